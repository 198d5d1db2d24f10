"""Assignment 6: variances, intervals and a coverage study.

Weights and `in_class`, which holds 1(Y_i = m), have one entry for each honest row.
"""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Sampler = Callable[[np.random.Generator], tuple[Floats, Ints]]  # draw(rng) gives X and y
Estimator = Callable[[Floats, Ints], tuple[float, float]]  # gives an estimate and its variance


def normal_quantile(share: float) -> float:
    """Given: the z with P(Z <= z) = share, for a standard normal Z."""
    return NormalDist().inv_cdf(share)


def probability_variance(weights: Floats, in_class: Bools) -> float:
    """The variance of an honest probability, equation (3.13). V is the sample variance, with n - 1.

    variance = |S_hon| * V(alpha_mi(w) * 1(Y_i = m))
    """
    terms = weights * in_class
    return float(len(terms) * np.var(terms, ddof=1))


def effect_variance(upper: Floats, lower: Floats, in_class: Bools, width: float) -> float:
    """The variance of an honest marginal effect, equation (3.15).

    `upper` and `lower` are the weights at the two points that it compares, `width` apart.
    """
    return probability_variance(upper - lower, in_class) / width**2


def interval(estimate: float, variance: float, level: float) -> tuple[float, float]:
    """The low and the high end of the two-sided normal interval. `level` is 0.95 or the like."""
    reach = normal_quantile((1 + level) / 2) * variance**0.5
    return estimate - reach, estimate + reach


def coverage(estimates: Floats, variances: Floats, truth: float, level: float) -> float:
    """The share of the replications whose interval holds the truth, ends included."""
    ends = [interval(*pair, level) for pair in zip(estimates, variances, strict=True)]
    return float(np.mean([low <= truth <= high for low, high in ends]))


def replicate(
    draw: Sampler, estimator: Estimator, n_replications: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The estimates and their variances in a simulation study, each as (n_replications,).

    Each replication has a new sample, which `draw` takes from `rng` itself. It calls `estimator`
    once, since that may be slow, or random as a forest is.
    """
    results = np.array([estimator(*draw(rng)) for _ in range(n_replications)])
    return results[:, 0], results[:, 1]
