"""Where an answer differs from the right one, said so that its author can find the place."""

import json
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

from reference_ocf.conformance.case import Json
from reference_ocf.data.tree_format import FIELDS as TREE_FIELDS
from reference_ocf.tree import LEAF

DRAWS = "section 2 of the specification"
CRITERION = "equations (3.3) to (3.6); section 3 of the specification"
SPLIT = "equation (3.6); section 4 of the specification"
TREE = "sections 4 and 5 of the specification: equation (3.6), and when to stop"
PREDICTION = "equations (3.7) and (3.8); section 6 of the specification"
WEIGHTS = "equations (3.11) and (3.12); section 7 of the specification"
VARIANCE = "equation (3.13); section 8 of the specification"
EFFECT = "equations (3.9) and (3.10); section 9 of the specification"
EFFECT_VARIANCE = "equations (3.14) and (3.15); section 9 of the specification"
LEAK = "Definition 1: a lower error than ours suggests that the two halves of the sample mix"

# For each field of an answer: the rule that it follows, and what its indexes count.
FIELDS: dict[str, tuple[str, tuple[str, ...]]] = {
    **dict.fromkeys(["tree_key", "node_key", "coin"], (DRAWS, ())),
    **dict.fromkeys(["first_draws", "training_rows", "honest_rows"], (DRAWS, ("entry",))),
    **dict.fromkeys(["subsample", "candidates"], (DRAWS, ("entry",))),
    **dict.fromkeys(["left_term", "right_term", "score"], (CRITERION, ())),
    **dict.fromkeys(["feature", "threshold"], (SPLIT, ())),
    "tree": (TREE, ()),
    "trees": (TREE, ("class", "tree")),
    **dict.fromkeys(["raw", "probabilities"], (PREDICTION, ("point", "class"))),
    "weights": (WEIGHTS, ("class", "point", "estimation row")),
    **dict.fromkeys(["std_errors", "conf_low", "conf_high"], (VARIANCE, ("point", "class"))),
    "effects": (EFFECT, ("point", "contrast", "class")),
    "effect_std_errors": (EFFECT_VARIANCE, ("point", "contrast", "class")),
    "in_sample_error": (LEAK, ()),
}

Index = tuple[int, ...]
Found = Iterator[tuple[str, str, str]]  # the place, what was expected, and what was there


@dataclass(frozen=True)
class Difference:
    """One thing that is not as it should be. For an effect, `step` says what it compares."""

    place: str
    expected: str
    got: str
    rule: str
    step: str = ""

    def __str__(self) -> str:
        lines = {"where": self.place, "expected": self.expected, "got": self.got}
        lines |= {"step": self.step, "see": self.rule}
        return "\n".join(f"  {label:<9} {text}" for label, text in lines.items() if text)


def differences(
    expected: Json, answer: Json, tolerance: float, step: Callable[[int, int], str]
) -> Iterator[Difference]:
    """Every difference, field by field in the order of `expected`.

    `step` describes the step of an effect, given the numbers of its point and its contrast.
    """
    for field, value in expected.items():
        rule, axes = FIELDS.get(field, ("the specification", ()))
        if field not in answer:
            yield Difference(field, _describe(value), "no such field", rule)
            continue
        for index, ours, theirs in _unequal(value, answer[field], tolerance):
            place = place_of(field, index)
            if isinstance(ours, dict):
                for found in _compare_trees(ours, theirs, place, tolerance):
                    yield Difference(*found, rule)
            else:
                words = step(*index[:2]) if "contrast" in axes[: len(index)] else ""
                yield Difference(place, _describe(ours), _describe(theirs), rule, words)


def place_of(field: str, index: Index) -> str:
    """An entry of an answer, in words.

    >>> place_of("raw", (4, 1))
    'raw, point 4, class 1'
    """
    axes = chain(FIELDS[field][1] if field in FIELDS else (), repeat("entry"))
    return field + "".join(f", {axis} {i}" for axis, i in zip(axes, index, strict=False))


def shown(value: Any, most: int = 120) -> str:
    """A value as short JSON, which is safe to print.

    >>> shown([1.5, None, True])
    '[1.5, null, true]'
    """
    text = json.dumps(value)
    return text if len(text) <= most else text[:most] + "..."


def _unequal(
    expected: Any, got: Any, tolerance: float, index: Index = ()
) -> Iterator[tuple[Index, Any, Any]]:
    """The entries of nested lists that do not agree, and all trees, which have their own walk."""
    if isinstance(expected, list) and isinstance(got, list) and len(got) == len(expected):
        for i, (ours, theirs) in enumerate(zip(expected, got, strict=True)):
            if type(theirs) not in (int, float) or ours != theirs:  # most are equal, and quick
                yield from _unequal(ours, theirs, tolerance, (*index, i))
    elif isinstance(expected, dict) or not _agrees(expected, got, tolerance):
        yield index, expected, got


def _agrees(expected: Any, got: Any, tolerance: float) -> bool:
    if type(expected) is type(got) is float:  # nearly always, and quick
        return abs(got - expected) <= tolerance * max(1, abs(expected))
    if _is_number(expected):
        return _is_number(got) and abs(got - expected) <= tolerance * max(1, abs(expected))
    return bool(expected == got)


def _is_number(value: Any) -> bool:
    """Is it a finite double? True is not, although Python counts it as 1."""
    try:
        return type(value) in (int, float) and math.isfinite(value)
    except OverflowError:
        return False


def _describe(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}: {shown(value, 80)}"
    return f"the string {shown(value)}" if isinstance(value, str) else shown(value)


def _compare_trees(ours: Json, theirs: Any, place: str, tolerance: float) -> Found:
    """Walk both trees from the root, a depth at a time, so that node numbers do not matter."""
    lists: list[Any] = [isinstance(theirs, dict) and theirs.get(field) for field in TREE_FIELDS]
    if not all(isinstance(one, list) and one and len(one) == len(lists[0]) for one in lists):
        yield place, f"a tree: lists {', '.join(TREE_FIELDS)} of one length", shown(theirs)
        return
    waiting = deque([("T", 0, 0)])
    while waiting:
        path, our_node, their_node = waiting.popleft()
        where = f"{place}, node {path} (your node {their_node})"
        left, right, feature, threshold = (ours[field][our_node] for field in TREE_FIELDS)
        *children, their_feature, their_threshold = (theirs[f][their_node] for f in TREE_FIELDS)
        is_leaf = children == [LEAF, LEAF]
        if not is_leaf and not all(_is_node(child, len(theirs["left"])) for child in children):
            yield where, "left and right both -1, or both nodes of the tree", shown(children)
        elif is_leaf and left == LEAF:
            continue
        elif (
            not is_leaf
            and left != LEAF
            and _agrees(feature, their_feature, 0)
            and _agrees(threshold, their_threshold, tolerance)
        ):
            waiting.append((path + "L", left, int(children[0])))
            waiting.append((path + "R", right, int(children[1])))
        else:
            expected = "a leaf" if left == LEAF else _split(feature, threshold)
            yield where, expected, "a leaf" if is_leaf else _split(their_feature, their_threshold)


def _is_node(value: Any, n_nodes: int) -> bool:
    return _is_number(value) and 0 < value < n_nodes and value == int(value)


def _split(feature: Any, threshold: Any) -> str:
    if _is_number(feature) and feature == int(feature):
        feature = int(feature)
    return f"a split of column {shown(feature)} at {shown(threshold)}"
