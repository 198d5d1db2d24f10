"""What one cell says: tidy text, or a number."""

import re
import unicodedata

import pandas as pd

# Text, or a number that the file stores as a number. An empty cell is "".
Cell = str | float
# The cells of each row, under the row's number in the file.
Rows = dict[int, list[Cell]]

DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
# What a spreadsheet shows in place of a formula's result, and our own sign for no result at all.
UNCALCULATED = "#UNCALCULATED!"
FORMULA_ERROR = re.compile(
    r"#(BLOCKED|BUSY|CALC|CONNECT|DIV/0|ERROR|EXTERNAL|FIELD|NULL|NUM|PYTHON|REF|SPILL|TIMEOUT"
    rf"|UNKNOWN|VALUE)!|#NAME\?|#GETTING_DATA|Err:[57]\d\d|{UNCALCULATED}"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_STRAIGHT = str.maketrans("\u2018\u2019\u02bc\u00b4`\u201c\u201d", 5 * "'" + 2 * '"')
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
    """What is left of a cell when spaces, letter case and the shape of quotes do not count."""
    return tidy(str(cell)).casefold().translate(_STRAIGHT)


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
