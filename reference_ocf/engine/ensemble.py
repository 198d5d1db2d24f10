"""One forest for each class: growing them batch by batch, or filling trees that exist."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from joblib import effective_n_jobs

from reference_ocf import randomness
from reference_ocf.arrays import FloatArray, IntArray, KeyArray
from reference_ocf.engine import memory
from reference_ocf.engine.settings import ForestSettings
from reference_ocf.engine.work import chunks, in_processes, keep_memory_at_hand, progress
from reference_ocf.forest import EmptyLeaf, Forest
from reference_ocf.honesty import adaptive_forest, honest_forest, honest_split
from reference_ocf.levelwise import Ranked, grow_trees
from reference_ocf.routing import Trees

BATCH_CELLS = 500_000  # rows x candidates in a batch of trees: enough to hide the cost of each call
CELL_BYTES = 150  # the most working memory that each of those cells takes


@dataclass(frozen=True)
class Sample:
    """The data of a model, and the part that each row plays.

    Attributes
    ----------
    X : (n, n_columns), y : (n,)
        All rows given to `fit`, with classes from 0.
    estimation_rows
        The rows that fill the leaves: S_hon, or all rows for an adaptive model.
    settings
        How the trees grow; None if they were grown elsewhere.
    """

    X: FloatArray
    y: IntArray
    estimation_rows: IntArray
    settings: ForestSettings | None
    empty_leaf: EmptyLeaf

    @classmethod
    def split(
        cls, X: FloatArray, y: IntArray, settings: ForestSettings, empty_leaf: EmptyLeaf
    ) -> "Sample":
        """Give each row its part, with the honest split if the settings ask for one."""
        rows: IntArray = np.arange(len(y))
        if settings.honesty:
            _, rows = honest_split(len(y), settings.honesty_fraction, settings.seed)
        return cls(X, y, rows, settings, empty_leaf)

    @property
    def is_honest(self) -> bool:
        """Do other rows fill the leaves than those that place the splits?"""
        return self.settings is None or self.settings.honesty

    @cached_property
    def training_rows(self) -> IntArray:
        """The rows that may place splits: S_tr, or all rows for an adaptive model."""
        every_row = np.arange(len(self.y))
        return np.delete(every_row, self.estimation_rows) if self.is_honest else every_row

    def draw(self, m: int, batch: slice) -> tuple[KeyArray, IntArray]:
        """Some trees' keys, and their subsamples as positions in `training_rows`."""
        assert self.settings is not None, "only trees grown here have draws"
        keys = randomness.tree_key(self.settings.seed, m, np.arange(batch.start, batch.stop))
        n = len(self.training_rows)
        size = self.settings.subsample_size(n)
        return keys, randomness.subsample(keys, n, size, self.settings.bootstrap)

    def fill(self, trees: Trees, m: int, subsamples: IntArray | None) -> Forest:
        """Fill some trees of class m, in narrow types. Adaptive ones need their subsamples."""
        X, in_class = self.X[self.estimation_rows], self.y[self.estimation_rows] == m
        if self.is_honest:
            return honest_forest(trees, X, in_class, self.empty_leaf).narrowed()
        assert subsamples is not None
        return adaptive_forest(trees, X, in_class, subsamples).narrowed()


@dataclass(frozen=True)
class Ensemble:
    """A fitted model in numbers: its sample, and `forests[m]` for each class m."""

    sample: Sample
    forests: tuple[Forest, ...]

    @property
    def n_trees(self) -> int:
        """Trees in each forest."""
        return len(self.forests[0].trees)

    @property
    def class_shares(self) -> FloatArray:
        """The share of each class among the estimation rows."""
        return np.array([forest.in_class.mean() for forest in self.forests])

    def first(self, n_trees: int) -> "Ensemble":
        """The model that the first trees of each forest make."""
        if n_trees >= self.n_trees:
            return self
        return replace(self, forests=tuple(forest.first(n_trees) for forest in self.forests))


def grow_ensemble(
    sample: Sample, n_classes: int, n_jobs: int = 1, verbose: int = 0, check_memory: bool = True
) -> Ensemble:
    """Grow and fill every class's forest. No result depends on the batches or on `n_jobs`."""
    settings = sample.settings
    assert settings is not None, "growing needs settings"
    ranked = Ranked.of(sample.X[sample.training_rows])
    n_columns, n_training = ranked.ranks.shape
    # A node draws a priority for every column, which outweighs its rows in a very wide table.
    per_row = max(settings.tree.max_features or n_columns, n_columns // 8)
    per_tree = max(settings.subsample_size(n_training) * per_row, len(sample.y) // 2)
    if check_memory:
        _check_memory(sample, ranked, n_classes, per_tree, n_jobs)

    batches = chunks(settings.n_estimators, per_tree, BATCH_CELLS)
    forests = []
    with progress("Growing trees", n_classes * len(batches), verbose) as bar:
        for m in range(n_classes):
            parts = []
            for part in in_processes(
                _grow_batch, [(sample, ranked, m, b) for b in batches], n_jobs
            ):
                parts.append(part)
                bar.update()
            forests.append(Forest.join(parts))
    return Ensemble(sample, tuple(forests))


def _check_memory(
    sample: Sample, ranked: Ranked, n_classes: int, per_tree: int, n_jobs: int
) -> None:
    """Refuse a fit that will not fit. If in doubt, grow one batch of each class and measure it."""
    assert sample.settings is not None
    n_trees = sample.settings.n_estimators
    n_trial = min(n_trees, max(1, BATCH_CELLS // per_tree))
    batch_bytes = CELL_BYTES * n_trial * per_tree
    working = batch_bytes * min(effective_n_jobs(n_jobs), -(-n_trees // n_trial))
    available = memory.available_bytes()
    at_worst = [68 * len(sample.y)] * n_classes  # for each row, two nodes and a place in a leaf
    if memory.peak_bytes(n_trees, at_worst, working) <= available:
        return
    tree_bytes = [4.0 * len(sample.y)] * n_classes  # the usual size, if even a trial cannot fit
    if batch_bytes < available:
        trials = (_grow_batch(sample, ranked, m, slice(0, n_trial)) for m in range(n_classes))
        tree_bytes = [trial.n_bytes / n_trial for trial in trials]
    memory.refuse_unless_it_fits(n_trees, tree_bytes, working, available)


def _grow_batch(sample: Sample, ranked: Ranked, m: int, batch: slice) -> Forest:
    assert sample.settings is not None
    keep_memory_at_hand()
    keys, subsamples = sample.draw(m, batch)
    y = sample.y[sample.training_rows]
    trees = grow_trees(ranked, y, m, subsamples, sample.settings.tree, keys)
    return sample.fill(trees, m, subsamples)


def fill_ensemble(sample: Sample, trees_by_class: Iterable[Trees]) -> Ensemble:
    """Fill trees that were saved, or grown elsewhere."""
    keep_memory_at_hand()
    forests = []
    for m, trees in enumerate(trees_by_class):
        parts = [
            sample.fill(trees.run(batch), m, None if sample.is_honest else sample.draw(m, batch)[1])
            for batch in chunks(len(trees), len(sample.y), BATCH_CELLS)
        ]
        forests.append(Forest.join(parts))
    return Ensemble(sample, tuple(forests))
