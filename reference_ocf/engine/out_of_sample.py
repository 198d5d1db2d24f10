"""Out-of-sample probabilities of every row, a batch of trees at a time."""

from itertools import product

import numpy as np

from reference_ocf.arrays import FloatArray, gather
from reference_ocf.data.checks import warn
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.settings import ForestSettings
from reference_ocf.engine.work import chunks, in_threads, progress
from reference_ocf.extensions.out_of_sample import out_of_sample_votes, shares_of_others
from reference_ocf.forest import normalize
from reference_ocf.routing import find_leaves

CELLS = 500_000  # trees x rows in a batch
MOST_SEEN_BY_ALL = 0.25  # of the training rows; beyond that, class shares are no stand-in


def out_of_sample_probabilities(
    ensemble: Ensemble, verbose: int = 0, n_jobs: int = 1
) -> FloatArray:
    """Normalised probabilities that never use a row's own outcome, as (n_rows, n_classes)."""
    sample, n_rows = ensemble.sample, len(ensemble.sample.y)
    check_grown_here(ensemble)
    in_class = sample.y[:, None] == np.arange(len(ensemble.forests))
    fills = np.isin(np.arange(n_rows), sample.estimation_rows)

    def ask(m: int, batch: slice) -> tuple[int, FloatArray]:
        forest = ensemble.forests[m]
        leaves = find_leaves(forest.trees.run(batch), sample.X)
        leaves = leaves + np.intp(forest.trees.roots[batch.start])
        grew = np.zeros(leaves.shape, bool)
        np.put_along_axis(grew, sample.training_rows[sample.draw(m, batch)[1]], True, axis=1)
        size, count = gather(forest.leaf_size, leaves), gather(forest.leaf_count, leaves)
        is_honest = fills & sample.is_honest
        votes = out_of_sample_votes(size, count, in_class[:, m], is_honest, grew, forest.empty_leaf)
        return m, np.array([*votes, grew.sum(axis=0)])

    tasks = list(product(range(len(ensemble.forests)), chunks(ensemble.n_trees, n_rows, CELLS)))
    sums = np.zeros((3, *in_class.shape))
    with progress("Out of sample", len(tasks), verbose) as bar:
        for m, of_batch in in_threads(ask, tasks, n_jobs):
            sums[:, :, m] += of_batch
            bar.update()
    total, n_votes, n_grown = sums

    if np.mean(n_grown[sample.training_rows] == ensemble.n_trees) > MOST_SEEN_BY_ALL:
        n_seen = np.sum(np.any(n_grown == ensemble.n_trees, axis=1))
        raise ValueError(
            f"{n_seen} rows helped to grow every tree of a class, so no tree can predict them out "
            "of sample. Use more trees (n_estimators, and trees if you gave it), and a "
            "max_samples below 1."
        )
    if n_stranded := np.sum(np.any(n_votes == 0, axis=1)):
        warn(
            f"For {n_stranded} row(s), every tree of some class grew on the row or has no other "
            "row in its leaf, so that class's share stands in for the out-of-sample probability. "
            "Raise n_estimators or min_samples_leaf."
        )
    shares = shares_of_others(in_class, fills)
    return normalize(np.where(n_votes > 0, total / np.maximum(n_votes, 1), shares), shares)


def check_grown_here(ensemble: Ensemble) -> ForestSettings:
    """The model's settings. Refuse a model that has none, since its subsamples are not known."""
    if ensemble.sample.settings is None:
        raise ValueError(
            "These trees were grown elsewhere (from_trees), so it is not known which rows each "
            "one saw, and no row can be predicted out of sample. Grow the forest with fit."
        )
    return ensemble.sample.settings
