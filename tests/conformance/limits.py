"""The limits that the manual states. `python -m tests.conformance.limits` prints their table.

A case *meets* a corner only if mishandling that corner changes its answer. So each corner has a
change to the input here, which stands for a program that gets it wrong.
"""

import math
import sys
from functools import cache, partial

import numpy as np

from reference_ocf.conformance.case import STAGES
from reference_ocf.conformance.differences import differences
from reference_ocf.conformance.large import large_cases
from reference_ocf.conformance.neighbours import revalued
from reference_ocf.conformance.recipes import GROWING, HONEST, SPLITTING, WITH_X
from reference_ocf.conformance.scenarios import SUMMARIES
from reference_ocf.conformance.sizes import sizes_of
from reference_ocf.conformance.stages import WITH_KINDS, answered
from reference_ocf.split_criterion import CRITERIA

SIZES = ["rows", "distinct values", "nodes", "columns", "classes", "trees", "points"]
SIZES += ["points × trees", "rows × trees", "rows × points", "rows × columns"]  # noqa: RUF001


def single(x):
    return np.clip(x, -1e38, 1e38).astype(np.float32).astype(float)


def values(change):
    return partial(revalued, change=change)


def setting(name, wrong, only=...):
    def change(given):
        applies = given[name] != wrong if only is ... else given[name] == only
        return given | {name: wrong} if applies else None

    return change


def parted_ties(given):
    steps = np.arange(len(given["X"]))[:, None] * 2.0**-20
    is_number = np.array(given.get("kinds", ["number"])) == "number"
    return given | {"X": (given["X"] + steps * is_number).tolist()}


def last_candidate_wins(given):
    def reverse(drawn):
        if isinstance(drawn, dict):
            return {path: one[::-1] for path, one in drawn.items()}
        return drawn[::-1] if isinstance(drawn[0], int) else [*map(reverse, drawn)]

    return given | {"candidates": reverse(given["candidates"])}


def repeats_count_once(given):
    if "bootstrap" in given:
        return setting("bootstrap", False)(given)
    if "rows" in given:
        return given | {"rows": sorted(set(given["rows"]))}
    once = [[sorted(set(rows)) for rows in of] for of in given["subsamples"] or ()]
    return given | {"subsamples": once} if once else None


# For each corner: the stages in which it can matter, and how to get it wrong.
MISHANDLED = {
    "signed zeros": (WITH_X, values(lambda x: np.where((x == 0) & np.signbit(x), -1e-300, x))),
    "single precision": (WITH_X, values(lambda x: x if np.abs(x).max() < 1e-30 else single(x))),
    "large offsets": (WITH_X, values(lambda x: single(x) if 1e7 < np.median(x) < 1e9 else x)),
    "tied values": (SPLITTING, parted_ties),
    "tied scores": (("split", "tree", "forest"), last_candidate_wins),
    "empty leaves skipped": (HONEST, setting("empty_leaf", "zero")),
    "empty leaves as zero": (HONEST, setting("empty_leaf", "skip")),
    **{
        c: (SPLITTING, setting("criterion", "weighted" if c == "paper" else "paper", c))
        for c in CRITERIA
    },
    "alpha": (SPLITTING, setting("alpha", 0.001)),
    "min_samples_leaf": (SPLITTING, setting("min_samples_leaf", 1)),
    "min_samples_split": (GROWING, setting("min_samples_split", 2)),
    "max_depth": (GROWING, lambda given: given["max_depth"] and given | {"max_depth": 99}),
    "bootstrap": ((*GROWING, "weights", "effects"), repeats_count_once),
    "random_split": (("end_to_end",), setting("random_split", 0.0)),
    "normalized": (WITH_KINDS, setting("normalize", False)),
    "not normalized": (WITH_KINDS, setting("normalize", True)),
    "discrete": (WITH_KINDS, setting("discrete", None)),
    **{
        s: (("effects",), setting("summary", "mean" if s != "mean" else "median", s))
        for s in SUMMARIES
    },
}


@cache
def measured(stage):
    """The large cases of a stage, each with its sizes and their products."""
    found = []
    for case in large_cases(stage):
        sizes = sizes_of(case)
        if stage in ("split", "tree"):  # they look at one class
            del sizes["classes"]
        parts = {name: name.split(" × ") for name in SIZES}  # noqa: RUF001
        known = (name for name in SIZES if set(parts[name]) <= set(sizes))
        found.append((case, {name: math.prod(map(sizes.get, parts[name])) for name in known}))
    return found


def largest(stage, size):
    return max(sizes.get(size, 0) for _, sizes in measured(stage))


@cache
def meets(stage, i, corner):
    case, _ = measured(stage)[i]
    changed = MISHANDLED[corner][1](case.input)
    if not changed or changed == case.input:
        return False
    try:
        answer = answered(stage, case.name, changed).expected
    except ValueError:
        return False
    return any(differences(case.expected, answer, case.tolerance, lambda *_: ""))


def met_up_to(stage, size, corner):
    """The size of the largest case that meets the corner."""
    by_size = sorted(((sizes.get(size, 0), i) for i, (_, sizes) in enumerate(measured(stage))))
    return next((n for n, i in reversed(by_size) if n and meets(stage, i, corner)), 0)


def corners_of(stage):
    return [corner for corner, (stages, _) in MISHANDLED.items() if stage in stages]


if __name__ == "__main__":
    stages = sys.argv[1:] or STAGES[2:]
    print("| Size |", " | ".join(f"`{stage}`" for stage in stages), "| Largest case |")
    print("|---|" + "--:|" * (len(stages) + 1))
    for size in SIZES:
        cells = []
        for stage in stages:
            reach = {corner: met_up_to(stage, size, corner) for corner in corners_of(stage)}
            cells.append(min(reach.values()))
            if short := {c: n for c, n in reach.items() if n < 0.7 * np.median([*reach.values()])}:
                print(f"{stage}, {size} {np.median([*reach.values()])}: {short}", file=sys.stderr)
        cells.append(max(largest(stage, size) for stage in stages))
        print(f"| {size} |", " | ".join(f"{n:,}" if n else "" for n in cells), "|")
