"""How far predicted probabilities lie from the truth: equations (4.1)-(4.3) and (5.1)-(5.3).

The truth is either the true probabilities, known in a simulation (section 4), or the observed
classes (section 5). An observed class is a probability of one, so one formula serves both.
Lower is better.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reference_ocf.arrays import FloatArray
from reference_ocf.data.outcome import class_positions, encode_outcome

MOST_OVER_ONE = 2  # a learner without bounds can stray a little outside [0, 1]


def mean_squared_error(
    truth: ArrayLike, predicted: ArrayLike, classes: ArrayLike | None = None
) -> float:
    """Equations (4.1) and (5.1), the Brier score.

        MSE = 1/n * sum_i sum_m [p_m(W_i) - p_hat_m(W_i)]^2

    Parameters
    ----------
    truth : (n_rows,) labels, or (n_rows, n_classes) probabilities
    predicted : (n_rows, n_classes)
    classes
        The label of each column, such as `model.classes_`. It is needed if the labels are bare
        text, or numbers among which a class does not occur.

    >>> mean_squared_error(["low"], [[0.5, 0.25, 0.25]], classes=["low", "mid", "high"])
    0.375
    """
    return float(np.mean(squared_errors(_errors(truth, predicted, classes))))


def mean_absolute_error(
    truth: ArrayLike, predicted: ArrayLike, classes: ArrayLike | None = None
) -> float:
    """Equations (4.2) and (5.2). The parameters are those of `mean_squared_error`.

        MAE = 1/n * sum_i sum_m |p_m(W_i) - p_hat_m(W_i)|

    >>> mean_absolute_error([[1.0, 0.0, 0.0]], [[0.5, 0.25, 0.25]])
    1.0
    """
    return float(np.mean(np.sum(np.abs(_errors(truth, predicted, classes)), axis=1)))


def ranked_probability_score(
    truth: ArrayLike, predicted: ArrayLike, classes: ArrayLike | None = None
) -> float:
    """Equations (4.3) and (5.3). The parameters are those of `mean_squared_error`.

        RPS = 1/n * sum_i 1/(M - 1) * sum_m [mu_m(W_i) - mu_hat_m(W_i)]^2

    It compares cumulative probabilities, so a near miss costs less than a far one.

    >>> ranked_probability_score([[1.0, 0.0, 0.0]], [[0.5, 0.25, 0.25]])
    0.15625
    """
    return float(np.mean(ranked_errors(_errors(truth, predicted, classes))))


def squared_errors(errors: FloatArray) -> FloatArray:
    """Each row's term of the MSE, from its errors p_m - p_hat_m as (n_rows, n_classes)."""
    return np.asarray(np.sum(errors**2, axis=1))


def ranked_errors(errors: FloatArray) -> FloatArray:
    """Each row's term of the RPS, from the same errors."""
    return np.asarray(squared_errors(np.cumsum(errors, axis=1)) / (errors.shape[1] - 1))


def rps_scorer(model: Any, X: Any, y: ArrayLike) -> float:
    """Minus the ranked probability score, for the `scoring=` argument of scikit-learn."""
    return -ranked_probability_score(y, model.predict_proba(X), classes=model.classes_)


def _errors(truth: ArrayLike, predicted: ArrayLike, classes: ArrayLike | None) -> FloatArray:
    """True minus predicted probabilities, as (n_rows, n_classes)."""
    _check_same_columns(truth, predicted)
    predicted = _probabilities(predicted, "predicted")
    if np.ndim(truth) == 2 and np.shape(truth)[1] > 1:
        truth = _probabilities(truth, "truth")
    else:
        if classes is None:
            classes, _ = encode_outcome(truth)
        labels = np.asarray(classes)
        if len(labels) != predicted.shape[1]:
            raise ValueError(
                f"predicted has {predicted.shape[1]} columns, but there are {len(labels)} classes. "
                "Give the label of each column, as in classes=model.classes_."
            )
        truth = np.eye(len(labels))[class_positions(truth, labels)]
    if truth.shape != predicted.shape:
        raise ValueError(
            f"truth has (rows, classes) = {truth.shape}, but predicted has {predicted.shape}. "
            "Pass the same rows and classes in both."
        )
    return truth - predicted


def _check_same_columns(truth: Any, predicted: Any) -> None:
    ours, theirs = (list(getattr(table, "columns", [])) for table in (truth, predicted))
    if ours != theirs and set(ours) == set(theirs):
        raise ValueError(
            "truth and predicted have their classes in different orders. "
            "Put the columns of both in the order of model.classes_."
        )


def _probabilities(values: ArrayLike, name: str) -> FloatArray:
    if np.ndim(values) != 2 or np.shape(values)[0] < 1 or np.shape(values)[1] < 2:
        raise ValueError(
            f"{name} must have a row for each point and a column for each class, as "
            f"predict_proba returns, but its shape is {np.shape(values)}."
        )
    matrix = np.asarray(values, dtype=np.float64)
    if not np.isfinite(matrix).all():
        row = np.argmin(np.isfinite(matrix).all(axis=1))
        raise ValueError(f"{name} is missing or infinite in row {row}. Drop or mend that row.")
    if matrix.max() > MOST_OVER_ONE:
        raise ValueError(f"{name} holds {matrix.max():g}. Give probabilities, not per cents.")
    return matrix
