"""Run the cases against an implementation, and report."""

import os
import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from textwrap import fill
from typing import Any

from reference_ocf.conformance.candidates import Function, NoAnswer, Program
from reference_ocf.conformance.case import STAGES, Case, Json, Place, read_cases
from reference_ocf.conformance.catalogue import fixed_cases, random_cases
from reference_ocf.conformance.differences import Difference, differences, shown
from reference_ocf.conformance.failure_files import remove_failures, save_failure
from reference_ocf.conformance.large import large_cases
from reference_ocf.conformance.reference import Steps
from reference_ocf.conformance.report import STATUSES, Outcome, Report, Status, table
from reference_ocf.conformance.shrinking import Stop, shrunk
from reference_ocf.engine.settings import between, one_of, whole

PROTOCOL = "section 10 of the specification"
FAILURES = "conformance-failures"
TIMEOUT = 30.0
LARGE_TIMEOUT = 600.0


@dataclass(frozen=True)
class Result:
    """How one case went. A failure has its first `difference`, and perhaps a `saved` file.

    The first failure of a run also has a `note` on what the fault needs.
    """

    case: Case
    status: Status
    difference: Difference | None = None
    saved: Path | None = None
    note: str = ""

    @property
    def message(self) -> str:
        """What went wrong, in lines for the report."""
        if self.difference is None:
            return ""
        about = fill(
            self.case.stresses, 100, initial_indent="  stresses  ", subsequent_indent=" " * 12
        )
        before = about and f"{about}\n"
        after = f"\n  saved as  {self.saved}" if self.saved else ""
        return f"{before}{self.difference}{after}" + (self.note and f"\n{self.note}")


@dataclass(frozen=True, repr=False)
class CheckReport(Report):
    """The result of `check`. It prints as a table, and is true if it is `ok`.

    Attributes
    ----------
    results
        For each case, in the order of the stages: `case`, `status`, `difference`, `saved` and
        `note`.
    seed
        Of the random cases, if there were any.
    strict
        Whether an unsupported case spoils the run.
    quick
        Whether the large cases were left out.
    """

    action = "run"

    results: tuple[Result, ...]
    seed: int | None
    strict: bool
    quick: bool = False

    @property
    def counts(self) -> Counter[str]:
        """How many cases are "passed", "failed", "unsupported" and "not run"."""
        return Counter(result.status for result in self.results)

    @property
    def failures(self) -> list[Result]:
        """The cases that failed. The first is the one to mend first, so large cases come last."""
        failed = [result for result in self.results if result.status == "failed"]
        return sorted(failed, key=lambda result: bool(result.case.stresses))

    @property
    def ok(self) -> bool:
        """Did something pass, and nothing fail?"""
        declined = self.strict and self.counts["unsupported"] > 0
        return self.counts["passed"] > 0 and not self.failures and not declined

    @property
    def verdict(self) -> str:
        """The last words of the report: the result, and what went unchecked."""
        left_out = "\nNot checked: the large cases, which find the faults of fast code."
        return self._result() + left_out * self.quick

    def outcomes(self) -> list[Outcome]:
        """For each case, its stage as `group`, and its `name`, `status` and `message`."""
        return [Outcome(r.case.stage, r.case.name, r.status, r.message) for r in self.results]

    def __repr__(self) -> str:
        seed = "" if self.seed is None else f"Random cases came from seed {self.seed}.\n"
        return "\n\n".join([self._table(), *self._first_failure(), seed + self.verdict])

    def _table(self) -> str:
        statuses = STATUSES if self.counts["not run"] else STATUSES[:3]
        counts = Counter((result.case.stage, result.status) for result in self.results)
        stages = dict.fromkeys(stage for stage, _ in counts)
        rows = [(stage, *(counts[stage, status] for status in statuses)) for stage in stages]
        return table([("stage", *statuses), *rows], first=10, others=13)

    def _first_failure(self) -> list[str]:
        if not self.failures:
            return []
        first, *later = self.failures
        stage = first.case.stage
        text = f"First failure: stage {stage}, case {first.case.name}\n{first.message}"
        if names := [result.case.name for result in later if result.case.stage == stage]:
            more = ", ..." if len(names) > 6 else ""
            text += f"\nAlso failed in this stage: {', '.join(names[:6])}{more}"
        return [text]

    def _result(self) -> str:
        counts, total = self.counts, len(self.results)
        passed = f"{counts['passed']} of {total} cases passed"
        if self.failures:
            hang = " A timeout ended the run." if counts["not run"] else ""
            return f"FAILED: {passed}.{hang}"
        if not counts["passed"]:
            return "FAILED: nothing was checked."
        if counts["unsupported"]:
            word = "FAILED" if self.strict else "PARTLY CHECKED"
            return f"{word}: {passed}, and the rest are unsupported."
        return f"PASSED: {passed}."


def check(
    implementation: Callable[[Json], Any] | str | Sequence[str],
    *,
    stages: str | Iterable[str] | None = None,
    random: int = 0,
    seed: int | None = None,
    cases: Place | Iterable[Place] | None = None,
    strict: bool = False,
    timeout: float = TIMEOUT,
    failures: Place | None = FAILURES,
    quick: bool = False,
    large_timeout: float | None = None,
    shrink: bool = True,
) -> CheckReport:
    """Test an implementation against the specification.

    Parameters
    ----------
    implementation
        A function from a request to its answer, or the command that starts a program.
    stages
        The stages to run; by default all.
    random, seed
        How many random cases to add to each stage, and their seed; by default a fresh one.
    cases
        Case files, or folders of them, to run instead of the fixed cases.
    strict
        Count the run as failed if any case is unsupported.
    timeout
        Seconds for one call, or one run of the program. A case that takes longer ends the test.
    failures
        The folder in which to save the first failing case of each stage, or None. Those that
        earlier runs saved there are removed, unless they are among the `cases`.
    quick
        Leave out the large cases, and keep the random ones small.
    large_timeout
        The `timeout` of the large cases: by default 600 seconds, or `timeout` if that is longer.
    shrink
        Try smaller forms of the first failing case, for about a minute at most.

    Examples
    --------
    >>> check(lambda request: {"unsupported": True}, stages="criterion").ok
    False
    """
    places = [cases] if isinstance(cases, str | os.PathLike) else list(cases or ())
    if failures is not None:
        remove_failures(failures, in_use=places)
    timeout, random = between("timeout", timeout, "(0, 1e6]"), whole("random", random, 0)
    seed = secrets.randbelow(10**6) if seed is None else whole("seed", seed, 0)
    if large_timeout is None:
        large_timeout = max(LARGE_TIMEOUT, timeout)
    large_timeout = between("large_timeout", large_timeout, "(0, 1e6]")
    candidate: Any = Function if callable(implementation) else Program
    loaded = None if cases is None else read_cases(places)

    def batches() -> Iterator[tuple[Sequence[Case], float]]:
        """The large cases come last, so that one that hangs hides no small one."""
        for stage in chosen:
            small = fixed_cases(stage) if loaded is None else _among(loaded, stage, large=False)
            yield [*small, *random_cases(stage, random if quick else 0, seed, quick)], timeout
        for stage in [] if quick else chosen:
            large = large_cases(stage) if loaded is None else _among(loaded, stage, large=True)
            yield [*large, *random_cases(stage, random, seed)], large_timeout

    chosen = _chosen(stages)
    results: list[Result] = []
    saved: set[str] = set()
    has_hung = False
    for batch, seconds in batches():
        answers = candidate(implementation, seconds).answers([case.request for case in batch])
        for case in batch:
            if has_hung:
                results.append(Result(case, "not run"))
                continue
            answer = next(answers)
            has_hung = isinstance(answer, NoAnswer) and answer.timed_out
            result = _judge(case, answer)
            if result.status == "failed" and failures is not None and case.stage not in saved:
                result = replace(result, saved=save_failure(case, answer, failures))
                saved.add(case.stage)
            results.append(result)
    results.sort(key=lambda result: STAGES.index(result.case.stage))
    report = CheckReport(tuple(results), seed if random else None, strict, quick)
    if not shrink or has_hung or not report.failures:
        return report
    first = report.failures[0]
    tested = candidate(implementation, large_timeout if first.case.stresses else timeout)
    noted = replace(first, note=_needs(first.case, tested, failures))
    return replace(report, results=tuple(noted if one is first else one for one in results))


def _needs(case: Case, candidate: Function | Program, folder: Place | None) -> str:
    """What the fault in a case needs, as far as smaller cases show."""

    def answer_to(one: Case) -> Any:
        (answer,) = candidate.answers([one.request])
        if isinstance(answer, NoAnswer) and answer.timed_out:
            raise Stop
        return answer

    try:
        if _judge(case, answer_to(case)).status == "passed":
            return "It passed when it was run again, alone."
        small = shrunk(case, lambda one: _judge(one, answer_to(one)).status)
        is_new = case.stresses and small.case.input is not case.input  # a small one will do
        saved = (
            save_failure(small.case, answer_to(small.case), folder) if folder and is_new else None
        )
    except (Stop, LookupError, TypeError):  # or the input, from a file, is not as specified
        return ""
    return small.text(saved)


def _among(cases: list[Case], stage: str, large: bool) -> list[Case]:
    return [case for case in cases if case.stage == stage and bool(case.stresses) == large]


def _chosen(stages: str | Iterable[str] | None) -> list[str]:
    names = STAGES if stages is None else [stages] if isinstance(stages, str) else stages
    wanted = {one_of("A stage", name, STAGES) for name in names}
    return [stage for stage in STAGES if stage in wanted]


def _judge(case: Case, answer: Any) -> Result:
    if not isinstance(answer, dict):
        got = answer.reason if isinstance(answer, NoAnswer) else shown(answer)
        if case.stresses and isinstance(answer, NoAnswer) and answer.timed_out:
            got += ". If your program is only slow, raise --large-timeout or use --quick"
        return Result(case, "failed", Difference("the answer", "a JSON object", got, PROTOCOL))
    if answer.get("unsupported") is True:
        return Result(case, "unsupported")
    first = next(differences(case.expected, answer, case.tolerance, Steps(case.input)), None)
    return Result(case, "failed" if first else "passed", first)
