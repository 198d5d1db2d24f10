"""From an Excel workbook to rows of cells."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from xml.etree.ElementTree import iterparse

from reference_ocf.data.checks import listing
from reference_ocf.data.files.cells import UNCALCULATED, Cell, Rows, tidy
from reference_ocf.data.files.raw import reading

_LAST_ROW = 2**20
_NO_VALUE = {"#N/A", "#DIV/0!"}  # unlike other errors, these are no sign of a broken formula


def excel_rows(content: bytes, sheet: str | None) -> Rows:
    """The cells of the named sheet, or of the only one with more than a column of notes."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it skips
        with reading("Excel", "openpyxl"):
            from openpyxl import load_workbook

            workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        with closing(workbook):
            sheets = {one.title: one for one in workbook.worksheets}
            if sheet not in sheets:
                sheet = _only_table(sheets, sheet)
            return _rectangle(sheets[sheet])


def _only_table(sheets: dict[str, Any], wanted: str | None) -> str:
    widths = {name: _width_up_to_two(sheet) for name, sheet in sheets.items()}
    filled = [name for name in sheets if widths[name]]
    tables = [name for name in sheets if widths[name] > 1] or filled
    if not filled:
        raise ValueError("The file is empty.")
    if wanted is None and len(tables) == 1:
        return tables[0]
    cause = "several sheets" if wanted is None else f"no filled sheet named {wanted!r}"
    raise ValueError(
        f"The workbook has {cause}. Choose among {listing(filled)} with the sheet option."
    )


def _width_up_to_two(sheet: Any) -> int:
    """How many columns hold anything. Reading stops at the second."""
    places: set[int] = set()
    for _, cells in _filled_rows(sheet):
        places.update(cells)
        if len(places) > 1:
            return 2
    return len(places)


def _rectangle(sheet: Any) -> Rows:
    """The filled rows, all at the width of the widest."""
    from openpyxl.utils import get_column_letter

    rows = dict(_filled_rows(sheet))
    with reading("Excel", "openpyxl"):
        for number, column in _uncalculated(sheet):
            rows.setdefault(number, {})[column - 1] = UNCALCULATED
    rows = dict(sorted(rows.items()))
    last, row = max(((max(cells), number) for number, cells in rows.items()), default=(0, 0))
    if len(rows) * last > max(100 * sum(map(len, rows.values())), 1_000_000):
        raise ValueError(
            f"Cell {get_column_letter(last + 1)}{row} of the sheet {sheet.title!r} lies far "
            "outside the table. Delete it, or copy the table to a new sheet."
        )
    return {n: [cells.get(place, "") for place in range(last + 1)] for n, cells in rows.items()}


def _filled_rows(sheet: Any) -> Iterator[tuple[int, dict[int, Cell]]]:
    """The number of each row that holds anything, and its filled cells by position."""
    with reading("Excel", "openpyxl"):
        sheet.reset_dimensions()  # or each row would be padded to the size that the sheet claims
        for number, values in enumerate(sheet.iter_rows(max_row=_LAST_ROW, values_only=True), 1):
            cells = {place: _cell(value) for place, value in enumerate(values) if value is not None}
            if filled := {place: cell for place, cell in cells.items() if cell != ""}:
                yield number, filled


def _uncalculated(sheet: Any) -> list[tuple[int, int]]:
    """The row and column of each formula that no spreadsheet has worked out.

    openpyxl shows these as empty cells, so only the sheet's XML can tell.
    """
    from openpyxl.utils import coordinate_to_tuple

    with sheet._get_source() as source:
        xml = source.read()
    if not re.search(rb"[<:]f[ >/]", xml):
        return []
    stored = {}
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            for cell in element.iterfind("{*}c[@r]/{*}f/.."):
                value = cell.findtext("{*}v")  # "" is a result only if the cell holds text
                stored[cell.get("r")] = value if value or cell.get("t") == "str" else None
            element.clear()
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate on opening.
    archive = sheet.parent._archive
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    is_blind = b'fullCalcOnLoad="1"' in settings and set(stored.values()) == {"0"}
    return [coordinate_to_tuple(at) for at, value in stored.items() if value is None or is_blind]


def _cell(value: object) -> Cell:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value in _NO_VALUE else tidy(str(value))
    return int(value) if value % 1 == 0 else value
