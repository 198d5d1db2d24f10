"""Forests that have seen nothing of a row's fold. With clusters, a fold is made of whole ones.

Covariates that are constant within a cluster let the trees recognise it. So a forest that holds
any of a cluster's rows has learnt some of the noise in its other rows.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.sample_checks import check_enough_rows
from reference_ocf.engine import prediction
from reference_ocf.engine.ensemble import Ensemble, Sample, grow_ensemble
from reference_ocf.engine.out_of_sample import check_grown_here, out_of_sample_probabilities
from reference_ocf.engine.work import Running, progress
from reference_ocf.forest import normalize

N_FOLDS = 5
ENOUGH_TREES = 100  # where they only feed a regression, which averages their noise away
FOLDS_KEY = 2  # the seed's children 0 and 1 are the forest's own draws


def deal(ensemble: Ensemble, n_folds: int, clusters: IntArray | None) -> IntArray:
    """Each row's fold, from the model's seed."""
    n_rows = len(ensemble.sample.y)
    if n_rows < 2 * n_folds:
        raise ValueError(
            f"{n_rows} rows are too few for {n_folds} folds. Give at least two rows for each fold."
        )
    units = np.arange(n_rows) if clusters is None else clusters
    if (n_units := int(units.max()) + 1) < n_folds:
        raise ValueError(f"{n_units} clusters cannot fill {n_folds} folds. Ask for fewer folds.")
    key = randomness.draw(check_grown_here(ensemble).seed, FOLDS_KEY)
    return (np.argsort(randomness.priorities(key, n_units)) % n_folds)[units]


def without_each(
    ensemble: Ensemble, fold: IntArray, n_trees: int, running: Running
) -> Iterator[tuple[int, Ensemble]]:
    """Each fold's number, and a forest with the model's settings on the rows of the others."""
    sample, n_folds = ensemble.sample, int(fold.max()) + 1
    settings = replace(check_grown_here(ensemble), n_estimators=min(n_trees, ensemble.n_trees))
    with progress("Leaving out folds", n_folds, running.verbose) as bar:
        for k in range(n_folds):
            X, y = sample.X[fold != k], sample.y[fold != k]
            if settings.honesty:
                check_enough_rows(len(y), randomness.share_of(len(y), settings.honesty_fraction))
            rest = Sample.split(X, y, settings, sample.empty_leaf)
            n_classes = len(ensemble.forests)
            yield k, grow_ensemble(rest, n_classes, running.n_jobs, 0, running.check_memory)
            bar.update()


def predicted(ensemble: Ensemble, points: FloatArray, running: Running) -> FloatArray:
    """A fold's normalised probabilities, with no progress bar of their own."""
    estimate = prediction.probabilities(ensemble, points, 0, running.n_jobs)
    return normalize(estimate, ensemble.class_shares)


def unseen(ensemble: Ensemble, clusters: IntArray | None, running: Running) -> FloatArray:
    """Each row's probabilities without its own outcome, and without any of its cluster's."""
    if clusters is None:
        return out_of_sample_probabilities(ensemble, running.verbose, running.n_jobs)
    X = ensemble.sample.X
    fold = deal(ensemble, min(N_FOLDS, int(clusters.max()) + 1), clusters)
    p = np.empty((len(X), len(ensemble.forests)))
    for k, rest in without_each(ensemble, fold, ENOUGH_TREES, running):
        p[fold == k] = predicted(rest, X[fold == k], running)
    return p
