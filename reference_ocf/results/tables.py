"""Estimates as tidy DataFrames. The column names are those of the marginaleffects package."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.inference import confidence_interval, z_test


def interval_table(
    classes: NDArray[Any], estimate: FloatArray, std_error: FloatArray, level: float
) -> pd.DataFrame:
    """Probabilities, (n_points, n_classes), by row and then by class. Intervals stay in [0, 1]."""
    low, high = np.clip(confidence_interval(estimate, std_error, level), 0, 1)
    numbers = {"estimate": estimate, "std_error": std_error, "conf_low": low, "conf_high": high}
    row = np.arange(len(estimate)).repeat(len(classes))
    return _frame({"row": row}, classes, numbers)


def effects_table(
    classes: NDArray[Any],
    terms: Sequence[str],
    contrasts: Sequence[Sequence[str]],
    estimate: FloatArray,
    std_error: FloatArray,
    level: float,
) -> pd.DataFrame:
    """Effects, (n_points, n_contrasts, n_classes), in that order, with labels contrasts[c][p]."""
    statistic, p_value = z_test(estimate, std_error)
    low, high = confidence_interval(estimate, std_error, level)
    numbers = {
        "estimate": estimate,
        "std_error": std_error,
        "statistic": statistic,
        "p_value": p_value,
        "conf_low": low,
        "conf_high": high,
    }
    point, contrast, _ = np.indices(estimate.shape).reshape(3, -1)
    labels = {
        "row": point,
        "term": np.array(terms, dtype=object)[contrast],
        "contrast": np.array(contrasts, dtype=object)[contrast, point],
    }
    return _frame(labels, classes, numbers)


def with_cautions(table: pd.DataFrame, cautions: NDArray[np.object_]) -> pd.DataFrame:
    """The table with a last column `caution`, which is missing where the text is empty."""
    caution = pd.Series(cautions.ravel(), dtype=object)
    return table.assign(caution=caution.mask(caution == ""))


def _frame(
    labels: dict[str, Any], classes: NDArray[Any], numbers: dict[str, FloatArray]
) -> pd.DataFrame:
    codes = np.arange(numbers["estimate"].size) % len(classes)
    group: Any = classes[codes]
    # As plain values, these labels would lose their order when sorted or pivoted.
    if classes.dtype == object or np.any(classes[1:] < classes[:-1]):
        levels = pd.Index(classes.tolist(), tupleize_cols=False)
        group = pd.Categorical.from_codes(codes, levels, ordered=True)
    return pd.DataFrame({**labels, "group": group, **{k: v.ravel() for k, v in numbers.items()}})
