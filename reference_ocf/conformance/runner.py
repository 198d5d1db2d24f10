"""Run the cases against an implementation, and report."""

import json
import os
import secrets
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from reference_ocf.conformance.candidates import Function, NoAnswer, Program
from reference_ocf.conformance.case import STAGES, Case, Json, Place, read_cases
from reference_ocf.conformance.catalogue import fixed_cases, random_cases
from reference_ocf.conformance.compare import Difference, differences, shown
from reference_ocf.engine.settings import between, one_of, whole

Status = Literal["passed", "failed", "unsupported", "not run"]
STATUSES: tuple[Status, ...] = ("passed", "failed", "unsupported", "not run")
PROTOCOL = "section 10 of the specification"
FAILURES = "conformance-failures"
TIMEOUT = 30.0


@dataclass(frozen=True)
class Result:
    """How one case went. A failure has its first `difference`, and perhaps a `saved` file."""

    case: Case
    status: Status
    difference: Difference | None = None
    saved: Path | None = None


@dataclass(frozen=True, repr=False)
class CheckReport:
    """The result of `check`. It prints as a table, and is true if it is `ok`.

    Attributes
    ----------
    results
        For each case, in the order of the stages: `case`, `status`, `difference` and `saved`.
    seed
        Of the random cases, if there were any.
    strict
        Whether an unsupported case spoils the run.
    """

    results: tuple[Result, ...]
    seed: int | None
    strict: bool

    @property
    def counts(self) -> Counter[str]:
        """How many cases are "passed", "failed", "unsupported" and "not run"."""
        return Counter(result.status for result in self.results)

    @property
    def failures(self) -> list[Result]:
        """The cases that failed. The first is the one to mend first."""
        return [result for result in self.results if result.status == "failed"]

    @property
    def ok(self) -> bool:
        """Did something pass, and nothing fail?"""
        declined = self.strict and self.counts["unsupported"] > 0
        return self.counts["passed"] > 0 and not self.failures and not declined

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        seed = "" if self.seed is None else f"Random cases came from seed {self.seed}.\n"
        return "\n\n".join([self._table(), *self._first_failure(), seed + self._verdict()])

    def _table(self) -> str:
        statuses = STATUSES if self.counts["not run"] else STATUSES[:3]
        counts = Counter((result.case.stage, result.status) for result in self.results)
        rows = [["stage", *statuses]]
        for stage in dict.fromkeys(stage for stage, _ in counts):
            rows.append([stage, *(str(counts[stage, status] or "-") for status in statuses)])
        return "\n".join(f"{row[0]:<10}" + "".join(f"{n:>13}" for n in row[1:]) for row in rows)

    def _first_failure(self) -> list[str]:
        if not self.failures:
            return []
        first, *later = self.failures
        stage = first.case.stage
        text = f"First failure: stage {stage}, case {first.case.name}\n{first.difference}"
        if first.saved:
            text += f"\n  saved as  {first.saved}"
        if names := [result.case.name for result in later if result.case.stage == stage]:
            text += f"\nAlso failed in this stage: {', '.join(names[:6])}" + ", ..." * (
                len(names) > 6
            )
        return [text]

    def _verdict(self) -> str:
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
        The folder in which to save the first failing case of each stage, or None.

    Examples
    --------
    >>> check(lambda request: {"unsupported": True}, stages="criterion").ok
    False
    """
    timeout, random = between("timeout", timeout, "(0, 1e6]"), whole("random", random, 0)
    seed = secrets.randbelow(10**6) if seed is None else whole("seed", seed, 0)
    candidate = (
        Function(implementation, timeout)
        if callable(implementation)
        else Program(implementation, timeout)
    )
    loaded = None
    if cases is not None:
        loaded = read_cases([cases] if isinstance(cases, str | os.PathLike) else cases)

    results: list[Result] = []
    has_hung = False
    for stage in _chosen(stages):
        fixed = fixed_cases(stage) if loaded is None else [c for c in loaded if c.stage == stage]
        todo = [*fixed, *random_cases(stage, random, seed)]
        answers, folder = candidate.answers([case.request for case in todo]), failures
        for case in todo:
            if has_hung:
                results.append(Result(case, "not run"))
                continue
            answer = next(answers)
            has_hung = isinstance(answer, NoAnswer) and answer.timed_out
            result = _judge(case, answer)
            if result.status == "failed" and folder is not None:
                result, folder = replace(result, saved=_save(case, answer, folder)), None
            results.append(result)
    return CheckReport(tuple(results), seed if random else None, strict)


def _chosen(stages: str | Iterable[str] | None) -> list[str]:
    names = STAGES if stages is None else [stages] if isinstance(stages, str) else stages
    wanted = {one_of("A stage", name, STAGES) for name in names}
    return [stage for stage in STAGES if stage in wanted]


def _judge(case: Case, answer: Any) -> Result:
    if not isinstance(answer, dict):
        got = answer.reason if isinstance(answer, NoAnswer) else shown(answer)
        return Result(case, "failed", Difference("the answer", "a JSON object", got, PROTOCOL))
    if answer.get("unsupported") is True:
        return Result(case, "unsupported")
    first = next(differences(case.expected, answer, case.tolerance), None)
    return Result(case, "failed" if first else "passed", first)


def _save(case: Case, answer: Any, folder: Place) -> Path:
    """Write the case with the answer that it got, as text if strict JSON cannot hold that."""
    got = answer.reason if isinstance(answer, NoAnswer) else answer
    try:
        json.dumps(got, allow_nan=False)
    except ValueError:
        got = json.dumps(got)
    path = case.path_in(folder)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(case.as_text(got=got), "utf-8")
    return path
