"""Over which points a debiased effect is a mean, and which rows correct it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.engine.survey_design import SurveyDesign
from reference_ocf.engine.work import chunks
from reference_ocf.extensions.terms import Columns

OUTSIDE_X = 0.1  # the weight of a row that is not in X. It is not 0, since a step may lead there.


@dataclass(frozen=True)
class Average:
    """One mean. Points and rows that count for nothing are left out.

    Attributes
    ----------
    points, shares
        Positions among all points, and their shares in the mean, which sum to 1.
    rows, row_weights
        Positions among the fitted rows, and their weights in the correction, with a mean of 1.
    """

    points: IntArray
    shares: FloatArray
    rows: IntArray
    row_weights: FloatArray

    @classmethod
    def weighted(cls, of_points: FloatArray, of_rows: FloatArray) -> "Average":
        """From a weight for every point and one for every row."""
        points, rows = np.flatnonzero(of_points), np.flatnonzero(of_rows)
        shares, row_weights = of_points[points], of_rows[rows]
        return cls(points, shares / shares.sum(), rows, row_weights / row_weights.mean())


def over_points(X: FloatArray, points: FloatArray, design: SurveyDesign) -> Average:
    """The mean over the fitted rows `X`, or over other points.

    A point has the mean weight of the rows that equal it. If the points are a subgroup, the other
    rows count for little: it is the forest's errors in the subgroup that must go.
    """
    of_rows = design.row_weights(len(X))
    if points is X:
        return Average.weighted(of_rows, of_rows)
    row_kind, point_kind = _kinds(X, points)
    of_kind = pd.Series(of_rows).groupby(row_kind).mean().reindex(point_kind)  # NaN if new
    of_points = np.ones(len(points)) if design.weights is None else np.asarray(of_kind, float)
    if not of_points.sum() > 0:
        raise ValueError(
            "With sample_weight, every row of X must be one of the rows given to fit, and "
            "some must have a weight above 0. Select X from those rows."
        )
    is_in_X = np.isin(row_kind, point_kind)
    return Average.weighted(of_points, of_rows * np.where(is_in_X, 1, OUTSIDE_X))


def home_rows(X: FloatArray, points: FloatArray) -> IntArray:
    """For each point, the fitted row whose cluster it joins: one that equals it, or the nearest.

    Where several rows are equal, the points take them in turn.

    >>> home_rows(np.array([[0.0], [5.0], [0.0]]), points=np.array([[0.0], [4.0], [0.0]]))
    array([0, 1, 2])
    """
    if points is X:
        return np.arange(len(X))
    row_kind, point_kind = _kinds(X, points)
    columns, new = Columns.of(X), np.flatnonzero(~np.isin(point_kind, row_kind))
    z = columns.standardized(X)
    for chunk in chunks(len(new), len(X)):
        farther = np.sum(z**2, axis=1) - 2 * columns.standardized(points[new[chunk]]) @ z.T
        point_kind[new[chunk]] = row_kind[farther.argmin(axis=1)]
    by_kind, sizes = np.argsort(row_kind, kind="stable"), np.bincount(row_kind)
    turn = pd.Series(point_kind).groupby(point_kind).cumcount().to_numpy()
    return by_kind[(np.cumsum(sizes) - sizes)[point_kind] + turn % sizes[point_kind]]


def _kinds(X: FloatArray, points: FloatArray) -> tuple[IntArray, IntArray]:
    """A number for each row and for each point, which is the same for equal ones."""
    kind = np.unique(np.vstack([X, points]), axis=0, return_inverse=True)[1].ravel()
    return kind[: len(X)], kind[len(X) :]
