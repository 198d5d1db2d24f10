"""Saving a failing case with the answer that it got, and removing those of earlier runs."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from reference_ocf.conformance.candidates import NoAnswer
from reference_ocf.conformance.case import STAGES, Case, Place, read_json


def save_failure(case: Case, answer: Any, folder: Place) -> Path | None:
    """Write the case and the answer, as text if strict JSON cannot hold that.

    Any other file that stands in its place stays, and then nothing is written.
    """
    got = answer.reason if isinstance(answer, NoAnswer) else answer
    try:
        json.dumps(got, allow_nan=False)
    except ValueError:
        got = json.dumps(got)
    path = case.path_in(folder)
    if path.exists() and not _is_ours(path):
        return None
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(case.as_text(got=got), "utf-8")
    return path


def remove_failures(folder: Place, in_use: Iterable[Place]) -> None:
    """Remove the files that `save_failure` wrote, except those in or among the places in use."""
    kept = [Path(place).resolve() for place in in_use]
    for path in (path for stage in STAGES for path in Path(folder, stage).glob("*.json")):
        if not any(map(path.resolve().is_relative_to, kept)) and _is_ours(path):
            path.unlink()


def _is_ours(path: Path) -> bool:
    """Is it a case with an answer, under the name that we give it? A renamed copy is not."""
    try:
        found = read_json(path)
    except (OSError, ValueError):
        return False
    match found:
        case {"stage": stage, "name": name, "input": _, "expected": _, "got": _}:
            return (stage, name) == (path.parent.name, path.stem) and not path.is_symlink()
    return False
