"""From the bytes of a text file to rows of cells: the encoding and the delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice

from reference_ocf.data.checks import warn
from reference_ocf.data.files.cells import Rows, tidy

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NAME_IT = "name its code page with the encoding option, such as cp1250, cp1251 or mac-roman."
# The comma comes last and so loses a tie: it also turns up inside numbers and labels.
_DELIMITERS = "\t;|,"


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that stands for no text encoding."""
    try:
        "a".encode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"{encoding!r} is no known encoding. Try one such as cp1252.") from None


def decode(content: bytes, encoding: str | None) -> str:
    """The text of a file. Without a sign of Unicode it is read as Windows-1252, with a warning."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _decode_as_western(content, error.start)
        raise ValueError(
            f"The file is not valid {encoding} at byte {error.start}. It may be cut off; "
            "if not, correct the encoding option or save the file as UTF-8."
        ) from None
    _refuse_binary(text)
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and Latin letters is zero.
    for first, encoding in enumerate(("utf-16-be", "utf-16-le")):
        alternate = content[first:2000:2]
        if alternate.count(0) > len(alternate) / 2 and content[1 - first : 2000 : 2].count(0) < 10:
            return encoding
    return None


def _decode_as_western(content: bytes, first_odd_byte: int) -> str:
    text = content.decode("cp1252", errors="replace")
    _refuse_binary(text)
    if not content.decode("utf-8", errors="ignore").isascii():
        row = len(content[: first_odd_byte + 1].splitlines())
        raise ValueError(
            f"Row {row} is not UTF-8, though other text in the file may be. Mend that row, "
            "or name the file's code page with the encoding option, such as cp1251 or gbk."
        )
    word = next(m for m in re.finditer(r'[^\t\r\n ,;|"]+', text) if m.end() > first_odd_byte)
    if "\ufffd" in text:
        raise ValueError(
            f"The file is neither UTF-8 nor Windows-1252. Save it as UTF-8, or {_NAME_IT}"
        )
    warn(f"The file {_read_as_western(word.group())}")
    return text


def _read_as_western(example: str) -> str:
    return (
        "is not UTF-8, so it was read as Windows-1252 (cp1252). "
        f"If {example!r} is misspelt, {_NAME_IT}"
    )


@dataclass
class Recoder:
    """Decodes the strings of a binary file one by one. `doubt` tells of the first that fails."""

    encoding: str | None
    doubt: str = ""

    def __call__(self, content: bytes) -> str:
        with suppress(UnicodeError):
            return content.decode(self.encoding or "utf-8")
        text = content.decode(self.encoding or "cp1252", "backslashreplace")
        misfit = f"has {text!r}, which is not valid {self.encoding}. Check the encoding option."
        self.doubt = self.doubt or (misfit if self.encoding else _read_as_western(text))
        return text


def _refuse_binary(text: str) -> None:
    if "\x00" in text:
        raise ValueError(
            "The file holds zero bytes, so it is damaged or is not text and of no known "
            "format. Save it as CSV or Excel (.xlsx), with no password."
        )


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    """The csv module has one limit for the whole program, so it is put back afterwards."""
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


@_cells_of_any_length()
def split_rows(text: str) -> tuple[Rows, str]:
    """The cells of each line, and the delimiter that parts them."""
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)  # Excel's way to state the delimiter
    if declared:
        text, delimiter = text[declared.end() :], declared.group(1)
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _rows_that_agree(text, candidate))

    # Only a strict reader notices an unclosed quote, but it allows no space after a closed one.
    text = re.sub(rf'(?<=") +(?=[{re.escape(delimiter)}\r\n]|\Z)', "", text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows: Rows = {}
    line = 1
    try:
        for cells in reader:
            if any(cells):
                rows[line] = [tidy(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"Row {line} has a quotation mark that is not closed at the end of its cell. "
            "Close it or remove it. Cells must be parted by commas, semicolons, tabs or bars."
        ) from None
    return rows, delimiter


def _rows_that_agree(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into the same number of cells."""
    widths: Counter[int] = Counter()
    lines = io.StringIO(text, newline="")
    with suppress(csv.Error):
        for cells in islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 200):
            widths[len(cells)] += len(cells) > 1
    return max(widths.values(), default=0)
