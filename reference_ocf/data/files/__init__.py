"""Read a table from a CSV, TSV, Stata or Excel file, as people really save them.

Messages speak of "the decimal option" and the like, which holds both in Python and on the
command line.
"""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from reference_ocf.data.files.cells import Conventions
from reference_ocf.data.files.columns import read_columns
from reference_ocf.data.files.excel import excel_rows
from reference_ocf.data.files.layout import cell_table
from reference_ocf.data.files.stata import read_stata
from reference_ocf.data.files.text import decode, split_rows

__all__ = ["read_table"]


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    missing: Sequence[str | float] = (),
    labels: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Stata (.dta) or Excel (.xlsx) file into a table that is ready to fit.

    Where a file can be read in two ways, an error or a warning says so and names the option that
    settles it. Stata variables with value labels become categoricals, ordered by their codes.

    Parameters
    ----------
    path
        The file.
    columns
        Read only these columns, in this order. What the others hold cannot cause an error.
    missing
        Values that mean "no answer", such as `["refused", -99]`. `"trust=9"` holds for the column
        `trust` alone. Empty cells are always missing, and so are `NA` and its kin among numbers.
    labels
        Columns whose values are all labels, even those that look like numbers. `NA` is then a
        label too, unless all the others are numbers.
    decimal
        The decimal mark, `"."` or `","`. Needed only if the file does not show what 1,234 means.
    encoding
        The encoding of a text file that is not Unicode, such as `"cp1250"`.
    sheet
        The name of the sheet, if a workbook has several.
    header
        The row of the file that holds the column names, counted from 1.
    """
    for option, value in {"columns": columns, "missing": missing, "labels": labels}.items():
        if isinstance(value, str | int | float):
            raise ValueError(f"The {option} option takes a list, such as [{value!r}].")
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark is '.' or ',', not {decimal!r}.")

    path = Path(path)
    content = path.read_bytes()
    conventions = Conventions([str(value) for value in missing], labels, decimal)
    if path.suffix.lower() == ".dta" or content.startswith(b"<stata_dta>"):
        return read_stata(content, columns, conventions)
    if content.startswith(b"PK\x03\x04"):
        rows, delimiter = excel_rows(content, sheet), None
    else:
        rows, delimiter = split_rows(decode(content, encoding))
    return read_columns(cell_table(rows, header), columns, conventions, delimiter)
