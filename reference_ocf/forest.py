"""The forest of one class, and its prediction (3.8).

A forest is trees plus the rows that fill their leaves: the *estimation rows*. `honesty.py` says
which rows those are. A point w enters every formula only through L_mb(w), its leaf in each
tree, so the functions here and in `weights.py` take those leaves, from `Forest.leaves_of`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray, IntArray, sum_in_order
from reference_ocf.routing import FilledTrees, Trees, find_leaves, group_by_leaf

EmptyLeaf = Literal["skip", "zero"]


@dataclass(frozen=True)
class Forest(FilledTrees):
    """The B trees of class m, with their leaves filled.

    `FilledTrees` adds no field, only ways to join forests and to look up a leaf's rows.

    Attributes
    ----------
    trees
        The partitions.
    in_class : (n_rows,)
        1(Y_i = m) for each estimation row.
    members
        The estimation rows in each leaf. `rows_in(leaves)` looks them up.
    leaf_size, leaf_count : (n_nodes,)
        |L|, and how many rows of L have Y_i = m. Both are 0 where a node splits.
    empty_leaf
        What a tree does for a point whose leaf holds no row, on which the paper is silent:
        it stays out of the average ("skip"), or it counts as 0 ("zero").
    """

    trees: Trees
    in_class: BoolArray
    members: IntArray
    leaf_size: IntArray
    leaf_count: IntArray
    empty_leaf: EmptyLeaf

    def leaves_of(self, points: FloatArray) -> IntArray:
        """L_mb(w) for every tree and point, as (n_trees, n_points)."""
        return find_leaves(self.trees, points)

    @cached_property
    def leaf_prediction(self) -> FloatArray:
        """`tree_predictions` for every node, as (n_nodes,)."""
        return tree_predictions(self, np.arange(self.trees.n_nodes))


def fill_leaves(
    trees: Trees, X: FloatArray, in_class: BoolArray, rows: IntArray, empty_leaf: EmptyLeaf
) -> Forest:
    """Drop estimation rows down the trees, and group them by the leaf where they land.

    Parameters
    ----------
    X : (n_rows, n_covariates), in_class : (n_rows,)
        The estimation rows.
    rows : (n_trees, n_rows_per_tree)
        Which of them each tree receives.
    """
    leaves = find_leaves(trees, X, rows)
    size = np.bincount(leaves.ravel(), minlength=trees.n_nodes)
    count = np.bincount(leaves[in_class[rows]], minlength=trees.n_nodes)
    return Forest(trees, in_class, group_by_leaf(rows, leaves), size, count, empty_leaf)


def tree_predictions(forest: Forest, leaves: IntArray) -> FloatArray:
    """Equation (3.7) in each of the leaves: its share of class m. It is 0 in an empty leaf.

        p_mb(w) = 1/|L_mb(w)| * sum_{i in L_mb(w)} 1(Y_i = m)

    Parameters
    ----------
    leaves : (n_trees, n_points)
        L_mb(w), from `Forest.leaves_of`.
    """
    return forest.leaf_count[leaves] / np.maximum(forest.leaf_size[leaves], 1)


def trees_used(forest: Forest, leaves: IntArray) -> IntArray:
    """The B of equations (3.8) and (3.11) at each point: all trees, less those skipped."""
    if forest.empty_leaf == "zero":
        return np.full(leaves.shape[1], len(leaves))
    return np.asarray(np.count_nonzero(forest.leaf_size[leaves], axis=0))


def forest_prediction(forest: Forest, leaves: IntArray) -> FloatArray:
    """The forest's estimate of p_m(w) at each point, equation (3.8).

        p_m(w) = 1/B * sum_b p_mb(w)

    A point with no tree left gets the share of class m among all estimation rows.

    Parameters
    ----------
    leaves : (n_trees, n_points)
        L_mb(w), from `Forest.leaves_of`.
    """
    total = sum_in_order(tree_predictions(forest, leaves))
    n_trees = trees_used(forest, leaves)
    return np.where(n_trees > 0, total / np.maximum(n_trees, 1), forest.in_class.mean())


def normalize(probabilities: FloatArray, class_shares: FloatArray) -> FloatArray:
    """Make each row sum to one, as the footnote to (3.8) asks.

    A row of zeros becomes the class shares.

    >>> normalize(np.array([[0.3, 0.9], [0.0, 0.0]]), class_shares=np.array([0.4, 0.6]))
    array([[0.25, 0.75],
           [0.4 , 0.6 ]])
    """
    total = sum_in_order(probabilities.T)[:, None]
    return np.where(total > 0, probabilities / np.where(total > 0, total, 1), class_shares)
