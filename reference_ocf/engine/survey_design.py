"""Sampling weights and clusters: checked where they work, and refused everywhere else."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import check_values, first_row, holds_numbers, plain
from reference_ocf.data.notes import note_codes
from reference_ocf.data.per_row import column_per_row, numbered, table_per_row

FEWEST_CLUSTERS = 5
SUSPICIOUSLY_FEW_CLUSTERS = 30
WITHIN_STRATA = (
    "Clusters that are numbered within strata need both columns: a table as groups, or "
    "--cluster stratum,psu."
)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class SurveyDesign:
    """The weight of each row given to `fit`, and its cluster from 0. None where not given."""

    weights: FloatArray | None
    clusters: IntArray | None

    @classmethod
    def read(
        cls, sample_weight: Any, groups: Any, n_rows: int, index: "pd.Index[Any] | None" = None
    ) -> "SurveyDesign":
        """Check the user's two arguments. `index` is that of the fitted rows, if it is known."""
        weights = clusters = None
        if sample_weight is not None:
            weights = _weights(column_per_row(sample_weight, "sample_weight", n_rows, index))
        if groups is not None:
            clusters = numbered(table_per_row(groups, "groups", n_rows, index), "groups")
        design = cls(weights, clusters)
        if clusters is not None and design.n_clusters < FEWEST_CLUSTERS:
            raise ValueError(
                f"groups has only {design.n_clusters} cluster(s), and clustered standard errors "
                f"need at least {FEWEST_CLUSTERS}, and better 50. Give smaller clusters, or make "
                f"these a covariate instead. {WITHIN_STRATA}"
            )
        return design

    @property
    def n_clusters(self) -> int:
        """How many clusters hold a row with a weight above 0."""
        if self.clusters is None:
            return 0
        return int(np.count_nonzero(np.bincount(self.clusters, self.weights)))

    @property
    def remarks(self) -> tuple[str, ...]:
        """What a reader of the effects must know of the design."""
        weighted = ("The effects use sampling weights.",) * (self.weights is not None)
        clustered = f"The standard errors allow for {self.n_clusters:,} clusters."
        if self.n_clusters < SUSPICIOUSLY_FEW_CLUSTERS:
            clustered += f" {WITHIN_STRATA}"
        return weighted + (clustered,) * (self.clusters is not None)

    def row_weights(self, n_rows: int) -> FloatArray:
        """The weights, or else ones."""
        return np.ones(n_rows) if self.weights is None else self.weights


class MisplacedDesignError(ValueError, TypeError):
    """Weights or clusters were given where they would be ignored."""


def refuse_design(place: str, sample_weight: Any = None, groups: Any = None) -> None:
    """Say where weights and clusters work, if any were given."""
    if sample_weight is not None or groups is not None:
        raise MisplacedDesignError(
            f"{place} takes no {'groups' if sample_weight is None else 'sample_weight'}. Fit "
            "without weights and clusters, then call marginal_effects(summary='debiased_mean', "
            "sample_weight=..., groups=...). evaluate and CalibratedForest.fit take groups too."
        )


def without_design(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a method refuse `sample_weight` and `groups` helpfully, where its signature lacks them.

    scikit-learn would take a `sample_weight` in the signature as a promise to use it.
    """
    refused = {"sample_weight", "groups"} - set(inspect.signature(method).parameters)

    @wraps(method)
    def checked(*args: Arguments.args, **named: Arguments.kwargs) -> Result:
        refuse_design(method.__name__, **{name: named.pop(name, None) for name in refused})
        return method(*args, **named)

    return checked


def _weights(column: "pd.Series[Any]") -> FloatArray:
    check_values(column, "sample_weight")
    if not holds_numbers(column):
        is_text = pd.to_numeric(column.astype(str), errors="coerce").isna()
        raise ValueError(
            f"sample_weight must hold numbers, but has {plain(column.iloc[is_text.argmax()])!r}. "
            "Give the column of sampling weights."
        )
    note_codes(column, "sample_weight")
    weights = column.to_numpy(np.float64)
    if np.any(weights < 0):
        raise ValueError(
            f"sample_weight is negative in {first_row(column, weights < 0)}. "
            "Mend it, or give that row a weight of 0 to leave it out."
        )
    if (n_used := np.count_nonzero(weights)) < 2:
        raise ValueError(f"sample_weight is above 0 in {n_used} row(s). Give more rows a weight.")
    return np.asarray(weights / weights.max())
