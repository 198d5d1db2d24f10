"""From a Parquet file to a table, with its categories, its long integers and its byte strings."""

import base64
import io
import re
from typing import Any

import pandas as pd
from pandas.io.parquet import get_engine  # type: ignore[attr-defined]

from reference_ocf.data.checks import holds_numbers, listing
from reference_ocf.data.files.raw import RawTable, reading, refuse_expansion, typed_table
from reference_ocf.data.files.text import Recoder


def read_parquet(content: bytes, encoding: str | None) -> RawTable:
    """A Parquet file. An index that has a name becomes a column."""
    with reading("Parquet", "pyarrow"):
        from pyarrow import ipc, parquet, py_buffer

        get_engine("pyarrow")  # it tells Arrow of pandas' periods and intervals
        file = parquet.ParquetFile(io.BytesIO(content))
    refuse_expansion(file.metadata.num_rows * file.metadata.num_columns, content)
    with reading("Parquet", "pyarrow"):
        table = file.read()
        written = table.schema  # Arrow keeps the types as they were before Parquet changed them
        if stored := (file.metadata.metadata or {}).get(b"ARROW:schema"):
            written = ipc.read_schema(py_buffer(base64.b64decode(stored)))
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        ranges = [one for one in index if isinstance(one, dict) and one["name"] is not None]
        columns = {r["name"]: pd.Series(range(r["start"], r["stop"], r["step"])) for r in ranges}
        notes = {}
        for name in sorted(table.column_names, key=lambda name: name not in index):
            if not re.fullmatch(r"__index_level_\d+__", name):
                column, note = _column(table[name], encoding)
                if hasattr(kind := written.field(name).type, "ordered"):
                    column, note = _categories(column, kind.ordered, _has_levels(file, name), note)
                columns[name], notes[name] = column, note
    return typed_table(pd.DataFrame(columns), {}, notes)


def _column(values: Any, encoding: str | None) -> tuple[pd.Series, str]:
    """One column and its note, so that a column which is not used can do no harm."""
    try:
        mapper = _exact_type if _exact_type(values.type) else None
        column = values.to_pandas(date_as_object=False, types_mapper=mapper)
    except (ValueError, OverflowError, LookupError, NotImplementedError) as error:
        note = f"was left empty, since pandas cannot hold its values ({str(error)[:100]})."
        return pd.Series(float("nan"), range(len(values))), note
    if not isinstance(next(iter(column.dropna()[:1].array.astype(object)), None), bytes):
        return column, ""
    distinct = column.cat.categories if column.dtype == "category" else column.dropna().unique()
    if any(re.search(rb"[\0-\x08\x0e-\x1f]", value.rstrip(b"\0")) for value in distinct):
        return column.map({v: f"0x{v.hex()}" for v in distinct}), "holds bytes, shown in hex."
    recode = Recoder(encoding)
    return column.map({v: recode(v.rstrip(b"\0")) for v in distinct}), recode.doubt


def _exact_type(kind: Any) -> pd.ArrowDtype | pd.BooleanDtype | None:
    """Decimals, and integers with gaps, would else become floats, which round long identifiers."""
    if str(kind) == "bool":
        return pd.BooleanDtype()
    return pd.ArrowDtype(kind) if str(kind).startswith(("int", "uint", "decimal")) else None


def _has_levels(file: Any, name: str) -> bool:
    """Whether the file lists a column's distinct values apart from its rows."""
    if not file.num_row_groups:
        return False
    chunks = map(file.metadata.row_group(0).column, range(file.metadata.num_columns))
    return any(chunk.has_dictionary_page for chunk in chunks if chunk.path_in_schema == name)


def _categories(
    column: pd.Series, ordered: bool, has_levels: bool, note: str
) -> tuple[pd.Series, str]:
    """A column that was categorical. Arrow writes the order of text, but not that of numbers."""
    if column.dtype == "category":
        if has_levels or not ordered:
            return column, note
        return column.cat.as_unordered(), "was saved without the order of its categories."
    if not holds_numbers(column):
        return column, note
    levels = sorted(column.dropna().unique().tolist())
    note = (
        "was saved as ordered categories, but Parquet does not keep the order of numbers. They "
        f"were ordered by value: {listing(levels)}. If that is wrong, give the order again, or "
        "save the categories as text."
    )
    return pd.Series(pd.Categorical(column.astype(object), levels, ordered)), note * ordered
