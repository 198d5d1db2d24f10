"""Standardised columns and bends: what the two corrections of a forest are built from."""

from dataclasses import dataclass

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray

KNOT_LEVELS = np.linspace(0.05, 0.95, 19)
FINE_LEVELS = np.array([0.01, 0.025, *KNOT_LEVELS, 0.975, 0.99])


@dataclass(frozen=True)
class Columns:
    """The sample's columns on a common scale z, with knots at their 5, 10, ..., 95% points.

    A column of two values is scaled to a gap of 2. Its standard deviation would blow up a rare
    level, and so free that level's few rows from every penalty.
    """

    centre: FloatArray
    scale: FloatArray
    can_bend: BoolArray  # has more than two values
    knots: FloatArray  # (19, n_columns), as values of z
    fine_knots: FloatArray | None = None  # (23, n_columns), among the rows inside the range

    @classmethod
    def of(cls, X: FloatArray) -> "Columns":
        """Measure the columns of a sample."""
        unit = np.abs(X).max(axis=0) + np.finfo(float).tiny  # in these units no square overflows
        x = X / unit
        low, high = x.min(axis=0), x.max(axis=0)
        is_inside = (low < x) & (x < high)
        can_bend = is_inside.any(axis=0)
        centre = x.mean(axis=0)
        scale = np.where(can_bend, x.std(axis=0), np.where(low < high, (high - low) / 2, 1))
        z = (x - centre) / scale
        knots = np.quantile(z, KNOT_LEVELS, axis=0, method="lower")
        # A bend at an end of the range is a straight line, so a pile of zeros would waste knots.
        inside = np.where(is_inside | ~can_bend, z, np.nan)
        fine_knots = np.nanquantile(inside, FINE_LEVELS, axis=0, method="lower")
        scale = np.where(low < high, scale * unit, np.inf)
        return cls(centre * unit, scale, can_bend, knots, fine_knots)

    def standardized(self, points: FloatArray) -> FloatArray:
        """z = (w - centre) / scale. It is 0 in a column that is constant in the sample.

        >>> X = np.array([[0.0, 7.0], [1.0, 7.0], [1.0, 7.0], [1.0, 7.0]])
        >>> Columns.of(X).standardized(X[:2])
        array([[-1.5,  0. ],
               [ 0.5,  0. ]])
        """
        with np.errstate(over="ignore"):
            return np.clip(points / self.scale - self.centre / self.scale, -1e9, 1e9)


def bends(z: FloatArray, knots: FloatArray) -> FloatArray:
    """|z - knot| for each column of `z` and each row of `knots`. Their sums draw broken lines.

    >>> bends(np.array([[0.0], [1.0], [3.0]]), knots=np.array([[1.0], [2.0]]))
    array([[1., 2.],
           [0., 1.],
           [2., 1.]])
    """
    return np.abs(z[:, None, :] - knots).reshape(len(z), -1)
