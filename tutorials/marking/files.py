"""The files of a folder or a zip. An archive is read in memory, so no path in it is ever used."""

import codecs
import io
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from marking.problems import Problem, Refusal

CLUTTER = re.compile(r"\..*|__MACOSX|__pycache__|site-packages|venv|Thumbs\.db|desktop\.ini")
MAX_DEPTH = 3  # a student's zip, a zip in it, and a zip in that
UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass
class Room:
    """How much more may be unpacked."""

    n_bytes: int
    n_files: int

    def __post_init__(self) -> None:
        self.limit = f"{self.n_bytes // 10**6:,} MB and {self.n_files:,} files"

    def take(self, files: list["File"]) -> None:
        size = sum(file.size for file in files)
        if size > self.n_bytes or len(files) > self.n_files:
            raise Refusal(f"unpacked, it would pass the limit of {self.limit}")
        self.n_bytes, self.n_files = self.n_bytes - size, self.n_files - len(files)


for_a_download = partial(Room, 2000 * 10**6, 100_000)
for_a_student = partial(Room, 100 * 10**6, 2000)


@dataclass(frozen=True)
class File:
    """A file, wherever it lies.

    `times` says in seconds when it was saved, after the same for each student's zip around it.
    `upload` is Canvas's number for the upload that it came in. Later uploads have higher ones.
    """

    parts: tuple[str, ...]
    size: int
    read: Callable[[], bytes]
    times: tuple[float, ...]
    upload: int = 0
    is_named_for_student: bool = False  # as ada.py is, among plain folders

    @property
    def name(self) -> str:
        return self.parts[-1]

    @property
    def path(self) -> str:
        return "/".join(self.parts)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def leads_outside(self) -> bool:
        return any(re.fullmatch(r"|\.\.|[A-Za-z]:", part) for part in self.parts)


def is_clutter(parts: tuple[str, ...]) -> bool:
    return any(CLUTTER.fullmatch(part) and part != ".." for part in parts)


def files_in_folder(folder: Path, ignored: set[Path]) -> Iterator[File]:
    """All but the clutter. Only at the top is a link to a folder followed, so none can loop."""

    def at(path: Path, parts: tuple[str, ...]) -> Iterator[File]:
        if is_clutter(parts[-1:]) or path in ignored:
            return
        if path.is_file():
            status = path.stat()
            yield File(parts, status.st_size, path.read_bytes, (status.st_mtime,))
        elif os.access(path, os.R_OK | os.X_OK) and path.is_dir():
            for child in sorted(path.iterdir()) if len(parts) < 2 or not path.is_symlink() else []:
                yield from at(child, (*parts, child.name))

    return at(folder, ())


def files_in_zip(source: Path | io.BytesIO, room: Room) -> list[File]:
    """All but the clutter. Only the archive's table of contents is read yet."""
    try:
        archive = zipfile.ZipFile(source)
    except UNREADABLE:
        raise Refusal("it is damaged, or is no zip file") from None
    files = []
    for member in archive.infolist():
        parts = tuple(part for part in re.split(r"[/\\]+", name_of(member)) if part != ".")
        if parts and parts[-1] and not is_clutter(parts):
            year, month, day, hour, minute, second = member.date_time
            time = (((year * 372 + month * 31 + day) * 24 + hour) * 60 + minute) * 60 + second
            files.append(File(parts, member.file_size, partial(read, archive, member), (time,)))
    room.take(files)
    return files


def name_of(member: zipfile.ZipInfo) -> str:
    """Many programs write a name in UTF-8 without saying so."""
    if not member.flag_bits & 0x800:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename


def read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the archive says there is. Python can promise that for these two methods."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("it was packed by an unusual method. Make an ordinary zip file")
    if member.flag_bits & 1:
        raise Refusal("it needs a password")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def unpacked(files: list[File]) -> tuple[list[tuple[File, bytes]], list[Problem]]:
    """One student's files and their contents, with each zip replaced by what it holds."""
    room, found, problems = for_a_student(), [], []
    waiting = sorted(files, key=lambda file: file.size)  # a large file crowds out no small one
    for file in waiting:
        try:
            if file.leads_outside:
                raise Refusal("its path leads outside its folder")
            room.take([file] if len(file.times) == 1 else [])  # a zip took room for its files
            if file.suffix != ".zip":
                found.append((file, file.read()))
            elif len(file.times) > MAX_DEPTH:
                raise Refusal(f"zip files may lie only {MAX_DEPTH} deep")
            else:
                inside = files_in_zip(io.BytesIO(file.read()), room)
                waiting += [
                    replace(
                        one,
                        parts=file.parts + one.parts,
                        times=file.times + one.times,
                        upload=file.upload,
                    )
                    for one in inside
                ]
        except (Refusal, *UNREADABLE) as error:
            is_packed = file.suffix == ".zip" or len(file.times) > 1 or file.leads_outside
            message = f"{file.path} was not read: {getattr(error, 'strerror', None) or error}."
            problems.append(Problem(message, "bad archive" if is_packed else "unreadable file"))
    return found, problems


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, or as Windows may save it: in UTF-16 or a code page."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def free_name(name: str, taken: set[str]) -> str:
    """The name in a form that every system can write, and unlike those taken, which it joins.

    >>> free_name("../a?.txt", taken=set()), free_name("A.txt", taken={"a.txt"})
    ('_._a_.txt', '2 A.txt')
    """
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|^\.|[. ]$', "_", name)
    name = re.sub(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", r"\1_", name)
    free = name = name.encode()[-200:].decode(errors="ignore")
    number = 1
    while free.casefold() in taken:
        free = f"{(number := number + 1)} {name}"
    taken.add(free.casefold())
    return free
