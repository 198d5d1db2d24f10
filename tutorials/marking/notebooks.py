"""A notebook's code and text, and which of its statements the assignment needs."""

import ast
import json
import re
from textwrap import dedent

from marking.problems import Refusal

MAGIC = re.compile(r"^([ \t]*)(?:%%?[A-Za-z]|!(?!=)|\?|[\w.]+\?\??[ \t]*$|\w+ *= *[!%]).*", re.M)
OTHER_LANGUAGE = re.compile(r"\s*%%(?!writefile|file|time|capture|prun)")


def read_notebook(text: str) -> tuple[list[str], str]:
    """The code cells as plain Python, line for line, and the text cells joined."""
    try:
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Refusal("it is damaged, or is no Jupyter notebook") from None
    code = [dedent(re.sub(r"\r\n?", "\n", source)) for kind, source in cells if kind == "code"]
    code = ["" if OTHER_LANGUAGE.match(cell) else MAGIC.sub(r"\1pass", cell) for cell in code]
    return code, "\n\n".join(source for kind, source in cells if kind != "code")


def definitions(statements: list[ast.stmt], names: set[str]) -> list[ast.stmt]:
    """The imports, and the statements that define the names or whatever those need in turn.

    >>> cells = "import os; ONE = 1; x = slow(); f = lambda x: x + ONE; print(f(x))"
    >>> [ast.unparse(kept) for kept in definitions(ast.parse(cells).body, {"f"})]
    ['import os', 'ONE = 1', 'f = lambda x: x + ONE']
    """
    # A cell that tries a function out may well say `interval = interval(...)`.
    functions = {one.name for one in statements if isinstance(one, ast.FunctionDef)}
    statements = [
        one
        for one in statements
        if isinstance(one, ast.FunctionDef) or not defined_by(one) & functions
    ]
    while True:
        kept = [one for one in statements if is_import(one) or defined_by(one) & names]
        needed = names.union(*map(needed_by, kept))
        if needed == names:
            return kept
        names = needed


def is_import(statement: ast.stmt) -> bool:
    """An import, perhaps under `try` or `if`."""
    if isinstance(statement, ast.Try | ast.If):
        return all(is_import(one) or isinstance(one, ast.Pass) for one in statement.body)
    return isinstance(statement, ast.Import | ast.ImportFrom)


def defined_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return {statement.name}
    is_assignment = type(statement).__name__ in ("Assign", "AnnAssign", "TypeAlias")
    return names_in(statement, ast.Store) if is_assignment else set()


def needed_by(statement: ast.stmt) -> set[str]:
    arguments = {node.arg for node in ast.walk(statement) if isinstance(node, ast.arg)}
    return names_in(statement, ast.Load) - names_in(statement, ast.Store) - arguments


def names_in(statement: ast.stmt, use: type[ast.expr_context]) -> set[str]:
    return {n.id for n in ast.walk(statement) if isinstance(n, ast.Name) and isinstance(n.ctx, use)}
