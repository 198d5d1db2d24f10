"""Section 4.2: how close each estimator comes to the true probabilities (Table 4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reference_ocf.data import designs
from reference_ocf.replication import estimators, published
from reference_ocf.replication.store import Place, Result

KEYS = ["design", "n", "replication", "estimator"]


@dataclass(frozen=True)
class Replication:
    """Draws one sample and one validation sample, and scores estimators by (4.1)-(4.3)."""

    seed: int
    trees: int
    validation_rows: int

    def __call__(self, place: Place, names: Sequence[str]) -> dict[str, Result]:
        design, n, replication = map(int, place)
        for_sample, for_fit, for_validation = estimators.seeds(3, self.seed, design, n, replication)
        X, y = designs.simulate(design, n, for_sample)
        X_new, _ = designs.simulate(design, self.validation_rows, for_validation)
        truth = designs.true_probabilities(design, X_new)
        outcome = pd.Categorical(y, categories=[1, 2, 3], ordered=True)
        return {
            name: estimators.score(name, X, outcome, X_new, truth, self.trees, for_fit)
            for name in names
        }


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """One row per cell of Table 4.1: our mean, its Monte Carlo error and the paper's figure.

    A cell agrees if it is within 15%, 0.002 or three Monte Carlo errors of the paper's.
    """
    scores = results.assign(failed=~results["converged"]).melt(
        [*KEYS, "failed"], list(estimators.METRICS), var_name="metric"
    )
    cells = scores.groupby(["metric", "estimator", "design", "n"], as_index=False).agg(
        replications=("value", "size"),
        not_converged=("failed", "sum"),
        ours=("value", "mean"),
        mc_error=("value", "sem"),
    )
    cells = published.beside(cells, "table_4_1")
    margin = np.fmax(np.fmax(0.15 * cells["paper"], 0.002), 3 * cells["mc_error"])
    return cells.assign(agrees=published.agrees(cells, margin))
