"""The teacher's sheet from Moodle or Canvas. Cells are kept as typed, so only marks can change."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from marking.problems import Refusal

ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
ASSIGNMENT = re.compile(r"(?s)(.*) \((\d+)\)")  # a heading of Canvas
PARTICIPANT = re.compile(r"\D+(\d+)")  # an identifier of Moodle, in any language


@dataclass
class Row:
    """The cells with their quotes, and the line's end."""

    cells: list[str]
    end: str

    def __getitem__(self, column: int) -> str:
        cell = self.cells[column].strip() if column < len(self.cells) else ""
        return cell[1:-1].replace('""', '"').strip() if cell.startswith('"') else cell

    @property
    def texts(self) -> list[str]:
        return [self[column] for column in range(len(self.cells))]


def split_rows(text: str, separator: str) -> list[Row]:
    """Unlike the csv module, this keeps all that is needed to write the same text again.

    >>> split_rows('a;"b;""c"\\r\\n1', ";")
    [Row(cells=['a', '"b;""c"'], end='\\r\\n'), Row(cells=['1'], end='')]
    """
    rows, cells = [], []
    cell = rf'((?:"(?:[^"]|"")*+")?[^{separator}\r\n]*)({separator}|\r\n|\r|\n|\Z)'
    for match in re.finditer(cell, text):
        cells.append(match[1])
        if match[2] != separator:
            rows.append(Row(cells, match[2]))
            cells = []
            if match.end() == len(text):
                break
    return rows


def number(cell: str) -> float | None:
    """A number with a decimal point or comma.

    >>> number("7,5"), number("1,000.00"), number("1.000,00"), number("EX")
    (7.5, 1000.0, 1000.0, None)
    """
    digits = re.sub(r"[.,\s](?=.*[.,])", "", cell).replace(",", ".")
    return float(digits) if re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", digits) else None


class Sheet:
    """A sheet, and its one column of marks. `students` has the rows of each id."""

    def __init__(self, path: Path, column: str | None) -> None:
        self.read(path.read_bytes())
        self.headings = self.rows[0].texts
        self.body = [row for row in self.rows[1:] if any(row.texts)]
        self.students: dict[str, list[Row]] = {}
        if "ID" in self.headings and not self.identifiers():
            self.platform, maxima = "Canvas", self.read_canvas(column)
        elif self.identifiers():
            self.platform, maxima = "Moodle", self.read_moodle(column)
        else:
            raise Refusal(
                f"{path.name} has no column of ids. Give Moodle's grading worksheet or the export "
                "of Canvas's gradebook, saved as CSV."
            )
        self.maximum = number(maxima[0]) if len(set(map(number, maxima))) == 1 else None
        self.decimal = self.decimal_sign([*maxima, *(row[self.column] for row in self.body)])

    def read(self, content: bytes) -> None:
        self.encoding = ENCODINGS.get(content[:2], "utf-8")
        try:
            text = content.decode(self.encoding)
        except UnicodeDecodeError:  # any other code page comes through this one unharmed
            self.encoding = "cp1252"
            text = content.decode(self.encoding, "surrogateescape")
        start = re.match(r"\ufeff?(sep=.(\r\n|\n))?[\r\n]*", text)
        self.start = start[0] if start else ""
        text = "" if "\0" in text else text.removeprefix(self.start)  # a workbook has null bytes
        self.separator = max(",;\t", key=lambda sign: len(split_rows(text or " ", sign)[0].cells))
        self.rows = split_rows(text or " ", self.separator)

    def identifiers(self) -> list[str]:
        """The number in each row's identifier, which Moodle puts first. Empty if not Moodle's."""
        place = self.headings.index("Identifier") if "Identifier" in self.headings else 0
        found = [PARTICIPANT.fullmatch(row[place]) for row in self.body]
        is_moodle = "Identifier" in self.headings or (
            self.headings[0] != "Student" and 2 * sum(map(bool, found)) > len(found)
        )
        return [match[1] if match else "" for match in found] if is_moodle else []

    def read_moodle(self, column: str | None) -> list[str]:
        """Find the students and the column of marks. Returns the cells that give its maximum."""
        for id, row in zip(self.identifiers(), self.body, strict=True):
            if id:
                self.students.setdefault(id, []).append(row)
        names = {i: [heading] for i, heading in enumerate(self.headings) if i}
        self.column = self.choose(column or "Grade", names)
        is_english = "Maximum Grade" in self.headings
        place = self.headings.index("Maximum Grade") if is_english else self.column + 1
        return [rows[0][place] for rows in self.students.values()]

    def read_canvas(self, column: str | None) -> list[str]:
        """Find the students and the column of marks. Returns the cell that gives its maximum."""
        place = self.headings.index("ID")
        for row in self.body:
            if row[place]:
                self.students.setdefault(row[place], []).append(row)
        found = {i: ASSIGNMENT.fullmatch(heading) for i, heading in enumerate(self.headings)}
        names = {i: [match[0], match[1], match[2]] for i, match in found.items() if match}
        self.column = self.choose(column, names)
        above = [row[self.column] for row in self.body if not row[place]]
        return [cell for cell in above if number(cell) is not None][:1]

    def choose(self, wanted: str | None, names: dict[int, list[str]]) -> int:
        """The one column that has this name, or, with none wanted, the only column."""
        fits = [i for i in names if wanted is None or wanted in names[i]] or [
            i for i in names if (wanted or "").strip().casefold() in map(str.casefold, names[i])
        ]
        if len(fits) == 1:
            return fits[0]
        if not names:
            raise Refusal("The sheet has no column for an assignment. Export it again.")
        cause = f"no column {wanted!r}" if not fits else "several columns that could take the marks"
        listed = ", ".join(repr(self.headings[i]) for i in fits or names)
        raise Refusal(f"The sheet has {cause}. Name one with --column: {listed}.")

    def decimal_sign(self, nearest: list[str]) -> str:
        """That of the column itself, or of any other number. Semicolons go with commas."""
        others = (text for row in self.body for text in row.texts)
        for cell in (*nearest, *others):
            if match := re.fullmatch(r"[0-9]+([.,])[0-9]{1,2}", cell):
                return match[1]
        return "," if self.separator == ";" else "."

    def is_late(self, id: str) -> bool:
        """Moodle's download does not tell, but an English sheet does."""
        if "Status" not in self.headings:
            return False
        place = self.headings.index("Status")
        return any(re.search(r"\blate\b", row[place]) for row in self.students.get(id, []))

    def enter(self, id: str, mark: float, may_replace: bool) -> str:
        """Fill in a student's mark. Returns a flag if there is no row, or it has another mark."""
        new, flag = f"{mark:.2f}".replace(".", self.decimal), ""
        for row in self.students.get(id, []):
            old = row[self.column]
            if number(old) == number(new):
                continue
            if old not in ("", "-"):
                flag = f"mark {old} {'replaced by' if may_replace else 'kept in place of'} {new}"
                if not may_replace:
                    continue
            row.cells += [""] * (self.column + 1 - len(row.cells))
            is_quoted = self.separator in new or row.cells[self.column].startswith('"')
            row.cells[self.column] = f'"{new}"' if is_quoted else new
        return flag if id in self.students else "no row in the sheet"

    def content(self) -> bytes:
        text = self.start + "".join(self.separator.join(row.cells) + row.end for row in self.rows)
        return text.encode(self.encoding, "surrogateescape")
