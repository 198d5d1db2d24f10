"""The numbers in a column of cells: their decimal mark, their unit, and lists that look alike."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import Cell, is_number, to_number
from reference_ocf.data.files.raw import RawTable

_OPTIONS = re.compile(r"([1-9]|1\d|20)(,([1-9]|1\d|20))+")


def read_numbers(
    column: pd.Series, decimal: str | None, marks: Callable[[], set[str]]
) -> pd.Series:
    """A column in which each cell is a number. `marks` gives those of the whole file."""
    places, distinct = pd.factorize(column.to_numpy())
    _refuse_mixed_units(column)
    if _may_be_ticked_options(distinct):
        _doubt_ticked_options(column, has_decimal_commas="," in (decimal or marks()))
    readings = _readings(distinct, decimal or ".,")
    if not readings:
        raise _no_reading(column, decimal)
    if len(readings) == 2 and readings["."] != readings[","]:
        readings = {mark: readings[mark] for mark in marks()} if len(marks()) == 1 else readings
        if len(readings) == 2:
            raise _two_readings(column)
    numbers = np.array(readings.popitem()[1], dtype=float)[places]
    return whole_if_possible(pd.Series(numbers, column.index, name=column.name))


def whole_if_possible(column: pd.Series) -> pd.Series:
    """Floats as integers if that loses nothing, so that a class is 1 and not 1.0."""
    if column.dtype.kind != "f":
        return column
    values = column.to_numpy()
    is_whole = (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return column.astype(np.int64) if is_whole else column


def marks_in_file(table: RawTable) -> set[str]:
    """The decimal marks that some column shows beyond doubt, which settle what 1,234 means."""
    marks: set[str] = set()
    has_commas = False
    for _, column in table.columns.items():
        texts = [c for c in column.unique() if isinstance(c, str)] if column.dtype == object else []
        numbers = list(filter(is_number, texts))
        has_commas = has_commas or any("," in number for number in numbers)
        readings = _readings(numbers, ".,")
        if len(readings) == 1 and not _may_be_ticked_options(numbers):
            marks.update(readings)
    # Plain CSV has decimal points. A quoted "1,234" is not plain, so it needs better proof.
    if table.delimiter == "," and (marks or not has_commas):
        marks.add(".")
    return marks


def _may_be_ticked_options(cells: Iterable[Cell]) -> bool:
    """Whether cells such as 1,3 could list the options ticked in a multiple-choice question.

    Decimals soon give themselves away, by a 0, a repeat or a large part, or by being all halves.

    >>> [_may_be_ticked_options(["1,3", "2", last]) for last in ("4,1", "3,3", "2,0", "1,75")]
    [True, False, False, False]
    """
    lists = [cell for cell in cells if isinstance(cell, str) and "," in cell]
    if not all(map(_OPTIONS.fullmatch, lists)) or all(cell.endswith(",5") for cell in lists):
        return False
    pairs = (pair for cell in lists for pair in pairwise(map(int, cell.split(","))))
    return all(first < second or second < first < 10 for first, second in pairs)


def _doubt_ticked_options(column: pd.Series, has_decimal_commas: bool) -> None:
    row, cell = next((row, cell) for row, cell in column.items() if "," in str(cell))
    doubt = (
        f"In column {column.name!r}, {cell!r} (row {row}) can be a decimal number or a list of "
        "ticked options. If it is a list, name the column in the labels option."
    )
    if not has_decimal_commas:
        raise ValueError(f"{doubt} If it is a number, give ',' with the decimal option.")
    warn(f"{doubt} It was read as a number, since the decimal mark is a comma.")


def _refuse_mixed_units(column: pd.Series) -> None:
    """12% beside a bare 15, or $12 beside €15, cannot be put on one scale. 0 fits any."""
    example = {
        str(cell).strip("0123456789+-\u2212.,eE '\u2019"): cell
        for cell in column.unique()
        if isinstance(cell, str) and cell != "0" and "n" not in cell.lower()  # "inf" has no unit
    }
    if len(example) > 1 and ("%" in example or len(example.keys() - {""}) > 1):
        raise ValueError(
            f"Column {column.name!r} mixes units: {listing(example.values())}. Use one throughout."
        )


def _readings(cells: Iterable[Cell], marks: str) -> dict[str, list[float]]:
    """The numbers in the cells, under each decimal mark that makes sense of them all."""
    readings = {}
    for mark in marks:
        numbers = []
        for cell in cells:
            if (number := to_number(cell, mark)) is None:
                break
            numbers.append(number)
        else:
            readings[mark] = numbers
    return readings


def _two_readings(column: pd.Series) -> ValueError:
    row, cell = next((r, c) for r, c in column.items() if to_number(c, ".") != to_number(c, ","))
    return ValueError(
        f"In column {column.name!r}, {cell!r} (row {row}) can mean {to_number(cell, '.'):g} or "
        f"{to_number(cell, ','):g}. Give the decimal mark, '.' or ',', with the decimal option."
    )


def _no_reading(column: pd.Series, decimal: str | None) -> ValueError:
    def first_misfit(mark: str) -> str:
        return next(f"{c!r} (row {r})" for r, c in column.items() if to_number(c, mark) is None)

    if decimal:
        return ValueError(
            f"In column {column.name!r}, {first_misfit(decimal)} is no number with the decimal "
            f"mark {decimal!r}. Correct the file or the decimal option."
        )
    return ValueError(
        f"Column {column.name!r} mixes two ways to write numbers: {first_misfit(',')} and "
        f"{first_misfit('.')}. Use one decimal mark throughout."
    )
