"""Beyond the paper: coverage and error of the paper's mean effects, and of debiased ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from reference_ocf.estimator import Summary
from reference_ocf.replication import estimators
from reference_ocf.replication.scenarios import SCENARIOS
from reference_ocf.replication.store import Place, Result

KEYS = ["scenario", "n", "replication", "estimator", "summary"]
SUMMARIES = ("mean", "debiased_mean")
MEAN_COVERAGE, LEAST_COVERAGE = (0.93, 0.97), 0.90
_CELL = ["scenario", "n", "estimator", "summary"]


@dataclass(frozen=True)
class Replication:
    """Draws one sample, fits one forest, and holds both kinds of mean effect against the truth."""

    seed: int
    trees: int

    def __call__(self, place: Place, summaries: Sequence[str]) -> dict[str, Result]:
        scenario, n, replication, name = str(place[0]), int(place[1]), int(place[2]), str(place[3])
        for_sample, for_fit = estimators.seeds(2, self.seed, *scenario.encode(), n, replication)
        draw = SCENARIOS[scenario](n, np.random.default_rng(for_sample))
        outcome = pd.Categorical(draw.y, categories=[1, 2, 3], ordered=True)
        model = estimators.fitted(name, draw.X, outcome, self.trees, for_fit)
        results: dict[str, Result] = {}
        for summary in summaries:
            # The paper's effects know neither weights nor clusters.
            options = draw.options if summary == "debiased_mean" else {"X": draw.options.get("X")}
            table = model.marginal_effects(summary=cast(Summary, summary), **options).table
            truth = draw.truth.ravel()
            results[summary] = {
                "effect": (table["term"] + ": " + table["contrast"]).tolist(),
                "group": table["group"].tolist(),
                "truth": truth.tolist(),
                "error": (table["estimate"] - truth).tolist(),
                "std_error": table["std_error"].tolist(),
                "covered": ((table["conf_low"] <= truth) & (table["conf_high"] >= truth)).tolist(),
            }
        return results


def one_row_per_effect(results: pd.DataFrame) -> pd.DataFrame:
    """Unfold the lists that each replication stores."""
    types = {"effect": "str", "group": "int", "covered": "bool"}
    types |= dict.fromkeys(["truth", "error", "std_error"], "float64")
    return results.explode(list(types), ignore_index=True).astype(types)


def by_effect(rows: pd.DataFrame) -> pd.DataFrame:
    """Bias, spread and coverage of each effect on its own."""
    return rows.groupby([*_CELL, "effect", "group"], as_index=False).agg(
        truth=("truth", "mean"),
        bias=("error", "mean"),
        std_dev=("error", "std"),
        std_error=("std_error", "mean"),
        coverage=("covered", "mean"),
    )


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """For each scenario and summary: the mean and the worst coverage of its effects, and the RMSE.

    A cell is a `miss` if its mean coverage is outside 0.93 to 0.97, or if its worst is more than
    two Monte Carlo errors below 0.90.
    """
    by_replication = (
        rows.assign(squared=rows["error"] ** 2)
        .groupby([*_CELL, "replication"])[["covered", "squared"]]
        .mean()
    )
    cells = by_replication.groupby(_CELL).agg(
        replications=("covered", "size"),
        coverage=("covered", "mean"),
        mc_error=("covered", "sem"),
        rmse=("squared", lambda squares: np.sqrt(squares.mean())),
    )
    cells["worst"] = by_effect(rows).groupby(_CELL)["coverage"].min()
    chance = 2 * np.sqrt(LEAST_COVERAGE * (1 - LEAST_COVERAGE) / cells["replications"])
    is_off = ~cells["coverage"].between(*MEAN_COVERAGE) | (cells["worst"] < LEAST_COVERAGE - chance)
    return cells.assign(miss=is_off).reset_index()


def blocks(cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A table for each forest, with the scenarios down the side and the two summaries across."""
    texts = cells.assign(
        text=[
            f"{c.coverage:.3f} +- {c.mc_error:.3f} ({c.worst:.2f}){'*' if c.miss else ' '} "
            f"{c.rmse:.4f}"
            for c in cells.itertuples()
        ]
    )
    return {
        str(name): block.pivot(index=["scenario", "n"], columns="summary", values="text")
        .rename_axis(columns=None)
        .fillna("")
        for name, block in texts.groupby("estimator")
    }
