"""How far a fitted model meets the conditions of section 3.2, Definitions 1 to 4.

The conditions suffice for consistent and normal estimates in large samples. They are not needed
for good predictions, and meeting them does not make an interval cover in a small sample.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from reference_ocf.arrays import IntArray
from reference_ocf.engine.ensemble import BATCH_CELLS, Ensemble
from reference_ocf.engine.settings import ForestSettings
from reference_ocf.engine.work import chunks
from reference_ocf.routing import find_leaves
from reference_ocf.tree import LEAF

Status = Literal["met", "not met", "unknown"]

HONESTY = "Honesty (Def. 1)"
RANDOM_SPLIT = "Random split (Def. 2)"
BALANCE = "Alpha-regular splits (Def. 3)"
LEAF_SIZE = "Alpha-regular leaves (Def. 3)"
SUBSAMPLING = "Subsampling (section 3.2)"
SYMMETRY = "Symmetry (Def. 4)"


@dataclass(frozen=True)
class Condition:
    """One condition: what was found, and which setting to change if it is not met."""

    name: str
    status: Status
    finding: str
    advice: str = ""


def check_conditions(ensemble: Ensemble) -> list[Condition]:
    """Judge each condition, from the settings and from the trees themselves."""
    settings = ensemble.sample.settings
    if settings is None:
        finding = "The trees were grown elsewhere."
        advice = "Audit them with their subsamples: see reference_ocf.conformance."
        names = HONESTY, RANDOM_SPLIT, BALANCE, LEAF_SIZE, SUBSAMPLING, SYMMETRY
        return [Condition(name, "unknown", finding, advice) for name in names]
    smallest_share, leaf_sizes = _measure_trees(ensemble)
    return [
        honesty(ensemble),
        random_split(settings, ensemble.sample.X.shape[1]),
        balanced_splits(settings, smallest_share),
        regular_leaves(settings, leaf_sizes),
        subsampling(settings, len(ensemble.sample.training_rows)),
        symmetry(),
    ]


def honesty(ensemble: Ensemble) -> Condition:
    """Definition 1: no row both places splits and fills leaves."""
    sample = ensemble.sample
    n_both = len(np.intersect1d(sample.training_rows, sample.estimation_rows))
    finding = (
        f"{len(sample.training_rows)} rows place the splits, {len(sample.estimation_rows)} fill "
        f"the leaves, and {n_both} do both."
    )
    return _judge(HONESTY, n_both == 0, finding, "Set honesty=True.")


def random_split(settings: ForestSettings, n_columns: int) -> Condition:
    """Definition 2: at every node, each covariate is chosen with a chance of at least pi / k."""
    pi = 1.0 if settings.tree.max_features == 1 else settings.tree.random_split
    finding = (
        f"With chance pi = {pi:g} a node has a single candidate, so each column that can split it "
        f"does so with chance at least {pi / n_columns:.3g}."
        if pi > 0
        else f"Every node takes the best of {settings.tree.max_features} candidates out of "
        f"{n_columns}, so a weak covariate may never be chosen."
    )
    return _judge(RANDOM_SPLIT, pi > 0, finding, "Set random_split above 0, such as 0.1.")


def balanced_splits(settings: ForestSettings, smallest_share: float | None) -> Condition:
    """Definition 3, first half: each child gets a share alpha. Section 3.3 wants alpha <= 0.2.

    Trees that are regular for a larger alpha are regular for 0.2 as well, so any alpha > 0 will do.
    """
    alpha = settings.tree.alpha
    finding = f"With alpha = {alpha:g}, " + (
        "no tree has a split."
        if smallest_share is None
        else f"the smallest child holds {smallest_share:.1%} of its parent's rows."
    )
    return _judge(BALANCE, alpha > 0, finding, "Set alpha above 0, such as 0.2.")


def regular_leaves(settings: ForestSettings, leaf_sizes: IntArray) -> Condition:
    """Definition 3, second half: every leaf holds from d to 2d - 1 of the rows that grew it."""
    tree = settings.tree
    d = tree.min_samples_leaf
    n_regular = int(np.sum((d <= leaf_sizes) & (leaf_sizes <= 2 * d - 1)))
    asked = f"d = {d} to {2 * d - 1}" if d > 1 else "exactly d = 1"
    finding = (
        f"{n_regular / len(leaf_sizes):.1%} of the leaves hold {asked} of the rows "
        f"that grew them; sizes run from {leaf_sizes.min()} to {leaf_sizes.max()}."
    )
    advice = "A node that is pure, or has no allowed split, stays a leaf whatever its size."
    changes = []
    if tree.min_samples_split > 2 * d:
        changes.append(f"min_samples_leaf={(tree.min_samples_split + 1) // 2}")
    if tree.max_depth is not None:
        changes.append("max_depth=None")
    if changes:
        advice = f"To come closer, set {' and '.join(changes)}. {advice}"
    else:
        advice = f"A larger min_samples_leaf or max_features comes closer. {advice}"
    return _judge(LEAF_SIZE, n_regular == len(leaf_sizes), finding, advice)


def subsampling(settings: ForestSettings, n_training: int) -> Condition:
    """Section 3.2: each tree grows on a part of the rows, drawn without replacement."""
    size = settings.subsample_size(n_training)
    manner = "with" if settings.bootstrap else "without"
    finding = f"Each tree grows on {size} of {n_training} rows, drawn {manner} replacement."
    is_met = not settings.bootstrap and size < n_training
    return _judge(SUBSAMPLING, is_met, finding, "Set bootstrap=False and max_samples below 1.")


def symmetry() -> Condition:
    """Definition 4. It holds by construction, so there is nothing to measure."""
    finding = "A tree ignores the order of its rows, and all rows have the same chance to be drawn."
    return Condition(SYMMETRY, "met", finding)


def _judge(name: str, is_met: bool, finding: str, advice: str) -> Condition:
    return (
        Condition(name, "met", finding) if is_met else Condition(name, "not met", finding, advice)
    )


def _measure_trees(ensemble: Ensemble) -> tuple[float | None, IntArray]:
    """The smallest share of a child in its parent, and all leaf sizes, in each tree's own rows."""
    sample = ensemble.sample
    X = sample.X[sample.training_rows]
    shares, leaf_sizes = [], []
    for m, forest in enumerate(ensemble.forests):
        for batch in chunks(ensemble.n_trees, len(X), BATCH_CELLS):
            trees = forest.trees.run(batch)
            leaves = find_leaves(trees, X, sample.draw(m, batch)[1])
            n = trees.node_totals(np.bincount(leaves.ravel(), minlength=trees.n_nodes))
            is_split = trees.compact_feature != LEAF
            leaf_sizes.append(n[~is_split])
            if is_split.any():
                shares.append(
                    float(np.min(n[trees.compact_children[is_split]] / n[is_split, None]))
                )
    return min(shares, default=None), np.concatenate(leaf_sizes)
