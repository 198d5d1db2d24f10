"""The ordered outcome, as the competitors read it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import IntArray


def classes_and_codes(y: Any) -> tuple[NDArray[Any], IntArray]:
    """The class labels in order, and each row's position among them.

    Numbers are ordered by value. An ordered categorical keeps its order and its unused classes.
    """
    if np.ndim(y) != 1:
        raise ValueError(f"y has shape {np.shape(y)}. Give one class per row.")
    outcome = pd.Categorical(y)
    if not outcome.ordered:
        outcome = pd.Categorical(np.asarray(y))
        if outcome.categories.dtype.kind not in "biuf":
            raise ValueError(
                "The classes of y have no order. Declare it: "
                "y = pd.Categorical(y, categories=[lowest, ..., highest], ordered=True)"
            )
    if outcome.isna().any():
        raise ValueError("y has missing values. Drop those rows before fitting.")
    if len(np.unique(outcome.codes)) < 2:
        raise ValueError("y has fewer than two classes. Give rows of at least two.")
    return np.asarray(outcome.categories), outcome.codes.astype(np.int64)
