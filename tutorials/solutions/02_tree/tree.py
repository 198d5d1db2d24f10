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
    values = np.unique(x)
    return (values[:-1] + values[1:]) / 2


def best_split(X: Floats, in_class: Bools, alpha: float) -> tuple[int, float] | None:
    """The (feature, threshold) with the lowest `split_score`, or None if no split is allowed.

    A split is allowed if each child gets at least the share `alpha` of the rows (Definition 3).
    It need not gain anything, and the rows may all agree in `in_class`. Among splits with equal
    scores, any will do.
    """
    best, best_score = None, np.inf
    for feature, x in enumerate(X.T):
        for threshold in thresholds(x):
            left = x <= threshold
            smaller = min(left.sum(), (~left).sum())
            score = split_score(in_class[left], in_class[~left])
            if smaller / len(x) >= alpha and score < best_score:
                best, best_score = (feature, float(threshold)), score
    return best


def grow(X: Floats, in_class: Bools, alpha: float, min_split: int) -> Leaf | Branch:
    """Split the rows by `best_split`, then each child in turn.

    A node is a leaf if it has fewer than `min_split` rows, if all its rows agree in `in_class`,
    or if no split is allowed.
    """
    share = float(in_class.mean())
    if len(X) < min_split or share in (0, 1):
        return Leaf(share)
    split = best_split(X, in_class, alpha)
    if split is None:
        return Leaf(share)
    feature, threshold = split
    left = X[:, feature] <= threshold
    children = [grow(X[rows], in_class[rows], alpha, min_split) for rows in (left, ~left)]
    return Branch(feature, threshold, *children)


def predict(tree: Leaf | Branch, point: Floats) -> float:
    """The tree's estimate of p_m(w), equation (3.7): the share in the leaf of the point w."""
    while isinstance(tree, Branch):
        tree = tree.left if point[tree.feature] <= tree.threshold else tree.right
    return tree.share
