"""Tables and columns of polars and Arrow as those of pandas, which is all that the rest knows."""

from typing import Any

import narwhals as nw
import pandas as pd


def to_pandas(data: Any) -> Any:
    """A polars or Arrow table as a DataFrame, and a column as a Series. All else stays as it is.

    Names, dates and the order of an Enum or an ordered dictionary are kept. An Arrow dictionary
    inside pandas becomes a categorical too.
    """
    if isinstance(data, pd.DataFrame):
        if places := [j for j, dtype in enumerate(data.dtypes) if _is_dictionary(dtype)]:
            data = data.copy(deep=False)
            for j in places:
                data.isetitem(j, to_pandas(data.iloc[:, j]).array)
        return data
    if _is_dictionary(getattr(data, "dtype", None)):
        column: Any = pd.Series(data)
        categories = column.array.__arrow_array__().to_pandas().array
        return pd.Series(categories, column.index, name=column.name)
    if isinstance(data, pd.Series):
        return data
    if type(data).__module__ == "pyarrow.lib" and hasattr(data, "to_pandas"):
        return data.to_pandas()  # narwhals knows neither plain arrays nor ordered dictionaries
    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    if isinstance(wrapped, nw.DataFrame):
        return pd.DataFrame({column.name: _series(column) for column in wrapped.iter_columns()})
    return _series(wrapped) if isinstance(wrapped, nw.Series) else data


def _is_dictionary(dtype: Any) -> bool:
    return isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "ordered")


def _series(column: "nw.Series[Any]") -> "pd.Series[Any]":
    """One column, without the `to_pandas` of polars, which needs pyarrow."""
    is_long = isinstance(column.dtype, nw.Int128 | nw.UInt128)  # numpy would round them
    values: Any = (
        column.to_numpy() if column.dtype.is_numeric() and not is_long else column.to_list()
    )
    if isinstance(column.dtype, nw.Enum):
        values = pd.Categorical(values, list(column.dtype.categories), ordered=True)
    elif isinstance(column.dtype, nw.Categorical):
        values = pd.Categorical(values)
    return pd.Series(values, name=column.name or None)
