"""The values that the user has declared to mean "no answer"."""

import difflib
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from reference_ocf.data.checks import warn
from reference_ocf.data.files.cells import Cell, folded, is_number, to_number
from reference_ocf.data.files.names import Names


class MissingValues:
    """Finds them in each column, and remembers which were never found."""

    def __init__(self, entries: Iterable[str], names: Names, decimal: str | None) -> None:
        # Each entry's column, or None for all columns, and its value.
        self._declared = {entry: names.split(entry) or (None, entry) for entry in entries}
        self._marks = decimal or ".,"
        self._unmatched: dict[str, list[Cell]] = {entry: [] for entry in self._declared}

    def holds_for(self, name: str) -> dict[str, str]:
        """The entries that apply to the column `name`, each with its value."""
        return {e: value for e, (column, value) in self._declared.items() if column in (None, name)}

    def among(
        self, name: str, cells: Sequence[Any], precision: type[np.floating[Any]]
    ) -> list[Cell]:
        """Which of these distinct cells of the column `name` were declared missing.

        A number such as 9.000 matches only if it does so under each possible decimal mark. It is
        rounded to the column's `precision`, in which 99.9 may be 99.90000153.
        """
        entries_of: dict[Cell | None, list[str]] = {}
        for entry, value in self.holds_for(name).items():
            number = to_number(value, ".")
            with np.errstate(over="ignore"):
                rounded = number and float(precision(number))
            for key in {folded(value), number, rounded} - {None}:
                entries_of.setdefault(key, []).append(entry)
            if entry in self._unmatched:
                self._unmatched[entry] += cells[:200]  # enough to suggest a misspelt label

        found = []
        for cell in cells:
            keys: list[Cell | None] = [folded(cell), cell]
            if isinstance(cell, str | Decimal):
                marks = self._marks if isinstance(cell, str) else "."
                numbers = {to_number(str(cell), mark) for mark in marks}
                exact = {n for n in numbers if n is not None and abs(n) < 2**53}
                keys = [folded(str(cell)), *(exact if exact <= entries_of.keys() else ())]
            if entries := [entry for key in keys for entry in entries_of.get(key, ())]:
                found.append(cell)
                for entry in entries:
                    self._unmatched.pop(entry, None)
        return found

    def note_unmatched(self) -> None:
        """Warn of each value that was in none of the columns, and name the nearest that was."""
        for entry, cells in self._unmatched.items():
            column, value = self._declared[entry]
            name, equals, _ = value.partition("=")
            if nearest := _nearest(value, cells):
                hint = f"The nearest value is {nearest!r}."
            elif column is None and name and equals:
                hint = f"There is no column {name!r}."
            else:
                hint = "Check its spelling."
            where = "the columns that were read" if column is None else f"column {column!r}"
            warn(f"{value!r}, in the missing option, matches nothing in {where}. {hint}")


def _nearest(value: str, cells: list[Cell]) -> str | None:
    """A label that contains the value, as '-9. Refused' does 'Refused', or else one like it."""
    texts = {folded(cell): str(cell) for cell in cells if cell != ""}
    containing = [] if is_number(value) else [text for text in texts if folded(value) in text]
    close = sorted(containing, key=len) or difflib.get_close_matches(folded(value), texts, n=1)
    return texts[close[0]] if close else None
