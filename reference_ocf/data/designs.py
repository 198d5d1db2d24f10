"""The three simulation designs of section 4.1, and the truth that goes with them.

    Y* = g(W) + e,  e logistic                      (2.1)
    Y = m  when  zeta_(m-1) < Y* <= zeta_m          (2.2)

W1, W3 and W5 are standard normal. W2, W4 and W6 are 1 with chance 0.4, else 0. W5 and W6 do not
enter g. The designs differ only in g.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from reference_ocf.arrays import FloatArray, IntArray

DESIGNS = (1, 2, 3)
COVARIATES = ("W1", "W2", "W3", "W4", "W5", "W6")
CONTINUOUS = (0, 2, 4)
BINARY = (1, 3, 5)
BETA: FloatArray = np.array([1, 1, 0.5, 0.5, 0, 0])
CHANCE_OF_ONE = 0.4
THRESHOLD_LEVELS = (0.33, 0.66)


def simulate(
    design: int, n: int, seed: int | np.random.SeedSequence | None = None
) -> tuple[FloatArray, IntArray]:
    """Draw `n` rows: covariates X of shape (n, 6), and classes y in 1, 2, 3.

    >>> X, y = simulate(design=1, n=500, seed=0)
    >>> X.shape, np.unique(y).tolist()
    ((500, 6), [1, 2, 3])
    """
    if n < 1:
        raise ValueError(f"n is {n}. Ask for at least one row.")
    rng = np.random.default_rng(seed)
    X = np.empty((n, len(COVARIATES)))
    X[:, CONTINUOUS] = rng.standard_normal((n, len(CONTINUOUS)))
    X[:, BINARY] = rng.random((n, len(BINARY))) < CHANCE_OF_ONE
    latent = regression_function(design, X) + rng.logistic(size=n)
    return X, 1 + np.searchsorted(thresholds(design), latent)


def regression_function(design: int, X: ArrayLike) -> FloatArray:
    """g(W) for each row of X, with beta = (1, 1, 1/2, 1/2, 0, 0).

    Design 1: W'beta.  Design 2: sum_j sin(2 W_j) beta_j.  Design 3: 2 sin(W'beta).
    """
    W = _as_rows(X)
    g: FloatArray
    if design == 1:
        g = W @ BETA
    elif design == 2:
        g = np.sin(2 * W) @ BETA
    elif design == 3:
        g = 2 * np.sin(W @ BETA)
    else:
        raise ValueError(f"There is no design {design!r}. Choose 1, 2 or 3.")
    return g


def thresholds(design: int) -> FloatArray:
    """zeta_1 and zeta_2: the 0.33 and 0.66 quantiles of Y*.

    The paper takes them from a million draws. Here they solve P(Y* <= zeta) = E F(zeta - g(W))
    with the expectation taken by quadrature, so they carry no simulation noise.
    """
    return np.array([_latent_quantile(design, level) for level in THRESHOLD_LEVELS])


def true_probabilities(design: int, X: ArrayLike) -> FloatArray:
    """Choice probabilities (2.3) of shape (n, 3), by equation (2.6).

    p_m(w) = F(zeta_m - g(w)) - F(zeta_(m-1) - g(w))
    """
    return np.diff(_cumulative_probabilities(design, X), axis=1)


def true_effects(design: int, X: ArrayLike) -> FloatArray:
    """Marginal effects of shape (n, 6 covariates, 3 classes).

    Continuous covariate (2.4):  d p_m(w) / d w_j
    0/1 covariate (2.5):         p_m(w with w_j = 1) - p_m(w with w_j = 0)
    """
    W = _as_rows(X)
    cumulative = _cumulative_probabilities(design, W)
    density = cumulative * (1 - cumulative)
    effects = -_gradient(design, W)[:, :, None] * np.diff(density, axis=1)[:, None, :]
    for j in BINARY:
        at_one, at_zero = W.copy(), W.copy()
        at_one[:, j], at_zero[:, j] = 1, 0
        effects[:, j] = true_probabilities(design, at_one) - true_probabilities(design, at_zero)
    return effects


def _as_rows(X: ArrayLike) -> FloatArray:
    W = np.asarray(X, dtype=np.float64)
    if W.ndim != 2 or W.shape[1] != len(COVARIATES):
        raise ValueError(f"X has shape {W.shape}. Give one row per point, with 6 columns.")
    return W


def _logistic_cdf(z: FloatArray) -> FloatArray:
    """F(z) = 1 / (1 + exp(-z)), in a form that cannot overflow."""
    return np.exp(-np.logaddexp(0, -z))


def _cumulative_probabilities(design: int, X: ArrayLike) -> FloatArray:
    """F(zeta_m - g(w)) for m = 0, ..., 3: shape (n, 4), from 0 up to 1."""
    zeta = np.array([-np.inf, *thresholds(design), np.inf])
    return _logistic_cdf(zeta - regression_function(design, X)[:, None])


def _gradient(design: int, W: FloatArray) -> FloatArray:
    """d g(w) / d w_j, of shape (n, 6)."""
    slope: FloatArray
    if design == 1:
        slope = np.ones_like(W)
    elif design == 2:
        slope = 2 * np.cos(2 * W)
    else:
        slope = 2 * np.cos(W @ BETA)[:, None]
    return slope * BETA


@cache
def _latent_quantile(design: int, level: float) -> float:
    """Solve P(Y* <= zeta) = level by bisection."""
    points, weights = _quadrature()
    g = regression_function(design, points)
    low, high = -10.0, 10.0
    while high - low > 1e-12:
        middle = (low + high) / 2
        if weights @ _logistic_cdf(middle - g) < level:
            low = middle
        else:
            high = middle
    return (low + high) / 2


def _quadrature() -> tuple[FloatArray, FloatArray]:
    """Points and weights that stand for the distribution of W1 to W4; W5 and W6 stay at 0."""
    grid = np.linspace(-7, 7, 71)
    density = np.exp(-(grid**2) / 2)
    normal = list(zip(grid, density / density.sum(), strict=True))
    binary = [(0.0, 1 - CHANCE_OF_ONE), (1.0, CHANCE_OF_ONE)]
    nodes = np.array(list(product(normal, binary, normal, binary)))
    values, weights = nodes[:, :, 0], nodes[:, :, 1]
    return np.pad(values, ((0, 0), (0, 2))), weights.prod(axis=1)
