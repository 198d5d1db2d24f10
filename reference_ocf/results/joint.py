"""Debiased effects with their covariance and their labels: sums, differences and joint tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import listing
from reference_ocf.engine import cautions
from reference_ocf.engine.debiased import Estimates
from reference_ocf.export.footnotes import sentences
from reference_ocf.extensions import covariance
from reference_ocf.results.tables import effects_table, with_cautions

Outcome = Literal["classes", "at_least", "score", "sums"]
SUBGROUPS, GROUPS = 0, 2  # axes of the estimates


@dataclass(frozen=True, eq=False)
class JointEffects:
    """Estimates, and a label for each place on their three axes.

    Attributes
    ----------
    subgroups, by
        The subgroups, if any, and the name of what defines them.
    terms, contrasts
        For each contrast, its covariate and what it compares.
    groups, outcome
        The classes or the sums of classes, and which of these they are.
    clusters
        The distinct clusters behind each subgroup's tests, or None without clusters.
    """

    numbers: Estimates
    subgroups: Sequence[Any] | None
    by: str | None
    terms: Sequence[str]
    contrasts: Sequence[str]
    groups: NDArray[Any]
    clusters: Sequence[IntArray] | None
    outcome: Outcome = "classes"
    is_difference: bool = False

    def table(self, level: float) -> pd.DataFrame:
        """A row for each subgroup, contrast and group, in that order."""
        numbers = self.numbers
        size, shape = numbers.estimate.size, numbers.estimate.shape
        variance = numbers.covariance.reshape(size, size).diagonal().reshape(shape).clip(0)
        estimate, std_error = numbers.estimate / self._unit, np.sqrt(variance) / self._unit
        labels = [[label] * len(estimate) for label in self.contrasts]
        table = effects_table(self.groups, self.terms, labels, estimate, std_error, level)
        doubts = cautions.joined(numbers.cautions, cautions.where(std_error == 0, cautions.NO_ROWS))
        table = with_cautions(table, doubts)
        place = table.pop("row").to_numpy()
        if self.subgroups is not None:
            levels = pd.Index(self.subgroups, tupleize_cols=False)
            subgroup = pd.Series(pd.Categorical.from_codes(place, levels, ordered=True))
            table.insert(0, "subgroup", subgroup)
        return table

    def covariance(self) -> FloatArray:
        """In the order of `table`, and NaN for an effect that is undefined."""
        unit = self._unit.ravel()
        with np.errstate(over="ignore"):
            return self.numbers.covariance.reshape(len(unit), -1) / unit / unit[:, None]

    def sums(self, named: Mapping[Any, Mapping[Any, float]]) -> "JointEffects":
        """Effects on weighted sums of the groups."""
        example = "{'agrees': {'Agree': 1, 'Strongly agree': 1}}"
        if not isinstance(named, Mapping) or not named:
            raise ValueError(f"Give each sum a name, and each of its classes a weight: {example}.")
        A = np.array([self._weights(one, f"The sum {name!r}") for name, one in named.items()])
        return self._on(A, list(named), "sums")

    def at_least(self) -> "JointEffects":
        """Effects on P(Y >= m)."""
        self._need_classes("at_least")
        A = covariance.at_least_matrix(len(self.groups))
        return self._on(A, [f">= {label}" for label in self.groups[1:]], "at_least")

    def score(self, scores: Mapping[Any, float]) -> "JointEffects":
        """The effect on the mean of a value for each class."""
        return self._on(self._weights(scores, "values")[None], ["score"], "score")

    def scores(self, values: Any) -> dict[Any, float]:
        """The checked `values` of `expected_score`, by class."""
        self._need_classes("expected_score")
        values = range(1, len(self.groups) + 1) if values is None else values
        if isinstance(values, pd.Series) and set(values.index) == set(self.groups):
            values = values.to_dict()
        if np.shape(values) == self.groups.shape:
            values = dict(zip(self.groups.tolist(), values, strict=True))
        if not isinstance(values, Mapping) or len(values) != len(self.groups):
            raise ValueError(
                f"values needs one number for each of the {len(self.groups)} classes, in this "
                f"order: {listing(self.groups)}."
            )
        return dict(zip(self.groups.tolist(), self._weights(values, "values"), strict=True))

    def differences(self) -> "JointEffects":
        """Each subgroup's effects less those of the first."""
        if self.subgroups is None or self.is_difference:
            raise ValueError(
                "differences() compares subgroups, and these effects are not of subgroups. Ask for "
                "them with marginal_effects(summary='debiased_mean', by=...)."
            )
        first, *others = self.subgroups
        A = covariance.difference_matrix(len(self.subgroups))
        return replace(
            self,
            numbers=self._combined(A, SUBGROUPS),
            subgroups=[f"{label} - {first}" for label in others],
            clusters=self.clusters and [np.unique(np.concatenate(self.clusters))],
            is_difference=True,
        )

    def tests(self) -> pd.DataFrame:
        """A Wald test for each covariate: within each subgroup, or over all their differences.

        `too_few` is the number of clusters, where they are too few for the test, and else 0.
        """
        numbers, rows = self.numbers, []
        place = np.arange(numbers.estimate.size).reshape(numbers.estimate.shape)
        V = numbers.covariance.reshape(place.size, place.size)
        labels = [None] if self.subgroups is None or self.is_difference else self.subgroups
        for s, label in enumerate(labels):
            for term in dict.fromkeys(self.terms):
                own = (place if self.is_difference else place[[s]])[:, np.array(self.terms) == term]
                own = own.ravel()
                statistic, df = covariance.wald_statistic(
                    numbers.estimate.flat[own], V[np.ix_(own, own)]
                )
                n_clusters = len(self.clusters[s]) if self.clusters else 0
                too_few = n_clusters if df >= n_clusters else 0
                p_value = covariance.chi_squared_tail(statistic, df)
                if too_few or not df:
                    statistic = p_value = math.nan
                caution = "\n".join(sentences(numbers.cautions.flat[own])) or None
                rows.append((label, term, statistic, df, p_value, caution, too_few))
        names = ["subgroup", "term", "statistic", "df", "p_value", "caution", "too_few"]
        table = pd.DataFrame(rows, columns=names)
        return table if len(labels) > 1 else table.drop(columns="subgroup")

    @property
    def _unit(self) -> FloatArray:
        """What to divide each estimate by: its covariate's unit, or NaN if it is undefined."""
        return np.where(self.numbers.defined, self.numbers.unit[:, None], np.nan)

    def _need_classes(self, method: str) -> None:
        if self.outcome != "classes":
            raise ValueError(
                f"These effects are already on sums of classes. Call {method}() on the effects "
                "that marginal_effects gave."
            )

    def _weights(self, given: Any, subject: str) -> FloatArray:
        """One row of A, from a weight for some of the groups."""
        if not isinstance(given, Mapping) or not given:
            raise ValueError(
                f"{subject} needs a weight for each of its classes, as in "
                f"{{{listing(self.groups[-1:])}: 1}}."
            )
        known = self.groups.tolist()
        if unknown := [label for label in given if label not in known]:
            raise ValueError(
                f"{subject} names the unknown class {listing(unknown)}. "
                f"Choose from {listing(known, 100)}."
            )
        for weight in given.values():
            if not (isinstance(weight, Real | np.bool_) and abs(float(weight)) < 1e100):
                raise ValueError(f"{subject} holds {listing([weight])}. Give finite numbers.")
        return np.array([given.get(label, 0) for label in known], float)

    def _on(self, A: FloatArray, names: Sequence[Any], outcome: Outcome) -> "JointEffects":
        if self.outcome == "classes":
            # Effects sum to 0, so this changes none. It makes a constant sum exactly 0.
            has_rows = np.einsum("scmscm->m", self.numbers.covariance) > 0
            A = (A - A[:, [has_rows.argmax()]]) * has_rows
        groups = np.fromiter(names, object, len(names))
        return replace(self, numbers=self._combined(A, GROUPS), groups=groups, outcome=outcome)

    def _combined(self, A: FloatArray, axis: int) -> Estimates:
        """A sum has the cautions of all that it adds up, and is defined only if all those are."""
        old = self.numbers
        estimate, V = covariance.combined(old.estimate, old.covariance, A, axis)
        taken = [np.flatnonzero(row) if row.any() else np.arange(1) for row in A]
        defined = np.stack([old.defined.take(some, axis).all(axis) for some in taken], axis)
        doubts = np.stack(
            [cautions.merged(old.cautions.take(some, axis), axis) for some in taken], axis
        )
        return Estimates(
            estimate * defined, V * np.multiply.outer(defined, defined), old.unit, defined, doubts
        )
