"""Assignment 3: an honest forest.

`X` is (n_rows, n_covariates). `in_class` is (n_rows,) and holds 1(Y_i = m).
Take all your random draws from `rng` itself. "At random" means that every possible choice of rows
is equally likely, whatever was drawn before.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Tree = Callable[[Floats], int]  # tree(point) is the number of the point's leaf
Grower = Callable[[Floats, Bools], Tree]  # grow(X, in_class) places the splits of one tree


def honest_split(n: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Divide the rows 0 to n - 1 at random: n // 2 training rows, and the rest as honest rows."""
    raise NotImplementedError


def subsample(rows: Ints, rng: np.random.Generator) -> Ints:
    """A random half of `rows`, rounded down, drawn without replacement."""
    raise NotImplementedError


def tree_prediction(tree: Tree, X: Floats, in_class: Bools, point: Floats) -> float:
    """Equation (3.7): the share of class m among the rows in the point's leaf. NaN if none is."""
    raise NotImplementedError


def forest_prediction(tree_predictions: Floats) -> float:
    """Equation (3.8): the mean over the trees, leaving out those with NaN. NaN if all have it."""
    raise NotImplementedError


def honest_prediction(
    X: Floats, in_class: Bools, point: Floats, grow: Grower, n_trees: int, rng: np.random.Generator
) -> float:
    """The estimate of p_m(w) by a forest that meets Definition 1.

    The sample is split once. Each tree grows on its own subsample of the training rows, and all
    the honest rows fill its leaves.
    """
    raise NotImplementedError
