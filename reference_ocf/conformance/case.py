"""A test case: a request, its right answer, and the file that holds them."""

import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Place = str | os.PathLike[str]

VERSION = 1
TOLERANCE = 1e-10
STAGES = (
    "draws",
    "criterion",
    "split",
    "tree",
    "forest",
    "prediction",
    "weights",
    "variance",
    "effects",
    "end_to_end",
)


@dataclass(frozen=True)
class Case:
    """One question to an implementation. The specification gives each stage's fields.

    A large case says in `stresses` what it holds. It gets more time than the others.
    """

    stage: str
    name: str
    input: Json
    expected: Json
    tolerance: float = TOLERANCE
    stresses: str = ""

    @property
    def request(self) -> Json:
        """What the implementation gets to see."""
        return {"version": VERSION, "stage": self.stage, "name": self.name, "input": self.input}

    def as_text(self, **more: Any) -> str:
        """The case's file, with a line for each field."""
        fields = self.request | ({"stresses": self.stresses} if self.stresses else {})
        fields |= {"tolerance": self.tolerance, "expected": self.expected} | more
        return _by_line(fields, (",", ":") if self.stresses else None) + "\n"

    def path_in(self, folder: Place) -> Path:
        """Where the case's file belongs."""
        return Path(folder, self.stage, f"{self.name}.json")


def _by_line(fields: Json, separators: tuple[str, str] | None, indent: str = "") -> str:
    lines = []
    for name, value in fields.items():
        opens = name in ("input", "expected") and not indent
        text = (
            _by_line(value, separators, "  ") if opens else json.dumps(value, separators=separators)
        )
        lines.append(f'{indent}  "{name}": {text}')
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def write_new(texts: dict[Path, str]) -> list[Path]:
    """Write the files and return their paths. If any holds other text already, write none."""
    for path, text in texts.items():
        if path.exists() and path.read_text("utf-8", errors="replace") != text:
            raise FileExistsError(
                f"{path} exists and differs from what would be written. Move it, or choose "
                "another folder."
            )
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    return list(texts)


def read_json(path: Place) -> Any:
    """The contents of a JSON file."""
    try:
        return json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}.") from None


def read_cases(places: Iterable[Place]) -> list[Case]:
    """The cases in some files, and in all JSON files under some folders."""
    cases = []
    for place in map(Path, places):
        paths = sorted(place.rglob("*.json")) if place.is_dir() else [place]
        if not paths:
            raise ValueError(f"{place} holds no case. `reference-ocf conform export` writes them.")
        cases += [_read_case(path) for path in paths]
    return cases


def _read_case(path: Path) -> Case:
    found = read_json(path)
    match found:
        case {"version": version} if version != VERSION:
            raise ValueError(
                f"{path} is a case of version {version!r}, and this kit reads version {VERSION}. "
                "Export the cases again."
            )
        case {
            "stage": str(stage),
            "name": str(name),
            "input": dict(given),
            "expected": dict(expected),
            "tolerance": int(tolerance) | float(tolerance),
        } if stage in STAGES and expected and re.fullmatch(r"[\w-]+", name):
            return Case(stage, name, given, expected, tolerance, str(found.get("stresses") or ""))
    raise ValueError(
        f"{path} is not a test case. It needs a stage, a name of letters, digits and dashes, "
        "input, expected and tolerance, as in the files of `reference-ocf conform export`."
    )
