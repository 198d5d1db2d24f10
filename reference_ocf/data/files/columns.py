"""Decide what each column of cells holds: numbers, truth values, dates or labels."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import (
    DATE,
    Cell,
    Conventions,
    choose_columns,
    folded,
    is_number,
    looks_like_numbers,
    to_number,
)

# Among numbers these can only mean "missing". Among labels, "NA" may be North America.
_NO_NUMBER = {"na", "n/a", "#n/a", "<na>", "nan", "null", "."}


def read_columns(
    cells: pd.DataFrame,
    wanted: Sequence[str] | None,
    conventions: Conventions,
    delimiter: str | None = None,
) -> pd.DataFrame:
    """Give each wanted column its type. `cells` is indexed by row of the file, for messages."""
    names = list(cells.columns)
    labels = choose_columns(conventions.labels, names)
    conventions.check_names(names)
    marks_in_file = cache(partial(_marks_in_file, cells, delimiter))
    table = {}
    for name in choose_columns(wanted, names):
        column = cells[name]
        column = column[~column.isin(["", *conventions.missing_among(name, column.unique())])]
        if name in labels:
            values = _without_blanks(column)
            are_codes = len(values) and all(map(is_number, values.unique()))
            table[name] = _labels(values if are_codes else column)
        else:
            table[name] = _typed(column, conventions.decimal, marks_in_file)
        if table[name].dtype.kind in "if":  # only now is it known whether 9.000 is the code 9
            table[name] = table[name][~table[name].isin(conventions.missing_numbers(name))]
        if table[name].dtype == bool and len(table[name]) < len(cells):
            table[name] = table[name].astype("boolean")
    return pd.DataFrame(table, index=cells.index).reset_index(drop=True)


def _without_blanks(column: pd.Series) -> pd.Series:
    return column[~column.isin([c for c in column.unique() if str(c).lower() in _NO_NUMBER])]


def _typed(column: pd.Series, decimal: str | None, marks: Callable[[], set[str]]) -> pd.Series:
    values = _without_blanks(column)
    distinct = values.unique()
    words = [cell for cell in distinct if not is_number(cell)]
    if not words:
        return _numbers(values, decimal, marks)
    if all(folded(cell) in ("true", "false") for cell in distinct):
        return values.map(folded).eq("true")
    if all(DATE.fullmatch(str(cell)) for cell in distinct):
        dates = pd.to_datetime(values, format="ISO8601", errors="coerce")
        if dates.notna().all():
            return dates
    if looks_like_numbers(values):
        raise _stray_words(values, words)
    if len(blanks := column.drop(values.index)):
        warn(
            f"Column {column.name!r} has the label {blanks.iloc[0]!r}, which was kept as a label. "
            "If it means no answer, list it in the missing option."
        )
    return _labels(column)


def _stray_words(column: pd.Series, words: list[Cell]) -> ValueError:
    is_word = column.isin(words)
    only_first = is_word.iloc[0] and is_word.sum() == 1
    return ValueError(
        f"Column {column.name!r} holds numbers, but also {listing(words, 4)} (first in row "
        f"{is_word.idxmax()}). Correct that in the file, or list it in the missing option if "
        "it means no answer. If all values are labels, name the column in the labels option."
        + (" If that row holds the names, say so with the header option." if only_first else "")
    )


def _labels(column: pd.Series) -> pd.Series:
    """Labels that differ only in letter case take their commonest spelling."""
    column = column.map(str)
    counts = column.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    commonest: dict[str, str] = {}
    spelling = {label: commonest.setdefault(folded(label), label) for label in counts.index}
    merged = [label for label in spelling if spelling[label] != label]
    if merged:
        warn(
            f"In column {column.name!r}, labels that differ only in letter case were taken to be "
            f"the same, such as {merged[0]!r} and {spelling[merged[0]]!r}."
        )
    return column.map(spelling)


def _numbers(column: pd.Series, decimal: str | None, marks: Callable[[], set[str]]) -> pd.Series:
    distinct = column.unique()
    _refuse_mixed_units(column)
    readings = _readings(distinct, decimal or ".,")
    if not readings:
        raise _no_reading(column, decimal)
    if len(readings) == 2 and readings["."] != readings[","]:
        readings = {mark: readings[mark] for mark in marks()} if len(marks()) == 1 else readings
        if len(readings) == 2:
            raise _two_readings(column)
    numbers = column.map(dict(zip(distinct, readings.popitem()[1], strict=True))).astype(float)
    is_whole = (numbers.abs() < 2**53).all() and (numbers == np.floor(numbers)).all()
    return numbers.astype(np.int64) if is_whole else numbers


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


def _marks_in_file(cells: pd.DataFrame, delimiter: str | None) -> set[str]:
    """The decimal marks that other columns show beyond doubt, which settle what 1,234 means."""
    marks: set[str] = set()
    for _, column in cells.items():
        numbers = [cell for cell in column.unique() if isinstance(cell, str) and is_number(cell)]
        readings = _readings(numbers, ".,")
        if len(readings) == 1:
            marks.update(readings)
    if delimiter == ",":
        # Plain CSV has decimal points. A quoted "1,234" is not plain, so it needs better proof.
        is_plain = not any("," in str(c) and is_number(c) for c in pd.unique(cells.values.ravel()))
        if is_plain or marks:
            marks.add(".")
    return marks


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
