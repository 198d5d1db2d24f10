"""Assignment 1: the split criterion.

Everywhere, `y` holds the classes 1, 2, ... of the rows in one node. A node has at least one row.
It need not have a row of class `m`.
"""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]


def node_mean(y: Ints, m: int) -> float:
    """The node's estimate of P(Y <= m), equation (3.3). `m` may be 0.

    mu_m = 1/n * sum_i 1(Y_i <= m)
    """
    raise NotImplementedError


def node_mse(y: Ints, m: int) -> float:
    """The mean squared error of `node_mean`, equation (3.4). `m` may be 0.

    MSE_m = 1/n * sum_i [1(Y_i <= m) - mu_m]^2
    """
    raise NotImplementedError


def error_correlation(y: Ints, m: int) -> float:
    """How the errors for m and m - 1 move together, equation (3.5).

    EC = 1/n * sum_i 1(Y_i <= m) * 1(Y_i <= m - 1)  -  mu_m * mu_(m-1)
    """
    raise NotImplementedError


def split_score(y_left: Ints, y_right: Ints, m: int, weighted: bool = False) -> float:
    """What the splitting rule (3.6) minimises: a sum of one term for each child.

    As printed, a child's term is MSE_m + MSE_(m-1) - 2 EC. With `weighted`, that term is
    multiplied by the child's number of rows.
    """
    raise NotImplementedError
