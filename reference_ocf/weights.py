"""The forest as a weighted average of outcomes, equations (3.11) and (3.12).

Each tree holds 1/B of the weight. It hands that to the point's leaf, whose rows share it equally.
The two equations differ only in who sits in the leaves: each tree's subsample (3.11), or the
honest sample (3.12). `honesty.py` has settled that, so the same functions serve both.
"""

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.forest import Forest, trees_used


def share_out(forest: Forest, leaves: IntArray, amounts: float | FloatArray) -> FloatArray:
    """Give each leaf an amount, divide it equally among the leaf's rows, and total by row.

        total_i = sum_L amount_L * 1(W_i in L) / |L|

    >>> from reference_ocf.honesty import honest_forest
    >>> from reference_ocf.routing import Tree, Trees
    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> X = np.array([[0.0], [1.0], [0.0]])  # rows 0 and 2 fall in leaf 1, and row 1 in leaf 2
    >>> forest = honest_forest(Trees.of([stump]), X, in_class=np.ones(3, bool))
    >>> share_out(forest, leaves=np.array([1, 2]), amounts=0.5)
    array([0.25, 0.5 , 0.25])
    """
    share = amounts / np.maximum(forest.leaf_size[leaves], 1)
    rows, their_leaf = forest.rows_in(leaves)
    totals = np.bincount(rows, share[their_leaf], minlength=len(forest.in_class))
    return np.asarray(totals, np.float64)


def forest_weights(forest: Forest, leaves: IntArray) -> FloatArray:
    """The weight of every estimation row at every point, equation (3.11), as (n_points, n_rows).

        alpha_mi(w) = 1/B * sum_b 1(W_i in L_mb(w)) / |L_mb(w)|

    A point with no tree left weighs all rows equally.

    Parameters
    ----------
    leaves : (n_trees, n_points)
        L_mb(w), from `Forest.leaves_of`.
    """
    n_rows = len(forest.in_class)
    weights = np.empty((leaves.shape[1], n_rows))
    for point, n_trees in enumerate(trees_used(forest, leaves)):
        weights[point] = share_out(forest, leaves[:, point], 1 / n_trees) if n_trees else 1 / n_rows
    return weights


def weighted_prediction(weights: FloatArray, in_class: BoolArray) -> FloatArray:
    """The prediction (3.8) once more, from weights: (3.11), and for an honest forest (3.12).

        p_m(w) = sum_i alpha_mi(w) * 1(Y_i = m)

    >>> weighted_prediction(np.array([[0.5, 0.25, 0.25]]), np.array([True, False, True]))
    array([0.75])
    """
    return np.asarray(np.sum(weights * in_class, axis=-1))


def summed_weights(forest: Forest, leaves: IntArray, factors: FloatArray) -> FloatArray:
    """`factors @ forest_weights(forest, leaves)`, as (n_rows,), without the matrix.

    Adding up the points first: points in one leaf give to the same rows, so pool what they
    give, and share it out once. This is what makes the variance of a mean effect affordable.
    """
    n_trees = trees_used(forest, leaves)
    per_tree = np.broadcast_to(factors / np.maximum(n_trees, 1), leaves.shape)
    pooled = np.asarray(np.bincount(leaves.ravel(), per_tree.ravel()), np.float64)
    reached = np.flatnonzero(pooled)
    without_trees = float(factors[n_trees == 0].sum())
    return share_out(forest, reached, pooled[reached]) + without_trees / len(forest.in_class)
