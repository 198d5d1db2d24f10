"""Class labels to positions 0, 1, ..., M - 1 in the order of the classes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import IntArray
from reference_ocf.data.checks import check_values, first_row, holds_numbers, listing, plain
from reference_ocf.data.frames import to_pandas


def as_series(y: Any) -> "pd.Series[Any]":
    """The outcome as one checked column."""
    if y is None:
        raise ValueError("The model requires y to be passed, but the target y is None.")
    y = to_pandas(y)
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        if np.ma.isMaskedArray(y):
            y = np.where(np.ma.getmaskarray(y), None, y.data)  # type: ignore[call-overload]
        y = np.asarray(y, dtype=object if isinstance(y, list | tuple) else None)
        if y.ndim == 0 or y.size != len(y):
            raise ValueError(f"y must be one column of labels, but its shape is {y.shape}.")
        y = y.ravel()
    column: pd.Series[Any] = pd.Series(y).infer_objects()
    check_values(column, "y" if column.name is None else f"The outcome {plain(column.name)!r}")
    return column


def encode_outcome(y: Any) -> tuple[NDArray[Any], IntArray]:
    """The classes in their order, and each row's position among them.

    Numbers are ordered by value, and an ordered categorical as it declares.

    >>> encode_outcome([10, -2, 0, 10])
    (array([-2,  0, 10]), array([2, 0, 1, 2]))
    """
    column = as_series(y)
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = column.cat.categories
        is_ordered = bool(column.cat.ordered)
    else:
        labels, is_ordered = pd.Index(column.unique()), False
    if not is_ordered:
        if len(labels) and not holds_numbers(labels):
            raise ValueError(
                "The outcome holds text, which has no order of its own. Declare the order, from "
                "the lowest class to the highest, by rearranging the labels in this line:\n"
                f"    y = pd.Categorical(y, categories=[{listing(labels, 20)}], ordered=True)"
            )
        labels = labels.sort_values()
    classes = np.array(labels.tolist()) if holds_numbers(labels) else labels.to_numpy(object, True)
    return classes, class_positions(column, classes)


def class_positions(y: Any, classes: NDArray[Any], strict: bool = True) -> IntArray:
    """Each label's position among known classes. An unknown one is refused, or gives -1."""
    column = as_series(y)
    known = {label: position for position, label in enumerate(classes.tolist())}
    if len(known) < len(classes):
        raise ValueError(f"The classes {listing(classes)} repeat a label. Name each class once.")
    positions = np.array([known.get(label, -1) for label in column.tolist()], dtype=np.intp)
    if strict and (unknown := positions < 0).any():
        raise ValueError(
            f"The label {listing(column[unknown][:1])} ({first_row(column, unknown)}) is not one "
            f"of the classes {listing(classes)}. Mend it, or declare every class before fitting "
            "by making y an ordered pandas Categorical."
        )
    return positions
