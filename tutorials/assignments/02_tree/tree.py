"""Assignment 2: grow a tree.

`X` is (n_rows, n_covariates). `in_class` is (n_rows,) and holds 1(Y_i = m).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Leaf:
    """The end of a path, with the share of class m among its rows."""

    share: float


@dataclass(frozen=True)
class Branch:
    """A point goes left if its covariate `feature` is at most `threshold`, and else right."""

    feature: int
    threshold: float
    left: "Leaf | Branch"
    right: "Leaf | Branch"


def split_score(in_class_left: Bools, in_class_right: Bools) -> float:
    """Given: the rule (3.6). A child's term comes to p (1 - p), with p its share of class m."""
    left, right = float(in_class_left.mean()), float(in_class_right.mean())
    return left * (1 - left) + right * (1 - right)


def thresholds(x: Floats) -> Floats:
    """Where one covariate can split: halfway between adjacent distinct values, in rising order."""
    raise NotImplementedError


def best_split(X: Floats, in_class: Bools, alpha: float) -> tuple[int, float] | None:
    """The (feature, threshold) with the lowest `split_score`, or None if no split is allowed.

    A split is allowed if each child gets at least the share `alpha` of the rows (Definition 3).
    It need not gain anything, and the rows may all agree in `in_class`. Among splits with equal
    scores, any will do.
    """
    raise NotImplementedError


def grow(X: Floats, in_class: Bools, alpha: float, min_split: int) -> Leaf | Branch:
    """Split the rows by `best_split`, then each child in turn.

    A node is a leaf if it has fewer than `min_split` rows, if all its rows agree in `in_class`,
    or if no split is allowed.
    """
    raise NotImplementedError


def predict(tree: Leaf | Branch, point: Floats) -> float:
    """The tree's estimate of p_m(w), equation (3.7): the share in the leaf of the point w."""
    raise NotImplementedError
