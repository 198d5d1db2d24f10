"""Assignment 7: debiased mean effects. This goes beyond the paper.

Everything is about one class m and one covariate. `in_class` is (n_rows,) and holds 1(Y_i = m).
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
    """d: the mean effect that the step has on each term, as (n_terms,).

        d = mean over the points of [b(upper) - b(lower)] / width

    `lower` and `upper` are (n_points, n_covariates), and hold the two ends of each point's step.
    `width` is (n_points,), because a step is shorter at the edge of the data.
    """
    slopes = (terms(upper) - terms(lower)) / width[:, None]
    return np.asarray(slopes.mean(axis=0))


def balancing_weights(B: Floats, d: Floats, penalty: Floats) -> Floats:
    """gamma: the weight of each row's residual, as (n_rows,).

        gamma = B (B'B + P)^-1 d

    `B` is (n_rows, n_terms), and holds b(W_i) for each row. P is the diagonal matrix with the
    entries of `penalty`, which is (n_terms,). The inverse exists.
    """
    return np.asarray(B @ np.linalg.solve(B.T @ B + np.diag(penalty), d))


def debiased_effect(effects: Floats, gamma: Floats, residuals: Floats) -> tuple[float, float]:
    """The debiased mean effect and its variance.

        estimate = mean effect + sum_i gamma_i * r_i
        variance = sum_i (gamma_i * r_i)^2 + sum over the points of [(effect - mean) / n_points]^2

    `effects` is (n_points,), and holds the forest's effect at each point. `gamma` and `residuals`
    are (n_rows,). The points need not be the rows.
    """
    mean = effects.mean()
    corrections = gamma * residuals
    deviations = (effects - mean) / len(effects)
    return float(mean + corrections.sum()), float(np.sum(corrections**2) + np.sum(deviations**2))
