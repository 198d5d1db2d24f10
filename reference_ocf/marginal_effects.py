"""Marginal effects, equations (3.9), (3.10) and (3.14).

Every effect compares the forest's predictions at two points that differ in one covariate, and
divides by a width. The kinds of covariate differ only in that `Step`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray, sorted_sum
from reference_ocf.forest import Forest
from reference_ocf.weights import forest_weights, summed_weights


@dataclass(frozen=True)
class Step:
    """For each point w, the two points that an effect compares, and the width to divide by.

    `lower` and `upper` are (n_points, n_covariates); `width` is (n_points,).
    """

    lower: FloatArray
    upper: FloatArray
    width: FloatArray


def moved(points: FloatArray, j: int | Sequence[int], value: float | FloatArray) -> FloatArray:
    """A copy of the points with covariate j set to `value`."""
    points = points.copy()
    points[:, j] = value
    return points


def discrete_step(points: FloatArray, j: int, values: FloatArray) -> Step:
    """The two points of equation (3.9): adjacent observed `values`, with lower <= w_j < upper.

    The paper rounds w_j down and up, which compares a whole number with itself. Here a value is
    compared with the next one, and the highest with the one before it.

    >>> step = discrete_step(np.array([[0.4], [1.0], [2.0]]), 0, values=np.array([0.0, 1.0, 2.0]))
    >>> step.lower.ravel(), step.upper.ravel()
    (array([0., 1., 1.]), array([1., 2., 2.]))
    """
    above = np.searchsorted(values, points[:, j], side="right").clip(1, len(values) - 1)
    lower, upper = moved(points, j, values[above - 1]), moved(points, j, values[above])
    return Step(lower, upper, np.ones(len(points)))


def level_step(
    points: FloatArray, columns: Sequence[int], first: FloatArray, level: FloatArray
) -> Step:
    """Equation (3.9) for an unordered covariate: all its 0/1 columns move together."""
    return Step(moved(points, columns, first), moved(points, columns, level), np.ones(len(points)))


def step_reach(x: FloatArray, bandwidth: float) -> float:
    """How far equation (3.10) moves a covariate with the sample values `x`: omega * sigma_j.

    A departure: where values repeat, as years of schooling do, the reach is at least the usual
    gap between them. Trees cut halfway between values, so a short step would cross no cut.

    >>> step_reach(np.array([0.0, 2.0, 4.0]), bandwidth=0.1)
    0.2
    >>> step_reach(np.array([0.0, 2.0, 4.0, 0.0, 2.0, 4.0]), bandwidth=0.1)
    2.0
    """
    sigma = np.sqrt(sorted_sum((x - sample_mean(x)) ** 2) / (len(x) - 1))
    values = np.unique(x)
    gap = np.median(np.diff(values)) if 2 * len(values) <= len(x) else 0.0
    return float(max(bandwidth * sigma, gap))


def sample_mean(x: FloatArray) -> float:
    """The mean, to the same last digit in any order of the rows, and never outside their range.

    That digit decides on which side of a value or a cut the mean falls.

    >>> sample_mean(np.array([0.1, 0.1, 0.1])), (0.1 + 0.1 + 0.1) / 3
    (0.1, 0.10000000000000002)
    """
    return float(np.clip(sorted_sum(x) / len(x), x.min(), x.max()))


def continuous_step(points: FloatArray, j: int, reach: float, low: float, high: float) -> Step:
    """The two points of equation (3.10): w_j -+ reach, with `reach` from `step_reach`.

    Trees are flat beyond the observed range, from `low` to `high`. So both points stay inside it
    and the width is what remains. A w_j out of reach of the range is taken to its nearer end.

    >>> step = continuous_step(np.array([[5.0], [9.5]]), 0, reach=1.0, low=0.0, high=10.0)
    >>> step.lower.ravel(), step.upper.ravel(), step.width
    (array([4. , 8.5]), array([ 6., 10.]), array([2. , 1.5]))
    """
    w = points[:, j]
    w = np.where((w + reach <= low) | (w - reach >= high), w.clip(low, high), w)
    lower, upper = np.maximum(w - reach, low), np.minimum(w + reach, high)
    return Step(moved(points, j, lower), moved(points, j, upper), upper - lower)


def marginal_effect(p_upper: FloatArray, p_lower: FloatArray, width: FloatArray) -> FloatArray:
    """The effect at each point on each class: equation (3.10), or with a width of one (3.9).

        effect_m(w) = [p_m(upper) - p_m(lower)] / width

    Parameters
    ----------
    p_upper, p_lower : (n_points, n_classes)
    width : (n_points,)

    >>> marginal_effect(np.array([[0.25, 0.75]]), np.array([[0.5, 0.5]]), np.array([0.5]))
    array([[-0.5,  0.5]])
    """
    return (p_upper - p_lower) / width[:, None]


def effect_weights(forest: Forest, upper: IntArray, lower: IntArray) -> FloatArray:
    """The transformed weights of equation (3.14), as (n_points, n_rows). They sum to zero.

        alpha_check_mi = alpha_mi(upper) - alpha_mi(lower)
        effect_m(w) = 1/width * sum_i alpha_check_mi * 1(Y_i = m)

    Parameters
    ----------
    upper, lower : (n_trees, n_points)
        The leaves of the two ends of a `Step`.
    """
    return forest_weights(forest, upper) - forest_weights(forest, lower)


def total_effect_weights(
    forest: Forest, upper: IntArray, lower: IntArray, width: FloatArray
) -> FloatArray:
    """The sum over the points of `effect_weights` / width, as (n_rows,).

    Divided by the number of points, these weigh the outcomes into the mean effect. So that too
    is a weighted sum like (3.14), and (3.15) gives its variance.
    """
    return summed_weights(forest, upper, 1 / width) - summed_weights(forest, lower, 1 / width)
