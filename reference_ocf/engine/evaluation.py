"""Cross-validation of the forest and three rivals.

Out-of-sample probabilities would not do here. A row's outcome shapes those of the other rows, and
through them the calibration that then predicts the row.
"""

from dataclasses import replace

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import FloatArray
from reference_ocf.data.sample_checks import check_enough_rows
from reference_ocf.engine import prediction
from reference_ocf.engine.ensemble import Ensemble, Sample, grow_ensemble
from reference_ocf.engine.out_of_sample import check_grown_here, out_of_sample_probabilities
from reference_ocf.engine.work import progress
from reference_ocf.extensions.calibration import calibrate
from reference_ocf.extensions.ordered_logit import fit_ordered_logit
from reference_ocf.extensions.terms import Columns
from reference_ocf.forest import normalize

MODELS = ("class shares", "ordered logit", "forest", "calibrated forest")
FOLDS_KEY = 2  # the seed's children 0 and 1 are the forest's own draws
LOGIT_RIDGE = 1e-3  # too small to matter, unless the columns separate the classes


def held_out_probabilities(
    ensemble: Ensemble, n_folds: int, n_trees: int, check_memory: bool, verbose: int, n_jobs: int
) -> dict[str, FloatArray]:
    """Each model's probabilities for each row, from a fit without the row's fold."""
    sample, n_classes = ensemble.sample, len(ensemble.forests)
    settings = replace(check_grown_here(ensemble), n_estimators=n_trees)
    if len(sample.y) < 2 * n_folds:
        raise ValueError(
            f"{len(sample.y)} rows are too few for {n_folds} folds. Give at least two rows for "
            "each fold."
        )
    key = randomness.draw(settings.seed, FOLDS_KEY)
    fold = np.argsort(randomness.priorities(key, len(sample.y))) % n_folds
    results = np.empty((len(MODELS), len(sample.y), n_classes))
    with progress("Evaluating", n_folds, verbose) as bar:
        for held in fold == np.arange(n_folds)[:, None]:
            X, y = sample.X[~held], sample.y[~held]
            if settings.honesty:
                check_enough_rows(len(y), randomness.share_of(len(y), settings.honesty_fraction))
            rest = Sample.split(X, y, settings, sample.empty_leaf)
            forest = grow_ensemble(rest, n_classes, n_jobs, 0, check_memory)
            results[:, held] = _predictions(forest, sample.X[held], n_jobs)
            bar.update()
    return dict(zip(MODELS, results, strict=True))


def _predictions(forest: Ensemble, points: FloatArray, n_jobs: int) -> list[FloatArray]:
    """Those of `MODELS`, each fitted to the forest's sample."""
    y, n_classes = forest.sample.y, len(forest.forests)
    columns = Columns.of(forest.sample.X)
    z, z_new = columns.standardized(forest.sample.X), columns.standardized(points)
    p = normalize(prediction.probabilities(forest, points, 0, n_jobs), forest.class_shares)
    return [
        np.broadcast_to(np.bincount(y, minlength=n_classes) / len(y), p.shape),
        fit_ordered_logit(z, y, n_classes, LOGIT_RIDGE).probabilities(z_new),
        p,
        calibrate(z, out_of_sample_probabilities(forest, 0, n_jobs), y).probabilities(z_new, p),
    ]
