"""Columns that can be fitted, but may not be what they seem. The rules guess, so they only warn.

Every fit gets `note_sample`. The command line, where every column is a covariate unless the user
says otherwise, adds `note_roles`.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import listing, warn
from reference_ocf.data.encoding import Encoding
from reference_ocf.data.files.cells import folded, is_number

_LEAST_ROWS = 20  # among fewer, any pattern can be chance
_NO_ANSWER = re.compile(
    r"(^[\W\d]*|/ ?)(i )?((don'?t|do not) know|refus(al|ed)|no answer|prefer not to|can'?t choose"
    r"|not (applicable|available|answered|asked|ascertained)|inapplicable|dk|iap|missing\W*$"
    r"|weiss nicht|keine angabe|ne sai[st] pas|no (sabe|contesta))\b"
)
_CODE_OF_LABEL = re.compile(r"[(\[]?(-?\d{1,9})((\.0)?$|[.:)\]] )")  # 99, "-9. No", "[8] No"
_HIGH_CODE = re.compile(r"[789]|66+|77+|88+|9+[6-9]")
_DATE_OR_TIME = re.compile(
    r"(?<![\d.])\d{1,4}([./-] ?)\d\d?\1\d{1,4}(?!\.?\d)|\d{4}年"  # 3.3.25, 2025/03/03
    r"|\b\d\d?[:h][0-5]\d|^\d\d? ?[ap]m$"  # 08:15, 8 am
    r"|^(19|20)\d\d([/-](0[1-9]|1[0-2])|[ -]?[qmw]\d\d?)$"  # 2025-03, 2025q1
    r"|\b\d\d?\W*(de )?[^\W\d]{3,10}\W*(de )?(19|20)\d\d\b"  # 03mar2025, 3. März 2025
    r"|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t?ember|ober)?"
    r"\W+\d\d?(\d\d|st|nd|rd|th)?\b"  # March 3, 03-Mar-25
)
# These are matched against each word, and each pair of words, in a column's name.
_ID_WORD = re.compile(r"(case|hh|p|resp|respondent|user|subj|uu)?id|idno|identifier|seqn|psu|seed")
_WEIGHT_WORD = re.compile(r"weights?|wgh?t|wt|gewicht")
_SURVEY_WEIGHT_WORD = re.compile(
    r"(p|d|an|psp|per|hh|fnl|final|sampl(e|ing)|survey|design) ?(weights?|wgh?t|wt)"
    r"|wt(ss|int|mec)\w*"
)
_DATE_WORD = re.compile(r"date|datetime|timestamp")


def note_sample(
    encoding: Encoding, matrix: FloatArray, classes: tuple[Any, ...], codes: IntArray
) -> None:
    """Warn of answers that are none, of the outcome among the covariates, and of dummy sets."""
    _note_non_answers("The outcome", classes, codes)
    if len(codes) < _LEAST_ROWS:
        return
    for covariate in encoding if encoding.by_name else ():  # an array is seldom a raw survey
        values = matrix[:, covariate.columns]
        if covariate.kind == "number":
            _note_non_answers(f"Column {covariate.name!r}", (), values[:, 0])
        else:
            positions = values[:, 0] if values.shape[1] == 1 else values.argmax(axis=1)
            _note_non_answers(f"Column {covariate.name!r}", covariate.levels, positions)
    if copies := _fixed_by_outcome(encoding, matrix, codes):
        warn(
            f"The outcome's class fixes the value of {listing(copies)}. If that is the outcome "
            "itself, or was computed from it, the results mean nothing: leave the column out."
        )
    for names in dummy_sets(encoding, matrix):
        warn(
            f"The 0/1 columns {listing(names, 4)} look like the levels of one variable, as from "
            "get_dummies. Their marginal effects are wrong, since each moves while the others "
            "stay. Give the variable as one column of labels instead."
        )


def _note_non_answers(subject: str, levels: tuple[Any, ...], values: FloatArray | IntArray) -> None:
    """`values` are positions among the `levels`, or numbers if there are none."""
    distinct, counts = np.unique(values, return_counts=True)
    if levels:
        count_of = {levels[int(place)]: n for place, n in zip(distinct, counts, strict=True)}
        matches = {label: _CODE_OF_LABEL.match(str(label)) for label in count_of}
        label_of = {int(match[1]): label for label, match in matches.items() if match}
        distinct = np.array(sorted(label_of))
        counts = np.array([count_of[label_of[code]] for code in distinct])
        odd = [label_of[code] for code in _negative_codes(distinct) + _high_codes(distinct, counts)]
        found = [label for label in count_of if label in odd or _NO_ANSWER.search(folded(label))]
    else:
        found = _negative_codes(distinct) + _high_codes(distinct, counts)
    if found:
        warn(
            f"{subject} has {listing(found)}, which may stand for no answer but was fitted as an "
            "answer. If so, drop those rows first."
        )


def _negative_codes(values: Any) -> list[int]:
    """A few codes such as -9 or -99 below a scale that is otherwise positive. `values` are sorted.

    >>> [_negative_codes(np.array(v)) for v in ([-9, -8, 0, 1], [-1, 1, 2], [-2, -1, 0, 1, 5])]
    [[-9, -8], [-1], []]
    """
    codes, scale = -values[values < 0], values[values >= 0]
    if not 0 < len(codes) <= 5 or len(scale) < 2 or set(codes) == set(scale) - {0}:
        return []
    are_codes = all(c in range(1, 7) or _HIGH_CODE.fullmatch(f"{c:.15g}") for c in codes.tolist())
    stand_apart = codes[0] >= 7 or scale[0] > 0
    return [-int(code) for code in codes] if are_codes and stand_apart else []


def _high_codes(values: Any, counts: Any) -> list[int]:
    """Codes such as 88 and 99 at the top, beyond a gap that the other values do not have.

    >>> [_high_codes(np.array(v), np.ones(4)) for v in ([1, 2, 88, 99], [60, 75, 88, 99])]
    [[88, 99], []]
    """
    first = len(values)
    while first > 2 and _HIGH_CODE.fullmatch(f"{values[first - 1]:.15g}"):
        first -= 1
    for start in range(first, len(values)):
        scale = values[:start][values[:start] >= 0]
        if len(scale) < 2:
            continue
        gap = values[start] - scale[-1]
        is_far_or_common = gap > np.ptp(scale) or counts[start:].sum() > 2
        if gap >= 3 * np.diff(scale).max() and is_far_or_common:
            return [int(code) for code in values[start:]]
    return []


def _fixed_by_outcome(encoding: Encoding, matrix: FloatArray, codes: IntArray) -> list[str]:
    """The covariates that vary, but not within any class."""
    classes = np.unique(codes)
    if len(codes) < 2 * len(classes):
        return []
    is_fixed = np.ones(matrix.shape[1], dtype=bool)
    for m in classes:
        rows = matrix[codes == m]
        is_fixed &= (rows == rows[0]).all(axis=0)
    varies = (matrix != matrix[0]).any(axis=0)
    return [c.name for c in encoding if is_fixed[c.columns].all() and varies[c.columns].any()]


def dummy_sets(encoding: Encoding, matrix: FloatArray) -> Iterator[list[str]]:
    """Runs of 0/1 covariates of which no row has two.

    Rare traits can exclude each other by chance. So either each row must have one, or the names
    must start alike, as `region_north` and `region_south` do.
    """
    ones = matrix == 1
    is_dummy = (ones | (matrix == 0)).all(axis=0) & ones.any(axis=0)
    covariates, start = list(encoding), 0
    while start < len(covariates):
        taken, names = np.zeros(len(matrix), dtype=bool), []
        for place in range(start, len(covariates)):
            covariate = covariates[place]
            j = covariate.first_column
            if covariate.kind != "number" or not is_dummy[j] or (taken & ones[:, j]).any():
                break
            taken |= ones[:, j]
            names.append(covariate.name)
        if not taken.all():
            stem = covariates[start].name.partition("_")[0] + "_"
            names = list(takewhile(methodcaller("startswith", stem), names))
        if len(names) > 1:
            yield names
        start += max(len(names), 1)


def note_roles(covariates: Iterable[pd.Series]) -> None:
    """Warn of covariates that look like dates, identifiers, weights or ordered scales."""
    for column in covariates:
        if doubt := _doubtful_role(str(column.name), column):
            warn(f"The covariate {column.name!r} {doubt}")


def _doubtful_role(name: str, column: pd.Series) -> str | None:
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    words = [*words, *map(" ".join, pairwise(words))] if len(words) <= 4 else []  # not a question
    leave_out = "name the other columns with --covariates."
    is_text = column.dtype == "category"
    levels = [folded(level) for level in column.cat.categories] if is_text else []
    is_whole = column.dtype.kind == "i"

    def is_named(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, words))

    if sum(bool(_DATE_OR_TIME.search(level[:100])) for level in levels) > len(levels) / 2:
        return (
            "looks like dates or times, but each is a level of its own. Turn them into numbers, "
            f"such as the year, or {leave_out}"
        )
    if column.dtype.kind in "if" and (is_named(_DATE_WORD) or _is_year_month_day(column)):
        return f"looks like dates or times, and is used as a plain number. To omit it, {leave_out}"
    if is_whole and column.is_unique and column.is_monotonic_increasing:
        return f"rises from row to row, like an identifier. If it is one, {leave_out}"
    n_distinct = column.nunique()
    if (is_text or is_whole) and n_distinct >= 10:
        is_unique = n_distinct == len(column)
        is_mostly_unique = is_text and n_distinct > 0.9 * len(column)
        if is_named(_ID_WORD) and not is_unique:
            return (
                "looks like an identifier that repeats, but all rows count as independent. If it "
                "is one, give it to --cluster instead, with --summary debiased_mean."
            )
        if is_named(_ID_WORD) or is_mostly_unique or (is_unique and _is_serial(column)):
            return f"differs from row to row, like an identifier. If it is one, {leave_out}"
    if column.dtype.kind in "if" and n_distinct > 2 and column.min() >= 0:
        averages_one = 0.5 <= column.mean() <= 2  # which tells it from the weight of a body
        if is_named(_SURVEY_WEIGHT_WORD) or (averages_one and is_named(_WEIGHT_WORD)):
            return (
                "looks like survey weights, but all rows count alike. To weigh them, give it to "
                "--weights instead, with --summary debiased_mean."
            )
    if len(levels) > 3 and sum(map(is_number, levels)) >= len(levels) / 2:
        return "has mostly numbers as labels, but no order. If it is a scale, name it in --ordered."
    return None


def _is_year_month_day(column: pd.Series) -> bool:
    """Whether all are numbers such as 20250303."""
    if not 19000101 <= column.iloc[0] <= 21001231:
        return False
    return bool(pd.to_datetime(column.astype(str), format="%Y%m%d", errors="coerce").notna().all())


def _is_serial(column: pd.Series) -> bool:
    """Distinct whole numbers that leave few gaps, or that lie close together for their size."""
    low, high = int(column.min()), int(column.max())
    return len(column) >= _LEAST_ROWS and (high - low < 2 * len(column) or high - low < low / 10)
