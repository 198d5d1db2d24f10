"""Audit a forest grown elsewhere: recompute what follows from its trees, and judge its splits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.conformance import reference
from reference_ocf.conformance.case import TOLERANCE, Json, Place
from reference_ocf.conformance.compare import Difference, differences
from reference_ocf.conformance.foreign import OUTPUTS, read_forest
from reference_ocf.conformance.split_audit import SplitAudit
from reference_ocf.engine.settings import between
from reference_ocf.tree import TreeSettings


@dataclass(frozen=True)
class Finding:
    """One kind of check: how many numbers, nodes or trees it covered, and what differed."""

    name: str
    n_checked: int
    differences: tuple[Difference, ...]


@dataclass(frozen=True, repr=False)
class AuditReport:
    """The result of `audit`. It prints as a table, and is true if it is `ok`.

    Attributes
    ----------
    findings
        For each kind of check: `name`, `n_checked` and `differences`.
    n_splits
        How many allowed splits were scored.
    n_best
        For each reading of (3.6), how many of those are the best under it.
    """

    findings: tuple[Finding, ...]
    n_splits: int
    n_best: dict[str, int]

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
        has_outputs = any(finding.name in OUTPUTS for finding in self.findings)
        return (has_outputs or self.n_splits > 0) and not self.differences

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.text()

    def text(self, most: int | None = 3) -> str:
        """The report, listing at most so many differences of each kind."""
        rows = [f"{'check':<18}{'checked':>9}{'differ':>9}"]
        rows += [
            f"{f.name:<18}{f.n_checked:>9}{len(f.differences) or '-':>9}" for f in self.findings
        ]
        listed = [
            f"{finding.name}, {i} of {len(finding.differences)}:\n{difference}"
            for finding in self.findings
            for i, difference in enumerate(finding.differences[:most], 1)
        ]
        return "\n\n".join(["\n".join(rows), *listed, self._of_readings(), self._verdict()])

    def _of_readings(self) -> str:
        if not self.n_best:
            return "No split was scored. That takes each tree's rows, in subsamples."
        if not self.n_splits:
            return "No split was scored, because the trees have no allowed split."
        counts = ", ".join(f'{n} under "{reading}"' for reading, n in self.n_best.items())
        names = ", ".join(f'"{reading}"' for reading in self.readings) or "none"
        return (
            f"Of {self.n_splits} splits, the best possible are {counts}.\n"
            f"Readings of (3.6) consistent with the trees: {names}."
        )

    def _verdict(self) -> str:
        if self.differences:
            return f"FAILED: {len(self.differences)} difference(s)."
        return "PASSED: nothing differs." if self.ok else "FAILED: nothing was checked."


def audit(forest: Mapping[str, Any] | Place, *, tolerance: float = TOLERANCE) -> AuditReport:
    """Check a forest that was grown with other random draws than ours.

    Parameters
    ----------
    forest
        Its data, trees, settings and outputs, or a JSON file of them. The page "Validate your
        implementation" lists the fields.
    tolerance
        How far an output may be off: absolutely up to a value of 1, and relatively beyond.
    """
    tolerance = between("tolerance", tolerance, "[0, 1)")
    given = read_forest(forest)
    with reference.no_advice():
        model = reference.Model(given)
        findings = list(_outputs(model, tolerance))
    if given["subsamples"] is None:
        return AuditReport(tuple(findings), 0, {})
    if model.is_honest:
        findings.append(_honesty(given))

    splits = _splits(model)
    closest = min(splits.beaten, key=lambda reading: len(splits.beaten[reading]))
    wrong = splits.wrong | {"best splits": splits.beaten[given["criterion"] or closest]}
    findings += [Finding(name, n, tuple(wrong.get(name, ()))) for name, n in splits.checked.items()]
    n_splits = splits.checked["best splits"]
    n_best = {str(reading): n_splits - len(beaten) for reading, beaten in splits.beaten.items()}
    return AuditReport(tuple(findings), n_splits, n_best)


def _outputs(model: reference.Model, tolerance: float) -> Iterator[Finding]:
    ours: Json = {}
    for name, method in OUTPUTS.items():
        if name in model.given:
            if name not in ours:
                ours |= getattr(model, method)()
            found = tuple(differences({name: ours[name]}, model.given, tolerance))
            if found or pd.notna(np.array(ours[name])).any():  # nulls alone prove nothing
                yield Finding(name, int(np.size(ours[name])), found)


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
    tried_every_column = given["max_features"] == X.shape[1] and not given["random_split"]
    splits = SplitAudit(TreeSettings(**limits), tried_every_column)
    for m, forest in enumerate(ensemble.forests):
        for b, rows in enumerate(given["subsamples"][m]):
            splits.add(forest.trees[b], X[rows], y[rows], m, f"trees, class {m}, tree {b}")
    return splits
