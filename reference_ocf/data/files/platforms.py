"""The headers of several rows that Qualtrics and SurveyMonkey write."""

import re
from itertools import islice, zip_longest

from reference_ocf.data.checks import warn
from reference_ocf.data.files.cells import Cell, Rows, folded, is_number

_QUALTRICS_FIELDS = {"startdate", "enddate", "recordeddate", "progress", "responseid"}
# What SurveyMonkey writes under a question that has no parts.
_NO_PARTS = ("Response", "Open-Ended Response")


def with_one_header_row(rows: Rows, top: int) -> Rows | None:
    """The rows with a platform's header, which starts in row `top`, cut down to one row.

    None if no such header starts there.
    """
    below = list(islice((number for number in rows if number > top), 2))
    if not below:
        return None
    if skipped := _qualtrics_rows(rows, top, below):
        warn(
            "This looks like a Qualtrics export, whose answers start after row "
            f"{skipped[-1]}. The names of the columns were taken from row {top}."
        )
        return {number: cells for number, cells in rows.items() if number not in skipped}
    if _is_surveymonkey(rows, top, below[0]):
        names = _joined(rows[top], rows[below[0]])
        example = next((f", as in {name!r}" for name in names if name not in rows[top]), "")
        warn(
            f"This looks like a SurveyMonkey export, so rows {top} and {below[0]} were joined to "
            f"name the columns{example}."
        )
        return {number: cells for number, cells in rows.items() if number != below[0]} | {
            top: names
        }
    return None


def _letters(name: Cell) -> str:
    return re.sub("[ _]", "", folded(name))


def _qualtrics_rows(rows: Rows, top: int, below: list[int]) -> list[int]:
    """The rows of question texts and of import IDs. A workbook often lacks the second."""
    for count, number in enumerate(below, start=1):
        if any(re.match(r"""\{["']ImportId["']:""", str(cell)) for cell in rows[number]):
            return below[:count]
    # Without import IDs, the sign is a full row of words, even under the dates and the progress.
    texts = {
        _letters(name): str(cell)
        for name, cell in zip(rows[top], rows[below[0]], strict=False)
        if name
    }
    if any(text == "" or is_number(text) for text in texts.values()):
        return []
    of_fields = {texts[name] for name in _QUALTRICS_FIELDS & texts.keys()}
    return below[:1] if sum(not re.search(r"\d", text) for text in of_fields) > 1 else []


def _is_surveymonkey(rows: Rows, top: int, second: int) -> bool:
    """Its two IDs come first and have nothing under them, unless the user has deleted them."""
    if [*map(_letters, rows[top][:2])] == ["respondentid", "collectorid"]:
        return rows[second][0] == ""
    return (
        any(cell in _NO_PARTS for cell in rows[second])
        and not any(map(is_number, rows[second]))
        and not any(cell in _NO_PARTS for n, cells in rows.items() if n > second for cell in cells)
    )


def _joined(questions: list[Cell], parts: list[Cell]) -> list[Cell]:
    """A name for each column. A question is written only above the first of its parts.

    >>> _joined(["Age?", "Rate", ""], ["Response", "Parks", "Roads"])
    ['Age?', 'Rate - Parks', 'Rate - Roads']
    """
    names: list[Cell] = []
    latest: Cell = ""
    for question, part in zip_longest(questions, parts, fillvalue=""):
        latest = question or latest
        names.append(question if part in ("", *_NO_PARTS) else f"{latest} - {part}")
    return names
