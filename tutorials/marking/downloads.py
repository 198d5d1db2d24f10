"""Which file is whose: in a download from Moodle or Canvas, or in plain folders."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from marking.files import File, files_in_folder, files_in_zip, for_a_download, is_clutter
from marking.problems import Refusal

NUMBER = r"[1-9][0-9]*"
TYPED = "typed answer.html"
CODE = ".py", ".ipynb", ".zip"
MOODLE = re.compile(rf"(?P<name>.*?)_(?P<id>{NUMBER})_assignsubmission_(?P<kind>[a-z]+)(_|$)")
CANVAS = re.compile(
    rf"(?P<name>[^\sA-Z]*?)_(LATE_)?(?P<id>{NUMBER})_((?P<upload>{NUMBER})_|(?=(text|link)\.html$))"
)
ANONYMOUS = re.compile(
    r"(LATE_)?anon_(LATE_)?(?!LATE_|[0-9]+_)(?P<code>[A-Za-z0-9]+)_(LATE_)?"
    rf"((?P<id>{NUMBER})_(?={NUMBER}_|(text|link)\.html$))?"
    rf"((?P<upload>{NUMBER})_|(?=(text|link)\.html$))"
)


@dataclass
class Student:
    """A student, and the files that they handed in, under the names that they gave them.

    `key` tells students apart, and `id` is what the teacher's sheet calls them. `feedback` is the
    name under which the platform takes their feedback back.
    """

    key: str
    name: str
    id: str
    files: list[File] = field(default_factory=list)
    feedback: str = ""
    is_late: bool = False


@dataclass
class Download:
    """`platform` is empty for plain folders. `strays` are the paths that belong to nobody."""

    platform: str
    students: list[Student]
    strays: list[str] = field(default_factory=list)


def from_moodle(file: File) -> Student | None:
    """NAME_ID_assignsubmission_file/FILE, or with `_` for the slash."""
    top, *below = file.parts
    if not (match := MOODLE.match(top)):
        return None
    rest = top[match.end() :]
    parts = (rest, *below) if rest else tuple(below) or (top,)
    if match["kind"] == "onlinetext" and parts[-1].endswith(".html"):
        parts = (*parts[:-1], TYPED)
    feedback = f"{match[0]}{'' if rest else '/'}feedback.txt"
    return Student(match["id"], match["name"], match["id"], [replace(file, parts=parts)], feedback)


def from_canvas(file: File) -> Student | None:
    """name_ID_FILEID_FILE, perhaps with LATE_, or with a code for the name and the ID."""
    top, *below = file.parts
    if match := ANONYMOUS.match(top):
        key, name = match["code"], f"anon_{match['code']}"
    elif match := CANVAS.match(top):
        key, name = match["id"], match["name"]
    else:
        return None
    parts = (top[match.end() :] if match["upload"] else TYPED, *below)
    own = replace(file, parts=parts, upload=int(match["upload"] or 0))
    is_late = "LATE" in match[0].split("_")
    return Student(key, name, match["id"] or key, [own], f"{match[0]}feedback.txt", is_late)


def from_plain(file: File) -> Student | None:
    """ada/, ada.py, ada.zip and ada.pdf are all those of ada."""
    if replace(file, parts=file.parts[:1]).leads_outside:
        return None
    name = file.parts[0] if file.parts[1:] else PurePosixPath(file.name).stem.removesuffix(".py")
    return Student(name, name, name, [replace(file, is_named_for_student=not file.parts[1:])])


def grouped(platform: str, files: list[File], whose: Callable[[File], Student | None]) -> Download:
    found: dict[str, list[Student]] = {}
    strays = []
    for file in files:
        if one := whose(file):
            found.setdefault(one.key, []).append(one)
        else:
            strays.append(file.path)
    students = []
    for pieces in found.values():
        # Feedback goes with the latest upload, rather than with a typed answer.
        main = max(pieces, key=lambda one: (one.files[0].upload, "_onlinetext" not in one.feedback))
        files, is_late = [one.files[0] for one in pieces], any(one.is_late for one in pieces)
        students.append(replace(main, files=files, is_late=is_late))
    return Download(platform, students, strays)


def only_looks_like_canvas(files: list[File], expected: str) -> bool:
    """Plain names may have two numbers too, but the first is then nobody's id."""
    pieces = [one for file in files if (one := from_canvas(file))]
    names, ids = {one.name for one in pieces}, {one.key for one in pieces}
    if len(names) != 1:  # ada_2024_3_tree.py, ben_2024_3_tree.py
        return len(names) >= 2 * len(ids)
    # hw_3_4711_ada.py, hw_3_4712_ben.py: more entries of one kind than one student would hand in
    entries = {PurePosixPath(one.files[0].parts[0]) for one in pieces}
    kinds = [entry.suffix for entry in entries if entry.suffix in ("", *CODE)]
    is_named_right = any(entry.name.startswith(PurePosixPath(expected).stem) for entry in entries)
    return len(kinds) > len(set(kinds)) and not is_named_right


def from_platform(files: list[File], expected: str) -> Download | None:
    """The download, if a platform's names outnumber the other folders and files of code."""
    for platform, whose in ("Moodle", from_moodle), ("Canvas", from_canvas):
        download = grouped(platform, files, whose)
        others = {
            file.parts[0]
            for file in files
            if not (whose(file) or file.leads_outside) and (file.parts[1:] or file.suffix in CODE)
        }
        is_plain = platform == "Canvas" and only_looks_like_canvas(files, expected)
        if download.students and len(download.students) >= len(others) and not is_plain:
            return download
    inner = without_top_folder(files)  # unpacking, or packing again, may have added a folder
    return from_platform(inner, expected) if inner else None


def without_top_folder(files: list[File]) -> list[File] | None:
    """What is in the one folder that holds all the files, if there is such a folder."""
    if len({file.parts[0] for file in files}) == 1 and all(1 < len(f.parts) < 50 for f in files):
        return [replace(file, parts=file.parts[1:]) for file in files]
    return None


def files_at(path: Path, ignored: set[Path]) -> list[File]:
    if path.is_dir():
        return list(files_in_folder(path, ignored))
    try:
        return files_in_zip(path, for_a_download())
    except Refusal as error:
        advice = "Give the platform's download, or the folder that holds the answers."
        raise Refusal(f"{path.name} was not read: {error}. {advice}") from None


def read_download(path: Path, ignored: set[Path], expected: str) -> Download:
    """The students in a folder or a zip. `expected` is the name of the file that they edit."""
    files = files_at(path, ignored)
    if download := from_platform(files, expected):
        return download
    if path.is_dir() and [file.suffix for file in files] == [".zip"]:  # where it was saved?
        with suppress(Refusal):
            if download := from_platform(files_at(path / files[0].path, ignored), expected):
                return download

    inner = None if path.is_dir() else without_top_folder(files)
    is_class = inner and all(file.parts != (expected,) for file in inner)
    download = grouped("", inner if inner and is_class else files, from_plain)
    known = {student.key for student in download.students}
    for folder in path.iterdir() if path.is_dir() else []:
        is_ours = any(output.is_relative_to(folder) for output in ignored)
        if folder.is_dir() and not (folder.name in known or is_ours or is_clutter((folder.name,))):
            download.students.append(Student(folder.name, folder.name, folder.name))
    return download
