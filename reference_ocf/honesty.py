"""Honesty, Definition 1: a row's outcome places splits or fills leaves, never both.

                    grows tree b                    fills the leaves of tree b
    adaptive        a subsample of all rows         the same subsample
    honest          a subsample of S_tr             all of S_hon

The sample is split once, for all trees and classes. So no weight depends on an honest outcome,
which is what makes the variances of `inference.py` so simple.
"""

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.forest import EmptyLeaf, Forest, fill_leaves
from reference_ocf.routing import Trees


def honest_split(n: int, honesty_fraction: float, seed: int) -> tuple[IntArray, IntArray]:
    """The positions of S_tr, which places the splits, and of S_hon. Outcomes play no part.

    >>> honest_split(n=7, honesty_fraction=0.5, seed=1)
    (array([0, 2, 4]), array([1, 3, 5, 6]))
    """
    key = randomness.draw(seed, randomness.HONEST_SPLIT)
    training = randomness.choose(key, n, randomness.share_of(n, honesty_fraction))
    return training, np.delete(np.arange(n), training)


def honest_forest(
    trees: Trees, X_honest: FloatArray, in_class: BoolArray, empty_leaf: EmptyLeaf = "skip"
) -> Forest:
    """Fill every tree with all of S_hon, which none of the trees may have seen."""
    every_row = np.broadcast_to(np.arange(len(X_honest)), (len(trees), len(X_honest)))
    return fill_leaves(trees, X_honest, in_class, every_row, empty_leaf)


def adaptive_forest(
    trees: Trees, X: FloatArray, in_class: BoolArray, subsamples: IntArray
) -> Forest:
    """Fill each tree with the subsample that grew it. No leaf can be empty."""
    # With no leaf empty the two rules agree, and this one need not look.
    return fill_leaves(trees, X, in_class, subsamples, empty_leaf="zero")
