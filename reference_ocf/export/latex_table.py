"""Marginal effects as a LaTeX table."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence

import pandas as pd

from reference_ocf.data.labels import shortened
from reference_ocf.export.footnotes import with_marks
from reference_ocf.export.latex_text import latex_text
from reference_ocf.export.layout import arranged, each_effect, effect_name

_LINES_PER_PAGE = 37
_NOTE_WIDTH = 85  # characters in a line of notes
_STUB_WIDTH = 22
_HEADING_WIDTH = 10


def effects_to_latex(
    table: pd.DataFrame,
    *,
    title: str,
    notes: Sequence[str],
    digits: int = 3,
    caption: str | None = None,
    label: str | None = None,
) -> str:
    """A LaTeX table of marginal effects: a column per class, standard errors in parentheses.

    It needs the packages booktabs and graphicx. A wide table shrinks to the width of the text,
    and a long one continues on further pages.

    Parameters
    ----------
    table
        The `table` of a `MarginalEffects`. Its cautions become footnotes.
    title, notes
        Plain text for above and below the table.
    digits
        Decimal places. A row that is all below 0.01 gets enough for two significant digits.
    caption
        Plain text that replaces the title.
    label
        The key for `\\ref`.
    """
    if not isinstance(digits, int) or digits < 0:
        raise ValueError(f"digits must be a whole number, 0 or more, not {digits!r}.")
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._/ -]+", label):
        raise ValueError(f"The label {label!r} may hold only letters, digits and : . _ / -")

    table, footnotes = with_marks(arranged(table))
    headings = [_stacked(shortened(group)) for group in table["group"].unique()]
    heading = latex_text(title if caption is None else caption)
    if table["std_error"].notna().any():
        notes = ["Standard errors in parentheses.", *notes]

    floats = []
    for number, (body, letters) in enumerate(_pages(table, digits, notes, footnotes)):
        top = rf"\caption{{{heading}}}" + (rf"\label{{{label}}}" if label else "")
        top = top if number == 0 else rf"{heading} (continued)\par"
        below = [" ".join(map(latex_text, notes))] if notes else []
        below += [_raised(k) + latex_text(text) for k, text in footnotes.items() if k in letters]
        floats.append(_table_float(top, headings, body, below))
    return "% Needs \\usepackage{booktabs,graphicx}\n" + "\\clearpage\n".join(floats)


def _effect_lines(rows: pd.DataFrame, digits: int) -> list[str]:
    """One effect: its name and contrast on the left, estimates over standard errors beside them."""
    first = rows.iloc[0]
    name = effect_name(first)
    stub = [latex_text(line) for line in textwrap.wrap(shortened(name), _STUB_WIDTH)] or [""]
    stub[-1] += _raised(first["name_mark"])
    below = textwrap.wrap(shortened(first["contrast"]), _STUB_WIDTH + 4)
    for line in filter(None, [*below, rows.iloc[-1].get("footer")]):
        line = re.sub(r"(?<![^ ])-(?![^ ])", "$-$", latex_text(line))
        stub.append(rf"\quad{{\footnotesize {line}}}")

    largest = rows[["estimate", "std_error"]].abs().max().max()
    if 1e-12 < largest < 0.01:
        digits = max(digits, 1 - math.floor(math.log10(largest)))
    estimates = [
        ("---" if pd.isna(value) else f"${value:z.{digits}f}$") + (_raised(mark) or r"\phantom{)}")
        for value, mark in zip(rows["estimate"], rows["number_mark"], strict=True)
    ]
    errors = ["" if pd.isna(value) else f"$({value:.{digits}f})$" for value in rows["std_error"]]

    stub += [""] * (2 - len(stub))
    cells = [estimates, errors] + [[]] * (len(stub) - 2)
    return [" & ".join([left, *right]) + r" \\" for left, right in zip(stub, cells, strict=True)]


def _raised(mark: str) -> str:
    return rf"\textsuperscript{{{mark}}}" if mark else ""


def _stacked(heading: str) -> str:
    """A column heading, broken between words so that the column stays narrow."""
    width = min(max([_HEADING_WIDTH, *map(len, heading.split())]), 2 * _HEADING_WIDTH)
    lines = [latex_text(line) for line in textwrap.wrap(heading, width)]
    if len(lines) <= 1:
        return "".join(lines)
    return r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(lines) + r"\end{tabular}"


def _pages(
    table: pd.DataFrame, digits: int, notes: Sequence[str], footnotes: dict[str, str]
) -> Iterator[tuple[list[str], set[str]]]:
    """The lines of each page, with no effect cut in two, and the letters of its footnotes."""
    body: list[str] = []
    letters: set[str] = set()
    for rows in each_effect(table):
        lines = _effect_lines(rows, digits)
        own = set(",".join([*rows["name_mark"], *rows["number_mark"]]).split(",")) - {""}
        below = [" ".join(notes), *(footnotes[letter] for letter in letters | own)]
        n_below = sum(math.ceil(len(text) / _NOTE_WIDTH) for text in below)
        if body and len(body) + len(lines) + n_below > _LINES_PER_PAGE:
            yield body, letters
            body, letters = [], set()
        body += [r"\addlinespace", *lines] if body else lines
        letters |= own
    yield body, letters


def _table_float(top: str, headings: list[str], body: list[str], below: list[str]) -> str:
    note = "\\par\n".join(below)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        top,
        r"\smallskip",
        r"\setlength{\tabcolsep}{4pt}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{l{'r' * len(headings)}}}",
        r"\toprule",
        " & ".join(["", *headings]) + r" \\",
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        *([rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {note}}}"] if note else []),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
