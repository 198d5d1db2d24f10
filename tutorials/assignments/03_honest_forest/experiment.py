"""What does honesty buy? Run `python experiment.py` once the checks pass.

The outcome is pure noise: the probability of class m is 0.1 everywhere.
"""

import sys

import numpy as np
from forest import (
    Bools,
    Floats,
    Tree,
    forest_prediction,
    honest_prediction,
    subsample,
    tree_prediction,
)

from reference_ocf.tree import TreeSettings, grow_tree

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 400
rng = np.random.default_rng(1)
N_ROWS, TRUTH = 100, 0.1
CORNER = np.zeros(2)


def grow(X: Floats, in_class: Bools) -> Tree:
    settings = TreeSettings(criterion="weighted", alpha=0, min_samples_leaf=3)
    key = rng.integers(2**63, size=(), dtype=np.uint64)
    return grow_tree(X, in_class.astype(int), 1, settings, np.asarray(key)).leaf_of


def adaptive_prediction(X: Floats, in_class: Bools, n_trees: int) -> float:
    """The same rows place a tree's splits and fill its leaves."""
    predictions = []
    for _ in range(n_trees):
        rows = subsample(np.arange(len(X)), rng)
        tree = grow(X[rows], in_class[rows])
        predictions.append(tree_prediction(tree, X[rows], in_class[rows], CORNER))
    return forest_prediction(np.array(predictions))


print(f"The truth is {TRUTH}. Estimates at a corner of the unit square, in {n_samples} samples:\n")
print("forest     trees    mean   its standard error   spread (sd)")
for kind, n_trees in ("adaptive", 1), ("adaptive", 10), ("honest", 1), ("honest", 10):
    estimates = np.empty(n_samples)
    for i in range(n_samples):
        X, in_class = rng.random((N_ROWS, 2)), rng.random(N_ROWS) < TRUTH
        if kind == "honest":
            estimates[i] = honest_prediction(X, in_class, CORNER, grow, n_trees, rng)
        else:
            estimates[i] = adaptive_prediction(X, in_class, n_trees)
    known = estimates[~np.isnan(estimates)]
    error = known.std() / len(known) ** 0.5
    print(f"{kind:8} {n_trees:7} {known.mean():7.3f} {error:20.3f} {known.std():13.3f}")
