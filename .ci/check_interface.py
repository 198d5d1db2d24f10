"""Fail if the interface that a released manual documents has been broken.

python .ci/check_interface.py
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import griffe

RELEASES = ("9d6b12b", "35e0e3c")
ROOT = Path(__file__).parents[1]
# A constant such as a batch size may change.
HARMLESS = {griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE}


def documented(release: str) -> set[str]:
    """What a release's reference shows, and what its examples and notebooks import."""
    search = ["git", "grep", "-hE", "::: |from reference_ocf", release, "--", "*.md", "*.ipynb"]
    text = subprocess.check_output(search, cwd=ROOT, encoding="utf-8")
    names = set(re.findall(r"::: ([\w.]+)", text))
    for module, imported in re.findall(r"from ([\w.]+) import ([\w, ]+)", text):
        names |= {f"{module}.{name.strip()}" for name in imported.split(",")}
    return names


def spelled_out(package: griffe.Module, name: str) -> Iterator[str]:
    """A module stands for the names in its `__all__`, or else for the public ones it defines."""
    found = package[name.partition(".")[2]]
    if not found.is_module:
        yield name
        return
    own = (key for key, one in found.members.items() if one.is_public and not one.is_alias)
    for member in found.exports or own:
        yield from spelled_out(package, f"{name}.{member}")


def breaks(old: griffe.Module, new: griffe.Module, name: str) -> Iterator[str]:
    """How the object at an import path has changed. Where it is defined does not matter."""
    holders = []
    for package in old, new:
        try:
            found = package[name.partition(".")[2]]
        except KeyError:
            yield f"{name}: can no longer be imported"
            return
        holders.append(holder := griffe.Module("documented"))
        holder.members["it"] = found.final_target if found.is_alias else found
        holder.members["it"].public = True
    for breakage in griffe.find_breaking_changes(*holders):
        if breakage.kind not in HARMLESS:
            yield breakage.explain()


def main() -> int:
    new = griffe.load("reference_ocf", search_paths=[ROOT], resolve_aliases=True)
    n_broken = 0
    for release in RELEASES:
        old = griffe.load_git("reference_ocf", ref=release, repo=ROOT, resolve_aliases=True)
        names = {one for name in documented(release) for one in spelled_out(old, name)}
        broken = sorted({message for name in names for message in breaks(old, new, name)})
        print(*broken, f"{len(broken)} break(s) in {len(names)} names since {release}.", sep="\n")
        n_broken += len(broken)
    return int(n_broken > 0)


if __name__ == "__main__":
    sys.exit(main())
