"""Can a folder take a set of result files?"""

import os
from collections.abc import Sequence
from pathlib import Path

from reference_ocf.export.drafts import draft_folder


def check_folder(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    """Refuse a folder that cannot take these files, or where they would replace others."""
    home = nearest_existing(folder)
    if not home.is_dir():
        raise ValueError(f"--out needs a folder, but '{home}' is not one.")
    taken = [name for name in names if os.path.lexists(folder / name)]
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


def nearest_existing(path: Path) -> Path:
    """The path itself, or the nearest folder above it that exists."""
    return next(place for place in (path, *path.parents) if os.path.lexists(place))
