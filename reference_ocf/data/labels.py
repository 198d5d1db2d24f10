"""Class labels and levels: as text for a table, and to JSON and back with their types."""

import math
from typing import Any

import pandas as pd

from reference_ocf.data.checks import plain

MOST_SHOWN = 500  # characters of a name or label: room for a long question, but not for an essay


def shortened(label: object) -> str:
    """A name or label for a table. A very long one loses its middle.

    >>> len(shortened("x" * 500)), len(shortened("x" * 501))
    (500, 205)
    """
    text = str(label)
    return text if len(text) <= MOST_SHOWN else f"{text[:100]} ... {text[-100:]}"


def label_to_json(label: Any) -> Any:
    """Text, numbers and booleans as they are; intervals, as from `pd.cut`, and times as objects.

    >>> label_to_json(pd.Interval(0, math.inf))
    {'interval': [0, {'float': 'inf'}], 'closed': 'right'}
    """
    label = plain(label)
    if isinstance(label, pd.Interval):
        return {
            "interval": [*map(label_to_json, (label.left, label.right))],
            "closed": label.closed,
        }
    if isinstance(label, pd.Timestamp):
        return {"time": label.isoformat()}
    if isinstance(label, float) and not math.isfinite(label):
        return {"float": str(label)}
    if label is None or isinstance(label, str | int | float):
        return label
    raise ValueError(
        f"{label!r} is a {type(label).__name__}, which a model file cannot hold. Turn such labels "
        "into text, as with .cat.rename_categories(str), and fit again."
    )


def label_from_json(entry: Any) -> Any:
    """The inverse of `label_to_json`."""
    if isinstance(entry, list):
        raise ValueError("a label or parameter is a list")
    if not isinstance(entry, dict):
        return entry
    if "interval" in entry:
        left, right = map(label_from_json, entry["interval"])
        return pd.Interval(left, right, entry["closed"])
    return pd.Timestamp(entry["time"]) if "time" in entry else float(entry["float"])
