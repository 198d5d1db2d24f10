"""What one cell says: tidy text, a number, a column's name, a code for "no answer"."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from reference_ocf.data.checks import listing

# Text, or a number that the file stores as a number. An empty cell is "".
Cell = str | float
# The cells of each row, under the row's number in the file.
Rows = dict[int, list[Cell]]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_CURRENCY = re.compile(r"^([+-]?)[$€£¥] ?| ?[$€£¥]$")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands} '\u2019]\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def tidy(text: str) -> str:
    """Text without stray spaces or invisible marks, and with one spelling of each accent."""
    if not text.isascii() or not text.isprintable():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def folded(cell: Cell) -> str:
    """What is left of a cell when spaces and letter case do not count."""
    return tidy(str(cell)).casefold()


def to_number(cell: Cell, decimal: str) -> float | None:
    """The number in a cell, given the decimal mark, or None if there is none.

    >>> to_number("1.234,5 €", ","), to_number("12.5%", "."), to_number("1,5", ".")
    (1234.5, 0.125, None)
    """
    if not isinstance(cell, str):
        return cell
    if cell.removeprefix("-").replace(decimal, "", 1).isdecimal():  # nearly all, and quick
        return float(cell.replace(",", "."))
    text = _CURRENCY.sub(r"\1", cell.replace("\u2212", "-"))
    if text.lower() in ("inf", "+inf", "-inf"):
        return float(text)
    digits = text.removesuffix("%").rstrip()
    if not _NUMBER[decimal].fullmatch(digits):
        return None
    number = float(re.sub(rf"[^\deE+{decimal}-]", "", digits).replace(",", "."))
    return number / 100 if text.endswith("%") else number


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number under either decimal mark."""
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def find_column(wanted: str, names: Iterable[str]) -> str:
    """The column that a user means: the one of that name, or else the one that differs in case."""
    names = list(names)
    matches = [name for name in names if name == wanted] or [
        name for name in names if folded(name) == folded(wanted)
    ]
    if len(matches) > 1:
        raise ValueError(f"{len(matches)} columns are named {wanted!r}. Give each its own name.")
    if not matches:
        close = difflib.get_close_matches(wanted, names, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The columns are {listing(names, 20)}."
        raise ValueError(f"There is no column {wanted!r}. {hint}")
    return matches[0]


def choose_columns(wanted: Sequence[str] | None, names: Sequence[str]) -> list[str]:
    """The names of the wanted columns, or of all, each once."""
    chosen = names if wanted is None else wanted
    return list(dict.fromkeys(find_column(name, names) for name in chosen))


@dataclass(frozen=True)
class Conventions:
    """What the user has said about a file's values; see `read_table`."""

    missing: Sequence[str]
    labels: Sequence[str]
    decimal: str | None

    def missing_among(self, name: str, cells: Iterable[Cell]) -> list[Cell]:
        """Those cells of the column `name` that were declared to mean "no answer"."""
        codes = {folded(code).removeprefix(f"{folded(name)}=") for code in self.missing}
        if not codes:
            return []
        numbers = {to_number(code, ".") for code in codes} - {None}
        marks = self.decimal or ".,"
        return [
            cell
            for cell in cells
            if folded(cell) in codes or ({to_number(cell, mark) for mark in marks} & numbers)
        ]
