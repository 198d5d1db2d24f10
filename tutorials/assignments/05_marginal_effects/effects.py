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
    raise NotImplementedError


def discrete_effect(predict: Predictor, X: Floats, point: Floats, j: int) -> Floats:
    """Equation (3.9): the change in the probabilities as covariate j goes from lower to upper.

    These are the adjacent observed values with lower <= w_j < upper. If w_j is the highest value,
    they are the two highest.
    """
    raise NotImplementedError


def continuous_effect(predict: Predictor, X: Floats, point: Floats, j: int, omega: float) -> Floats:
    """Equation (3.10): the slope of the probabilities between w_j -+ omega * sigma_j.

    sigma_j is the standard deviation of covariate j in X, with n - 1. An end that would leave the
    observed range of that covariate stops at its edge.
    """
    raise NotImplementedError


def effect_at_mean(predict: Predictor, X: Floats, j: int, omega: float) -> Floats:
    """The `continuous_effect` for the average row of X."""
    raise NotImplementedError


def mean_effect(predict: Predictor, X: Floats, j: int, omega: float) -> Floats:
    """The average of the `continuous_effect` over the rows of X."""
    raise NotImplementedError
