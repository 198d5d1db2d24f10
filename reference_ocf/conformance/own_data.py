"""Cases from a user's data and settings, with our answers."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reference_ocf.conformance.case import STAGES, Json, Place, write_new
from reference_ocf.conformance.reference import SETTINGS, pick
from reference_ocf.conformance.scenarios import SUMMARIES
from reference_ocf.conformance.stages import WITH_KINDS, case_of
from reference_ocf.data.checks import plain
from reference_ocf.data.sample_checks import read_data
from reference_ocf.engine.settings import forest_settings, one_of, whole
from reference_ocf.estimator import OrderedCorrelationForest

N_TREES = 5
N_POINTS = 20


def export_data(
    folder: Place,
    X: Any,
    y: Any,
    forest: OrderedCorrelationForest | None = None,
    *,
    n_points: int = N_POINTS,
    summary: str = "at_mean",
) -> list[Path]:
    """Write one case for each stage from your own data, and return their paths.

    The files hold the data as numbers. If they would overwrite other contents, none is written.

    Parameters
    ----------
    folder
        The cases go to `STAGE/own-data.json` in it.
    X, y
        As for `fit`.
    forest
        Its settings and seed are used; by default five trees for each class, and seed 0.
    n_points
        How many rows, evenly spaced, serve as the points of predictions and effects.
    summary
        The summary of the effects over those points, as in `marginal_effects`.
    """
    if forest is None:
        forest = OrderedCorrelationForest(N_TREES, random_state=0)
    encoding, columns, classes, codes = read_data(X, y)
    given = {name: plain(value) for name, value in forest.get_params().items()}
    settings = forest_settings(given, columns.shape[1])
    scenario: Json = {"y": codes.tolist(), "n_classes": len(classes), "seed": str(settings.seed)}
    scenario |= pick(given, *SETTINGS) | {"max_features": settings.tree.max_features}
    scenario |= {"kinds": [covariate.kind for covariate in encoding]}
    scenario |= {"summary": one_of("summary", summary, SUMMARIES), "bandwidth": 0.1}
    scenario |= {"normalize": True, "discrete": None}

    parts = [columns[:, covariate.columns] for covariate in encoding]
    covariates = np.column_stack([p.argmax(axis=1) if p.shape[1] > 1 else p for p in parts])
    n_points = min(whole("n_points", n_points, 1), len(codes))
    chosen = np.arange(n_points) * len(codes) // n_points
    texts = {}
    for stage in STAGES:
        rows = covariates if stage in WITH_KINDS else columns
        points = dict.fromkeys(["points", "effect_points"], rows[chosen].tolist())
        case = case_of(stage, "own-data", {"X": rows.tolist()} | scenario | points)
        case = replace(case, stresses=f"your own data, of {len(codes):,} rows")
        texts[case.path_in(folder)] = case.as_text()
    return write_new(texts)
