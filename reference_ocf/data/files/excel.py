"""From an Excel workbook to rows of cells."""

import io
import warnings

import pandas as pd

from reference_ocf.data.checks import listing
from reference_ocf.data.files.cells import Cell, Rows, tidy


def excel_rows(content: bytes, sheet: str | None) -> Rows:
    """The cells of the named sheet, or of the only one with more than a column of notes."""
    sheets = {name: cells for name, cells in _read_sheets(content).items() if not cells.empty}
    tables = [cells for cells in sheets.values() if cells.ne("").any().sum() > 1]
    if sheet is None and (len(tables) == 1 or len(sheets) <= 1):
        table = next(iter([*tables, *sheets.values()]), pd.DataFrame())
    elif sheet in sheets:
        table = sheets[sheet]
    else:
        cause = "several sheets" if sheet is None else f"no filled sheet named {sheet!r}"
        raise ValueError(
            f"The workbook has {cause}. Choose among {listing(sheets)} with the sheet option."
        )
    rows = table.itertuples(index=False, name=None)
    return {number: [_cell(value) for value in row] for number, row in enumerate(rows, start=1)}


def _read_sheets(content: bytes) -> dict[str, pd.DataFrame]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it skips
            return pd.read_excel(
                io.BytesIO(content),
                sheet_name=None,
                header=None,
                dtype=object,
                na_filter=False,
                engine="openpyxl",
            )
    except ImportError:
        raise ImportError("Excel files need openpyxl. Run: pip install openpyxl") from None
    except Exception as error:  # a damaged workbook fails in the zip, the XML or openpyxl
        raise ValueError(
            "The file is damaged, or is a zip archive but no Excel workbook. "
            "Save it again as .xlsx or CSV."
        ) from error


def _cell(value: object) -> Cell:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value))
    return "" if pd.isna(value) else value  # pandas reads errors such as #DIV/0! as NaN
