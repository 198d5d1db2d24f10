"""Cross-validation of the forest and three rivals.

Out-of-sample probabilities would not do here. A row's outcome shapes those of the other rows, and
through them the calibration that then predicts the row.
"""

from dataclasses import replace

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.engine import folds
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.work import Running
from reference_ocf.extensions.calibration import calibrate
from reference_ocf.extensions.ordered_logit import fit_ordered_logit
from reference_ocf.extensions.terms import Columns

MODELS = ("class shares", "ordered logit", "forest", "calibrated forest")
LOGIT_RIDGE = 1e-3  # too small to matter, unless the columns separate the classes


def held_out_probabilities(
    ensemble: Ensemble, n_folds: int, n_trees: int, clusters: IntArray | None, running: Running
) -> dict[str, FloatArray]:
    """Each model's probabilities for each row, from a fit without the row's fold."""
    X, fold = ensemble.sample.X, folds.deal(ensemble, n_folds, clusters)
    results = np.empty((len(MODELS), len(X), len(ensemble.forests)))
    for k, rest in folds.without_each(ensemble, fold, n_trees, running):
        others = (
            None if clusters is None else np.unique(clusters[fold != k], return_inverse=True)[1]
        )
        results[:, fold == k] = _predictions(
            rest, others, X[fold == k], replace(running, verbose=0)
        )
    return dict(zip(MODELS, results, strict=True))


def _predictions(
    forest: Ensemble, clusters: IntArray | None, points: FloatArray, running: Running
) -> list[FloatArray]:
    """Those of `MODELS`, each fitted to the forest's sample."""
    y, n_classes = forest.sample.y, len(forest.forests)
    columns = Columns.of(forest.sample.X)
    z, z_new = columns.standardized(forest.sample.X), columns.standardized(points)
    p, unseen = folds.predicted(forest, points, running), folds.unseen(forest, clusters, running)
    return [
        np.broadcast_to(np.bincount(y, minlength=n_classes) / len(y), p.shape),
        fit_ordered_logit(z, y, n_classes, LOGIT_RIDGE).probabilities(z_new),
        p,
        calibrate(z, unseen, y, clusters).probabilities(z_new, p),
    ]
