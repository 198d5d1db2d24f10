"""Predicting each row of the sample without its own outcome, and without a second fit.

Not from the paper. An outcome reaches a tree in two ways, and each can be undone:

    the row helped to grow the tree       leave the tree out
    the row fills the tree's leaves       take the row out of its leaf
"""

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.forest import EmptyLeaf


def out_of_sample_votes(
    size: IntArray,
    count: IntArray,
    in_class: BoolArray,
    is_honest: BoolArray,
    grew: BoolArray,
    empty_leaf: EmptyLeaf = "skip",
) -> tuple[FloatArray, IntArray]:
    """For each row, the sum over the trees and the B of equation (3.8), without that row.

        p_mb(W_i) = (count - 1(Y_i = m)) / (size - 1)       for an honest row
                  = count / size                            for any other

    Parameters
    ----------
    size, count : (n_trees, n_rows)
        The rows in each row's leaf, and how many of them have class m.
    in_class, is_honest : (n_rows,)
        1(Y_i = m), and whether the row is in S_hon.
    grew : (n_trees, n_rows)
        Whether the row is in the tree's subsample.

    >>> size, count = np.array([[3, 3], [1, 4]]), np.array([[2, 2], [1, 1]])
    >>> yes_no = np.array([True, False])  # row 0 is honest and of class m; row 1 grew tree 0
    >>> out_of_sample_votes(size, count, yes_no, yes_no, grew=np.array([[0, 1], [0, 0]]) == 1)
    (array([0.5 , 0.25]), array([1, 1]))
    """
    size, count = size - is_honest, count - (is_honest & in_class)
    votes = ~grew & (size > 0) if empty_leaf == "skip" else ~grew
    return np.sum(count * votes / np.maximum(size, 1), axis=0), np.sum(votes, axis=0)


def shares_of_others(in_class: BoolArray, fills: BoolArray) -> FloatArray:
    """For a row with no tree left: each class's share among the other rows that fill leaves.

    Parameters
    ----------
    in_class : (n_rows, n_classes), fills : (n_rows,)

    >>> shares_of_others(np.array([[1, 0], [0, 1], [0, 1]]) == 1, fills=np.ones(3, bool))
    array([[0. , 1. ],
           [0.5, 0.5],
           [0.5, 0.5]])
    """
    own = in_class & fills[:, None]
    others = own.sum(axis=0) - own
    return np.asarray(others / others.sum(axis=1, keepdims=True))
