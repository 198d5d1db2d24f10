"""Assignment 4: the forest as a weighted average.

The trees are already grown. All you need of them is the number of the leaf that each honest row
falls in, and the same for the point w. Each tree numbers its own leaves.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def tree_weights(row_leaves: Ints, point_leaf: int) -> Floats:
    """One tree's weight for each row, as (n_rows,). All are 0 if no row is in the point's leaf.

    alpha_mbi(w) = 1(W_i in L_mb(w)) / |L_mb(w)|
    """
    raise NotImplementedError


def forest_weights(row_leaves: Ints, point_leaves: Ints) -> Floats:
    """The forest's weight for each row, equation (3.11), as (n_rows,).

        alpha_mi(w) = 1/B * sum_b alpha_mbi(w)

    `row_leaves` is (n_trees, n_rows) and `point_leaves` is (n_trees,). A tree with no row in the
    point's leaf is left out. If that leaves no tree, all rows weigh the same.
    """
    raise NotImplementedError


def weighted_prediction(weights: Floats, y: Ints, m: int) -> float:
    """The estimate of p_m(w) from the weights and the honest classes `y`, equation (3.12)."""
    raise NotImplementedError


def effective_rows(weights: Floats) -> float:
    """The size of the neighbourhood: the k for which a plain mean of k rows is just as noisy.

    Take the outcomes as independent, each with the same variance. The weights sum to one.
    """
    raise NotImplementedError
