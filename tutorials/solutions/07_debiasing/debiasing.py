"""Assignment 7: debiased mean effects. This goes beyond the paper.

Everything is about one covariate. The first four functions are about one class m, and the last two
about several classes. `in_class` is (n_rows,) and holds 1(Y_i = m).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Terms = Callable[[Floats], Floats]  # terms(points) is b(w) for each point, as (n_points, n_terms)


def out_of_sample_proba(size: Ints, count: Ints, in_class: Bools) -> Floats:
    """The forest's p_m(W_i) for each honest row, with that row taken out of its leaves.

    `size` and `count` are (n_trees, n_rows): how many honest rows are in the leaf of row i, and how
    many of those are in class m. Both include row i. A tree in which a row is alone in its leaf is
    left out for that row. Every row has at least one tree left. The result is (n_rows,).
    """
    others = size - 1
    shares = (count - in_class) / np.maximum(others, 1)
    return np.asarray(shares.sum(axis=0) / np.sum(others > 0, axis=0))


def effect_on_terms(terms: Terms, lower: Floats, upper: Floats, width: Floats) -> Floats:
    """d, as (n_terms,): the mean effect that (3.10) would find if a term were the prediction.

    `lower` and `upper` are (n_points, n_covariates), and hold the two ends of each point's step.
    `width` is (n_points,), because a step is shorter at the edge of the data.
    """
    slopes = (terms(upper) - terms(lower)) / width[:, None]
    return np.asarray(slopes.mean(axis=0))


def balancing_weights(B: Floats, d: Floats, penalty: Floats) -> Floats:
    """gamma, as (n_rows,): whatever the residuals are, their sum with these weights is d' beta.

    `B` is (n_rows, n_terms), and holds b(W_i) for each row. `penalty` is (n_terms,), and holds the
    diagonal of Lambda. The ridge regression has exactly one solution beta.
    """
    return np.asarray(B @ np.linalg.solve(B.T @ B + np.diag(penalty), d))


def debiased_effect(effects: Floats, gamma: Floats, residuals: Floats) -> tuple[float, float]:
    """The debiased mean effect, and its variance under the hand-out's three rules.

    `effects` is (n_points,), and holds the forest's effect at each point. `gamma` and `residuals`
    are (n_rows,). The points need not be the rows.
    """
    mean = effects.mean()
    corrections = gamma * residuals
    deviations = (effects - mean) / len(effects)
    return float(mean + corrections.sum()), float(np.sum(corrections**2) + np.sum(deviations**2))


def effect_covariance(effects: Floats, gamma: Floats, residuals: Floats) -> Floats:
    """The covariance of the classes' debiased mean effects, as (n_classes, n_classes).

    `effects` is (n_points, n_classes) and `residuals` is (n_rows, n_classes). All classes have the
    same `gamma`, which is (n_rows,). The columns may be only some of the classes.
    """
    parts = np.vstack([gamma[:, None] * residuals, (effects - effects.mean(axis=0)) / len(effects)])
    return np.asarray(parts.T @ parts)


def effect_ratio(estimates: Floats, covariance: Floats, a: int, b: int) -> tuple[float, float]:
    """The effect at position `a` divided by that at `b`, and the variance of this ratio.

    `estimates` is (n_classes,), and `covariance` is their covariance. The effect at `b` is not 0.
    For the variance, replace the ratio by its tangent plane at the estimates.
    """
    ratio = estimates[a] / estimates[b]
    spread = covariance[a, a] - 2 * ratio * covariance[a, b] + ratio**2 * covariance[b, b]
    return float(ratio), float(spread / estimates[b] ** 2)
