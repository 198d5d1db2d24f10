"""The ordered logit (2.7-2.9) with a ridge penalty, by Newton's method. `calibration` needs it."""

from dataclasses import dataclass

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray

MOST_STEPS = 100


def logistic(z: FloatArray) -> FloatArray:
    """G(z) = 1 / (1 + exp(-z)), in a form that cannot overflow."""
    return np.asarray(0.5 + 0.5 * np.tanh(z / 2))


@dataclass(frozen=True)
class OrderedLogit:
    """The thresholds zeta_1 to zeta_(M-1), and a slope beta for each column."""

    thresholds: FloatArray
    slopes: FloatArray

    def probabilities(self, X: FloatArray) -> FloatArray:
        """Equation (2.9), as (n_rows, n_classes).

        p_m(x) = G(zeta_m - x'beta) - G(zeta_(m-1) - x'beta)
        """
        cumulative = logistic(self.thresholds - (X @ self.slopes)[:, None])
        return np.diff(cumulative, axis=1, prepend=0, append=1)


def fit_ordered_logit(
    X: FloatArray, y: IntArray, n_classes: int, ridge: float | FloatArray
) -> OrderedLogit:
    """Maximise sum_i log p_(Y_i)(x_i) - 1/2 * sum_j ridge_j * beta_j^2.

    The classes `y` count from 0. A ridge above 0 keeps the slopes finite where the columns
    separate the classes perfectly, or repeat each other.

    >>> x, y = np.array([[0.0], [0], [0], [1], [1], [1]]), np.array([0, 0, 1, 0, 1, 1])
    >>> fit_ordered_logit(x, y, n_classes=2, ridge=1e-9).probabilities(x[2:4]).round(3)
    array([[0.667, 0.333],
           [0.333, 0.667]])
    """
    present, y, counts = np.unique(y, return_inverse=True, return_counts=True)
    n_cuts = len(present) - 1
    # Row i's class lies between lower_i @ theta and upper_i @ theta, with theta = (zeta, beta).
    in_class = np.eye(len(present))[y]
    upper, lower = np.hstack([in_class[:, :-1], -X]), np.hstack([in_class[:, 1:], -X])
    penalty = np.append(np.zeros(n_cuts), np.broadcast_to(ridge, X.shape[1]))

    def ends(theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        return np.where(y > 0, lower @ theta, -np.inf), np.where(y < n_cuts, upper @ theta, np.inf)

    def objective(theta: FloatArray) -> float:
        low, high = ends(theta)
        if np.any(high <= low):  # the thresholds have crossed
            return -np.inf
        # G(high) - G(low) = G(high) * G(-low) * (1 - exp(low - high))
        log_p = -np.logaddexp(0, -high) - np.logaddexp(0, low) + np.log(-np.expm1(low - high))
        return float(log_p.sum() - penalty @ theta**2 / 2)

    below = np.cumsum(counts)[:-1] / len(y)
    theta = np.append(np.log(below / (1 - below)), np.zeros(X.shape[1]))
    for _ in range(MOST_STEPS):
        low, high = ends(theta)
        G_low, G_high = logistic(low), logistic(high)
        q = np.exp(low - high) / -np.expm1(low - high)
        gradient = (1 - G_high + q) @ upper - (G_low + q) @ lower - penalty * theta
        parts = (upper, G_high * (1 - G_high)), (lower, G_low * (1 - G_low))
        curvature = sum(A.T * w @ A for A, w in (*parts, (upper - lower, q * (1 + q))))
        step = np.linalg.solve(curvature + np.diag(penalty + 1e-12), gradient)
        if gradient @ step < 1e-10:
            break
        reached = objective(theta)
        while objective(theta + step) < reached:
            step /= 2
        theta = theta + step

    # A class without rows gets an interval of no width.
    cuts = np.concatenate([[-np.inf], theta[:n_cuts], [np.inf]])
    return OrderedLogit(cuts[np.searchsorted(present, np.arange(1, n_classes))], theta[n_cuts:])
