"""The headers of several rows that Qualtrics and SurveyMonkey write."""

import re
from itertools import islice, zip_longest

from reference_ocf.data.checks import warn
from reference_ocf.data.files.cells import Cell, Rows, folded, is_number

_QUALTRICS_FIELDS = {"startdate", "enddate", "recordeddate", "progress", "responseid"}
# What SurveyMonkey writes under a question that has no parts.
_NO_PARTS = ("Response", "Open-Ended Response")


def platform_header(rows: Rows, top: int) -> tuple[list[Cell], int] | None:
    """The names and the last row of a platform's header that starts in row `top`, if one does."""
    below = list(islice((number for number in rows if number > top), 2))
    if below and (end := _end_of_qualtrics_header(rows, top, below)):
        warn(
            f"This looks like a Qualtrics export, whose answers start after row {end}. "
            f"The names of the columns were taken from row {top}."
        )
        return rows[top], end
    if below and _is_surveymonkey(rows, top, below[0]):
        names = _joined(rows[top], rows[below[0]])
        example = next((f", as in {name!r}" for name in names if name not in rows[top]), "")
        warn(
            f"This looks like a SurveyMonkey export, so rows {top} and {below[0]} were joined to "
            f"name the columns{example}."
        )
        return names, below[0]
    return None


def _letters(name: Cell) -> str:
    return re.sub("[ _]", "", folded(name))


def _end_of_qualtrics_header(rows: Rows, top: int, below: list[int]) -> int | None:
    """The row of import IDs or, as a workbook often lacks that, the row of question texts."""
    for number in below:
        if any(re.match(r"""\{["']ImportId["']:""", str(cell)) for cell in rows[number]):
            return number
    # Without import IDs, the sign is a full row of words, even under the dates and the progress.
    pairs = zip(rows[top], rows[below[0]], strict=False)
    texts = {_letters(name): str(cell) for name, cell in pairs if name}
    if any(text == "" or is_number(text) for text in texts.values()):
        return None
    of_fields = {texts[name] for name in _QUALTRICS_FIELDS & texts.keys()}
    return below[0] if sum(not re.search(r"\d", text) for text in of_fields) > 1 else None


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
