"""The neighbours of a request: the same input with less of one size, or without one corner."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.conformance.case import Json
from reference_ocf.conformance.differences import shown
from reference_ocf.conformance.example import as_columns, count_levels
from reference_ocf.data.tree_format import FIELDS
from reference_ocf.tree import LEAF

TABLES = ("X", "points", "effect_points")
PLAIN: Json = {"criterion": "paper", "min_samples_leaf": 1, "random_split": 0, "bootstrap": False}
PLAIN |= {"normalize": False, "summary": "each"}
# These can make a tree shed one row at a time, which takes too long where the rows are many.
UNCHECKED: Json = {"alpha": 0, "max_depth": None, "min_samples_split": 2}
FEW_ROWS = 500

Cut = Callable[[Json, range], Json]  # keeps those of an input's rows, trees, ... that are in range


def simpler(given: Json) -> dict[str, Json]:
    """The input without each corner that it has, under words that complete "It passes ..."."""
    is_small = len(given.get("y", ())) <= FEW_ROWS
    plain = PLAIN | (UNCHECKED if is_small else {})
    if given.get("honest_rows") or given.get("honesty"):
        plain["empty_leaf"] = "zero" if given["empty_leaf"] == "skip" else "skip"
    if len(given.get("effect_points") or given.get("X", ())) > FEW_ROWS:
        del plain["summary"]
    found = {}
    if "X" in given:
        found["without -0.0"] = revalued(given, lambda x: x + 0.0)
        found["without the large offset"] = revalued(given, _less_offset)
        found["with small whole numbers in the same order"] = revalued(given, _ranks)
    if "candidates" in given and "X" in given and is_small:
        found["without equal values"] = given | {"X": _untied(given["X"])}
    if given.get("honest_rows"):
        found["without empty leaves"] = _without_empty_leaves(given)
    if "rows" in given:
        table = {name: [given[name][i] for i in given["rows"]] for name in ("X", "y")}
        table["rows"] = list(range(len(given["rows"])))
        found["with the subsample as the whole table"] = given | table
    for name in (name for name in plain if given.get(name, plain[name]) != plain[name]):
        found[f"with {name}={shown(plain[name])}"] = given | {name: plain[name]}
    return {words: one for words, one in found.items() if repr(one) != repr(given)}


def sizes_to_cut(given: Json) -> Iterator[tuple[str, int, Cut]]:
    """The name of each size that can be cut, the size, and how to cut it."""
    if "n_rows" in given:
        yield "rows", given["n_rows"], lambda one, kept: one | {"n_rows": max(4, len(kept))}
        yield "trees", given["b"] + 1, lambda one, kept: one | {"b": len(kept) - 1}
        yield "columns", given["n_columns"], lambda one, kept: _n_columns(one, len(kept))
        yield "steps of the path", len(given["path"]), partial(_entries, "path")
        return
    if "left" in given:
        for side in ("left", "right"):
            yield "rows", len(given[side]), partial(_entries, side)
        return
    for name in ("points", "effect_points"):
        if given.get(name):
            yield name.replace("_", " "), len(given[name]), partial(_entries, name)
    if "n_classes" in given:
        n_trees = given.get("n_estimators") or len((given.get("trees") or given["subsamples"])[0])
        yield "trees", n_trees, _trees
        yield "classes", given["n_classes"], _classes
    yield "columns", len(given["X"][0]), _covariates
    yield "rows", len(given["X"]), _rows
    if "trees" in given:
        most = max(len(tree["left"]) for of_class in given["trees"] for tree in of_class)
        yield "nodes", (most + 1) // 2, _leaves


def is_fair(given: Json) -> bool:
    """Does the input keep the promises of the specification that `answered` does not check?"""
    for x, kind in zip(np.transpose(given.get("X", [])), given.get("kinds", ()), strict=False):
        if kind == "unordered" and len(set(x)) <= x.max():
            return False
        if 0 < x.max() / 2 - x.min() / 2 < 1e-4:  # rounding would decide an effect
            return False
    subsamples = [rows for of_class in given.get("subsamples") or () for rows in of_class]
    return all([*subsamples, given.get("rows", True), given.get("path", "T")[0] == "T"])


def _entries(name: str, given: Json, kept: range) -> Json:
    return given | {name: given[name][kept.start : kept.stop]}


def _n_columns(given: Json, n: int) -> Json:
    return given | {"n_columns": n, "max_features": min(given["max_features"], n)}


def _by_class(given: Json, change: Callable[[list[Any]], list[Any]]) -> Json:
    """Change each field that has a list for each class."""
    names = [name for name in ("trees", "subsamples", "candidates") if given.get(name)]
    return given | {name: change(given[name]) for name in names}


def _trees(given: Json, kept: range) -> Json:
    if "n_estimators" in given:
        return given | {"n_estimators": len(kept)}
    return _by_class(given, lambda lists: [one[kept.start : kept.stop] for one in lists])


def _classes(given: Json, kept: range) -> Json:
    y = (np.clip(given["y"], kept[0], kept[-1]) - kept[0]).tolist()
    fewer = _by_class(given, lambda lists: lists[kept.start : kept.stop])
    return fewer | {"y": y, "n_classes": len(kept)}


def _renumbered(numbers: Sequence[int], kept: range) -> list[int]:
    return [int(i) - kept.start for i in numbers if kept.start <= i < kept.stop]


def _rows(given: Json, kept: range) -> Json:
    fewer = _entries("y", _entries("X", given, kept), kept)
    fewer |= {
        key: _renumbered(given[key], kept) for key in ("rows", "honest_rows") if given.get(key)
    }
    if not given.get("subsamples"):
        return fewer
    fewer["subsamples"] = [[_renumbered(rows, kept) for rows in of] for of in given["subsamples"]]
    return _without_empty_leaves(fewer) if "trees" in given else fewer


def _first_columns(given: Json) -> list[int]:
    """The first column of each covariate, and then the number of columns."""
    return [0, *np.cumsum([n if n > 2 else 1 for n in _n_levels(given)]).tolist()]


def _n_levels(given: Json) -> list[int]:
    return count_levels(given["X"], given.get("kinds", ["number"] * len(given["X"][0])))


def _covariates(given: Json, kept: range) -> Json:
    firsts, part = _first_columns(given), slice(kept.start, kept.stop)
    columns = range(firsts[kept.start], firsts[kept.stop])

    def among(drawn: Any) -> Any:
        if isinstance(drawn, dict):
            return {path: among(one) for path, one in drawn.items()}
        is_nested = isinstance(drawn[0], list | dict)
        return [*map(among, drawn)] if is_nested else _renumbered(drawn, columns) or [0]

    def within(tree: Json, *_: int) -> Json:
        moved = tree | {"feature": [j - columns.start for j in tree["feature"]]}
        return _pruned(moved, lambda node, _: 0 <= moved["feature"][node] < len(columns))

    changes: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(TABLES, lambda table: [row[part] for row in table]),
        "kinds": lambda kinds: kinds[part],
        "discrete": lambda named: _renumbered(named, kept),
        "max_features": lambda n: min(n, len(columns)),
        "candidates": among,
        "trees": lambda _: _each_tree(given, within),
    }
    return given | {key: change(given[key]) for key, change in changes.items() if given.get(key)}


def _each_tree(given: Json, change: Callable[[Json, int, int], Json]) -> list[list[Json]]:
    return [[change(one, m, b) for b, one in enumerate(of)] for m, of in enumerate(given["trees"])]


def _pruned(tree: Json, may_split: Callable[[int, int], bool]) -> Json:
    """The tree less some splits. `may_split` gets a node, and the number of leaves so far."""
    nodes: list[tuple[int, int, int, float]] = []
    waiting = [0]
    for node in waiting:
        if tree["left"][node] != LEAF and may_split(node, (len(waiting) + 1) // 2):
            split = tree["feature"][node], tree["threshold"][node]
            nodes.append((len(waiting), len(waiting) + 1, *split))
            waiting += tree["left"][node], tree["right"][node]
        else:
            nodes.append((LEAF, LEAF, LEAF, 0))
    is_whole = len(nodes) == len(tree["left"])
    return tree if is_whole else dict(zip(FIELDS, map(list, zip(*nodes, strict=True)), strict=True))


def _leaves(given: Json, kept: range) -> Json:
    trees = _each_tree(given, lambda tree, *_: _pruned(tree, lambda _, n: n < len(kept)))
    return given | {"trees": trees}


def _without_empty_leaves(given: Json) -> Json:
    n_levels = _n_levels(given)
    X = np.array([as_columns(row, n_levels) for row in given["X"]], np.float64)

    def filled(tree: Json, m: int, b: int) -> Json:
        rows: dict[int, IntArray] = {
            0: np.array(given["honest_rows"] or given["subsamples"][m][b], int)
        }

        def parts_rows(node: int, _: int) -> bool:
            here = rows[node]
            goes_left = X[here, tree["feature"][node]] <= tree["threshold"][node]
            rows[tree["left"][node]], rows[tree["right"][node]] = here[goes_left], here[~goes_left]
            return 0 < int(goes_left.sum()) < len(here)

        return _pruned(tree, parts_rows)

    return given | {"trees": _each_tree(given, filled)}


def revalued(given: Json, change: Callable[[FloatArray], FloatArray]) -> Json:
    """Change each column of numbers, with its points and thresholds, in one call."""
    tables = {name: [*map(list, given[name])] for name in TABLES if given.get(name)}
    copies = (
        _each_tree(given, lambda t, *_: t | {"threshold": [*t["threshold"]]})
        if "trees" in given
        else []
    )
    cuts: dict[int, list[tuple[list[float], int]]] = {}
    for tree in (tree for of_class in copies for tree in of_class):
        for node in (node for node, child in enumerate(tree["left"]) if child != LEAF):
            cuts.setdefault(tree["feature"][node], []).append((tree["threshold"], node))
    for j, column in enumerate(_first_columns(given)[:-1]):
        if "kinds" not in given or given["kinds"][j] == "number":
            places = [(row, j) for table in tables.values() for row in table] + cuts.get(column, [])
            old = np.array([holder[i] for holder, i in places], np.float64)
            if (new := change(old)).tobytes() != old.tobytes():
                for (holder, i), value in zip(places, new.tolist(), strict=True):
                    holder[i] = value
    return given | tables | ({"trees": copies} if copies else {})


def _less_offset(x: FloatArray) -> FloatArray:
    is_far = (x.min() > 0 or x.max() < 0) and x.max() - x.min() < abs(x[0]) / 1000 > 1
    return x - x.min() if is_far else x


def _ranks(x: FloatArray) -> FloatArray:
    """Ranks that count from zero both ways, so that -0.0 stays. Short quarters stay too."""
    if np.abs(x).max() < 10_000 and np.all(4 * x % 1 == 0):
        return x
    values = np.unique(np.append(x, 0))
    return np.where(x == 0, x, np.searchsorted(values, x) - np.searchsorted(values, 0))


def _untied(X: list[list[float]]) -> list[list[float]]:
    """Rows that are each moved a little further, if any two share a value other than zero."""
    columns = [[x for x in column if x] for column in zip(*X, strict=True)]
    if all(len(set(column)) == len(column) for column in columns):
        return X
    return [[x + i / 4096 if x else x for x in row] for i, row in enumerate(X)]
