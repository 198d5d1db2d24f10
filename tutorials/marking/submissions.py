"""Find each student's file, whatever it is called and however it was saved."""

import codecs
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from marking.assignment import Assignment

CLUTTER = re.compile(r"\..*|__MACOSX|__pycache__|site-packages|Thumbs\.db|desktop\.ini")


@dataclass(frozen=True)
class Problem:
    """What to tell the student, and the few words for the teacher's column of flags, if any."""

    message: str
    flag: str = ""


@dataclass
class Submission:
    """A student's code, and what was wrong with it.

    `problems` concern the file as a whole. `failures` has an entry for each function that failed.
    """

    student: str
    source: str = ""
    problems: list[Problem] = field(default_factory=list)
    failures: dict[str, Problem] = field(default_factory=dict)


def entries_by_student(folder: Path, out: Path) -> dict[str, list[Path]]:
    """The folders and files of each student: ada/, ada.py and ada.pdf are all those of ada."""
    entries = defaultdict(list)
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name.casefold()):
        is_for_marks = out.is_relative_to(entry) and not any(entry.rglob("*.py"))
        if not CLUTTER.fullmatch(entry.name) and not is_for_marks:
            entries[entry.name if entry.is_dir() else entry.stem.removesuffix(".py")].append(entry)
    return entries


def find_submission(assignment: Assignment, student: str, entries: list[Path]) -> Submission:
    """Choose the file to mark among those that define a function of the assignment.

    An edited file comes before the untouched stubs, and then the right name before any other.
    """
    submission, expected = Submission(student), assignment.stubs.name
    definition = re.compile(rf"\bdef +({'|'.join(assignment.functions)})\b")
    sources = {}
    for path in (path for entry in entries for path in code_files(entry)):
        try:
            source = decode(path.read_bytes())
        except OSError as error:
            message = f"{path.name} could not be read: {error.strerror}."
            submission.problems.append(Problem(message, "unreadable file"))
            continue
        is_own_file = path in entries and path.suffix == ".py"
        if is_own_file or path.name == expected or definition.search(source):
            sources[path] = source
    if not sources:
        message = f"No file defines a function of this assignment. Hand in {expected}, unzipped."
        submission.problems.append(Problem(message, "no file"))
        return submission

    stubs = decode(assignment.stubs.read_bytes())
    edited = [path for path in sources if sources[path] != stubs] or list(sources)
    chosen = min(edited, key=lambda path: (path.name != expected, len(path.parts), path.name))
    submission.source = sources[chosen]
    if chosen.name != expected and chosen not in entries:
        message = f"{chosen.name} was marked, but the file should be called {expected}."
        submission.problems.append(Problem(message, "wrong file name"))
    if len({sources[path] for path in edited}) > 1:
        shown = chosen.relative_to(entries[0].parent).as_posix()
        message = f"{len(edited)} files define the functions. Only {shown} was marked."
        submission.problems.append(Problem(message, "several files"))
    return submission


def code_files(entry: Path) -> list[Path]:
    """The files at or below `entry` that may hold code. Notepad likes to add .txt to a name."""
    return [
        path
        for path in (entry, *sorted(entry.rglob("*")))
        if path.suffix.lower() in (".py", ".txt", "")
        and not any(CLUTTER.fullmatch(part) for part in path.relative_to(entry).parts)
        and path.is_file()
    ]


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, or as Windows may save it: in UTF-16 or a code page."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)
