"""The calibrated forest: an ordered logit that has the forest among its columns.

Not from the paper. By equation (2.6), the logit of a cumulative probability is a threshold minus
g(w). So a forest's probabilities give an estimate of g, which an ordered logit can stretch and add
straight lines to. The logit learns from out-of-sample probabilities: those in the sample would
make it trust the forest too much.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.extensions.ordered_logit import OrderedLogit, fit_ordered_logit
from reference_ocf.extensions.terms import bends

RIDGES = (1.0, 10.0, 100.0, 1000.0)
INDEX_RIDGE = 1.0
KNOT_LEVELS = (0.1, 0.5, 0.9)
N_FOLDS = 5


def forest_index(probabilities: FloatArray) -> FloatArray:
    """The forest's g(w), up to a constant: minus the mean over m of logit P(Y <= m).

    >>> forest_index(np.array([[0.25, 0.5, 0.25], [0.1, 0.4, 0.5]])).round(2) + 0
    array([0. , 1.1])
    """
    cumulative = np.cumsum(probabilities, axis=1)[:, :-1].clip(0.005, 0.995)
    return np.asarray(np.mean(np.log((1 - cumulative) / cumulative), axis=1))


def logit_columns(
    z: FloatArray, p: FloatArray, slopes: FloatArray, knots: FloatArray
) -> FloatArray:
    """The forest's index, the standardised columns z, and bends of the linear score z'slopes.

    The bends draw a curve along a slanting direction, which trees can only draw as a staircase.
    """
    return np.column_stack([forest_index(p), z, bends((z @ slopes)[:, None], knots[:, None])])


@dataclass(frozen=True)
class Calibration:
    """An ordered logit on `logit_columns`, its ridge, and its share in the mix with the forest."""

    columns: Callable[[FloatArray, FloatArray], FloatArray]
    logit: OrderedLogit
    ridge: float
    share: float

    def probabilities(self, z: FloatArray, p: FloatArray) -> FloatArray:
        """share * logit + (1 - share) * forest, from the columns z and the forest's own p."""
        mixed = self.share * self.logit.probabilities(self.columns(z, p)) + (1 - self.share) * p
        return mixed.clip(0, 1)


def fit_calibration(
    z: FloatArray, p: FloatArray, y: IntArray, ridge: float, share: float = 1.0
) -> Calibration:
    """Fit the linear score by least squares on the classes, and then the ordered logit.

    Parameters
    ----------
    z : (n_rows, n_columns), p : (n_rows, n_classes), y : (n_rows,)
        Standardised columns, the forest's out-of-sample probabilities, and classes from 0.
    """
    slopes = np.linalg.solve(z.T @ z + ridge * np.eye(z.shape[1]), z.T @ (y - y.mean()))
    slopes /= max(np.std(z @ slopes), 1e-6)
    columns = partial(logit_columns, slopes=slopes, knots=np.quantile(z @ slopes, KNOT_LEVELS))
    # Where a forest knows nothing, its index moves a hair against the outcome that was left out.
    # The index's own ridge keeps the logit from reading the outcome off that.
    ridges = np.append(INDEX_RIDGE, np.full(z.shape[1] + len(KNOT_LEVELS), ridge))
    return Calibration(
        columns, fit_ordered_logit(columns(z, p), y, p.shape[1], ridges), ridge, share
    )


def best_share(in_class: FloatArray, p: FloatArray, q: FloatArray) -> float:
    """The s from 0 to 1 for which s * q + (1 - s) * p has the least squared error (5.1).

    >>> best_share(np.eye(2), p=np.array([[1.0, 0], [1, 0]]), q=np.array([[0.0, 1], [0, 1]]))
    0.5
    """
    distance = np.sum((q - p) ** 2)
    return float(np.clip(np.sum((in_class - p) * (q - p)) / distance, 0, 1)) if distance else 0.0


def calibrate(
    z: FloatArray, p: FloatArray, y: IntArray, clusters: IntArray | None = None
) -> Calibration:
    """`fit_calibration` with the ridge and the share that do best in cross-validation.

    The share matters where the data follow no single index: the forest then keeps the last word.
    The folds keep any `clusters` whole, and otherwise deal each class out in turn.
    """
    fold = (np.argsort(np.argsort(y, kind="stable")) if clusters is None else clusters) % N_FOLDS
    in_class = np.eye(p.shape[1])[y]
    candidates = []
    for ridge in RIDGES:
        q = np.empty_like(p)
        for held in fold == np.unique(fold)[:, None]:
            fitted = fit_calibration(z[~held], p[~held], y[~held], ridge)
            q[held] = fitted.probabilities(z[held], p[held])
        share = best_share(in_class, p, q)
        candidates.append((np.sum((in_class - share * q - (1 - share) * p) ** 2), ridge, share))
    _, ridge, share = min(candidates)
    return fit_calibration(z, p, y, ridge, share)
