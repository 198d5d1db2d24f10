"""Variable importance. The paper defines none; this one measures what the splits separate.

A split's gain is the fall in the sum of squares of 1(Y = m), among the rows that fill the leaves.
Even a useless split shows some gain by chance, and a continuous covariate gets many splits. So
each gain is taken net of its mean under a shuffling of the node's rows, p (1 - p) n / (n - 1).
That removes the bias for honest rows. An adaptive forest picks splits for their gain on the very
same rows, and keeps some of it.
"""

import numpy as np

from reference_ocf.arrays import FloatArray
from reference_ocf.forest import Forest
from reference_ocf.tree import LEAF


def split_gains(forest: Forest, n_columns: int) -> FloatArray:
    """The net gain of all splits of one forest on each column."""
    trees = forest.trees
    n, n_in_class = trees.node_totals(forest.leaf_size), trees.node_totals(forest.leaf_count)
    squares = n_in_class * (1 - n_in_class / np.maximum(n, 1))

    children, feature = trees.compact_children, trees.compact_feature
    splits = np.flatnonzero((feature != LEAF) & (n[children] > 0).all(axis=1))
    gain = squares[splits] - squares[children[splits]].sum(axis=1)
    by_chance = squares[splits] / (n[splits] - 1)
    return np.bincount(feature[splits], gain - by_chance, minlength=n_columns).astype(float)


def as_shares(gains: FloatArray) -> FloatArray:
    """Gains as shares of their total. A negative one counts as 0; with none positive, all are 0.

    >>> as_shares(np.array([3.0, -0.5, 1.0]))
    array([0.75, 0.  , 0.25])
    """
    gains = np.maximum(gains, 0)
    return gains / (gains.sum() or 1)
