"""Audit a forest grown elsewhere: recompute what follows from its trees, and judge its splits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.conformance import reference
from reference_ocf.conformance.case import TOLERANCE, Json, Place
from reference_ocf.conformance.differences import Difference, differences
from reference_ocf.conformance.foreign import NEED_HONESTY, OUTPUTS, read_forest
from reference_ocf.conformance.report import Outcome, Report, table
from reference_ocf.conformance.split_audit import SplitAudit
from reference_ocf.engine.settings import between
from reference_ocf.tree import TreeSettings

MOST = 3  # differences of each kind that a report file lists


@dataclass(frozen=True)
class Finding:
    """One kind of check: how many numbers, nodes or trees it covered, and what differed."""

    name: str
    n_checked: int
    differences: tuple[Difference, ...]


@dataclass(frozen=True, repr=False)
class AuditReport(Report):
    """The result of `audit`. It prints as a table, and is true if it is `ok`.

    Attributes
    ----------
    findings
        For each kind of check: `name`, `n_checked` and `differences`.
    n_splits
        How many allowed splits were scored.
    n_best
        For each reading of (3.6), how many of those are the best under it.
    unchecked
        For each check that could not be made, what it takes.
    hint
        A setting under which the outputs that differ would all agree, if there is one.
    strict
        Whether a forest that is only partly checked fails.
    """

    action = "audit"

    findings: tuple[Finding, ...]
    n_splits: int
    n_best: dict[str, int]
    unchecked: dict[str, str] = field(default_factory=dict)
    hint: str = ""
    strict: bool = False

    @property
    def differences(self) -> list[Difference]:
        """All that differs, each with its `place`, `expected`, `got` and `rule`."""
        return [one for finding in self.findings for one in finding.differences]

    @property
    def readings(self) -> list[str]:
        """The readings of (3.6) under which every split is the best. None if none was scored."""
        return [reading for reading, n in self.n_best.items() if n == self.n_splits > 0]

    @property
    def ok(self) -> bool:
        """Was an output or a split checked, and did nothing differ?"""
        return self._is_checked and not self.differences and not (self.strict and self._has_gaps)

    @property
    def _is_checked(self) -> bool:
        return self.n_splits > 0 or any(finding.name in OUTPUTS for finding in self.findings)

    @property
    def _has_gaps(self) -> bool:
        return bool(set(self.unchecked) - {"outputs"})

    @property
    def verdict(self) -> str:
        """The last words of the report: the result, and what went unchecked."""
        if self.differences:
            result = f"FAILED: {len(self.differences)} difference(s). {self.hint}".strip()
        elif not self._is_checked:
            result = "FAILED: nothing was checked."
        elif not self.ok:
            result = "FAILED: nothing differs, but a strict audit may not be partly checked."
        else:
            result = f"{'PARTLY CHECKED' if self._has_gaps else 'PASSED'}: nothing differs."
        gaps = (f"Not checked: {name}. {needs}" for name, needs in self.unchecked.items())
        return "\n".join([result, *gaps])

    def outcomes(self) -> list[Outcome]:
        """For each check, its `group`, `name`, `status` and `message`."""
        made = [
            Outcome("audit", f.name, "failed" if f.differences else "passed", _listed(f, MOST))
            for f in self.findings
        ]
        return made + [
            Outcome("audit", name, "not run", why) for name, why in self.unchecked.items()
        ]

    def __repr__(self) -> str:
        return self.text()

    def text(self, most: int | None = 3) -> str:
        """The report, listing at most so many differences of each kind."""
        rows = [(f.name, f.n_checked, len(f.differences)) for f in self.findings]
        parts = [table([("check", "checked", "differ"), *rows], first=18, others=9)]
        parts += [_listed(finding, most) for finding in self.findings]
        return "\n\n".join(filter(None, [*parts, self._of_readings(), self.verdict]))

    def _of_readings(self) -> str:
        if not self.n_best:
            return ""
        if not self.n_splits:
            return "No split was scored, because the trees have no allowed split."
        counts = ", ".join(f'{n} under "{reading}"' for reading, n in self.n_best.items())
        names = ", ".join(f'"{reading}"' for reading in self.readings) or "none"
        return (
            f"Of {self.n_splits} splits, the best possible are {counts}.\n"
            f"Readings of (3.6) consistent with the trees: {names}."
        )


def _listed(finding: Finding, most: int | None) -> str:
    return "\n\n".join(
        f"{finding.name}, {i} of {len(finding.differences)}:\n{difference}"
        for i, difference in enumerate(finding.differences[:most], 1)
    )


def audit(
    forest: Mapping[str, Any] | Place, *, tolerance: float = TOLERANCE, strict: bool = False
) -> AuditReport:
    """Check a forest that was grown with other random draws than ours.

    Parameters
    ----------
    forest
        Its data, trees, settings and outputs, or a JSON file of them. The fields are listed
        in the reference of this module.
    tolerance
        How far an output may be off: absolutely up to a value of 1, and relatively beyond.
    strict
        Fail if honesty, the splits or the leaves cannot be checked.
    """
    tolerance = between("tolerance", tolerance, "[0, 1)")
    given = read_forest(forest)
    with reference.no_advice():
        model = reference.Model(given)
        findings = list(_outputs(model, tolerance))
        hint = _other_empty_leaf(model, findings, tolerance)
    unchecked = _unchecked(given, findings)
    if given["subsamples"] is None:
        return AuditReport(tuple(findings), 0, {}, unchecked, hint, strict)
    if model.is_honest:
        findings.append(_honesty(given))

    splits = _splits(model)
    closest = min(splits.beaten, key=lambda reading: len(splits.beaten[reading]))
    wrong = splits.wrong | {"best splits": splits.beaten[given["criterion"] or closest]}
    findings += [Finding(name, n, tuple(wrong.get(name, ()))) for name, n in splits.checked.items()]
    n_splits = splits.checked["best splits"]
    n_best = {str(reading): n_splits - len(beaten) for reading, beaten in splits.beaten.items()}
    return AuditReport(tuple(findings), n_splits, n_best, unchecked, hint, strict)


def _outputs(model: reference.Model, tolerance: float) -> Iterator[Finding]:
    ours: Json = {}
    steps = reference.Steps(model.given)
    for name, method in OUTPUTS.items():
        if name in model.given:
            if name not in ours:
                ours |= getattr(model, method)()
            found = tuple(differences({name: ours[name]}, model.given, tolerance, steps))
            if found or pd.notna(np.array(ours[name])).any():  # nulls alone prove nothing
                yield Finding(name, int(np.size(ours[name])), found)


def _other_empty_leaf(model: reference.Model, findings: list[Finding], tolerance: float) -> str:
    if not model.is_honest or not any(finding.differences for finding in findings):
        return ""
    other = "zero" if model.given["empty_leaf"] == "skip" else "skip"
    again = _outputs(reference.Model(model.given | {"empty_leaf": other}), tolerance)
    if any(finding.differences for finding in again):
        return ""
    return f'Every output would agree with "empty_leaf": "{other}".'


def _unchecked(given: Json, outputs: list[Finding]) -> dict[str, str]:
    unchecked = {}
    if given["subsamples"] is None:
        needs = "That takes each tree's rows, in subsamples."
        unchecked["honesty"] = f"A tree may have seen honest rows. {needs}"
        unchecked["splits and leaves"] = needs
    elif given["max_features"] is None:
        unchecked["leaves"] = "The trees may have stopped early. That takes max_features."
    is_honest, checked = given["honest_rows"] is not None, [finding.name for finding in outputs]
    possible = [name for name in OUTPUTS if is_honest or name not in NEED_HONESTY]
    if missing := [name for name in possible if name not in checked]:
        unchecked["outputs"] = f"You gave no numbers for {', '.join(missing)}."
    return unchecked


def _honesty(given: Json) -> Finding:
    honest, found = set(given["honest_rows"]), []
    for m, of_class in enumerate(given["subsamples"]):
        for b, rows in enumerate(of_class):
            if seen := honest.intersection(rows):
                got = f"{len(seen)} honest row(s), first row {min(seen)}"
                rule = "Definition 1; sections 2 and 6 of the specification"
                place = f"subsamples, class {m}, tree {b}"
                found.append(Difference(place, "training rows only", got, rule))
    return Finding("honesty", sum(map(len, given["subsamples"])), tuple(found))


def _splits(model: reference.Model) -> SplitAudit:
    given, ensemble = model.given, model.estimator.ensemble_
    X, y = ensemble.sample.X, ensemble.sample.y
    limits = reference.pick(given, "alpha", "min_samples_leaf", "min_samples_split", "max_depth")
    n_candidates = given["max_features"]
    if n_candidates is not None:
        n_candidates = 1 if given["random_split"] else min(n_candidates, X.shape[1])
    splits = SplitAudit(TreeSettings(**limits), n_candidates)
    for m, forest in enumerate(ensemble.forests):
        for b, rows in enumerate(given["subsamples"][m]):
            splits.add(forest.trees[b], X[rows], y[rows], m, f"trees, class {m}, tree {b}")
    return splits
