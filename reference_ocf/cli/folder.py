"""Write a set of result files into a folder: all of them or none."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from reference_ocf.drafts import draft_folder


def check_folder(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    """Refuse a folder that cannot take these files, or where they would replace others."""
    home = nearest_existing(folder)
    if not home.is_dir():
        raise ValueError(f"--out needs a folder, but '{home}' is not one.")
    taken = [name for name in names if _exists(folder / name)]
    for name in taken:
        if (folder / name).is_dir():
            raise ValueError(f"'{folder / name}' is a folder. Choose another place with --out.")
    if taken and not overwrite:
        raise ValueError(
            f"'{folder}' already holds {', '.join(taken)}. "
            "Choose another folder with --out, or add --overwrite."
        )
    try:
        with draft_folder(home):
            pass
    except OSError as error:
        raise ValueError(
            f"Cannot write in '{home}': {error.strerror}. Choose another folder with --out."
        ) from error


@contextmanager
def all_or_none(folder: Path, overwrite: bool) -> Iterator[Path]:
    """An empty folder to write in. If the block succeeds, its files move to `folder`."""
    home = nearest_existing(folder)
    with tempfile.TemporaryDirectory(prefix=".reference-ocf-", dir=home) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new

        names = sorted(path.name for path in new.iterdir())
        check_folder(folder, names, overwrite)  # again, since a fit can take minutes
        folder.mkdir(parents=True, exist_ok=True)
        set_aside = [(folder / name, old / name) for name in names if _exists(folder / name)]
        _move_all(set_aside + [(new / name, folder / name) for name in names])


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make the moves, or undo them if one fails, as it does for a file that is open in Excel."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _exists(path: Path) -> bool:
    return path.is_symlink() or path.exists()


def nearest_existing(path: Path) -> Path:
    return next(place for place in (path, *path.parents) if _exists(place))
