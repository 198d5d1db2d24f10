"""Replace files without ever leaving half of one: write a draft, then rename it."""

import os
import platform
import re
import secrets
import shutil
import stat
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# A draft's name tells which machine and which process made it.
_PREFIX = f".reference-ocf-{zlib.crc32(platform.node().encode()):08x}-"


@contextmanager
def draft_folder(home: Path) -> Iterator[Path]:
    """A hidden folder in `home`, for the length of the block. Those of killed runs are cleared."""
    for other in home.glob(f"{_PREFIX}*"):
        owner = re.fullmatch(r"(\d{1,9})-[0-9a-f]{8}", other.name.removeprefix(_PREFIX))
        if owner and not psutil.pid_exists(int(owner[1])):
            shutil.rmtree(other, ignore_errors=True)

    # Not from `tempfile`, which on Windows retries almost for ever where it may not write.
    folder = home / f"{_PREFIX}{os.getpid()}-{secrets.token_hex(4)}"
    try:
        # A draft may hold private data. On Windows, files would keep this mode after they leave.
        folder.mkdir(0o700 if os.name == "posix" else 0o777)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(home)) from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Where to write a draft. If the block succeeds, it replaces `path`, with its permissions."""
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
        yield Path(path)
        return
    target = Path(path).resolve()
    with draft_folder(target.parent) as folder:
        draft = folder / target.name
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        copy_permissions(target, draft)
        draft.replace(target)


def copy_permissions(old: Path, new: Path) -> None:
    """Let nobody read `new` who could not read `old`, if that exists."""
    if not old.exists():
        return
    mode, group = stat.S_IMODE(old.stat().st_mode), old.stat().st_gid
    if new.stat().st_gid != group:
        try:
            shutil.chown(new, group=group)
        except OSError:
            mode &= ~stat.S_IRWXG
    new.chmod(mode)


def place_all(files: Sequence[Path], folder: Path) -> None:
    """Put all the files into `folder`, or none if one fails, as it does while open in Excel.

    An old file stays in its place until the new one takes it, so not even a kill leaves a gap.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with draft_folder(folder) as scratch:
        moves = [(scratch / f"new {f.name}", scratch / f"old {f.name}", f) for f in files]
        for new, old, file in moves:
            _twin(file, new)
            with suppress(FileNotFoundError):
                _twin(folder / file.name, old)
        try:
            for new, _, file in moves:
                new.replace(folder / file.name)
        except BaseException:
            # Ask the disk what has moved: Ctrl-C can come between a move and any record of it.
            for new, old, file in moves:
                if new.exists():
                    break
                if os.path.lexists(old):
                    old.replace(folder / file.name)
                else:
                    (folder / file.name).unlink()
            raise


def _twin(file: Path, twin: Path) -> None:
    """A second name for a file; or a copy, on a disk that has no hard links."""
    try:
        os.link(file, twin, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(file, twin, follow_symlinks=False)
