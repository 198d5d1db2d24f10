"""Arguments that give a value for each fitted row, such as weights and clusters."""

import re
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.arrays import IntArray
from reference_ocf.data.checks import first_row, plain, warn
from reference_ocf.data.frames import to_pandas
from reference_ocf.data.notes import note_codes

_FROM_SPREADSHEET = re.compile(r"\d([.,]\d+)?[eE]\+\d\d|\d{15}0+")  # which keeps 15 digits


def column_per_row(
    values: Any, name: str, n_rows: int, index: "pd.Index[Any] | None"
) -> "pd.Series[Any]":
    """The argument `name` as one column with no gaps. `index` is that of the fitted rows."""
    return table_per_row(values, name, n_rows, index, several=False).iloc[:, 0].infer_objects()


def table_per_row(
    values: Any, name: str, n_rows: int, index: "pd.Index[Any] | None", several: bool = True
) -> pd.DataFrame:
    """The same for an argument that may have several columns. No value changes its type."""
    values = to_pandas(values)
    if isinstance(values, list | tuple):
        values = np.array(values, dtype=object)  # or one float would round all long integers
    shape = np.shape(values)
    is_table = several and len(shape) == 2 and shape[1] > 0
    if shape[:1] != (n_rows,) or not (is_table or shape[1:] in [(), (1,)]):
        found = f"has the shape {shape}" if shape else f"is {values!r}"
        raise ValueError(
            f"{name} {found}, but needs one value for each of the {n_rows} rows given to fit. "
            "Pass the whole column, in the order of those rows, also where X selects some."
        )
    if index is not None and isinstance(values, pd.Series | pd.DataFrame):
        _compare_indexes(values.index, index, name)
    table = pd.DataFrame(values)
    if (is_missing := table.isna().any(axis=1)).any():
        raise ValueError(
            f"{name} has {is_missing.sum()} missing value(s) (first in "
            f"{first_row(is_missing, is_missing)}). Fill them, or fit again without those rows."
        )
    return table


def numbered(identifiers: pd.DataFrame, name: str) -> IntArray:
    """A number from 0 for each row. Rows share one if they are equal in every column.

    >>> numbered(pd.DataFrame({"stratum": [1, 1, 2, 1], "psu": ["a", "A", "a", "a"]}), "groups")
    array([0, 1, 2, 0])
    """
    numbers = np.zeros(len(identifiers), dtype=np.intp)
    for _, column in identifiers.items():
        note_codes(column, name)
        _note_rounding(column, name)
        places, distinct = pd.factorize(column)
        numbers = pd.factorize(numbers * len(distinct) + places)[0]
    return numbers


def _note_rounding(column: "pd.Series[Any]", name: str) -> None:
    values = np.asarray(column.unique())
    if values.dtype.kind == "f":
        is_rounded = np.abs(values).max() > 2 / np.finfo(values.dtype).eps
    else:
        is_rounded = all(_FROM_SPREADSHEET.fullmatch(str(value)) for value in values)
    if is_rounded:
        warn(
            f"{name} has long identifiers that went through floating-point numbers, so some may "
            "have been rounded into one. Store them as text from the start."
        )


def _compare_indexes(given: "pd.Index[Any]", fitted: "pd.Index[Any]", name: str) -> None:
    if given.equals(fitted):
        return
    mend = f"{name}.loc[X.index]; or, if the rows do match, pass {name}.to_numpy()."
    if set(given) == set(fitted):
        raise ValueError(
            f"{name} has the fitted rows in another order, as its index shows. Align it with {mend}"
        )
    # The index 0, 1, ... names no rows, unless the given one is a later slice of the same table.
    default = pd.RangeIndex(len(fitted))
    is_later_slice = isinstance(given, pd.RangeIndex) and given.min() >= len(fitted)
    if given.equals(default) or (fitted.equals(default) and not is_later_slice):
        return
    if others := set(given) - set(fitted):
        example = next(label for label in given if label in others)
        found = f"names rows that were not fitted, such as {plain(example)!r}"
    else:
        found = "repeats some fitted rows and lacks others"
    warn(
        f"The index of {name} {found}. Its values were taken by position, so they may belong to "
        f"other rows. Select the fitted rows from the whole column, as in {mend}"
    )
