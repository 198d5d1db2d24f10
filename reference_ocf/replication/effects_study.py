"""Section 4.3: bias, variance and coverage of marginal effects (Table 4.2), and of mean effects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray
from reference_ocf.data import designs
from reference_ocf.estimator import Summary
from reference_ocf.replication import estimators, published
from reference_ocf.replication.store import Place, Result

KEYS = ["design", "n", "replication", "estimator", "summary"]
SUMMARIES = ("at_mean", "at_median", "mean")
HONEST = tuple(name for name in estimators.FORESTS if name.startswith("OCF_H"))
MEASURES = ("squared_bias", "variance", "estimated_variance", "coverage", "squared_bias_rounded")
_CELL = ["summary", "estimator", "design", "n"]


@dataclass(frozen=True)
class Replication:
    """Draws one sample, fits one honest forest, and takes its 18 effects for each summary."""

    seed: int
    trees: int

    def __call__(self, place: Place, summaries: Sequence[str]) -> dict[str, Result]:
        design, n, replication = map(int, place[:3])
        for_sample, for_fit = estimators.seeds(2, self.seed, design, n, replication)
        X, y = designs.simulate(design, n, for_sample)
        outcome = pd.Categorical(y, categories=[1, 2, 3], ordered=True)
        model = estimators.fitted(str(place[3]), X, outcome, self.trees, for_fit)
        results: dict[str, Result] = {}
        for summary in summaries:
            table = model.marginal_effects(summary=cast(Summary, summary)).table
            points = evaluation_points(X, summary)
            truth = true_effects(design, points)
            results[summary] = {
                "truth": truth,
                "truth_rounded": true_effects(design, as_trees_see(points)),
                "estimate": table["estimate"].tolist(),
                "std_error": table["std_error"].tolist(),
                "covered": ((table["conf_low"] <= truth) & (table["conf_high"] >= truth)).tolist(),
            }
        return results


def evaluation_points(X: FloatArray, summary: str) -> FloatArray:
    """The points over which the true effect is averaged. They are those of the sample in hand."""
    if summary == "at_mean":
        return np.array([X.mean(axis=0)])
    if summary == "at_median":
        return np.array([np.median(X, axis=0)])
    return X


def as_trees_see(points: FloatArray) -> FloatArray:
    """A tree cuts a 0/1 covariate at one half, so it cannot tell 0.4 from 0."""
    rounded = points.copy()
    rounded[:, designs.BINARY] = points[:, designs.BINARY] > 0.5
    return rounded


def true_effects(design: int, points: FloatArray) -> list[float]:
    """The 18 effects by covariate, then class, averaged over `points`."""
    return list(designs.true_effects(design, points).mean(axis=0).ravel())


def one_row_per_effect(results: pd.DataFrame) -> pd.DataFrame:
    """Unfold the lists of 18 that each replication stores."""
    types = dict.fromkeys(["truth", "truth_rounded", "estimate", "std_error"], "float64")
    types["covered"] = "bool"
    rows = results.explode(list(types), ignore_index=True).astype(types)
    rows.insert(len(KEYS), "term", np.tile(np.repeat(designs.COVARIATES, 3), len(results)))
    rows.insert(len(KEYS) + 1, "group", np.tile([1, 2, 3], 6 * len(results)))
    return rows


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """One row per cell of Table 4.2, each a mean over the 18 effects, with its Monte Carlo error.

    Coverage agrees if it is within 0.04 of the paper's, and variance if it is within 25%.
    """
    by_replication = _contributions(rows).groupby([*_CELL, "replication"]).mean().reset_index()
    cells = (
        by_replication.melt(_CELL, list(MEASURES), var_name="measure")
        .query("measure != 'squared_bias_rounded' or summary == 'at_mean'")
        .groupby(["summary", "measure", "estimator", "design", "n"], as_index=False)
        .agg(replications=("value", "size"), ours=("value", "mean"), mc_error=("value", "sem"))
    )
    # By the delta method, the square of a mean moves twice as fast as bias * error does.
    cells.loc[cells["measure"].str.startswith("squared_bias"), "mc_error"] *= 2
    cells = published.beside(cells, "table_4_2")
    margin = np.select(
        [cells["measure"] == "coverage", cells["measure"] == "variance"],
        [0.04, 0.25 * cells["paper"]],
        np.nan,
    )
    return cells.assign(agrees=published.agrees(cells, margin))


def by_effect(rows: pd.DataFrame) -> pd.DataFrame:
    """Bias, spread and coverage of each effect on its own."""
    return (
        rows.assign(error=rows["estimate"] - rows["truth"])
        .groupby([*_CELL, "term", "group"], as_index=False)
        .agg(
            truth=("truth", "mean"),
            bias=("error", "mean"),
            std_dev=("error", "std"),
            std_error=("std_error", "mean"),
            coverage=("covered", "mean"),
        )
    )


def _contributions(rows: pd.DataFrame) -> pd.DataFrame:
    """For each measure, a term per row whose mean over the replications is that measure."""
    errors = rows.assign(
        error=rows["estimate"] - rows["truth"], rounded=rows["estimate"] - rows["truth_rounded"]
    )
    of_effect = errors.groupby([*_CELL, "term", "group"])
    bias, count = of_effect["error"].transform("mean"), of_effect["error"].transform("size")
    return rows[[*_CELL, "replication"]].assign(
        squared_bias=bias * errors["error"],
        squared_bias_rounded=of_effect["rounded"].transform("mean") * errors["rounded"],
        variance=(errors["error"] - bias) ** 2 * count / (count - 1),
        estimated_variance=rows["std_error"] ** 2,
        coverage=rows["covered"],
    )
