"""Stata, SPSS, SAS and Parquet: the formats that store a type with each column."""

import io
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from reference_ocf.data.checks import holds_numbers
from reference_ocf.data.files.cells import tidy
from reference_ocf.data.files.raw import RawTable, reading, refuse_expansion
from reference_ocf.data.files.text import note_western


def read_stata(content: bytes, encoding: str | None) -> RawTable:
    """A .dta file. Stata's own missing values, . and .a to .z, are missing."""
    with reading("Stata", "pandas"):
        reader: Any = StataReader(io.BytesIO(content), convert_categoricals=False)
        with reader:
            table, label_sets = reader.read(), reader.value_labels()
        # pandas has no public way to these, and its own labelling refuses repeated labels.
        sets, formats, version = reader._lbllist, reader._fmtlist, reader._format_version
    labels = {name: label_sets.get(used, {}) for name, used in zip(table, sets, strict=True)}
    for name, display in zip(table, formats, strict=True):
        if display.startswith("%ty") and table[name].dtype.kind == "M":
            table[name] = table[name].dt.year
    if version >= 118:
        return _raw_table(table, labels)
    # Before Stata 14 a file does not name its encoding. pandas takes Latin-1, which loses no byte.
    guessed = []

    def recode(text: str) -> str:
        try:
            errors = "backslashreplace" if encoding else "strict"
            return text.encode("latin-1").decode(encoding or "utf-8", errors)
        except UnicodeDecodeError:
            guessed.append(text.encode("latin-1").decode("cp1252", "backslashreplace"))
            return guessed[-1]

    raw = _raw_table(table, labels, recode)
    if guessed:
        note_western(guessed[0])
    return raw


def read_sas_transport(content: bytes, encoding: str | None) -> RawTable:
    """An .xpt file."""
    if len(content) % 80:  # it need not state its number of rows, but its records have 80 bytes
        raise ValueError("The SAS transport file is cut off. Download or save it again.")
    return with_pyreadstat("SAS", "read_xport", content, encoding)


def read_parquet(content: bytes, _encoding: str | None) -> RawTable:
    """A Parquet file, which is always Unicode. An index that has a name becomes a column."""
    with reading("Parquet", "pyarrow"):
        from pyarrow.parquet import read_metadata, read_table

        about = read_metadata(io.BytesIO(content))
    refuse_expansion(about.num_rows * about.num_columns, content)
    with reading("Parquet", "pyarrow"):
        table = read_table(io.BytesIO(content)).to_pandas(types_mapper=_exact_type)
    named = [name for name in table.index.names if name is not None and name not in table]
    return _raw_table(table.reset_index(named) if named else table, {})


def _exact_type(kind: Any) -> pd.ArrowDtype | None:
    """Decimals, and integers with gaps, would else become floats, which round long identifiers."""
    return pd.ArrowDtype(kind) if str(kind).startswith(("int", "uint", "decimal")) else None


def with_pyreadstat(kind: str, function: str, content: bytes, encoding: str | None) -> RawTable:
    """An SPSS or SAS file. The values that it declares missing are missing."""
    with reading(kind, "pyreadstat"):
        import pyreadstat

        read = getattr(pyreadstat, function)
        table, about = read(io.BytesIO(content), encoding=encoding, dates_as_pandas_datetime=True)
    return _raw_table(table, about.variable_value_labels)


def _raw_table(
    table: pd.DataFrame,
    labels: Mapping[Any, Mapping[Any, str]],
    recode: Callable[[str], str] = str,
) -> RawTable:
    """Numbers, dates and categories keep their types. All else becomes cells of text."""
    if table.empty:
        raise ValueError("The file holds no observations.")
    text = cache(lambda value: tidy(recode(value)))
    columns, value_labels = {}, {}
    for key, column in table.items():
        name, label_of = recode(str(key)), labels.get(key, {})
        if column.dtype == object and holds_numbers(column):  # booleans with gaps
            column = column.astype(np.float64)
        if column.dtype.kind == "O" and column.dtype != "category" and not holds_numbers(column):
            values = map(str, column.astype(object).where(column.notna(), ""))
            column = pd.Series([*map(text, values)], column.index, dtype=object)
            label_of = {text(code): label for code, label in label_of.items()}
        value_labels[name] = {code: text(label) for code, label in label_of.items()}
        columns[name] = column.set_axis(pd.RangeIndex(1, len(table) + 1))
    return RawTable(pd.DataFrame(columns), value_labels)
