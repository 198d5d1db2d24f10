"""Read a table from a data file, as people really save them.

Messages speak of "the decimal option" and the like, which holds both in Python and on the
command line.
"""

import os
from collections.abc import Sequence

import pandas as pd

from reference_ocf.data.files.columns import read_columns
from reference_ocf.data.files.formats import open_table

__all__ = ["read_table"]


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    missing: Sequence[str | float] = (),
    labels: Sequence[str] = (),
    boxes: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    identifiers: Sequence[str] = (),
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Stata, SPSS, SAS or Parquet file into a table that is ready to fit.

    Where a file can be read in two ways, an error or a warning says so and names the option that
    settles it. Variables with value labels become categoricals, ordered by their codes.

    Parameters
    ----------
    path
        The file. It may be gzipped, or be the only file in a zip archive.
    columns
        Read only these columns, in this order. What the others hold cannot cause an error.
    missing
        Values that mean "no answer", such as `["refused", -99]`. `"trust=9"` holds for the column
        `trust` alone. Empty cells are always missing, and so are `NA` and its kin among numbers.
    labels
        Columns whose values are all labels, even those that look like numbers. `NA` is then a
        label too, unless all the others are numbers.
    boxes
        Columns of tick boxes. They become True where ticked, and False where empty.
    decimal
        The decimal mark, `"."` or `","`. Needed only if the file does not show what 1,234 means.
    encoding
        The encoding of a file that is not Unicode, such as `"cp1250"`.
    sheet
        The name of the sheet, if a workbook has several.
    header
        The row of the file that holds the column names, counted from 1.
    identifiers
        Columns of ids, such as those of clusters. They stay as the file has them, so `1.1` and
        `1.10` differ, and so do `a` and `A`.
    """
    lists = {"columns": columns, "missing": missing, "labels": labels, "boxes": boxes}
    for option, value in {**lists, "identifiers": identifiers}.items():
        if isinstance(value, str | int | float):
            raise ValueError(f"The {option} option takes a list, such as [{value!r}].")
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    raw = open_table(path, encoding, sheet, header)
    codes, ids = [str(value) for value in missing], raw.names.select(identifiers)
    table = read_columns(raw, columns, codes, labels, boxes, decimal, ids)
    return table.rename(columns=raw.names.asked_as)
