"""What `summary` and `conditions` show of a fitted model."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.conditions import Condition
from reference_ocf.data.encoding import Covariate, Encoding
from reference_ocf.engine.contrasts import kind_of
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.results.views import Report, Table, filled, wrapped


def model_summary(
    ensemble: Ensemble, encoding: Encoding, classes: NDArray[Any], importances: FloatArray
) -> Report:
    """The sample, the settings, the classes and the covariates."""
    sample = ensemble.sample
    counts = np.bincount(sample.y, minlength=len(classes))
    by_class = [
        [wrapped(label, 60), f"{count:,}", f"{count / len(sample.y):.1%}"]
        for label, count in zip(classes, counts, strict=True)
    ]
    by_covariate = [
        [wrapped(covariate.name, 30), *_describe(covariate, sample.X), f"{importance:.3f}"]
        for covariate, importance in zip(encoding, importances, strict=True)
    ]
    return Report.of(
        f"Ordered Correlation Forest, {'honest' if sample.is_honest else 'adaptive'}",
        [
            Table([], _facts(ensemble), n_left=2),
            Table(["Class, low to high", "Rows", "Share"], by_class),
            Table(["Covariate", "Kind", "Values", "Importance"], by_covariate, n_left=3),
        ],
    )


def _facts(ensemble: Ensemble) -> list[list[str]]:
    sample, settings = ensemble.sample, ensemble.sample.settings
    rows = f"{len(sample.y):,}"
    if sample.is_honest:
        n_training, n_honest = len(sample.training_rows), len(sample.estimation_rows)
        rows += f" ({n_training:,} place the splits, {n_honest:,} fill the leaves)"
    trees = f"{ensemble.n_trees:,} for each of {len(ensemble.forests)} classes"
    if settings is None:
        return [["Rows", rows], ["Trees", f"{trees}, grown elsewhere"]]
    tree = settings.tree
    splits = (
        f"criterion {tree.criterion!r}, alpha {tree.alpha:g}, "
        f"{tree.max_features} of {sample.X.shape[1]} columns tried at each node"
    )
    size = settings.subsample_size(len(sample.training_rows))
    return [
        ["Rows", rows],
        ["Trees", f"{trees}, each grown on {size:,} rows"],
        ["Splits", splits],
        ["Seed", str(settings.seed)],
    ]


def _describe(covariate: Covariate, X: FloatArray) -> tuple[str, str]:
    """Its kind, and its range or levels."""
    x, levels = X[:, covariate.first_column], covariate.levels
    if covariate.kind == "number":
        values = f"{x.min():.6g} to {x.max():.6g}"
    elif len(levels) > 4 and covariate.kind == "ordered":
        values = f"{len(levels)} levels, {levels[0]} to {levels[-1]}"
    else:
        values = (" < " if covariate.kind == "ordered" else ", ").join(map(str, levels[:4]))
        values += f" and {len(levels) - 4} more" if len(levels) > 4 else ""
    return kind_of(covariate, X), wrapped(values, 44)


@dataclass(frozen=True)
class ConditionsReport:
    """The conditions of the paper's section 3.2, each with its status. Iterate, or print it."""

    conditions: tuple[Condition, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each condition: `name`, `status`, `finding` and `advice`."""
        return pd.DataFrame(map(asdict, self))

    def __iter__(self) -> Iterator[Condition]:
        return iter(self.conditions)

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()

    def _report(self) -> Report:
        rows = [[c.name, c.status, filled(f"{c.finding} {c.advice}", 58)] for c in self]
        table = Table(["Condition", "Status", "Finding, and what to change"], rows, n_left=3)
        return Report.of("Conditions for consistent and normal estimates", [table])
