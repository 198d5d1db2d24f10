"""The numbers in a column of cells: their decimal mark, their unit, and lists that look alike."""

import re
from collections.abc import Callable, Collection, Iterable

import numpy as np
import pandas as pd

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import Cell, is_number, to_number
from reference_ocf.data.files.raw import RawTable

_LIST = re.compile(r"\d\d?(,\d\d?)+")
_PAIR = re.compile(r"\d{1,3},\d{1,3}")
_SMALL_PAIR = re.compile(r"([1-9]|1\d|20),([1-9]|1\d|20)")


def read_numbers(
    column: pd.Series, decimal: str | None, marks: Callable[[], set[str]]
) -> pd.Series:
    """A column in which each cell is a number. `marks` gives those of the whole file."""
    places, distinct = pd.factorize(column.to_numpy())
    _refuse_mixed_units(column)
    if _are_lists(distinct):
        _doubt_lists(column, refuse="," not in (decimal or marks()))
    elif _may_be_lists(distinct):
        _doubt_lists(column, refuse=decimal == ".")
    readings = _readings(distinct, decimal or ".,")
    if not readings:
        raise _no_reading(column, decimal)
    if len(readings) == 2 and readings["."] != readings[","]:
        readings = {mark: readings[mark] for mark in marks()} if len(marks()) == 1 else readings
        if len(readings) == 2:
            raise _two_readings(column)
    numbers = np.array(readings.popitem()[1], dtype=float)
    if len(set(huge := numbers[np.isfinite(numbers) & (numbers >= 2**53)])) < len(huge):
        warn(
            f"Column {column.name!r} has numbers so long that rounding made some of them equal. "
            "If they are identifiers, name the column in the labels option."
        )
    return whole_if_possible(pd.Series(numbers[places], column.index, name=column.name))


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
    has_commas, doubtful = False, []
    for name, column in table.columns.items():
        texts = [c for c in column.unique() if isinstance(c, str)] if column.dtype == object else []
        numbers = list(filter(is_number, texts))
        has_commas = has_commas or any("," in number for number in numbers)
        if _are_lists(texts):
            continue
        if _may_be_lists(numbers):
            doubtful.append(name)
        elif len(readings := _readings(numbers, ".,")) == 1:
            marks.update(readings)
    if table.delimiter == ",":
        # Plain CSV has decimal points. A quoted "1,234" is not plain, so it needs better proof.
        return marks | {"."} if marks or not has_commas else marks
    if doubtful and not marks:
        warn(
            f"The decimal mark was taken to be a comma because of column {doubtful[0]!r}. If that "
            "holds lists of ticked options, give the true mark with the decimal option."
        )
        return {","}
    return marks


def _are_lists(cells: Collection[Cell]) -> bool:
    """Whether cells such as 1,3 list the options ticked in a multiple-choice question.

    What follows a comma is then an option that starts other cells too, unless it is the last one.

    >>> _are_lists(["1,2", "1,3", "2"]), _are_lists(["1,3", "2,7", "3"]), _are_lists(["1,2", "2,2"])
    (True, False, False)
    """
    if _pairs_of_many_options(cells, in_order=True) >= 10:
        return True
    with_commas = [text for text in map(str, cells) if "," in text]
    if not all(map(_LIST.fullmatch, with_commas)):
        return False
    lists = [[*map(int, text.split(","))] for text in with_commas]
    if any(len(one) > 2 for one in lists):
        return True
    if all(one[0] == 0 for one in lists) or all(one[1:] == [5] for one in lists):
        return False  # shares and halves
    starts = {one[0] for one in lists} | {to_number(cell, ".") for cell in cells}
    options = {option for one in lists for option in one}
    # In any order and with all nine digits, lists would look like any decimals.
    in_order = sorted if max(options) >= 9 else list
    if any(one != in_order(dict.fromkeys(one)) for one in lists):
        return False
    last = max(options)
    return options - {last} <= starts and bool({last, last - 1} & starts)


def _may_be_lists(cells: Collection[Cell]) -> bool:
    """Whether nothing shows these to be decimals: no 0, repeat or large part, and not all halves.

    >>> [_may_be_lists(["1,3", "2", last]) for last in ("4,7", "3,3", "2,0", "1,75")]
    [True, False, False, False]
    """
    if _pairs_of_many_options(cells, in_order=False):
        return True
    texts = [cell for cell in cells if isinstance(cell, str) and "," in cell]
    if not all(map(_SMALL_PAIR.fullmatch, texts)) or all(text.endswith(",5") for text in texts):
        return False
    pairs = (map(int, text.split(",")) for text in texts)
    return all(first < second or second < first < 10 for first, second in pairs)


def _pairs_of_many_options(cells: Collection[Cell], in_order: bool) -> int:
    """How many cells have a comma, if all look like two ticks among many options; or else 0.

    Some options may then never start a cell. But both sides of the comma are of like size and
    variety, as they are not in heights or prices.

    >>> [_pairs_of_many_options(c.split(), True) for c in ("3,24 12,17 21", "1,75 1,82 2")]
    [2, 0]
    """
    texts = [text for text in map(str, cells) if "," in text]
    if not texts or not all(map(_PAIR.fullmatch, texts)):
        return 0
    is_padded = any(re.match(r"0\d", text) for text in texts)  # 03,07
    if not is_padded and any(re.search(r",0\d", text) for text in texts):
        return 0
    first, second = np.array([text.split(",") for text in texts], dtype=int).T
    is_lopsided = np.quantile(second, 0.75) > 3 * max(first)
    if not (first < second).all() and (in_order or (first == second).any() or is_lopsided):
        return 0
    singles = [to_number(cell, ".") or 0 for cell in cells if "," not in str(cell)]
    is_alike = np.quantile(second, 0.25) <= max([*first, *singles])
    is_varied = len(set(second)) >= len(set(first)) / 2 and not set(second) <= {5, 25, 50, 75}
    has_two_digits = max(second) >= 10 and min(second) < 100  # unlike tenths, and thousands
    return len(texts) if is_alike and is_varied and has_two_digits else 0


def _doubt_lists(column: pd.Series, refuse: bool) -> None:
    row, cell = next((row, cell) for row, cell in column.items() if "," in str(cell))
    doubt = (
        f"In column {column.name!r}, {cell!r} (row {row}) can be a decimal number or a list of "
        "ticked options. If it is a list, name the column in the labels option."
    )
    if refuse:
        raise ValueError(f"{doubt} If it is a number, give ',' with the decimal option.")
    warn(f"{doubt} It was read as a number.")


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
