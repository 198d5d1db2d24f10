"""A forest small enough to work with a pencil.

Seven honest rows, and the same two stumps for each of the two classes:

    row     0   1   2   3   4   5   6
    x     0.5   1   2   3   4   5   8
    y       0   0   1   0   1   1   1

    tree 0 cuts at 2.5:  {0, 1, 2} | {3, 4, 5, 6}
    tree 1 cuts at 4.5:  {0, 1, 2, 3, 4} | {5, 6}
"""

import numpy as np

from reference_ocf import OrderedCorrelationForest

X = np.array([0.5, 1, 2, 3, 4, 5, 8])[:, None]
Y = np.array([0, 0, 1, 0, 1, 1, 1])


def stump(threshold):
    return {
        "left": [1, -1, -1],
        "right": [2, -1, -1],
        "feature": [0, -1, -1],
        "threshold": [threshold, 0, 0],
    }


def pencil_model(cuts=(2.5, 4.5), empty_leaf="skip"):
    trees = [[stump(cut) for cut in cuts]] * 2
    return OrderedCorrelationForest.from_trees(trees, X, Y, np.arange(7), empty_leaf=empty_leaf)
