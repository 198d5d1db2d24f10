"""Shrink a failing case, and find the neighbours of it that pass: they show what the fault needs.

Every statement is one that was tried. No cause is guessed.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from reference_ocf.conformance.case import Case, Json
from reference_ocf.conformance.neighbours import Cut, is_fair, simpler, sizes_to_cut
from reference_ocf.conformance.report import Status
from reference_ocf.conformance.sizes import in_words, sizes_of
from reference_ocf.conformance.stages import answered

SECONDS = 30.0  # for shrinking, and as much again for the neighbours
ROUNDS = 3


class Stop(Exception):
    """There is no time for another try."""


@dataclass(frozen=True)
class Shrunk:
    """The smallest failing `case` that was found, and each change to it that `passes`."""

    case: Case
    passes: tuple[str, ...]

    def text(self, saved: Path | None) -> str:
        """Both in words, with the file that holds the case."""
        lines = [f"The smallest failing case found has {', '.join(in_words(sizes_of(self.case)))}."]
        if self.passes:
            *some, last = self.passes
            lines.append(f"It passes {', '.join([*some, f'and {last}' if some else last])}.")
        return "\n".join([*lines, *[f"It is saved as {saved}"] * bool(saved)])


def shrunk(case: Case, status_of: Callable[[Case], Status]) -> Shrunk:
    """Take corners away and cut sizes for as long as the case fails. `status_of` may `Stop` this.

    Corners go first. Once a case is as small as can be, a change that is no part of the fault may
    make it pass by luck.
    """
    search = _Search(replace(case, name=f"{case.name.removesuffix('-shrunk')}-shrunk"), status_of)
    with suppress(Stop):
        for _ in range(ROUNDS):
            before = sizes_of(search.case)
            search.drop_corners()
            search.cut_sizes()
            if sizes_of(search.case) == before:
                break
    search.deadline = time.monotonic() + SECONDS
    passes = []
    with suppress(Stop):
        for words in search.passing_neighbours():
            passes.append(words)
    return Shrunk(search.case, tuple(dict.fromkeys(passes)))


class _Search:
    def __init__(self, case: Case, status_of: Callable[[Case], Status]) -> None:
        self.case, self.status_of = case, status_of
        self.deadline = time.monotonic() + SECONDS

    def drop_corners(self) -> None:
        options = simpler(self.case.input)
        for words in list(options):
            if words in options and self._adopts(self._case_with(options[words])):
                options = simpler(self.case.input)

    def cut_sizes(self) -> None:
        for i, _ in enumerate(list(sizes_to_cut(self.case.input))):
            for from_the_end in (False, True):
                _, size, cut = list(sizes_to_cut(self.case.input))[i]
                self._bisect(size, cut, from_the_end)

    def passing_neighbours(self) -> Iterator[str]:
        sizes = sizes_of(self.case)
        for name, size, cut in sizes_to_cut(self.case.input):
            ends = (range(size - 1), range(1, size)) if size > 1 else ()
            cases = [one for kept in ends if (one := self._case_with(cut(self.case.input, kept)))]
            if cases and all(self.status_of(one) == "passed" for one in cases):
                fewer = sizes_of(cases[0])
                said = {name: fewer.get(name, size - 1)}
                if "nodes" in sizes and fewer["nodes"] != sizes["nodes"]:
                    said["nodes"] = fewer["nodes"]
                yield "with " + " and so ".join(in_words(said))
        for words, given in simpler(self.case.input).items():
            if (one := self._case_with(given)) and self.status_of(one) == "passed":
                yield words

    def _bisect(self, size: int, cut: Cut, from_the_end: bool) -> None:
        """Double a part of the input until it fails, and then halve the gap to one that passes."""
        given, passing, failing = self.case.input, 0, size
        while failing - passing > 1:
            n = min(max(1, 2 * passing), (passing + failing) // 2)
            kept = range(size - n, size) if from_the_end else range(n)
            if self._adopts(self._case_with(cut(given, kept))):
                failing = n
            else:
                passing = n

    def _case_with(self, given: Json) -> Case | None:
        """The case with this input, if the input is valid and our package takes it."""
        if time.monotonic() > self.deadline:
            raise Stop
        if is_fair(given):
            with suppress(ValueError):
                made = answered(self.case.stage, self.case.name, given)
                about = self.case.stresses and ", ".join(in_words(sizes_of(made)))
                return replace(made, tolerance=self.case.tolerance, stresses=about)
        return None

    def _adopts(self, case: Case | None) -> bool:
        if case is None or self.status_of(case) != "failed":
            return False
        self.case = case
        return True
