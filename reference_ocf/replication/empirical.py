"""Section 5: ten-fold cross-validation on real data (Figure 5.1)."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reference_ocf.arrays import BoolArray
from reference_ocf.replication import estimators
from reference_ocf.replication.datasets import Dataset
from reference_ocf.replication.store import Place, Result

KEYS = ["dataset", "fold", "estimator"]
N_FOLDS = 10


@dataclass(frozen=True)
class Fold:
    """Holds out one fold and scores estimators on it by (5.1)-(5.3).

    Folds 0 to 9 are the first repeat of the cross-validation, 10 to 19 the second, and so on.
    """

    seed: int
    trees: int
    datasets: Mapping[str, Dataset]

    def __call__(self, place: Place, names: Sequence[str]) -> dict[str, Result]:
        data, fold = self.datasets[str(place[0])], int(place[1])
        name_as_number = zlib.crc32(str(place[0]).encode())
        seeds = estimators.seeds(1 + N_FOLDS, self.seed, name_as_number, fold // N_FOLDS)
        held = held_out(len(data.X), fold % N_FOLDS, seeds[-1])
        # Declaring every class keeps a column for one that the training rows lack.
        outcome = pd.Categorical(data.codes[~held], categories=range(data.n_classes), ordered=True)
        truth = np.eye(data.n_classes)[data.codes[held]]
        return {
            name: estimators.score(
                name, data.X[~held], outcome, data.X[held], truth, self.trees, seeds[fold % N_FOLDS]
            )
            for name in names
        }


def held_out(n_rows: int, fold: int, seed: int) -> BoolArray:
    """Which rows fall in `fold` when all are dealt at random into ten folds."""
    return np.equal(np.random.default_rng(seed).permutation(n_rows) % N_FOLDS, fold)


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """One row per box of Figure 5.1, with the mean over folds and its standard error."""
    scores = results.assign(failed=~results["converged"]).melt(
        [*KEYS, "failed"], list(estimators.METRICS), var_name="metric"
    )
    return scores.groupby(["metric", "dataset", "estimator"], as_index=False).agg(
        folds=("value", "size"),
        not_converged=("failed", "sum"),
        mean=("value", "mean"),
        std_error=("value", "sem"),
        minimum=("value", "min"),
        lower_quartile=("value", lambda values: values.quantile(0.25)),
        median=("value", "median"),
        upper_quartile=("value", lambda values: values.quantile(0.75)),
        maximum=("value", "max"),
    )
