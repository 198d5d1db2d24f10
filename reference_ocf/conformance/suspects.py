"""Which one setting, if it were changed, would make our runs like theirs?"""

import json
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from reference_ocf.conformance.case import Json
from reference_ocf.conformance.runs import (
    Runs,
    count,
    joined,
    no_runs,
    our_runs,
    varying_numbers,
    wrongly_defined,
)
from reference_ocf.conformance.two_samples import FALSE_ALARMS, PermutationTest
from reference_ocf.engine.work import progress
from reference_ocf.split_criterion import CRITERIA

# In each round so many suspects remain, and each gets these runs.
ROUNDS = ((40, range(3)), (5, range(3, 8)), (2, range(8, 30)))


@dataclass(frozen=True)
class Suspect:
    """One changed setting, and our runs with it so far."""

    change: Json
    runs: Runs

    def __str__(self) -> str:
        return json.dumps(self.change)[1:-1]


def changes_to_try(given: Json, spread: float) -> list[Json]:
    """Neighbouring values of each setting, and the usual ones of other forests.

    `spread` is how many times as much their runs vary as ours, which hints at the number of trees.
    """
    k, n_columns, depth = given["max_features"], given["n_columns"], given["max_depth"]
    size = given["min_samples_split"]
    values: dict[str, list[object]] = {
        "criterion": [*CRITERIA],
        "honesty": [True, False],
        "bootstrap": [True, False],
        "max_features": [max(k - 1, 1), min(k + 1, n_columns), n_columns],
        "max_samples": [0.25, 0.5, 0.632, 0.8, 1.0],
        "alpha": [0.0, 0.05, 0.1, 0.2, 0.3],
        "min_samples_split": [2, max(size - 1, 2), size + 1, size * 3 // 2, size * 2],
        "min_samples_leaf": [1, given["min_samples_leaf"] + 1, 5],
        "max_depth": [None, max(depth - 1, 1), depth + 1] if depth else [],
        "random_split": [0.0],
    }
    if given["honesty"]:
        values |= {"empty_leaf": ["skip", "zero"], "honesty_fraction": [0.3, 0.5, 0.7]}
    if 0.5 < spread < 0.8 or spread > 1.25:
        values["n_estimators"] = [max(1, round(given["n_estimators"] / spread**2))]
    return [{name: v} for name, of in values.items() for v in dict.fromkeys(of) if v != given[name]]


def closest_changes(
    given: Json, theirs: Runs, ours: Runs, spread: float, seed: int, tolerance: float, verbose: int
) -> list[tuple[str, float]]:
    """The changes that bring our runs closest to theirs, each with its p-value, the highest first.

    A few runs rule out most changes, so only the closest get enough runs for a test. Whether the
    classes share their draws hardly moves a mean. So that is tried last: alone, and then beside
    each of the closest changes, until one explains the difference.
    """
    suspects = [Suspect(change, no_runs(ours)) for change in changes_to_try(given, spread)]
    plan = [(min(n_kept, len(suspects)), new) for n_kept, new in ROUNDS]
    with progress("Trying settings", sum(n * len(new) for n, new in plan), verbose) as bar:
        for n_kept, new in plan:
            if new.start:
                suspects.sort(key=lambda suspect: _distance(suspect, theirs, ours, tolerance))
            kept, suspects = suspects[:n_kept], []
            for suspect in kept:
                with suppress(ValueError):  # the sample is too small for this change
                    more = our_runs(given | suspect.change, list(ours), seed, new)
                    suspects.append(Suspect(suspect.change, joined(suspect.runs, more)))
                bar.update(len(new))
    tested = [(str(one), _p_value(theirs, one.runs, seed, tolerance)) for one in suspects]
    other_draws = {"shared_draws": not given["shared_draws"]}
    for change in ({}, *(one.change for one in suspects)):
        if change and any(p > FALSE_ALARMS for _, p in tested):
            break
        both = change | other_draws
        one = Suspect(both, our_runs(given | both, list(ours), seed, range(ROUNDS[-1][1].stop)))
        tested.append((str(one), _p_value(theirs, one.runs, seed, tolerance)))
    return sorted(tested, key=lambda pair: -pair[1])


def _distance(suspect: Suspect, theirs: Runs, ours: Runs, tolerance: float) -> float:
    """An unbiased estimate of the squared distance between the suspect's means and theirs.

    Our runs with the same seeds share much of the suspect's noise, and taking them off removes it.
    """
    if "n_estimators" in suspect.change:  # it moves no mean, and is only tried where it is likely
        return -np.inf
    total = 0.0
    for name, (both, places) in varying_numbers(joined(theirs, ours), tolerance).items():
        changed = suspect.runs[name].reshape(len(suspect.runs[name]), -1)[:, places]
        n, (of_theirs, of_ours) = len(changed), np.split(both, [len(theirs[name])])
        noise = of_ours[:n] - of_ours.mean(axis=0)
        gaps = (changed - noise - of_theirs.mean(axis=0)) / both.std(axis=0)
        total += np.mean(gaps.mean(axis=0) ** 2 - gaps.var(axis=0, ddof=1) / n)
    return float(np.nan_to_num(total, nan=np.inf))


def _p_value(theirs: Runs, ours: Runs, seed: int, tolerance: float) -> float:
    if any(len(wrongly_defined(theirs[name], ours[name])) for name in ours):
        return 0.0
    tables = [table for table, _ in varying_numbers(joined(theirs, ours), tolerance).values()]
    if not tables:
        return 1.0
    return float(PermutationTest.of(tables, count(theirs), seed).p_values().min())
