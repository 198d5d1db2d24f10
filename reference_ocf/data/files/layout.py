"""Find the table among the rows of a file: its header, its body and the columns that count."""

import re
from collections import Counter
from itertools import pairwise

import pandas as pd

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import Cell, Rows, is_number
from reference_ocf.data.files.platforms import platform_header
from reference_ocf.data.files.raw import RawTable

# What pandas and readr call an index column that has been read and saved once more.
_INDEX_NAME = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1")
_TOTALS = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


def cell_table(rows: Rows, header: int | None, delimiter: str | None = None) -> RawTable:
    """The cells under the header, indexed by their row in the file.

    Titles, totals, empty rows, empty unnamed columns and an unnamed index column are left out.
    """
    rows = {number: cells for number, cells in rows.items() if _filled(cells)}
    if not rows:
        raise ValueError("The file is empty.")
    if header is not None and header not in rows:
        raise ValueError(f"Row {header} is empty, so it holds no names. Correct the header option.")
    top = header or _find_header(rows)
    titles, end = rows[top], top
    # A platform's first row can be so sparse that it is passed over as a title.
    for start in [top] if header else [number for number in rows if number <= top][:20]:
        if found := platform_header(rows, start):
            top, (titles, end) = start, found
            break
    body = {number: cells for number, cells in rows.items() if number > end}
    if not body:
        raise ValueError(f"There are no data below the column names in row {top}.")
    if header is None and _looks_like_data(titles, next(iter(body.values()))):
        raise ValueError(
            f"Row {top} holds numbers, not column names. Add a row of names, "
            "or give its number with the header option."
        )

    body = _without_totals(body)
    names = [str(cell) for cell in titles]
    if _has_row_names(names, body):
        names.insert(0, "")
        first = [cells[0] for cells in body.values()]
        if first != [str(number + 1) for number in range(len(first))]:
            warn(
                f"Each row has one cell more than the header, so its first ({listing(first, 3)}) "
                "was taken as a row name and left out. If it is data, complete the header."
            )
    _refuse_ragged_rows(names, body, top)
    table = pd.DataFrame([c[: len(names)] for c in body.values()], list(body), dtype=object)
    table = table.reindex(columns=range(len(names)), fill_value="")
    used = [place for place, name in enumerate(names) if name or table[place].ne("").any()]
    while len(used) > 1 and _INDEX_NAME.fullmatch(names[used[0]]) and _is_index(table[used[0]]):
        del used[0]
    table = table[used].set_axis([names[place] or f"column {place + 1}" for place in used], axis=1)
    # A name that was joined from two rows can still be given by its first row alone.
    pairs = enumerate(zip(rows[top], titles, strict=False), start=1)
    aliases = {str(cell or f"column {n}"): str(name) for n, (cell, name) in pairs if cell != name}
    return RawTable(table, delimiter=delimiter, aliases=aliases)


def _filled(cells: list[Cell]) -> int:
    return len(cells) - cells.count("")


def _find_header(rows: Rows) -> int:
    """The first row that fills over half the table's width and is no title or comment."""
    width = Counter(map(_filled, rows.values())).most_common(1)[0][0]
    for (number, cells), (_, below) in pairwise(rows.items()):
        is_short = len(cells) < len(below) and below[-1] != ""
        is_comment = re.match(r"# \S", str(cells[0]))
        is_title = (is_short or is_comment) and not any(map(is_number, below))
        if _filled(cells) > width / 2 and not is_title:
            return number
    return min(rows)


def _without_totals(body: Rows) -> Rows:
    """Leave out a last row of totals, unless its word is a label that other rows use too."""
    *others, last = body
    place, word = next((place, cell) for place, cell in enumerate(body[last]) if cell != "")
    if not others or not _TOTALS.fullmatch(str(word)):
        return body
    if any(word in body[number][place : place + 1] for number in others):
        return body
    warn(f"The last row, {last}, starts with {word!r} and was left out.")
    return {number: body[number] for number in others}


def _looks_like_data(names: list[Cell], first_row: list[Cell]) -> bool:
    numbers = [is_number(cell) for cell in names]
    return any(numbers) and numbers == [is_number(cell) for cell in first_row]


def _has_row_names(names: list[str], body: Rows) -> bool:
    """R's `write.table` starts each row with its name, and gives that column no header cell."""
    one_longer = all(len(cells) == len(names) + 1 for cells in body.values())
    return (
        one_longer
        and any(cells[-1] != "" for cells in body.values())
        and len({cells[0] for cells in body.values()}) == len(body)
    )


def _is_index(cells: pd.Series) -> bool:
    """Row numbers, which repeat once tables are stacked, or row names; but no measurements."""
    if all(str(cell).isdigit() for cell in cells):
        return True
    return cells.is_unique and not all(is_number(cell) for cell in cells)


def _refuse_ragged_rows(names: list[str], body: Rows, top: int) -> None:
    width = max(place for place, name in enumerate(names, start=1) if name)
    for number, cells in body.items():
        if len(cells) < width or _filled(cells[len(names) :]):
            raise ValueError(
                f"Row {number}, which starts with {cells[0]!r}, has {len(cells)} cells, but the "
                f"header in row {top} has {len(names)}. Mend or delete the row; text that holds "
                "the delimiter needs quotation marks. If the column names are in another row, "
                "give its number with the header option."
            )
