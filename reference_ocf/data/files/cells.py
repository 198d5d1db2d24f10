"""What one cell says: tidy text, a number, a column's name, a code for "no answer"."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from reference_ocf.data.checks import listing, warn

# Text, or a number that the file stores as a number. An empty cell is "".
Cell = str | float
# The cells of each row, under the row's number in the file.
Rows = dict[int, list[Cell]]

DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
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


def looks_like_numbers(column: pd.Series) -> bool:
    """Whether a column is numbers, perhaps with stray words among them.

    Labels such as "1", "2-3" and "4 or more" hold a few numbers too, but mostly words.
    """
    numbers = [cell for cell in column.unique() if is_number(cell)]
    n_words = column.nunique() - len(numbers)
    return bool(column.isin(numbers).mean() >= 0.5 or len(numbers) > min(n_words, 10))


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

    def check_names(self, names: Sequence[str]) -> None:
        """Note each NAME=VALUE whose name is no column, since it would go unheeded."""
        for code in self.missing:
            name = code.partition("=")[0]
            if name not in ("", code) and not any(
                folded(code).startswith(f"{folded(known)}=") for known in names
            ):
                warn(f"There is no column {name!r}, so {code!r} was taken as a missing value.")

    def codes(self, name: str) -> set[str]:
        """What was declared to mean "no answer" in the column `name`."""
        return {folded(code).removeprefix(f"{folded(name)}=") for code in self.missing}

    def missing_numbers(self, name: str) -> set[float]:
        """Those of the `codes` that are numbers."""
        numbers = (to_number(code, ".") for code in self.codes(name))
        return {number for number in numbers if number is not None}

    def missing_among(self, name: str, cells: Iterable[Cell]) -> list[Cell]:
        """The cells that are one of the `codes`, whatever the decimal mark turns out to be."""
        codes, numbers = self.codes(name), self.missing_numbers(name)

        def is_code(cell: Cell) -> bool:
            readings = {to_number(cell, mark) for mark in self.decimal or ".,"} - {None}
            return folded(cell) in codes or (bool(readings) and readings <= numbers)

        return list(filter(is_code, cells)) if codes else []
