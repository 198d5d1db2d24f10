"""The splitting rule, equations (3.3) to (3.6).

The forest of class m estimates p_m = mu_m - mu_(m-1), where mu_m = P(Y <= m). The error of a
difference depends on how the errors of its two parts move together (3.1), so the rule scores a
node by both mean squared errors and by their error correlation (3.2).

Everywhere, `y` holds the classes of the rows in one node, as consecutive whole numbers. The
examples count them from 1, as the paper does. A fitted model counts them from 0.
"""

from typing import Literal

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray

Criterion = Literal["paper", "weighted", "r-ocf"]
CRITERIA: tuple[Criterion, ...] = ("paper", "weighted", "r-ocf")


def node_mean(y: IntArray, m: int) -> float:
    """Share of the node at or below class m, equation (3.3).

        mu_m = 1/|C| * sum_i 1(Y_i <= m)

    >>> node_mean(np.array([1, 2, 2, 3]), m=2)
    0.75
    """
    return float(np.mean(y <= m))


def node_mse(y: IntArray, m: int) -> float:
    """Mean squared error of `node_mean`, equation (3.4).

        MSE_m = 1/|C| * sum_i [1(Y_i <= m) - mu_m]^2

    >>> node_mse(np.array([1, 2, 2, 3]), m=2)
    0.1875
    """
    return float(np.mean(((y <= m) - node_mean(y, m)) ** 2))


def node_error_correlation(y: IntArray, m: int) -> float:
    """Error correlation of the node means for m and m - 1, equation (3.5). It is a covariance.

        EC = 1/|C| * sum_i 1(Y_i <= m) * 1(Y_i <= m - 1)  -  mu_m * mu_(m-1)

    >>> node_error_correlation(np.array([1, 2, 2, 3]), m=2)
    0.0625
    """
    return float(np.mean((y <= m) * (y <= m - 1))) - node_mean(y, m) * node_mean(y, m - 1)


def node_criterion(y: IntArray, m: int, criterion: Criterion = "paper") -> float:
    """One child's term in the splitting rule (3.6), in one of its three readings.

        "paper"       MSE_m + MSE_(m-1) - 2 EC          as printed
        "weighted"    n (MSE_m + MSE_(m-1) - 2 EC)      CART on 1(Y = m)
        "r-ocf"       n (MSE_m + MSE_(m-1)) - 2 EC      what the R package ocf computes

    >>> [node_criterion(np.array([1, 2, 2, 3]), 2, reading) for reading in CRITERIA]
    [0.25, 1.0, 1.375]
    """
    n = len(y)
    mse = node_mse(y, m) + node_mse(y, m - 1)
    ec = node_error_correlation(y, m)
    terms = {"paper": mse - 2 * ec, "weighted": n * (mse - 2 * ec), "r-ocf": n * mse - 2 * ec}
    return terms[criterion]


def split_score(
    y_left: IntArray, y_right: IntArray, m: int, criterion: Criterion = "paper"
) -> float:
    """What the splitting rule minimises, equation (3.6): the sum of the two children's terms."""
    return node_criterion(y_left, m, criterion) + node_criterion(y_right, m, criterion)


def criterion_from_counts(
    n: IntArray, n_in_class: IntArray, n_below: IntArray, criterion: Criterion
) -> FloatArray:
    """`node_criterion` for many nodes at once, from three counts each. Both growers use this.

    An indicator is its own square, and 1(Y <= m) * 1(Y <= m - 1) = 1(Y <= m - 1). Hence

        MSE_m = mu_m (1 - mu_m),    EC = mu_(m-1) (1 - mu_m),
        MSE_m + MSE_(m-1) - 2 EC = p (1 - p),    with p = mu_m - mu_(m-1).

    Parameters
    ----------
    n, n_in_class, n_below : (n_nodes,)
        The number of rows in each node: all, those with Y = m, and those with Y < m.

    >>> criterion_from_counts(np.array([4]), np.array([2]), np.array([1]), "r-ocf")
    array([1.375])
    """
    if criterion == "r-ocf":
        mu, mu_below = (n_below + n_in_class) / n, n_below / n
        mse = mu * (1 - mu) + mu_below * (1 - mu_below)
        return np.asarray(n * mse - 2 * mu_below * (1 - mu))
    p = n_in_class / n
    return p * (1 - p) if criterion == "paper" else n_in_class * (1 - p)


def tie_tolerance(n: int | IntArray, criterion: Criterion) -> float | FloatArray:
    """How far above the best a score may lie, in a parent of `n` rows, and still tie with it.

    Without it, rounding would choose among splits that are equally good, and differently in
    each implementation. It grows with `n` in the readings whose scores do.
    """
    return 1e-12 if criterion == "paper" else 1e-12 * np.asarray(n, np.float64)
