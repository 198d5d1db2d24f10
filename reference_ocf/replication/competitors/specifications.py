"""The constructed covariates X = h(W) of (2.7): the raw, poly and int specifications."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from reference_ocf.arrays import FloatArray


class Specification(BaseEstimator):  # type: ignore[misc]
    """Builds the columns of a parametric model. On the designs there are 6, 12 or 27.

    "raw" is W. "poly" adds squares and cubes of the columns with more than two values. "int" adds
    to these the products of all pairs of columns of W. Columns with more than two values are
    standardised first, so that their powers are not all but collinear.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def fit(self, W: FloatArray, y: object = None) -> Self:
        self.continuous_ = np.array([len(np.unique(column)) > 2 for column in W.T])
        self.centre_ = np.where(self.continuous_, W.mean(axis=0), 0)
        self.scale_ = np.where(self.continuous_, W.std(axis=0), 1)
        return self

    def transform(self, W: FloatArray) -> FloatArray:
        W = (W - self.centre_) / self.scale_
        columns = [W]
        if self.name in ("poly", "int"):
            columns += [W[:, self.continuous_] ** 2, W[:, self.continuous_] ** 3]
        if self.name == "int":
            first, second = np.triu_indices(W.shape[1], k=1)
            columns.append(W[:, first] * W[:, second])
        return np.hstack(columns)
