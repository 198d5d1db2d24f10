"""Trees as plain lists, and back: the layout of `to_trees` and `from_trees`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray, IntArray, narrow
from reference_ocf.routing import Trees
from reference_ocf.tree import LEAF, Tree

FIELDS = ("left", "right", "feature", "threshold")


def tree_as_lists(tree: Tree) -> dict[str, list[Any]]:
    """One tree as four lists, ready for JSON."""
    return {field: getattr(tree, field).tolist() for field in FIELDS}


def trees_from_lists(
    trees: Sequence[Mapping[str, Any]], n_columns: int, place: str = "trees"
) -> Trees:
    """Check and join trees given as four lists each. `place` names them in messages."""
    if isinstance(trees, Mapping) or len(trees) == 0:
        raise ValueError(f"{place} must be a list of one tree or more: trees[class][tree].")
    tables = []
    for b, tree in enumerate(trees):
        try:
            table = np.array([tree[field] for field in FIELDS], dtype=np.float64)
        except (KeyError, IndexError, TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2 or table.size == 0:
            raise ValueError(
                f"{place}[{b}] must hold {', '.join(FIELDS)}: four lists of numbers with one entry "
                "for each node, as to_trees() gives."
            )
        tables.append(table)
    sizes = np.array([table.shape[1] for table in tables])
    return checked_trees(sizes, *np.hstack(tables), n_columns=n_columns, place=place)


def checked_trees(
    sizes: IntArray,
    left: FloatArray,
    right: FloatArray,
    feature: FloatArray,
    threshold: FloatArray,
    *,
    n_columns: int,
    place: str,
    first_tree: int = 0,
) -> Trees:
    """Trees of `sizes` nodes from lists laid end to end, or an error that names the faulty node.

    The feature and the threshold of a leaf are not read. Messages count trees from `first_tree`.
    """
    roots = np.cumsum(sizes) - sizes
    root, size = np.repeat(roots, sizes), np.repeat(sizes, sizes)
    itself = np.arange(len(root))

    def require(is_fine: BoolArray, rule: str) -> None:
        if not is_fine.all():
            node = int(np.argmin(is_fine))
            b = first_tree + np.searchsorted(roots, root[node])
            raise ValueError(f"{place}[{b}], node {node - root[node]}: {rule}.")

    def is_index(values: FloatArray, least: int, end: int | IntArray) -> BoolArray:
        return np.asarray((values >= least) & (values < end) & (values == np.floor(values)))

    is_leaf = (left == LEAF) & (right == LEAF)
    require(
        is_leaf | (is_index(left, 1, size) & is_index(right, 1, size)),
        "left and right must both be -1, or both be nodes of this tree other than its root, 0",
    )
    require(is_leaf | is_index(feature, 0, n_columns), f"feature must be from 0 to {n_columns - 1}")
    require(is_leaf | np.isfinite(threshold), "threshold must be a finite number")

    children = np.where(is_leaf, itself, [left + root, right + root]).T.astype(np.intp, order="C")
    n_parents = np.bincount(children[~is_leaf].ravel(), minlength=len(root))
    require((n_parents == 1) | (itself == root), "every node but the root needs exactly one parent")

    feature_index = narrow(np.where(is_leaf, LEAF, feature).astype(np.intp), np.int16, np.int32)
    trees = Trees(roots, children, feature_index, np.where(is_leaf, 0.0, threshold))
    is_reached = itself == root
    for nodes in trees.splits_by_depth():
        is_reached[children[nodes]] = True
    require(is_reached, "it lies in a cycle, and every node must descend from the root")
    return trees
