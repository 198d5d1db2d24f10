"""What the reader of each format hands on, and the failures that they share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from reference_ocf.data.files.names import Names


@dataclass(frozen=True)
class RawTable:
    """The columns of a file, before any option has been applied to their values.

    A column of dtype object holds a `Cell` in each row. Any other has the type that the file
    gave it. The index is the number of the row in the file, for messages.
    """

    columns: pd.DataFrame
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    delimiter: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> Names:
        """The names of the columns, to be looked up."""
        return Names(map(str, self.columns), self.aliases)

    def identifiers(self, names: list[str]) -> pd.DataFrame:
        """These columns as the file has them. A workbook's number 7 and text 7 are the same."""
        table = self.columns[names]
        return table.astype({name: str for name in names if table[name].dtype == object})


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
