"""Stata, SPSS and SAS: the formats of statistics programs."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
from pandas.io.stata import StataReader

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.raw import RawTable, reading, typed_table
from reference_ocf.data.files.text import Recoder

# Reads the named columns or all, with or without converting dates. Gives the metadata too.
Read = Callable[[list[str] | None, bool], tuple[pd.DataFrame, Any]]
FAR_DATE = (
    "has a date too far from the present, so it was read as the numbers that the file stores. "
    "Correct that date, or leave the column out."
)
_DATA_SET = re.compile(rb"(?s)HEADER RECORD\*{7}MEMB(?:ER  .{140}(.{8})|V8  .{140}(.{32}))")


def read_stata(content: bytes, encoding: str | None) -> RawTable:
    """A .dta file. Stata's own missing values, . and .a to .z, are missing."""

    def read(names: list[str] | None, dates: bool) -> tuple[pd.DataFrame, Any]:
        reader: Any = StataReader(io.BytesIO(content), dates, convert_categoricals=False)
        with reader:
            table, label_sets = reader.read(columns=names), reader.value_labels()
        # pandas has no public way to these, and its own labelling refuses repeated labels.
        sets, formats, version = reader._lbllist, reader._fmtlist, reader._format_version
        labels = {name: label_sets.get(used, {}) for name, used in zip(table, sets, strict=True)}
        for name, display in zip(table, formats, strict=True):
            if display.startswith("%ty") and table[name].dtype.kind == "M":
                table[name] = table[name].dt.year
        return table, (labels, version)

    with reading("Stata", "pandas"):
        table, (labels, version), notes = _despite_far_dates(read)
    # Before Stata 14 a file does not name its encoding. pandas takes Latin-1, which loses no byte.
    return typed_table(table, labels, notes, Recoder(encoding) if version < 118 else None)


def read_sas_transport(content: bytes, encoding: str | None) -> RawTable:
    """The first data set of an .xpt file."""
    if len(content) % 80:  # it need not state its number of rows, but its records have 80 bytes
        raise ValueError("The SAS transport file is cut off. Download or save it again.")
    if len(sets := [*_DATA_SET.finditer(content)]) > 1:
        names = [(one[1] or one[2]).decode("latin-1").strip() for one in sets]
        warn(
            f"The file holds {len(sets)} data sets, {listing(names)}, and only the first was "
            "read. To read another, export it to a file of its own."
        )
        end = sets[1].start()
        is_joined = content.startswith(b"HEADER RECORD*******LIB", end - 240)  # two whole files
        content = content[: end - 240 * is_joined]
    return with_pyreadstat("SAS", "read_xport", content, encoding)


def with_pyreadstat(kind: str, function: str, content: bytes, encoding: str | None) -> RawTable:
    """An SPSS or SAS file. The values that it declares missing are missing."""
    with reading(kind, "pyreadstat"):
        import pyreadstat

        def read_as(code_page: str | None) -> Read:
            return lambda names, dates: getattr(pyreadstat, function)(
                io.BytesIO(content),
                usecols=names,
                encoding=code_page,
                dates_as_pandas_datetime=dates,
                disable_datetime_conversion=not dates,
            )

        found = None
        if encoding is None:
            with suppress(UnicodeError, pyreadstat.ReadstatError):  # damage will show again below
                found = _despite_far_dates(read_as(None))
        # pyreadstat knows other encodings than Python does. Latin-1 hands over every byte.
        table, about, notes = found or _despite_far_dates(read_as("ISO-8859-1"))
    recode = None if found else Recoder(encoding)
    return typed_table(table, about.variable_value_labels, notes, recode)


def _despite_far_dates(read: Read) -> tuple[pd.DataFrame, Any, dict[str, str]]:
    """The table, its metadata, and a note for each column whose dates had to stay numbers."""
    with suppress(OverflowError, ValueError):
        return *read(None, True), {}
    table, about = read(None, False)
    notes, parts = {}, [[name for name in table if table[name].dtype.kind in "if"]]
    while parts:  # halve the columns until those that fail stand alone
        names: list[Any] = parts.pop()
        try:
            table[names] = read(names, True)[0][names]
        except (OverflowError, ValueError):
            if len(names) > 1:
                parts += names[::2], names[1::2]
            else:
                notes[names[0]] = FAR_DATE
    return table, about, notes
