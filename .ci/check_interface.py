"""Fail if the interface that the released manual documents has been broken.

python .ci/check_interface.py
"""

import re
import subprocess
import sys
from pathlib import Path

import griffe

RELEASED = "9d6b12b"
ROOT = Path(__file__).parents[1]
# A constant such as a batch size may change.
HARMLESS = {griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE}


def documented() -> set[str]:
    """What the released reference shows, and what its examples and notebooks import."""
    search = ["git", "grep", "-hE", "::: |from reference_ocf", RELEASED, "--", "*.md", "*.ipynb"]
    text = subprocess.check_output(search, cwd=ROOT, encoding="utf-8")
    names = set(re.findall(r"::: ([\w.]+)", text))
    for module, imported in re.findall(r"from ([\w.]+) import ([\w, ]+)", text):
        names |= {f"{module}.{name.strip()}" for name in imported.split(",")}
    return names


def homes(package: griffe.Module, name: str) -> set[str]:
    """A name and where it is defined. A package stands for the names in its `__all__`."""
    found = package[name.partition(".")[2]]
    if found.is_module and found.exports:
        return {home for member in found.exports for home in homes(package, f"{name}.{member}")}
    return {name, found.canonical_path}


def main() -> int:
    old = griffe.load_git("reference_ocf", ref=RELEASED, repo=ROOT, resolve_aliases=True)
    new = griffe.load("reference_ocf", search_paths=[ROOT], resolve_aliases=True)
    places = {home for name in documented() for home in homes(old, name)}
    broken = [
        breakage
        for breakage in griffe.find_breaking_changes(old, new)
        if breakage.kind not in HARMLESS
        and any(
            f"{breakage.obj.path}.".startswith(f"{place}.")  # a part of it has changed
            or place.startswith(f"{breakage.obj.path}.")  # or what holds it
            for place in places
        )
    ]
    for breakage in broken:
        print(breakage.explain())
    print(f"{len(broken)} breaking change(s) in {len(places)} documented places since {RELEASED}.")
    return int(bool(broken))


if __name__ == "__main__":
    sys.exit(main())
