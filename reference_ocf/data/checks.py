"""Checks and wording that covariates and outcomes share."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

NUMBER_KINDS = {"integer", "floating", "mixed-integer-float", "boolean", "decimal"}
DATE_KINDS = {"datetime64", "datetime", "date", "timedelta64", "timedelta", "time", "period"}

_SILENCED: ContextVar[tuple[type[UserWarning], ...]] = ContextVar("silenced", default=())


def plain(value: Any) -> Any:
    """A numpy scalar as the Python value that prints without its type."""
    return value.item() if isinstance(value, np.generic) else value


def listing(values: Iterable[Any], most: int = 12) -> str:
    """Values for a message.

    >>> listing(["a", 2, "c"], most=2)
    "'a', 2 and 1 more"
    """
    shown = [repr(plain(value)) for value in values]
    shown = [text if len(text) <= 300 else f"{text[:40]}..." for text in shown]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def first_row(column: "pd.Series[Any]", wrong: Any) -> str:
    """The first row that is flagged, by its label; and by position too where that differs."""
    position = int(np.argmax(np.asarray(wrong)))
    label = plain(column.index[position])
    return f"row {label!r}" + ("" if str(label) == str(position) else f", position {position}")


def holds_numbers(values: "pd.Series[Any] | pd.Index[Any]") -> bool:
    """Are these real numbers or booleans, whatever type they are stored in?"""
    return infer_dtype(values) in NUMBER_KINDS


def check_values(column: "pd.Series[Any]", subject: str) -> None:
    """Refuse missing values, infinities, dates and complex numbers. `subject` opens the message."""
    values = column.to_numpy()
    if values.dtype.kind in "biuf" and np.isfinite(values).all():
        return
    _refuse(column, column.isna(), subject, "missing", "Drop or fill every NaN or NA first.")
    kind = infer_dtype(column)
    if kind in DATE_KINDS:
        raise ValueError(
            f"{subject} holds dates or times. Turn them into numbers, such as the year or the "
            "days since a start, or leave the column out."
        )
    if kind == "complex":
        raise ValueError(f"Complex data not supported: {subject} must hold real numbers.")
    if kind in NUMBER_KINDS or (kind == "categorical" and holds_numbers(column.cat.categories)):
        infinite = column.isin([np.inf, -np.inf])
        _refuse(column, infinite, subject, "infinite", "Drop or replace every inf first.")


def _refuse(column: "pd.Series[Any]", wrong: Any, subject: str, what: str, mend: str) -> None:
    if n := int(wrong.sum()):
        values = f"{n} {what} value{'s' * (n > 1)}"
        raise ValueError(f"{subject} has {values} (first in {first_row(column, wrong)}). {mend}")


@contextmanager
def silenced(category: type[UserWarning]) -> Iterator[None]:
    """Have `warn` pass over one kind of warning. Unlike a filter, this holds in one thread only."""
    token = _SILENCED.set((*_SILENCED.get(), category))
    try:
        yield
    finally:
        _SILENCED.reset(token)


def warn(message: str, category: type[UserWarning] = UserWarning) -> None:
    """Issue a warning that points at the user's own line."""
    if issubclass(category, _SILENCED.get()):
        return
    package, frame, level = str(Path(__file__).parents[1]), sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
