"""Decide what each column holds: numbers, truth values, dates or labels."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.data.checks import holds_numbers, listing, warn
from reference_ocf.data.files.cells import (
    DATE,
    FORMULA_ERROR,
    UNCALCULATED,
    Cell,
    folded,
    is_number,
    looks_like_numbers,
    to_number,
)
from reference_ocf.data.files.decimals import marks_in_file, read_numbers, whole_if_possible
from reference_ocf.data.files.missing import MissingValues
from reference_ocf.data.files.raw import RawTable

# Among numbers these can only mean "missing". Among labels, "NA" may be North America.
_NO_NUMBER = {"na", "n/a", "#n/a", "<na>", "nan", "null", "."}
_NOT_TICKED = {"", "0", "0.0", "n", "no", "false", "unchecked", "not selected"}


def read_columns(
    raw: RawTable,
    columns: Sequence[str] | None,
    missing: Sequence[str],
    labels: Sequence[str],
    boxes: Sequence[str],
    decimal: str | None,
    identifiers: Collection[str] = (),
) -> pd.DataFrame:
    """Give each wanted column its type. The options are those of `read_table`."""
    names = raw.names
    as_labels, as_boxes = set(names.select(labels)), set(names.select(boxes))
    declared = MissingValues(missing, names, decimal)
    marks = cache(partial(marks_in_file, raw))
    table = {}
    # A missing value is left out of its column, and comes back as NaN when the columns are joined.
    for name in names.select(names if columns is None else columns):
        column, label_of = raw.columns[name], raw.value_labels.get(name, {})
        if column.dtype.kind not in "Mm":
            column = _answers(column, label_of, declared)
        if column.dtype == object:
            column = _without_errors(column)
        if raw.notes.get(name) and name not in identifiers:
            warn(f"Column {name!r} {raw.notes[name]}")
        if name in identifiers:
            if column.dtype == object:
                column = _label_cells(_without(column, [""]), name in as_labels).map(str)
            column = column.dropna().astype(object)
        elif name in as_boxes:
            column = _ticks(column, label_of)
        elif column.dtype == object:
            column = column.replace(dict(label_of))
            column = _from_cells(_without(column, [""]), name in as_labels, decimal, marks)
            if column.dtype.kind in "if":  # only now is it known whether 9.000 is the code 9
                column = _answers(column, {}, declared)
        elif column.dtype.kind != "b" and holds_numbers(column):
            column = _from_codes(column.dropna(), label_of, name in as_labels)
        table[name] = _ready_for_gaps(column, column.count() < len(raw.columns))
    declared.note_unmatched()
    return pd.DataFrame(table, index=raw.columns.index).reset_index(drop=True)


def _ready_for_gaps(column: pd.Series, has_gaps: bool) -> pd.Series:
    """Gaps would turn truth values into objects, and long integers into rounded floats."""
    if column.dtype.kind == "b":
        return column.astype("boolean" if has_gaps else bool)
    is_long = column.dtype.kind == "i" and (column.abs() > 2**53).any()
    return column.astype("Int64") if has_gaps and is_long else column


def _without(column: pd.Series, values: list[Any]) -> pd.Series:
    is_listed = column.isin(values).to_numpy()
    return column[~is_listed] if is_listed.any() else column


def _without_blanks(column: pd.Series) -> pd.Series:
    return _without(column, [c for c in column.unique() if str(c).lower() in _NO_NUMBER])


def _without_errors(column: pd.Series) -> pd.Series:
    errors = [cell for cell in column.unique() if FORMULA_ERROR.fullmatch(str(cell))]
    if errors:
        is_error = column.isin(errors)
        found, mend = f"the spreadsheet error {listing(errors, 4)}", "Mend the formulas"
        if UNCALCULATED in errors:
            found = "formulas with no stored value"
            mend = "Open the workbook in a spreadsheet and save it, so that they are calculated"
        warn(
            f"Column {column.name!r} has {found} (first in row {is_error.idxmax()}), so "
            f"{is_error.sum()} cell(s) were read as missing. {mend}."
        )
    return _without(column, errors)


def _answers(column: pd.Series, label_of: Mapping[Any, str], missing: MissingValues) -> pd.Series:
    """The column without the values that were declared missing, by code or by label."""
    if not missing.holds_for(name := str(column.name)):
        return column
    values = column.dropna().unique().tolist()
    cells = [label_of[v] for v in values if v in label_of] + values
    gone = set(missing.among(name, cells, _precision(column)))
    dropped = [value for value in values if value in gone or label_of.get(value) in gone]
    column = _without(column, dropped)
    return column.cat.remove_categories(dropped) if column.dtype == "category" else column


def _precision(column: pd.Series) -> type[np.floating[Any]]:
    """The type that rounded a column's numbers. Doubles may have been converted from singles."""
    values = np.asarray(column.dropna())
    if values.dtype != np.float64:
        return values.dtype.type if values.dtype.kind == "f" else np.float64
    with np.errstate(all="ignore"):
        was_single = (values == np.float32(values)).all() and (values % 1 > 0).any()
    return np.float32 if was_single else np.float64


def _ticks(column: pd.Series, label_of: Mapping[Any, str]) -> pd.Series:
    """A tick box: True for its one mark, whatever that is, and False where it is empty."""
    cells = _without_blanks(column.astype(object).where(column.notna(), ""))
    ticks = [c for c in cells.unique() if not {folded(c), folded(label_of.get(c, c))} & _NOT_TICKED]
    if len(set(map(folded, ticks))) > 1:
        raise ValueError(
            f"Column {column.name!r} is no tick box, for it holds {listing(ticks, 4)}. Take it out "
            "of the boxes option, or list what means no answer in the missing option."
        )
    return cells.isin(ticks)


def _from_codes(codes: pd.Series, label_of: Mapping[Any, str], as_labels: bool) -> pd.Series:
    """Numbers that the file stores as such: categories if each has a label, and else numbers."""
    fits = codes.dtype.kind in "iu" and (codes.empty or int(codes.max()) < 2**63)
    codes = whole_if_possible(codes.astype(np.int64 if fits else np.float64))
    if not (label_of or as_labels):
        return codes
    labels = {code: label_of.get(code, "") for code in sorted(set(codes))}
    named = {c: label for c, label in labels.items() if label and to_number(label, ".") != c}
    if as_labels or (named and all(labels.values())):
        shown = {code: f"{code:.15g}" if abs(code) < 1e15 else str(code) for code in labels}
        labels = {code: label or shown[code] for code, label in labels.items()}
        uses = Counter(labels.values())
        labels = {
            c: f"{text} ({shown[c]})" if uses[text] > 1 else text for c, text in labels.items()
        }
        return codes.map(labels).astype(pd.CategoricalDtype(list(labels.values()), ordered=True))
    if named:
        warn(
            f"Only some values of {codes.name!r} have labels, so it was read as numbers. If any of "
            f"{listing(f'{code:.15g} = {label}' for code, label in named.items())} means no "
            "answer, list its label in the missing option."
        )
    return codes


def _from_cells(
    column: pd.Series, as_labels: bool, decimal: str | None, marks: Callable[[], set[str]]
) -> pd.Series:
    if as_labels:
        return _labels(_label_cells(column, declared=True))
    values = _without_blanks(column)
    distinct = values.unique()
    words = [cell for cell in distinct if not is_number(cell)]
    if not words:
        return read_numbers(values, decimal, marks)
    if all(folded(cell) in ("true", "false") for cell in distinct):
        return values.map(folded).eq("true")
    if all(DATE.fullmatch(str(cell)) for cell in distinct):
        dates = pd.to_datetime(values, format="ISO8601", errors="coerce")
        if dates.notna().all():
            return dates
    if looks_like_numbers(values):
        raise _stray_words(values, words)
    return _labels(_label_cells(column, declared=False))


def _label_cells(column: pd.Series, declared: bool) -> pd.Series:
    """NA and its kin are gaps among numbers, and labels among words."""
    values = _without_blanks(column)
    if len(values) and all(map(is_number, values.unique())):
        return values
    if not declared and len(blanks := column.drop(values.index)):
        warn(
            f"Column {column.name!r} has the label {blanks.iloc[0]!r}, which was kept as a label. "
            "If it means no answer, list it in the missing option."
        )
    return column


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
    """Labels that differ only in letter case or apostrophes take their commonest spelling."""
    column = column.map(str)
    counts = column.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    commonest: dict[str, str] = {}
    spelling = {label: commonest.setdefault(folded(label), label) for label in counts.index}
    merged = [label for label in spelling if spelling[label] != label]
    if merged:
        warn(
            f"In column {column.name!r}, labels that differ only in letter case or apostrophes "
            f"were taken to be the same, such as {merged[0]!r} and {spelling[merged[0]]!r}."
        )
    return column.map(spelling)
