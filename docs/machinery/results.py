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
PAGES = [DOCS / "replication.md", *sorted(FOLDER.glob("*.md"))]
STUDIES = ("prediction", "effects", "empirical")
DATA_SETS = ["vlbw", "mammography", "support", "nhanes", "wines"]
HEADINGS = {"term": "Covariate", "group": "Class", "std_dev": "Spread", "std_error": "Std. error"}
HEADINGS |= {name: name.capitalize() for name in ("design", "truth", "bias", "coverage")}
PLOTTED_EFFECTS = "estimator == 'OCF_H' and measure in ['squared_bias', 'variance', 'coverage']"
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


def by_design(cells: pd.DataFrame, rows: str) -> str:
    """A table for each design, which keeps them narrow enough for a phone."""
    parts = cells.groupby("design")
    return "\n\n".join(f"**Design {design}**\n\n{spread(part, [rows])}" for design, part in parts)


def from_to(values: pd.Series, form: str = "{:.2f}") -> str:
    return f"{form.format(values.min())} to {form.format(values.max())}"


def with_text(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    """Cells with their text, and with the names in `column` in the paper's order."""
    place = {name: i for i, name in enumerate(tables.in_order(cells[column]))}
    cells = cells.assign(text=cells.apply(tables.cell, axis=1), place=cells[column].map(place))
    return cells.sort_values(["design", "place", "n"])


def misses(cells: pd.DataFrame, names: list[str]) -> str:
    missed = cells[~cells["agrees"].fillna(True)]
    verdict = tables.agreement(cells)
    if missed.empty:
        return verdict
    table = missed[[*names, "design", "n"]].assign(cell=missed["text"])
    return f"{verdict} These are not:\n\n{markdown(table.rename(columns=str.capitalize))}"


def prediction_blocks() -> dict[str, str]:
    cells = with_text(read("prediction"), "estimator")
    printed, mse = cells[cells["paper"].notna()], cells[cells["metric"] == "mse"]
    forests = mse[mse["estimator"].str.match("OCF|MRF")].query("n == 2000")
    in_full = cells[cells.groupby("estimator")["n"].transform("nunique") > 1]
    errors = mse.pivot(index=["design", "n"], columns="estimator", values="ours")
    excess = errors.div(errors["OCF_H"], axis=0) - 1
    settings = {"Our defaults": "OCF_H_default", 'Ours with `"weighted"`': "OCF_H_weighted"}
    ranges = [(name, from_to(excess[key], "{:.0%}")) for name, key in settings.items()]
    return {
        "excess": markdown(pd.DataFrame(ranges, columns=["Settings", "Extra error"])),
        "prediction verdict": misses(printed, ["metric", "estimator"]),
        "prediction convergence": tables.convergence(cells, ["design", "n"], "replications"),
        "settings": spread(forests, ["estimator"], "design", "Design {}"),
        **{
            f"prediction {metric}": by_design(part, "estimator")
            for metric, part in in_full.groupby("metric")
        },
    }


def coverage_ranges(cells: pd.DataFrame) -> str:
    """With our defaults, the lowest and the highest coverage among the three designs."""
    cells = cells.query("estimator == 'OCF_H_default'")
    cells = cells.assign(effect=cells["summary"].map({"at_mean": "At the mean", "mean": "Mean"}))
    ranges = cells.groupby(["effect", "n"])["ours"].agg(from_to)
    return spread(ranges.reset_index(name="text"), ["effect"])


def effects_blocks() -> dict[str, str]:
    cells = with_text(read("effects"), "measure")
    printed = cells[cells["paper"].notna()]
    rounding = cells.query("estimator == 'OCF_H' and measure == 'squared_bias_rounded'")
    keys = ["estimator", "summary", "design", "n"]
    wide = cells.pivot(index=keys, columns="measure", values="ours").reset_index()
    ratios = wide.assign(text=(wide["estimated_variance"] / wide["variance"]).map("{:.2f}".format))
    means = cells.query("summary == 'mean'")
    each = read("mean_effects").query("estimator == 'OCF_H_default'")
    worst = each.loc[each.groupby(["design", "n"])["coverage"].idxmin()].drop(columns=keys[:2])
    worst = worst.round(3).rename(columns=HEADINGS)
    defaults = cells.query("estimator == 'OCF_H_default' and measure == 'coverage'")
    return {
        "coverage ranges": coverage_ranges(cells.query("measure == 'coverage'")),
        "effects verdict": misses(printed, ["summary", "measure"]),
        **{
            f"effects {measure}": spread(part.sort_values("summary", kind="stable"), keys[1:3])
            for measure, part in printed.groupby("measure")
        },
        "rounding": spread(rounding, ["design"]),
        "ratios": spread(ratios.query("estimator == 'OCF_H'"), keys[1:3]),
        **{
            f"mean {measure}": spread(part, ["design", "estimator"])
            for measure, part in means.groupby("measure")
        },
        "worst": markdown(worst.astype(object)),
        "defaults": spread(defaults.query("summary == 'at_mean'"), ["design"]),
    }


def empirical_blocks() -> dict[str, str]:
    boxes = read("empirical")
    names = tables.in_order(boxes["estimator"])
    blocks = {}
    for metric, part in boxes.groupby("metric"):
        part = part.assign(text=part["mean"].map("{:.3f}".format))
        part.loc[part["not_converged"] > 0, "text"] += part["not_converged"].map(" [{}]".format)
        table = part.pivot(index="estimator", columns="dataset", values="text").loc[
            names, DATA_SETS
        ]
        blocks[f"empirical {metric}"] = markdown(table.rename_axis("Estimator").reset_index())
    return blocks


def figures() -> dict[str, Callable[..., Figure]]:
    """For each measure of each study, a function that draws its figure."""
    studies = {
        "prediction": (plots.prediction, read("prediction").dropna(subset="paper"), "metric"),
        "effects": (plots.effects, read("effects").query(PLOTTED_EFFECTS), "measure"),
        "empirical": (partial(plots.empirical, datasets=DATA_SETS), read("empirical"), "metric"),
    }
    return {
        f"{study}_{measure}": partial(plot, part)
        for study, (plot, cells, column) in studies.items()
        for measure, part in cells.groupby(column)
    }


def picture(name: str) -> str:
    """A figure's panels side by side, or on a phone one under another."""
    return (
        f'<picture><source media="(max-width: 45em)" srcset="{name}_stacked.png">'
        f'<img src="{name}.png" alt="A plot of the tables in this section"></picture>'
    )


def filled(page: str) -> str:
    blocks = prediction_blocks() | effects_blocks() | empirical_blocks()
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
