"""Variances and intervals for honest forests, equations (3.13) and (3.15).

An honest estimate is a sum over the honest rows of weight * 1(Y_i = m). The paper treats these
terms as independent draws from one distribution, so the variance of the sum is their number
times the variance of one. Here that is estimated by the sample variance, with n - 1.

The variances describe noise only. An interval is centred on the estimate, bias included.
"""

import math
from statistics import NormalDist

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray


def probability_variance(weights: FloatArray, in_class: BoolArray) -> FloatArray:
    """Variance of honest class probabilities, equation (3.13).

        V(p_m(w)) = |S_hon| * V(alpha_mi(w) * 1(Y_i = m))

    Parameters
    ----------
    weights : (n_points, n_honest)
        alpha_mi(w), from `forest_weights`.
    in_class : (n_honest,)
        1(Y_i = m).

    >>> probability_variance(np.array([[0.5, 0.5, 0.0]]), np.array([True, False, True]))
    array([0.25])
    """
    n_honest = len(in_class)
    return np.asarray(n_honest * np.var(weights * in_class, axis=-1, ddof=1))


def effect_variance(
    weights: FloatArray, in_class: BoolArray, width: float | FloatArray
) -> FloatArray:
    """Variance of honest marginal effects, equation (3.15).

        V(effect_m(w)) = |S_hon| / width^2 * V(alpha_check_mi * 1(Y_i = m))

    Parameters
    ----------
    weights : (n_points, n_honest)
        alpha_check_mi, from `effect_weights`.
    in_class : (n_honest,)
        1(Y_i = m).
    width : (n_points,)
        The distance between the two points, or 1 for a discrete covariate.

    >>> effect_variance(np.array([[0.5, -0.5, 0.0]]), np.array([True, True, False]), width=0.5)
    array([3.])
    """
    return probability_variance(weights, in_class) / width**2


def confidence_interval(
    estimate: FloatArray, std_error: FloatArray, level: float = 0.95
) -> tuple[FloatArray, FloatArray]:
    """The normal interval of section 3.3: estimate -+ z * standard error.

    >>> np.round(confidence_interval(np.array(0.0), np.array(1.0)), 2)
    array([-1.96,  1.96])
    """
    z = -NormalDist().inv_cdf((1 - level) / 2)
    return estimate - z * std_error, estimate + z * std_error


def z_test(estimate: FloatArray, std_error: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The statistic and two-sided p-value for a true value of 0. NaN at a standard error of 0.

    >>> np.round(z_test(np.array([1.96, 0.0]), np.array([1.0, 0.0])), 3)
    array([[1.96,  nan],
           [0.05,  nan]])
    """
    statistic = estimate / np.where(std_error > 0, std_error, np.nan)
    p_value = [math.erfc(abs(z) / math.sqrt(2)) for z in statistic.flat]
    return statistic, np.reshape(p_value, statistic.shape)
