"""What the reader of each format hands on, and the failures that they share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import pandas as pd

from reference_ocf.data.checks import holds_numbers, warn
from reference_ocf.data.files.cells import tidy
from reference_ocf.data.files.names import Names
from reference_ocf.data.files.text import Recoder


@dataclass(frozen=True)
class RawTable:
    """The columns of a file, before any option has been applied to their values.

    A column of dtype object holds a `Cell` in each row. Any other has the type that the file
    gave it. The index is the number of the row in the file, for messages. `notes` has what
    to say of a column if it is used, as a sentence without its subject.
    """

    columns: pd.DataFrame
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    delimiter: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> Names:
        """The names of the columns, to be looked up."""
        return Names(map(str, self.columns), self.aliases)

    def identifiers(self, names: list[str]) -> pd.DataFrame:
        """These columns as the file has them. A workbook's number 7 and text 7 are the same."""
        table = self.columns[names]
        return table.astype({name: str for name in names if table[name].dtype == object})


def typed_table(
    table: pd.DataFrame,
    labels: Mapping[Any, Mapping[Any, str]],
    notes: Mapping[str, str],
    recode: Recoder | None = None,
) -> RawTable:
    """Numbers, dates and categories keep their types. All else becomes cells of text.

    With `recode`, the file's text has been read as Latin-1, and is decoded afresh.
    """
    if table.empty:
        raise ValueError("The file holds no observations.")

    def decoded(value: str) -> str:
        return recode(value.encode("latin-1")) if recode else value

    text = cache(lambda value: tidy(decoded(value)))
    columns, value_labels = {}, {}
    for key, column in table.items():
        name, label_of = decoded(str(key)), labels.get(key, {})
        is_text = column.dtype == object or not holds_numbers(column)
        if column.dtype.kind == "O" and column.dtype != "category" and is_text:
            values = map(str, column.astype(object).where(column.notna(), ""))
            column = pd.Series([*map(text, values)], column.index, dtype=object)
            label_of = {text(str(code)): label for code, label in label_of.items()}
        value_labels[name] = {code: text(label) for code, label in label_of.items()}
        columns[name] = column.set_axis(pd.RangeIndex(1, len(table) + 1))
    if recode and recode.doubt:
        warn(f"The file {recode.doubt}")
    notes = {decoded(name): note for name, note in notes.items()}
    return RawTable(pd.DataFrame(columns), value_labels, notes=notes)


def most_unpacked(content: bytes) -> int:
    """The size to which a file may expand. Data seldom pack to less than a thirtieth."""
    return max(100 * len(content), 10_000_000)


def refuse_expansion(size: int, content: bytes) -> None:
    """Refuse a file whose `size` in bytes or cells is out of all proportion to its `content`."""
    if size > most_unpacked(content):
        raise ValueError(
            "The file unpacks to over 100 times its size, which could exhaust the memory. "
            "If you trust it, unpack it yourself or save it as CSV."
        )


@contextmanager
def reading(kind: str, package: str) -> Iterator[None]:
    """Tell apart a package that is not installed, a lack of memory, and a damaged file."""
    try:
        yield
    except ImportError:
        raise ImportError(f"{kind} files need {package}. Run: pip install {package}") from None
    except Exception as error:  # a damaged file fails wherever the parser happens to be
        # Parsers written in C report a lack of memory as an error of their own.
        if isinstance(error, MemoryError) or re.search("(out of|allocate) memory", str(error)):
            raise MemoryError("There is not enough memory to read the file.") from error
        raise ValueError(
            f"The file is damaged, or is no {kind} file that can be read ({str(error)[:100]}). "
            "Save it again, or export it as CSV."
        ) from error
