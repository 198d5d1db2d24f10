"""The figures that the paper prints.

table_4_1.csv and table_4_2.csv hold Tables 4.1 and 4.2 of Riccardo Di Francesco, "Ordered
Correlation Forest", working paper (published in Econometric Reviews 44(4), 2025).
"""

from importlib.resources import files
from typing import Any

import pandas as pd


def read(name: str) -> pd.DataFrame:
    """One row per cell of the table, with its figure in the column `paper`."""
    with files("reference_ocf.replication").joinpath(f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file).rename(columns={"value": "paper"})
    return table if "estimator" in table else table.assign(estimator="OCF_H")


def beside(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """Add the column `paper`, which is empty where the paper has no such cell."""
    return cells.merge(read(name), how="left")


def agrees(cells: pd.DataFrame, margin: Any) -> "pd.Series[bool]":
    """Whether `ours` is within `margin` of `paper`; empty where either of those is missing."""
    room = margin - (cells["ours"] - cells["paper"]).abs()
    verdict: pd.Series[bool] = (room >= 0).astype("boolean").mask(room.isna())
    return verdict
