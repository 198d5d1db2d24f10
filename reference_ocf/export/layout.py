"""A table of effects as a grid: a line for each effect, and a column for each class."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

KEYS = ("row", "subgroup", "term", "contrast")  # what tells effects apart, where a table has it


def effect_numbers(table: pd.DataFrame) -> "pd.Series[int]":
    """For each entry of an effects table, which effect it belongs to: 0, 1, ...."""
    keys = [key for key in KEYS if key in table]
    return table.groupby(keys, sort=False, observed=True).ngroup()


def arranged(table: pd.DataFrame) -> pd.DataFrame:
    """The entries by effect and then by class, however the table was sorted or thinned out.

    Effects keep the order in which they first occur. An entry that was dropped has no numbers,
    and is marked in the column `is_dropped`.
    """
    effect = effect_numbers(table).to_numpy()
    # Classes have an order of their own, but text that does not declare it keeps the table's.
    has_order = table["group"].dtype == "category" or table["group"].dtype.kind != "O"
    in_class, classes = pd.factorize(table["group"], sort=has_order)
    place = np.full((effect.max(initial=-1) + 1, len(classes)), -1)
    place[effect, in_class] = np.arange(len(table))
    is_gap = place < 0
    grid = table.iloc[np.where(is_gap, place.max(axis=1, keepdims=True, initial=0), place).ravel()]
    grid = grid.reset_index(drop=True).assign(group=classes[np.indices(place.shape)[1].ravel()])
    if is_gap.any():
        grid.loc[is_gap.ravel(), grid.columns.difference([*KEYS, "group"])] = np.nan
        grid["is_dropped"] = is_gap.ravel()
    return grid


def gathered(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The entries that agree in these columns side by side, in the order of their first one."""
    first = table.groupby(list(keys), sort=False, observed=True).ngroup()
    return table.iloc[np.argsort(first.to_numpy(), kind="stable")]


def each_effect(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The entries of one effect after another."""
    return (rows for _, rows in table.groupby(effect_numbers(table).to_numpy()))


def effect_name(entry: "pd.Series[Any]") -> str:
    """An entry's covariate, with its row or its subgroup."""
    if "subgroup" in entry:
        return f"{entry['term']}, {entry['subgroup']}"
    return f"{entry['term']}, row {entry['row']}" if "row" in entry else str(entry["term"])
