"""A user's table of covariates to the matrix of numbers that the trees split."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from reference_ocf.arrays import FloatArray
from reference_ocf.data.checks import check_values, first_row, holds_numbers, listing, plain
from reference_ocf.data.files.cells import DATE, looks_like_numbers
from reference_ocf.data.frames import to_pandas

MOST_LEVELS = 200


@dataclass(frozen=True)
class Covariate:
    """One column of the user's table, and the columns of the matrix that stand for it.

    A number stays as it is. An ordered categorical becomes the position of its level. An
    unordered one becomes a 0/1 column for each level, or one in all if it has just two.
    """

    name: str
    kind: Literal["number", "ordered", "unordered"]
    levels: tuple[Any, ...]
    first_column: int

    @property
    def patterns(self) -> FloatArray:
        """The numbers that stand for each level, as (n_levels, n_columns)."""
        n = len(self.levels)
        return np.eye(n) if self.kind == "unordered" and n > 2 else np.arange(float(n))[:, None]

    @property
    def columns(self) -> list[int]:
        """Its positions in the matrix."""
        return [self.first_column + i for i in range(self.patterns.shape[1])]

    @property
    def column_names(self) -> list[str]:
        """A name for each of its columns, such as `region = south`."""
        if self.kind != "unordered":
            return [self.name]
        return [f"{self.name} = {level}" for level in self.levels[-len(self.columns) :]]

    def encode(self, column: "pd.Series[Any]") -> FloatArray:
        """Its part of the matrix, as (n_rows, n_columns)."""
        check_values(column, f"Column {self.name!r}")
        if self.kind == "number":
            if not holds_numbers(column):
                column = column.astype(object)
                _refuse_text(column, self.name)
            return column.to_numpy(np.float64)[:, None]
        known = {level: position for position, level in enumerate(self.levels)}
        positions = np.array([known.get(value, -1) for value in column.tolist()], dtype=np.intp)
        if (unseen := positions < 0).any():
            raise ValueError(
                f"Column {self.name!r} has the level {listing(column[unseen][:1])} "
                f"({first_row(column, unseen)}), which the model has not seen. Recode it to one of "
                f"{listing(self.levels)}, or fit again with such rows."
            )
        return self.patterns[positions]


@dataclass(frozen=True)
class Encoding:
    """All covariates of a model. If `by_name`, a DataFrame's columns may come in any order."""

    covariates: tuple[Covariate, ...]
    by_name: bool

    @classmethod
    def learn(cls, X: Any) -> "Encoding":
        """Read the kind and the levels of each column."""
        X = to_pandas(X)
        covariates: list[Covariate] = []
        for name, column in as_frame(X).items():
            first_column = covariates[-1].columns[-1] + 1 if covariates else 0
            covariates.append(_learn_covariate(str(name), column, first_column))
        return cls(tuple(covariates), by_name=isinstance(X, pd.DataFrame))

    def __iter__(self) -> Iterator[Covariate]:
        return iter(self.covariates)

    @property
    def names(self) -> list[str]:
        """The user's column names; `x0`, `x1`, ... for an array."""
        return [covariate.name for covariate in self]

    @property
    def column_names(self) -> list[str]:
        """A name for each column of the matrix."""
        return [name for covariate in self for name in covariate.column_names]

    def encode(self, X: Any) -> FloatArray:
        """The matrix for these rows. It shares no memory with `X`."""
        X = to_pandas(X)
        frame = as_frame(X)
        if isinstance(X, pd.DataFrame) and (self.by_name or set(frame) == set(self.names)):
            if missing := [name for name in self.names if name not in frame]:
                raise ValueError(
                    f"X lacks the column {listing(missing)}. Pass every column that the model was "
                    f"fitted on: {listing(self.names)}."
                )
            frame = frame[self.names]
        if frame.shape[1] != len(self.covariates):
            raise ValueError(
                f"X has {frame.shape[1]} features, but OrderedCorrelationForest is expecting "
                f"{len(self.covariates)} features as input. Pass the columns {listing(self.names)}."
            )
        parts = [covariate.encode(frame.iloc[:, i]) for i, covariate in enumerate(self)]
        return np.ascontiguousarray(np.hstack(parts))

    @cached_property
    def _named(self) -> dict[str, Covariate]:
        return {covariate.name: covariate for covariate in self}

    def find(self, wanted: Any) -> Covariate:
        """A covariate by its name or, failing that, by its position."""
        if str(wanted) in self._named:
            return self._named[str(wanted)]
        if type(plain(wanted)) is int and 0 <= wanted < len(self.covariates):
            return self.covariates[int(wanted)]
        raise ValueError(
            f"There is no covariate {plain(wanted)!r}. Choose from {listing(self.names, 30)}."
        )

    def select(self, wanted: Any) -> list[Covariate]:
        """One covariate or several, each once, in the order asked for."""
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        return list(dict.fromkeys(map(self.find, wanted if several else [wanted])))


def as_frame(X: Any) -> pd.DataFrame:
    """An array or DataFrame as a DataFrame with rows, and with columns of distinct names."""
    if hasattr(X, "toarray"):
        raise TypeError("X is a sparse matrix. Make it dense with X.toarray().")
    if not isinstance(X, pd.DataFrame):
        X = _array_as_frame(X)
    if 0 in X.shape:
        what = "sample(s)" if len(X) == 0 else "feature(s)"
        raise ValueError(
            f"X is empty: it has 0 {what} (shape={X.shape}) while a minimum of 1 is required. "
            "Pass at least one row and one column."
        )
    names = pd.Index([str(name) for name in X.columns])
    if names.has_duplicates:
        raise ValueError(
            f"X has a duplicate column {listing(names[names.duplicated()].unique())}. "
            "Rename or drop one of the two."
        )
    frame: pd.DataFrame = X.set_axis(names, axis=1).infer_objects()
    return frame


def _array_as_frame(X: Any) -> pd.DataFrame:
    if np.ma.isMaskedArray(X):
        X = np.where(np.ma.getmaskarray(X), None, X.data)  # type: ignore[call-overload]
    array = np.asarray(X, dtype=object if isinstance(X, list | tuple) else None)
    if array.ndim != 2:
        raise ValueError(
            f"X must be a table with 2 dimensions and rows of one length, but its shape is "
            f"{array.shape}. Reshape your data: X.reshape(-1, 1) or df[['name']] for one "
            "covariate, X.reshape(1, -1) or df.iloc[[0]] for one row."
        )
    return pd.DataFrame(array, columns=[f"x{j}" for j in range(array.shape[1])])


def _learn_covariate(name: str, column: "pd.Series[Any]", first_column: int) -> Covariate:
    check_values(column, f"Column {name!r}")
    if holds_numbers(column):
        return Covariate(name, "number", (), first_column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.cat.ordered:
            return Covariate(name, "ordered", tuple(column.cat.categories.tolist()), first_column)
        levels = column.cat.remove_unused_categories().cat.categories.tolist()
    else:
        levels = sorted(_distinct(column, name), key=str)
        if looks_like_numbers(column.astype(str)):
            _refuse_text(column, name)
        if all(DATE.fullmatch(str(level)) for level in levels):
            raise ValueError(
                f"Column {name!r} holds dates as text. Turn them into numbers, such as the year; "
                "or, to make each a level of its own, fit on the column .astype('category')."
            )
    if len(levels) > MOST_LEVELS:
        raise ValueError(
            f"Column {name!r} has {len(levels)} levels, so it looks like an identifier. Drop it, "
            f"or group it into at most {MOST_LEVELS} levels."
        )
    return Covariate(name, "unordered", tuple(levels), first_column)


def _distinct(column: "pd.Series[Any]", name: str) -> list[Any]:
    try:
        return list(set(column.tolist()))
    except TypeError:
        raise TypeError(
            f"Column {name!r} holds lists or other containers, but each argument must be a string "
            "or a number. Give each of their parts a column of its own."
        ) from None


def _refuse_text(column: "pd.Series[Any]", name: str) -> None:
    """Refuse a column that should be numbers, naming the value that is least like one."""
    _distinct(column, name)
    is_text = ~column.map(lambda value: isinstance(plain(value), int | float)).astype(bool)
    is_word = is_text & pd.to_numeric(column.astype(str), errors="coerce").isna()
    if (wrong := is_word if is_word.any() else is_text).any():
        raise ValueError(
            f"Column {name!r} should hold numbers, but has the text {listing(column[wrong][:1])} "
            f"({first_row(column, wrong)}). Mend such values and convert with pd.to_numeric; or, "
            "if they are categories, fit on the column .astype('category')."
        )
