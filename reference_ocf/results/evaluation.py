"""The result of `evaluate`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.extensions.debiasing import by_cluster
from reference_ocf.metrics import ranked_errors, squared_errors
from reference_ocf.results.views import Report, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BASELINE = "ordered logit"


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How well four models predict rows that they have not seen. Not from the paper.

    Attributes
    ----------
    probabilities
        For "class shares", "ordered logit", "forest" and "calibrated forest": each row's
        probabilities from a fit without its fold, as (n_rows, n_classes).
    observed, classes
        Each row's class as a position in `classes`, and the labels.
    folds, trees
        The number of folds, and the trees for each class in each fold's forest.
    remarks
        Further lines to show below the table.
    clusters
        Each row's cluster from 0, if the folds kept clusters whole.
    """

    probabilities: Mapping[str, FloatArray]
    observed: IntArray
    classes: NDArray[Any]
    folds: int
    trees: int
    remarks: tuple[str, ...] = ()
    clusters: IntArray | None = None

    @property
    def table(self) -> pd.DataFrame:
        """`compared_with` the ordered logit."""
        return self.compared_with(BASELINE)

    def compared_with(self, baseline: str) -> pd.DataFrame:
        """A row for each `model` and `metric`: `score`, `difference` and `std_error`.

        The metrics are "mse" (5.1) and "rps" (5.3), and lower is better. The difference is the
        model's score less the baseline's. Its standard error pairs the two on each row, and allows
        for any clusters.
        """
        if baseline not in self.probabilities:
            raise ValueError(
                f"There is no model {baseline!r}. Choose from {[*self.probabilities]}."
            )
        rows, of_baseline = [], self._losses(baseline)
        for model in self.probabilities:
            for metric, losses in self._losses(model).items():
                gaps = losses - of_baseline[metric]
                parts = by_cluster((gaps - gaps.mean())[:, None] / len(gaps), self.clusters)
                std_error = np.sqrt(len(parts)) * parts.std(ddof=1) if model != baseline else np.nan
                rows.append((model, metric, losses.mean(), gaps.mean(), std_error))
        return pd.DataFrame(rows, columns=["model", "metric", "score", "difference", "std_error"])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw how often a class occurs against the probability that each model gave it."""
        from reference_ocf.plotting.calibration import plot_calibration  # slow to import

        models = {name: p for name, p in self.probabilities.items() if name != "class shares"}
        return plot_calibration(models, self.observed, self._remarks, ax)

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()

    @property
    def _remarks(self) -> tuple[str, ...]:
        if self.clusters is None:
            return self.remarks
        return (
            f"The folds keep each of {self.clusters.max() + 1:,} clusters whole.",
            *self.remarks,
        )

    def _losses(self, model: str) -> dict[str, FloatArray]:
        """The terms of (5.1) and (5.3) for each row."""
        errors = np.eye(len(self.classes))[self.observed] - self.probabilities[model]
        return {"mse": squared_errors(errors), "rps": ranked_errors(errors)}

    def _report(self) -> Report:
        rows = [
            [str(model), *(cell for row in scores.itertuples() for cell in _cells(row))]
            for model, scores in self.table.groupby("model", sort=False)
        ]
        notes = [
            "Lower is better. MSE is the squared error of the probabilities. RPS is that of the "
            "cumulative probabilities, so a near miss costs less than a far one.",
            "Standard errors of the differences in parentheses. They take the fitted models as "
            "given, so they are somewhat too small.",
            f"Each of {self.folds} folds of the {len(self.observed):,} rows is predicted from the "
            f"others, by forests of {self.trees:,} trees for each class. This comparison and the "
            "calibrated forest are not from the paper.",
            *self._remarks,
        ]
        header = ["", "MSE", "less the logit's", "RPS", "less the logit's"]
        return Report.of("Scores on rows that were held out", [Table(header, rows)], notes)


def _cells(row: Any) -> list[str]:
    difference = f"{row.difference:+z.4f} ({row.std_error:.4f})"
    return [f"{row.score:.4f}", "" if np.isnan(row.std_error) else difference]
