"""Rewrite the replication's tables and figures from the summaries in docs/results/.

    python docs/machinery/results.py [FOLDER]

With a FOLDER that holds the studies prediction/, effects/ and empirical/, their summaries are
copied first. In a page, each stands between `<!-- NAME -->` and `<!-- end -->`.
"""

import re
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from reference_ocf.replication import plots, tables

DOCS = Path(__file__).parents[1]
FOLDER, RESULTS = DOCS / "replication", DOCS / "results"
PAGES = [
    DOCS / "replication.md",
    *(FOLDER / f"{name}.md" for name in ("probabilities", "effects", "real-data")),
]
STUDIES = ("prediction", "effects", "empirical")
DATA_SETS = ["vlbw", "mammography", "support", "nhanes", "wines"]
HEADINGS = {"design": "Design", "term": "Covariate", "group": "Class", "truth": "Truth"}
HEADINGS |= {"bias": "Bias", "std_error": "Std. error", "coverage": "Coverage"}
BLOCK = re.compile(r"(<!-- (?!end)([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv", dtype={"agrees": "boolean"})


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table), ["---"] * table.shape[1], *table.fillna("").to_numpy().tolist()]
    text = "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
    return text.replace(" +- ", " ±&nbsp;").replace("*", r"\*")


def spread(
    cells: pd.DataFrame, rows: list[str], across: str = "n", heading: str = "n = {:,}"
) -> str:
    """The column `text`, with `rows` down the side in the order in which they come."""
    table = cells.pivot_table("text", rows, across, aggfunc="first", sort=False)
    table = table.rename(columns=heading.format).reset_index()
    return markdown(table.rename(columns={name: name.capitalize() for name in rows}))


def from_to(values: pd.Series, form: str = "{:.2f}") -> str:
    return f"{form.format(values.min())} to {form.format(values.max())}"


def prediction_blocks() -> dict[str, str]:
    cells = read("prediction")
    mse = cells.query("metric == 'mse'")
    forests = mse[mse["estimator"].str.match("OCF|MRF")].query("n == 2000")
    forests = forests.assign(text=forests["ours"].map("{:.3f}".format))
    errors = mse.pivot(index=["design", "n"], columns="estimator", values="ours")
    excess = errors.div(errors["OCF_H"], axis=0) - 1
    default, weighted = (from_to(excess[f"OCF_H_{x}"], "{:.0%}") for x in ("default", "weighted"))
    return {
        "excess": f"Over the twelve scenarios, its mean squared error is {default} larger than with"
        f' the R package\'s settings. With `criterion="weighted"` it is {weighted} larger.',
        "prediction verdict": f"{tables.agreement(cells)} "
        + tables.convergence(cells, ["design", "n"], "replications"),
        "settings": spread(
            forests.sort_values(["estimator", "design"]), ["estimator"], "design", "Design {}"
        ),
    }


def coverage_ranges(cells: pd.DataFrame) -> str:
    """With our defaults, the lowest and the highest coverage among the three designs."""
    cells = cells.query("estimator == 'OCF_H_default'")
    cells = cells.assign(effect=cells["summary"].map({"at_mean": "At the mean", "mean": "Mean"}))
    ranges = cells.groupby(["effect", "n"])["ours"].agg(from_to)
    return spread(ranges.reset_index(name="text"), ["effect"])


def effects_blocks() -> dict[str, str]:
    cells = read("effects")
    wide = cells.query("estimator == 'OCF_H'").pivot(
        index=["summary", "n", "design"], columns="measure", values="ours"
    )
    ratios = from_to(wide["estimated_variance"] / wide["variance"], "{:.1f}")
    rounded = wide.loc["at_mean", "squared_bias_rounded"].groupby("n").agg(from_to, "{:.4f}")
    each = read("mean_effects").query("estimator == 'OCF_H_default' and n == 2000")
    worst = each.loc[each.groupby("design")["coverage"].idxmin(), list(HEADINGS)]
    return {
        "coverage ranges": coverage_ranges(cells.query("measure == 'coverage'")),
        "effects verdict": tables.agreement(cells),
        "ratios": f"The estimated variance (3.15) averages {ratios} times the variance over"
        " the replications.",
        "rounding": f"Against the truth at that other point, the squared bias is {rounded[500]}"
        f" at n = 500, and falls to {rounded[4000]} at n = 4,000.",
        "worst": markdown(worst.round(3).rename(columns=HEADINGS).astype(object)),
    }


def figures() -> dict[str, Callable[..., Figure]]:
    """The functions that draw the pages' figures."""
    prediction = read("prediction").dropna(subset="paper").query("metric == 'mse'")
    effects = read("effects").query("estimator == 'OCF_H'")
    empirical = read("empirical").query("metric == 'mse'")
    return {
        "prediction_mse": partial(plots.prediction, prediction),
        "effects_coverage": partial(plots.effects, effects.query("measure == 'coverage'")),
        "effects_squared_bias": partial(plots.effects, effects.query("measure == 'squared_bias'")),
        "empirical_mse": partial(plots.empirical, empirical, datasets=DATA_SETS),
    }


def picture(name: str) -> str:
    """A figure's panels side by side, or on a phone one under another."""
    return (
        f'<picture><source media="(max-width: 45em)" srcset="{name}_stacked.png">'
        f'<img src="{name}.png" alt="The results described above"></picture>'
    )


def filled(page: str) -> str:
    blocks = prediction_blocks() | effects_blocks()
    blocks |= {f"figure {name}": picture(name) for name in figures()}
    return BLOCK.sub(lambda found: f"{found[1]}\n{blocks[found[2]]}\n\n{found[3]}", page)


def copy_summaries(folder: Path) -> None:
    for study in STUDIES:
        shutil.copy(folder / study / "summary.csv", RESULTS / f"{study}.csv")
    each = pd.read_csv(folder / "effects" / "by_effect.csv")
    each[each["summary"] == "mean"].to_csv(RESULTS / "mean_effects.csv", index=False)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        copy_summaries(Path(sys.argv[1]))
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
    for name, draw in figures().items():
        draw().savefig(FOLDER / f"{name}.png", dpi=110)
        draw(stacked=True).savefig(FOLDER / f"{name}_stacked.png", dpi=130)
