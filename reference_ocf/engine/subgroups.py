"""The argument `by`: which subgroup each fitted row is in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import listing, plain
from reference_ocf.data.encoding import Covariate, Encoding
from reference_ocf.data.notes import note_codes
from reference_ocf.data.per_row import column_per_row
from reference_ocf.engine.averages import Average
from reference_ocf.engine.contrasts import places
from reference_ocf.engine.survey_design import FEWEST_CLUSTERS, SurveyDesign

FEWEST_ROWS = 30


@dataclass(frozen=True)
class Subgroups:
    """The name of what defines them, if it has one; their labels; and each row's, from 0."""

    name: str | None
    labels: list[Any]
    of_rows: IntArray

    @classmethod
    def read(
        cls, by: Any, encoding: Encoding, X: FloatArray, index: "pd.Index[Any] | None"
    ) -> "Subgroups":
        """From a covariate's name or position, or from one value for each row of `X`."""
        if isinstance(by, list | tuple) and len(by) == 1:
            by = by[0]
        if _are_several_columns(by, encoding, len(X)):
            raise ValueError(
                "by takes one column. To cross several, join their values into one, as in "
                "data['sex'].astype(str) + ', ' + data['region'].astype(str)."
            )
        if isinstance(by, str | int | np.integer):
            (covariate,) = encoding.select(plain(by))
            x = places(covariate, X)
            if covariate.levels:
                levels = pd.Index(covariate.levels, dtype=object)
                return cls.of(
                    pd.Series(pd.Categorical.from_codes(x.astype(int), levels), name=covariate.name)
                )
            is_whole = np.all((x % 1 == 0) & (np.abs(x) < 2**53))
            return cls.of(pd.Series(x.astype(np.int64) if is_whole else x, name=covariate.name))
        column = column_per_row(by, "by", len(X), index)
        note_codes(column, "by")
        return cls.of(column)

    @classmethod
    def of(cls, column: "pd.Series[Any]") -> "Subgroups":
        """From a column with no gaps. Categories keep their order, and other values are sorted."""
        of_rows, labels = pd.factorize(column, sort=True)
        if len(labels) < 2:
            raise ValueError(f"by has the one value {listing(labels)}. Give two subgroups or more.")
        return cls(column.name if isinstance(column.name, str) else None, labels.tolist(), of_rows)

    def are_fixed_in(self, covariate: Covariate, X: FloatArray) -> bool:
        """Is the covariate the same within each subgroup, though not in all rows?"""
        x = pd.Series(places(covariate, X))
        return x.nunique() > 1 and bool((x.groupby(self.of_rows).nunique() == 1).all())

    def averages(self, design: SurveyDesign) -> list[Average]:
        """The mean within each subgroup. All other rows get a weight of 0."""
        weights, result = design.row_weights(len(self.of_rows)), []
        for s, label in enumerate(self.labels):
            own = SurveyDesign(weights * (self.of_rows == s), design.clusters)
            of_rows = own.row_weights(len(weights))
            sizes = [(int(np.count_nonzero(of_rows)), FEWEST_ROWS, "row")]
            sizes += [(own.n_clusters, FEWEST_CLUSTERS, "cluster")] * (design.clusters is not None)
            for size, fewest, what in sizes:
                if size < fewest:
                    weighed = " with a weight above 0" * (design.weights is not None)
                    raise ValueError(
                        f"The subgroup {listing([label])} is too small: it has {size} {what}(s)"
                        f"{weighed}, and needs {fewest}. Merge it with another one, or cut a "
                        "number such as age into a few bands, and give that column as by."
                    )
            result.append(Average.weighted(of_rows, of_rows))
        return result


def _are_several_columns(by: Any, encoding: Encoding, n_rows: int) -> bool:
    """A table, or a list of names or of columns, as pandas' `groupby` would take."""
    if isinstance(by, list | tuple) and 1 < len(by) < n_rows:
        return np.ndim(by[0]) > 0 or by[0] in encoding.names
    return isinstance(by, pd.DataFrame) and by.shape[1] > 1
