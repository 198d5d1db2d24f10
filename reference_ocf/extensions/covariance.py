"""One covariance for all debiased effects, and what follows from it. Not from the paper.

The error of a debiased effect is a sum of independent parts, one from each row or cluster. All
effects draw on the same rows, so the products of their parts give their covariance V. Sums of
classes and differences of subgroups are then a matrix A times the effects, with covariance A V A'.
"""

import math

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray


def covariance_of(parts: FloatArray) -> FloatArray:
    """V_kl = sum_i part_ik * part_il, from parts of the shape (n_parts, n_effects).

    >>> covariance_of(np.array([[1.0, -1.0], [2.0, -2.0]]))  # what one class gains, the other loses
    array([[ 5., -5.],
           [-5.,  5.]])
    """
    return parts.T @ parts


def half_rows(gamma: FloatArray, has_rows: BoolArray) -> FloatArray:
    """The parts of half a made-up row in each class, as (n_classes, n_classes).

    If none of a rare level's rows is in some class, their residuals there are all near 0, and so is
    the standard error. Half a row of typical weight keeps it honest, and fades as rows are added.

        part = sqrt(1/2) * typical gamma * [1(Y = m) - 1/M]
        typical gamma^2 = sum_i gamma_i^4 / sum_i gamma_i^2

    >>> covariance_of(half_rows(np.array([2.0, -2.0]), has_rows=np.array([True, True]))).round(9)
    array([[ 1., -1.],
           [-1.,  1.]])
    """
    typical = np.sqrt(np.sum(gamma**4) / np.sum(gamma**2))
    residuals = np.diag(has_rows) - np.outer(has_rows, has_rows) / has_rows.sum()
    return np.asarray(np.sqrt(0.5) * typical * residuals)


def combined(
    estimate: FloatArray, covariance: FloatArray, A: FloatArray, axis: int = -1
) -> tuple[FloatArray, FloatArray]:
    """Weighted sums of effects, A theta, and their covariance A V A'.

    `A` acts along one axis of `estimate`, such as that of the classes. `covariance` has the shape
    of `estimate` twice over.

    >>> combined(np.array([0.5, 0.25]), np.array([[4.0, -3], [-3, 4]]), A=np.array([[1.0, 1]]))
    (array([0.75]), array([[2.]]))
    """

    def times_A(array: FloatArray, along: int) -> FloatArray:
        return np.moveaxis(np.tensordot(A, array, (1, along)), 0, along)

    axis %= estimate.ndim
    return times_A(estimate, axis), times_A(times_A(covariance, axis), estimate.ndim + axis)


def at_least_matrix(n_classes: int) -> FloatArray:
    """The A that turns effects on P(Y = m) into those on P(Y >= m), for all but the lowest m.

    >>> at_least_matrix(3)
    array([[0., 1., 1.],
           [0., 0., 1.]])
    """
    return np.triu(np.ones((n_classes, n_classes)))[1:]


def difference_matrix(n_subgroups: int) -> FloatArray:
    """The A that takes the first subgroup's effects from those of each other one.

    >>> difference_matrix(3)
    array([[-1.,  1.,  0.],
           [-1.,  0.,  1.]])
    """
    each = np.eye(n_subgroups)
    return np.asarray(each[1:] - each[0])


def wald_statistic(estimate: FloatArray, covariance: FloatArray) -> tuple[float, int]:
    """theta' V^-1 theta, for the test that all these effects are 0; and its degrees of freedom.

    Effects on all classes sum to 0, so V has no inverse. We invert it in the directions in which
    the effects can vary, which gives the same as to leave one class out.

    >>> statistic, df = wald_statistic(np.array([3.0, -3.0]), np.array([[4.0, -4], [-4, 4]]))
    >>> round(statistic, 9), df
    (2.25, 1)
    """
    std_error = np.sqrt(np.diag(covariance).clip(0))
    scale = np.where(std_error > 0, std_error, np.inf)
    variances, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    can_vary = variances > 1e-10
    along = (estimate / scale) @ directions[:, can_vary]
    return float(np.sum(along**2 / variances[can_vary])), int(can_vary.sum())


def chi_squared_tail(statistic: float, df: int) -> float:
    """The p-value of a Wald statistic: the chance that a chi-squared variable exceeds it.

    The tails for 0 and 1 degrees are known, and every two degrees more add one term.

    >>> round(chi_squared_tail(3.841, df=1), 3), round(chi_squared_tail(9.488, df=4), 3)
    (0.05, 0.05)
    """
    x = max(statistic / 2, 1e-300)
    powers = np.arange(df % 2 / 2, df / 2)
    terms = (math.exp(k * math.log(x) - x - math.lgamma(k + 1)) for k in powers)
    return min(1.0, df % 2 * math.erfc(math.sqrt(x)) + sum(terms))
