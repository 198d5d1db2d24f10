"""Rewrite the tables and figures of docs/replication.md from the summaries in docs/results/.

    python docs/machinery/results.py [FOLDER]

With a FOLDER that holds the studies prediction/, effects/ and empirical/, their summaries are
copied first. A table stands in the page between `<!-- NAME -->` and `<!-- end -->`.
"""

import re
import shutil
import sys
from pathlib import Path

import pandas as pd

from reference_ocf.replication import plots, tables

DOCS = Path(__file__).parents[1]
PAGE, RESULTS = DOCS / "replication.md", DOCS / "results"
STUDIES = ("prediction", "effects", "empirical")
DATA_SETS = ["vlbw", "mammography", "support", "nhanes", "wines"]
HEADINGS = {"term": "Covariate", "group": "Class", "std_dev": "Spread", "std_error": "Std. error"}
HEADINGS |= {name: name.capitalize() for name in ("design", "truth", "bias", "coverage")}
BLOCK = re.compile(r"(<!-- (?!end)([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv", dtype={"agrees": "boolean"})


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table), ["---"] * table.shape[1], *table.fillna("").to_numpy().tolist()]
    text = "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
    return text.replace(" +- ", "&nbsp;±&nbsp;").replace("*", r"\*")


def spread(
    cells: pd.DataFrame, rows: list[str], across: str = "n", heading: str = "n = {:,}"
) -> str:
    """The column `text`, with `rows` down the side in the order in which they come."""
    table = cells.pivot_table("text", rows, across, aggfunc="first", sort=False)
    table = table.rename(columns=heading.format).reset_index()
    return markdown(table.rename(columns={name: name.capitalize() for name in rows}))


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
    return {
        "prediction verdict": misses(printed, ["metric", "estimator"]),
        "prediction convergence": tables.convergence(cells, ["design", "n"], "replications"),
        "settings": spread(forests, ["estimator"], "design", "Design {}"),
        **{
            f"prediction {metric}": spread(part, ["design", "estimator"])
            for metric, part in in_full.groupby("metric")
        },
    }


def effects_blocks() -> dict[str, str]:
    cells = with_text(read("effects"), "measure")
    printed = cells[cells["paper"].notna()]
    rounding = cells.query("estimator == 'OCF_H' and measure == 'squared_bias_rounded'")
    keys = ["estimator", "summary", "design", "n"]
    wide = cells.pivot(index=keys, columns="measure", values="ours").reset_index()
    ratios = wide.assign(text=(wide["estimated_variance"] / wide["variance"]).map("{:.2f}".format))
    means = cells.query("summary == 'mean' and measure != 'estimated_variance'")
    means = means.sort_values("estimator", kind="stable")
    each = read("mean_effects").query("estimator == 'OCF_H_default'")
    worst = each.loc[each.groupby(["design", "n"])["coverage"].idxmin()].drop(columns=keys[:2])
    worst = worst.round(3).rename(columns=HEADINGS)
    defaults = cells.query("estimator == 'OCF_H_default' and summary == 'at_mean'")
    return {
        "effects verdict": misses(printed, ["summary", "measure"]),
        **{
            f"effects {summary}": spread(part, ["design", "measure"])
            for summary, part in printed.groupby("summary")
        },
        "rounding": spread(rounding, ["design"]),
        "ratios": spread(ratios.query("estimator == 'OCF_H'"), keys[1:3]),
        "mean effects": spread(means, ["estimator", "design", "measure"]),
        "worst": markdown(worst.astype(object)),
        "defaults": spread(defaults.query("measure == 'coverage'"), ["design"]),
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


def filled(page: str) -> str:
    blocks = prediction_blocks() | effects_blocks() | empirical_blocks()
    return BLOCK.sub(lambda found: f"{found[1]}\n{blocks[found[2]]}\n\n{found[3]}", page)


def copy_summaries(folder: Path) -> None:
    for study in STUDIES:
        shutil.copy(folder / study / "summary.csv", RESULTS / f"{study}.csv")
    each = pd.read_csv(folder / "effects" / "by_effect.csv")
    each[each["summary"] == "mean"].to_csv(RESULTS / "mean_effects.csv", index=False)


def draw() -> None:
    figures = {
        "prediction": plots.prediction(read("prediction").dropna(subset="paper")),
        "effects": plots.effects(read("effects").query("estimator == 'OCF_H'")),
        "empirical": plots.empirical(read("empirical"), DATA_SETS),
    }
    for name, figure in figures.items():
        figure.savefig(RESULTS / f"{name}.png", dpi=90)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        copy_summaries(Path(sys.argv[1]))
    PAGE.write_text(filled(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    draw()
