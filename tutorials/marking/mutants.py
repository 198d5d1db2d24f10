"""The mutants of a function: every copy of it with one small mechanical change."""

import ast
import copy
import difflib
from collections.abc import Iterator
from typing import Any

# Any member of a family may stand in for any other.
OPERATORS: list[list[Any]] = [
    [ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Pow],
    [ast.MatMult, ast.Mult],
    [ast.BitAnd, ast.BitOr, ast.BitXor],
    [ast.And, ast.Or],
    [ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE],
    [ast.Is, ast.IsNot],
    [ast.In, ast.NotIn],
]
NAMES = [
    ["mean", "sum", "median", "min", "max", "var", "std"],
    ["any", "all"],
    ["unique", "sort"],
    ["left", "right"],
    ["int", "float", "round", "abs"],
    ["nan", "inf"],
]
BUILT_IN = {"sum", "min", "max", "any", "all", "int", "float", "round", "abs"}


def mutants(function: ast.FunctionDef) -> dict[str, str]:
    """The source of each mutant, and the line in which it differs."""
    function = copy.deepcopy(function)
    function.body, function.returns = function.body[1:], None  # without the docstring
    parameters = [parameter.arg for parameter in function.args.args]
    for parameter in function.args.args:
        parameter.annotation = None
    assigned = {n.id for n in ast.walk(function) if isinstance(n, ast.Name) and is_stored(n)}
    original = ast.unparse(function)

    sources = [ast.unparse(function) for _ in changes(function, sorted({*parameters, *assigned}))]
    # A function that ignores an argument passes any checks that give it only one value.
    head, body = original.split("\n", 1)
    sources += [f"{head}\n    {name} = as_in_first_call({name})\n{body}" for name in parameters]
    return {source: difference(original, source) for source in sources if source != original}


def changes(node: ast.AST, variables: list[str]) -> Iterator[None]:
    """Change the tree below `node` in place, pause, and undo the change, once for each change."""
    for name, value in ast.iter_fields(node):
        holder: Any = value if isinstance(value, list) else vars(node)
        for key in range(len(value)) if holder is value else [name]:
            child = holder[key]
            if isinstance(child, ast.AST):
                for holder[key] in replacements(child, variables):
                    yield
                holder[key] = child
                yield from changes(child, variables)


def replacements(node: ast.AST, variables: list[str]) -> Iterator[ast.AST]:
    """What a student might have written in the place of `node`."""
    yield from (operator() for operator in relatives(type(node), OPERATORS))
    if isinstance(node, ast.stmt):
        yield ast.Pass()
    if is_stored(node):
        return
    match node:
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value) | float(value)):
            yield from (expression(repr(new)) for new in (value + 1, value - 1, 0))
        case ast.Constant(None):
            yield ast.Constant(0)
        case ast.Name(name) if name in variables:
            yield from (ast.Name(other) for other in variables)
            yield from (ast.Constant(0), ast.Constant(1), *shortened(name))
        case ast.Name(name):
            yield from (ast.Name(other) for other in relatives(name, NAMES) if other in BUILT_IN)
        case ast.Attribute(value, name):
            yield from (ast.Attribute(value, other) for other in relatives(name, NAMES))
            yield from (value, ast.Constant(0))
        case ast.BinOp(left, operator, right):
            yield from (left, right)
            if not isinstance(operator, ast.Add | ast.Mult | ast.BitAnd):
                yield ast.BinOp(right, operator, left)
        case ast.BoolOp(_, values):
            yield from values
        case ast.UnaryOp(_, value) | ast.Subscript(value):
            yield value
        case ast.AugAssign(target, _, value):
            yield ast.Assign([target], value, lineno=0)
        case ast.If(test) | ast.IfExp(test) | ast.While(test):
            for new in ast.Constant(True), ast.Constant(False), ast.UnaryOp(ast.Not(), test):
                yield altered(node, test=new)
            if isinstance(node, ast.While):
                yield ast.If(test, node.body, [])
        case ast.For() | ast.comprehension():
            loop = f"list({ast.unparse(node.iter)})"
            yield from (altered(node, iter=new) for new in shortened(loop))
            if isinstance(node, ast.comprehension):
                yield altered(node, ifs=[])
        case ast.Tuple(items) | ast.List(items):
            yield from (altered(node, elts=new) for new in reordered(items))
        case ast.Call(called, arguments, keywords):
            yield from (value for value in arguments if not isinstance(value, ast.Starred))
            if isinstance(called, ast.Attribute):
                yield called.value
            elif ast.unparse(called) not in BUILT_IN:
                yield altered(node, func=expression("np.mean"))
            yield from (altered(node, args=new) for new in reordered(arguments))
            for left_out in keywords:
                yield altered(node, keywords=[other for other in keywords if other is not left_out])


def reordered(items: list[ast.expr]) -> Iterator[list[ast.expr]]:
    """The list with two neighbours swapped, or with one item left out."""
    for i in range(len(items) - 1):
        yield [*items[:i], items[i + 1], items[i], *items[i + 2 :]]
    for i in range(len(items)):
        yield items[:i] + items[i + 1 :]


def shortened(code: str) -> list[ast.expr]:
    return [expression(f"{code}[1:]"), expression(f"{code}[:-1]")]


def expression(code: str) -> ast.expr:
    return ast.parse(code, mode="eval").body


def relatives(member: Any, families: list[list[Any]]) -> list[Any]:
    return [other for family in families if member in family for other in family if other != member]


def altered(node: ast.AST, **fields: Any) -> ast.AST:
    new = copy.copy(node)
    vars(new).update(fields)
    return new


def is_stored(node: ast.AST) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Store)


def difference(original: str, mutant: str) -> str:
    """The first line that the mutant has changed, or the line that it has dropped."""
    lines = list(difflib.unified_diff(original.split("\n"), mutant.split("\n"), n=0))[2:]
    new, old = ([line[1:].strip() for line in lines if line[0] == sign] for sign in "+-")
    return new[0] if new and new[0] != "pass" else f"without {old[0]}"
