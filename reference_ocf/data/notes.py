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
    r"(^[\W\d]*|^\.[a-z]\W+|/ ?)(i('d| would)? )?"  # a code or another answer may come first
    r"((don'?t|do not) (know|(wish|want) to (answer|say))|(prefer|rather) not|no answer"
    r"|(refused?|declined?) to (answer|say|state)|can('?t|not) (choose|say)|not applicable"
    r"|weiss nicht|keine angabe|ne sai[st] pas|no (sabe|contesta)|weet niet"
    r"|(refus(al|ed)|not (available|answered|asked|ascertained|stated|sure)|no (response|opinion)"
    r"|does not apply|inapplicable|skipped|unknown|unsure|missing|dk|iap|nsp|ns/nc)(?! \w))\b"
)
_CODE_OF_LABEL = re.compile(r"[(\[]?(-?\d{1,9})((\.0)?$|[.:)\]] )")  # 99, "-9. No", "[8] No"
_HIGH_CODE = re.compile(r"[789]|66+|77+|88+|9+[5-9]")
_MONTH = (
    r"(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
    r"(r?uary?|ch|z|il|[eyit]|ust|t?ember|ober)?"
)
_DATE_OR_TIME = re.compile(
    r"(?<![\d.])\d{1,4}([./-] ?)\d\d?\1\d{1,4}(?!\.?\d)|\d{4}年"  # 3.3.25, 2025/03/03
    r"|^[0-3]\d(/[0-3]\d|\.[01]\d\.)$|^(19|20)\d{6}t\d"  # 24/03, 24.03., 20250324T0815
    r"|\b\d\d?[:h][0-5]\d|^\d\d?(\.\d\d)? ?([ap]m|uhr)$"  # 08:15, 8 am
    r"|^(19|20)\d\d([/-](0[1-9]|1[0-2])|[ -]?[qmw]\d\d?)$"  # 2025-03, 2025q1
    r"|^(0?[1-9]|1[0-2]|q[1-4])[ /-](19|20)\d\d$"  # 03/2025, Q1 2025
    r"|\b\d\d?\W*(de )?[^\W\d]{3,10}\W*(de )?(19|20)\d\d\b"  # 03mar2025, 3 de marzo de 2025
    rf"|\b{_MONTH}\W+\d\d?(\d\d|st|nd|rd|th)?\b|^\d\d?\W*{_MONTH}[\W\d]*$"  # March 3, 03-Mar
)
# These are matched against each word, and each pair of words, in a column's name.
_UNIT = "case|cluster|household|participant|person|record|respondent|serial|subject"
_ID_WORD = re.compile(
    rf"({_UNIT}|hh|p|resp|school|student|user|subj|uu)?id|idno|identifier|lfdn|pidp|seqn|psu|seed"
)
_WEIGHT_WORD = re.compile(r"\w*(weights?|wgh?t|wt|gewicht)|poids|peso")
_SURVEY_WEIGHT_WORD = re.compile(
    r"(p|d|an|psp|per|hh|fnl|final|llcp|sampl(e|ing)|survey|design) ?(weights?|wgh?t|wt)"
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


def note_codes(column: "pd.Series[Any]", argument: str) -> None:
    """Warn of answers that are none among the weights or identifiers given as `argument`."""
    if len(column) < _LEAST_ROWS:
        return
    subject = f"Column {column.name!r}" if isinstance(column.name, str) else argument
    places, distinct = pd.factorize(column)
    try:
        numbers = np.array([float(value) for value in distinct])
    except (TypeError, ValueError, OverflowError):
        _note_non_answers(subject, tuple(distinct), places)
    else:
        _note_non_answers(subject, (), numbers[places])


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
        if any(len(str(label)) > 2 for label in count_of):  # or DK is Denmark
            odd += [label for label in count_of if _NO_ANSWER.search(folded(label))]
        found = [label for label in count_of if label in odd]
    else:
        found = _negative_codes(distinct) + _high_codes(distinct, counts)
    if found:
        warn(
            f"{subject} has {listing(found)}, which may stand for no answer but was fitted as an "
            "answer. If so, drop those rows first."
        )


def _negative_codes(values: Any) -> list[int]:
    """Codes such as -9 below a positive scale, or -99 far below any. `values` are sorted.

    >>> [_negative_codes(np.array(v)) for v in ([-9, -8, 0, 1], [-1, 1, 2], [-2, -1, 0, 1, 5])]
    [[-9, -8], [-1], []]
    """
    sizes, scale = (-values[values < 0]).tolist(), values[values >= 0]
    if not sizes or len(scale) < 2 or set(sizes) == set(scale) - {0}:
        return []
    high = list(takewhile(_is_high_code, sizes))
    rest = sizes[len(high) :]
    is_two_sided = set(rest) == {value for value in scale if value and not _is_high_code(value)}
    if not is_two_sided and all(size in range(1, 7) for size in rest):
        found = sizes if scale[0] > 0 or (high and len(sizes) <= 5) else []
    else:
        found = [size for size in high if size >= 3 * max(rest, default=0)]
    return [-int(size) for size in found]


def _is_high_code(value: float) -> bool:
    return bool(_HIGH_CODE.fullmatch(f"{value:.15g}"))


def _high_codes(values: Any, counts: Any) -> list[int]:
    """Codes such as 88 and 99 at the top, beyond a gap that the other values do not have.

    >>> [_high_codes(np.array(v), np.ones(4)) for v in ([1, 2, 88, 99], [60, 75, 88, 99])]
    [[88, 99], []]
    """
    first = len(values)
    while first > 2 and _is_high_code(values[first - 1]):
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
    is_large = column.dtype.kind in "if" and column.max() > 1000  # unlike `up_to_date`
    if is_large and (is_named(_DATE_WORD) or _is_year_month_day(column)):
        return f"looks like dates or times, and is used as a plain number. To omit it, {leave_out}"
    if is_whole and column.is_unique and column.is_monotonic_increasing:
        return f"rises from row to row, like an identifier. If it is one, {leave_out}"
    n_distinct = column.nunique()
    is_id = is_named(_ID_WORD) or (n_distinct >= 30 and re.fullmatch(_UNIT, name.lower()))
    if (is_text or is_whole) and n_distinct >= 10:
        is_unique = n_distinct == len(column)
        is_mostly_unique = is_text and n_distinct > 0.9 * len(column)
        if is_id and not is_unique:
            return (
                "looks like an identifier that repeats, but all rows count as independent. If it "
                "is one, give it to --cluster instead, with --summary debiased_mean."
            )
        if is_id or is_mostly_unique or (is_unique and _is_serial(column)):
            return f"differs from row to row, like an identifier. If it is one, {leave_out}"
    if column.dtype.kind in "if" and n_distinct > 2 and column.min() >= 0:
        averages_one = not is_whole and 0.5 <= column.mean() <= 2  # unlike the weight of a body
        if is_named(_SURVEY_WEIGHT_WORD) or (averages_one and is_named(_WEIGHT_WORD)):
            return (
                "looks like survey weights, but all rows count alike. To weigh them, give it to "
                "--weights instead, with --summary debiased_mean."
            )
    if (
        len(levels) > 3
        and not column.cat.ordered
        and sum(map(is_number, levels)) >= len(levels) / 2
    ):
        return "has mostly numbers as labels, but no order. If it is a scale, name it in --ordered."
    return None


def _is_year_month_day(column: pd.Series) -> bool:
    """Whether all are numbers such as 20250303, perhaps with a time after them."""
    if not re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", str(column.iloc[0])):
        return False
    days = column.astype(str).str[:8]
    return bool(pd.to_datetime(days, format="%Y%m%d", errors="coerce").notna().all())


def _is_serial(column: pd.Series) -> bool:
    """Distinct whole numbers that lie close together, for their count or for their size."""
    n, low, high = len(column), int(column.min()), int(column.max())
    # n measurements in a range of n * n / 20 would show about ten ties.
    return n >= _LEAST_ROWS and high - low < max(2 * n, n * n / 20, low / 10)
