"""Compare a black box with us: do its runs over several seeds have the distribution of ours?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from textwrap import fill
from typing import Any

import numpy as np

from reference_ocf.arrays import FloatArray
from reference_ocf.conformance.case import Json, Place
from reference_ocf.conformance.differences import FIELDS, Difference, place_of, shown
from reference_ocf.conformance.reference import SETTINGS, Steps
from reference_ocf.conformance.report import Outcome, Report, table
from reference_ocf.conformance.runs import (
    IN_SAMPLE,
    BlackBox,
    Runs,
    called_runs,
    count,
    in_sample_error,
    joined,
    no_runs,
    our_runs,
    read_runs,
    read_setup,
    varying_numbers,
    wrongly_defined,
)
from reference_ocf.conformance.suspects import closest_changes
from reference_ocf.conformance.two_samples import (
    FALSE_ALARMS,
    MEASURES,
    PermutationTest,
    spread_ratios,
    t_values,
)
from reference_ocf.engine.settings import between, whole
from reference_ocf.engine.work import progress

OUR_RUNS = 60
ROUNDING = 1e-6
TWO_DECIMALS = 0.0051  # a little more than rounding to two decimals can move a probability


@dataclass(frozen=True)
class Comparison:
    """How the runs compare in one output.

    Attributes
    ----------
    n_numbers
        How many of its numbers are defined in our runs.
    p_values
        For the "means" of all numbers, the "worst mean", and the "spread" from run to run.
    spread
        How many times as much their runs vary as ours.
    visible, visible_alone
        A shift that the test would find four times in five, for a number of typical spread: if
        all numbers were shifted, and if it alone were.
    worst
        The number that differs most.
    """

    name: str
    n_numbers: int
    p_values: dict[str, float]
    spread: float = 1.0
    visible: float = 0.0
    visible_alone: float = 0.0
    worst: Difference | None = None

    @property
    def differs(self) -> bool:
        """Is some p-value at or below the rate of false alarms?"""
        return min(self.p_values.values()) <= FALSE_ALARMS

    def __str__(self) -> str:
        if not self.differs:
            text = f"{self.name}: the runs would probably have shown a shift of {self.visible:.2g}"
            alone = f" in all numbers, or {self.visible_alone:.2g} in one"
            return text + alone * (self.n_numbers > 1) + "."
        text = f"{self.name}: the largest difference\n{self.worst}"
        if 0 < self.p_values["spread"] <= FALSE_ALARMS:  # at 0, no test was needed
            ratio = round(self.spread, 2)
            text += f"\nFrom run to run, yours vary {ratio:g} times as much as ours."
        return text


@dataclass(frozen=True, repr=False)
class CompareReport(Report):
    """The result of `compare_runs`. It prints as a table, and is true if it is `ok`.

    Attributes
    ----------
    comparisons
        For each output: `name`, `p_values`, `differs`, `spread`, the `worst` number, and the
        shifts that would have been `visible` in all numbers and `visible_alone` in one.
    settings
        The settings of our runs.
    n_theirs, n_ours
        The numbers of runs.
    closest
        After a difference, the changes of one setting that come closest, each with its p-value.
    """

    action = "compare"

    comparisons: tuple[Comparison, ...]
    settings: Json
    n_theirs: int
    n_ours: int
    closest: tuple[tuple[str, float], ...] = ()

    @property
    def p_value(self) -> float:
        """Of the whole comparison. A correct program gets 0.01 or less once in 100 times."""
        return min((p for one in self.comparisons for p in one.p_values.values()), default=1.0)

    @property
    def explanations(self) -> list[str]:
        """The changes of one setting under which no difference is left."""
        return [change for change, p in self.closest if p > FALSE_ALARMS]

    @property
    def ok(self) -> bool:
        """Was something compared, and no difference found?"""
        return bool(self.comparisons) and self.p_value > FALSE_ALARMS

    @property
    def verdict(self) -> str:
        """The last words of the report: the result, and what would explain a difference."""
        if not self.comparisons:
            return "FAILED: nothing was checked."
        if self.p_value == 0:
            return "FAILED: the runs hold numbers that no seed can give."
        result = "PASSED: no difference was found" if self.ok else "FAILED: the runs differ"
        odds = f"A correct program fails {FALSE_ALARMS:.0%} of such tests."
        lines = [f"{result} (p = {self.p_value:.2g}). {odds}"]
        sees_leaks = any(one.name == IN_SAMPLE for one in self.comparisons)
        if self.ok and self.settings["honesty"] and not sees_leaks:
            needs = "That takes probabilities at rows of X."
            lines.append(f"Not checked: a small leak of honest rows. {needs}")
        for change in self.explanations:
            p = dict(self.closest)[change]
            lines.append(f"With {change} our runs would be like yours (p = {p:.2g}).")
        if self.closest and not self.explanations:
            lines.append("No change of one setting, among those tried, explains the difference.")
        return "\n".join(lines)

    def outcomes(self) -> list[Outcome]:
        """For each output, its `group`, `name`, `status` and `message`."""
        return [
            Outcome("compare", one.name, "failed" if one.differs else "passed", str(one))
            for one in self.comparisons
        ]

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={shown(value)}" for name, value in self.settings.items())
        heading = f"{self.n_theirs} runs of yours, and {self.n_ours} of ours with {settings}."
        rows = [
            (one.name, one.n_numbers, *(f"{p:.2g}" for p in one.p_values.values()))
            for one in self.comparisons
        ]
        titles = ("output", "numbers", *(f"p, {measure}" for measure in MEASURES))
        parts = [fill(heading, 96), table([titles, *rows], first=18, others=15)]
        return "\n\n".join([*parts, *map(str, self.comparisons), self.verdict])


def compare_runs(
    setup: Mapping[str, Any] | Place,
    function: BlackBox | None = None,
    *,
    n_runs: int = 30,
    seed: int = 0,
    tolerance: float = ROUNDING,
    explain: bool = True,
    verbose: int = 0,
) -> CompareReport:
    """Test whether the runs of another implementation have the distribution of ours.

    Parameters
    ----------
    setup
        `X`, `y`, `points`, the settings and, unless there is a `function`, the `runs`; or a JSON
        file of them. The fields are listed in the reference of this module.
    function
        Takes `X`, `y`, `points` and a seed, and returns the probabilities at the points, or a
        dictionary of outputs.
    n_runs
        How often to call the function.
    seed
        The seed of our own runs and of the test.
    tolerance
        A number that stays within this range over all runs counts as equal, and is not tested.
    explain
        After a difference, search for a setting that explains it. That takes up to 230 more fits.
    verbose
        Above 0, show progress bars.
    """
    seed, tolerance = whole("seed", seed, 0), between("tolerance", tolerance, "[0, 1)")
    given = read_setup(setup)
    if function is not None and "runs" in given:
        raise ValueError("The setup holds runs already. Leave out either them or the function.")
    theirs = read_runs(called_runs(function, given, n_runs) if function else given.get("runs"))
    _check_shapes(theirs, our_runs(given, list(theirs), seed, range(1)))
    if given["honesty"]:
        theirs |= in_sample_error(given, theirs)
    n_theirs = count(theirs)
    n_ours = max(OUR_RUNS, n_theirs)

    ours = no_runs(theirs)
    with progress("Our runs", n_ours, verbose) as bar:
        for run in range(n_ours):
            ours = joined(ours, our_runs(given, list(theirs), seed, range(run, run + 1)))
            bar.update()
    comparisons = tuple(_comparisons(given, theirs, ours, seed, tolerance))
    names = [*SETTINGS, *["shared_draws"] * given["shared_draws"]]
    report = CompareReport(comparisons, {name: given[name] for name in names}, n_theirs, n_ours)
    if explain and 0 < report.p_value <= FALSE_ALARMS:  # no setting explains the impossible
        spread = comparisons[0].spread
        closest = closest_changes(given, theirs, ours, spread, seed, tolerance, verbose)
        report = replace(report, closest=tuple(closest))
    return report


def _check_shapes(theirs: Runs, ours: Runs) -> None:
    for name, values in theirs.items():
        if values.shape[1:] != ours[name].shape[1:]:
            axes = "".join(f"[{axis}]" for axis in FIELDS[name][1])
            raise ValueError(
                f"{name} has the shape {values.shape[1:]} in your runs. It must be {name}{axes}, "
                f"which is {ours[name].shape[1:]} for these points and settings."
            )


def _comparisons(
    given: Json, theirs: Runs, ours: Runs, seed: int, tolerance: float
) -> Iterator[Comparison]:
    varying = varying_numbers(joined(theirs, ours), tolerance)
    n_theirs = count(theirs)
    tables = [both for both, _ in varying.values()]
    test = PermutationTest.of(tables, n_theirs, seed) if tables else None
    for name in theirs:
        n_numbers = int(np.isfinite(ours[name][0]).sum())
        if worst := _impossible(given, name, theirs[name], ours[name]):
            yield Comparison(name, n_numbers, dict.fromkeys(MEASURES, 0.0), worst=worst)
        elif test and name in varying:
            i, (both, places) = list(varying).index(name), varying[name]
            p_values = dict(zip(MEASURES, test.p_values()[i].tolist(), strict=True))
            spread = float(spread_ratios(both, test.deals[:1])[0])
            typical = float(np.median(both.std(axis=0, ddof=1)))
            visible, alone = (typical * shift for shift in test.visible_shifts(i))
            j = np.abs(t_values(both, test.deals[:1])).argmax()
            place = np.unravel_index(places[j], ours[name].shape[1:])
            means = _mean(both[n_theirs:, j]), _mean(both[:n_theirs, j])
            worst = _difference(given, name, place, *means)
            yield Comparison(name, n_numbers, p_values, spread, visible, alone, worst)
        elif n_numbers:  # nothing is random, and all runs agree
            agreed = dict.fromkeys(MEASURES, 1.0)
            yield Comparison(name, n_numbers, agreed, visible=tolerance, visible_alone=tolerance)


def _impossible(given: Json, name: str, theirs: FloatArray, ours: FloatArray) -> Difference | None:
    """What no seed can give: a number that only one side defines, or a sum other than 1.

    The test may miss such sums, because normalising can move each number less than a seed does.
    """
    if len(wrong := wrongly_defined(theirs, ours)):
        run, *index = wrong[0]
        expected = "a number" if np.isfinite(ours[0, *index]) else "null"
        got = f"{theirs[run, *index]} in run {run}".replace("nan", "null")
        return _difference(given, name, tuple(index), expected, got)
    if name == "probabilities":
        sums = theirs.sum(axis=2)
        if len(wrong := np.argwhere(np.abs(sums - 1) > TWO_DECIMALS * given["n_classes"])):
            run, point = wrong[0]
            got = f'{sums[run, point]:.4g} in run {run}. Normalise them, or call them "raw"'
            return _difference(given, name, (point,), "a sum of 1 over the classes", got)
    return None


def _difference(given: Json, name: str, index: tuple[Any, ...], ours: str, got: str) -> Difference:
    rule, axes = FIELDS[name]
    step = Steps(given)(*index[:2]) if "contrast" in axes else ""
    return Difference(place_of(name, index), ours, got, rule, step)


def _mean(values: FloatArray) -> str:
    error = values.std(ddof=1) / np.sqrt(len(values))
    return f"a mean of {values.mean():.4g}, with a standard error of {error:.2g}"
