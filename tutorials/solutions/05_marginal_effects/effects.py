"""Assignment 5: marginal effects.

`predict(point)` returns the probability of each class at one point, and every effect has that same
shape, (n_classes,). `X` is the sample, (n_rows, n_covariates). A point lies within the range of
`X`, and covariate `j` takes at least two values there.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Predictor = Callable[[Floats], Floats]


def moved(point: Floats, j: int, value: float) -> Floats:
    """A new point, equal to `point` but with covariate j set to `value`."""
    new = point.copy()
    new[j] = value
    return new


def discrete_effect(predict: Predictor, X: Floats, point: Floats, j: int) -> Floats:
    """Equation (3.9): the change in the probabilities as covariate j goes from lower to upper.

    These are the adjacent observed values with lower <= w_j < upper. If w_j is the highest value,
    they are the two highest.
    """
    values = np.unique(X[:, j])
    above = min(int(np.sum(values <= point[j])), len(values) - 1)
    return predict(moved(point, j, values[above])) - predict(moved(point, j, values[above - 1]))


def continuous_effect(predict: Predictor, X: Floats, point: Floats, j: int, omega: float) -> Floats:
    """Equation (3.10): the slope of the probabilities between w_j -+ omega * sigma_j.

    sigma_j is the standard deviation of covariate j in X, with n - 1. An end that would leave the
    observed range of that covariate stops at its edge.
    """
    x = X[:, j]
    reach = omega * np.std(x, ddof=1)
    lower, upper = max(point[j] - reach, x.min()), min(point[j] + reach, x.max())
    change = predict(moved(point, j, upper)) - predict(moved(point, j, lower))
    return change / float(upper - lower)


def effect_at_mean(predict: Predictor, X: Floats, j: int, omega: float) -> Floats:
    """The `continuous_effect` for the average row of X."""
    return continuous_effect(predict, X, X.mean(axis=0), j, omega)


def mean_effect(predict: Predictor, X: Floats, j: int, omega: float) -> Floats:
    """The average of the `continuous_effect` over the rows of X."""
    effects = [continuous_effect(predict, X, row, j, omega) for row in X]
    return np.asarray(np.mean(effects, axis=0))
