"""What the study of random worlds found: by feature, by caution, and world by world."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

Z = NormalDist().inv_cdf(0.975)
LOW = 0.85  # a single effect should not cover less
INTERVALS = {
    "class": "classes",
    "at least": "at_least",
    "score": "score",
    "difference": "differences",
}
_EFFECT = ["world", "term", "contrast", "group"]


@dataclass(frozen=True)
class Report:
    """Three tables. Coverage is that of 95% intervals, and tests are at 5%."""

    summary: pd.DataFrame
    by_caution: pd.DataFrame
    by_world: pd.DataFrame

    @classmethod
    def of(cls, results: pd.DataFrame) -> "Report":
        """From the stored results, one for each sample."""
        rows = _unfolded(results)
        features = results.groupby("world")["features"].first()
        of_world = features.explode()
        subsets = {
            "all": rows,
            **{
                name: rows[rows["world"].isin(own.index)]
                for name, own in of_world.groupby(of_world)
            },
            **{f"covariate: {kind}": own for kind, own in rows.groupby("kind")},
            "covariate of a cluster": rows[rows["of_cluster"]],
        }
        classes = rows[rows["what"] == "class"]
        cautions = classes.groupby(classes["caution"].replace("", "none"))
        by_caution = cautions["covered"].agg(share="size", coverage="mean")
        by_caution = by_caution.join(pd.DataFrame({name: _lows(own) for name, own in cautions}).T)
        by_world = _table(dict(list(rows.groupby("world"))), "world").drop(columns="worlds")
        return cls(
            _table(subsets, "feature"),
            by_caution.assign(share=by_caution["share"] / len(classes)).reset_index(),
            by_world.assign(features=features.str.join(", ").to_numpy()).sort_values("classes"),
        )

    def text(self) -> str:
        """The tables, with the five worlds that cover least."""
        tables = self.summary, self.by_caution, self.by_world.head(5)
        texts = [table.round(3).to_string(index=False, na_rep="") for table in tables]
        legend = (
            "classes to differences: coverage. no_effect, no_difference: true nulls rejected.\n"
            "width: the median ratio to least squares, whose own coverage is least_squares.\n"
            f"worst, too_low: the least coverage of an effect, and how many are clearly under {LOW}"
            ". Tables with `cautioned` leave those effects out."
        )
        return "\n\n".join([*texts, legend])


def _unfolded(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each interval and each test."""
    rows = pd.concat(
        pd.DataFrame(stored).assign(world=world)
        for world, stored in zip(results["world"], results["rows"], strict=True)
    )
    # A step's label may differ between samples, which need not hold the same values.
    rows["contrast"] = rows["contrast"].where(rows["kind"] == "rare levels", "")
    rows = rows[rows["error"].notna() | rows["p_value"].notna()]  # the others were refused
    return rows.assign(
        covered=rows["error"].abs() <= Z * rows["std_error"],
        ls_covered=rows["ls_error"].abs() <= Z * rows["ls_std_error"],
    ).reset_index(drop=True)


def _table(subsets: dict[Any, pd.DataFrame], name: str) -> pd.DataFrame:
    return pd.DataFrame({name: key} | _measures(rows) for key, rows in subsets.items() if len(rows))


def _measures(rows: pd.DataFrame) -> dict[str, float]:
    covered = rows.groupby("what")["covered"].mean()
    rejected = (rows["p_value"] < 0.05).groupby(rows["what"]).mean()
    classes = rows[rows["what"] == "class"]
    return {
        "worlds": rows["world"].nunique(),
        **{column: covered.get(what, np.nan) for what, column in INTERVALS.items()},
        "no_effect": rejected.get("no effect", np.nan),
        "no_difference": rejected.get("no difference", np.nan),
        "cautioned": (classes["caution"] != "").mean(),
        "width": (classes["std_error"] / classes["ls_std_error"]).median(),
        "least_squares": classes["ls_covered"].mean(),
        **_lows(classes[classes["caution"] == ""]),
    }


def _lows(intervals: pd.DataFrame) -> dict[str, float]:
    """The least coverage of a single effect, and how many cover clearly less than `LOW`."""
    each = intervals.groupby(_EFFECT)["covered"].agg(["sum", "size"])
    each = each[each["size"] >= each["size"].max() / 2]  # the others were mostly marked otherwise
    coverage, chance = each["sum"] / each["size"], Z * np.sqrt(LOW * (1 - LOW) / each["size"])
    return {"worst": coverage.min(), "too_low": (coverage < LOW - chance).sum()}
