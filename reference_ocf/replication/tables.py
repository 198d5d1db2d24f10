"""The summaries laid out for reading: our figure, its Monte Carlo error and the paper's."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from reference_ocf.replication import effects_study, estimators

LEGEND = "Each cell: ours +- Monte Carlo error (the paper's figure). * marks a miss."


def in_order(values: Iterable[Any]) -> list[Any]:
    """The distinct names of estimators, metrics or measures, in the order of the paper."""
    order = [*estimators.NAMES, *estimators.METRICS, *effects_study.MEASURES]
    return sorted(set(values), key=order.index)


def cell(row: Any) -> str:
    """One cell, such as '0.0351 +- 0.0012 (0.035)'."""
    is_coverage = row.get("measure") == "coverage"
    digits = 3 if is_coverage else 5 if row.get("summary") == "mean" else 4
    text = f"{row['ours']:.{digits}f}"
    if pd.notna(row["mc_error"]):
        text += f" +- {row['mc_error']:.{digits}f}"
    if pd.notna(row["paper"]):
        text += f" ({row['paper']:.{2 if is_coverage else 3}f})"
    return text + ("*" if pd.notna(row["agrees"]) and not row["agrees"] else "")


def by_size(cells: pd.DataFrame, rows: str) -> pd.DataFrame:
    """Cells with the column `rows` down the side and the sample size across."""
    texts = cells.assign(text=cells.apply(cell, axis=1))
    table = texts.pivot(index=rows, columns="n", values="text").loc[in_order(cells[rows])]
    return table.rename(columns="n = {:,}".format).rename_axis(index=None, columns=None).fillna("")


def prediction_blocks(cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        f"{metric.upper()}, Design {design}": by_size(block, "estimator")
        for metric in in_order(cells["metric"])
        for design, block in cells[cells["metric"] == metric].groupby("design")
    }


def effects_blocks(cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        f"{name}, {summary}, Design {design}": by_size(block, "measure")
        for name in in_order(cells["estimator"])
        for (summary, design), block in cells[cells["estimator"] == name].groupby(
            ["summary", "design"]
        )
    }


def empirical_blocks(boxes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    texts = boxes.assign(
        text=[
            f"{mean:.4f}" + (f" +- {error:.4f}" if pd.notna(error) else "")
            for mean, error in zip(boxes["mean"], boxes["std_error"], strict=True)
        ]
    )
    return {
        str(name): block.pivot(index="estimator", columns="metric", values="text")
        .loc[in_order(block["estimator"]), in_order(block["metric"])]
        .rename(columns=str.upper)
        .rename_axis(index=None, columns=None)
        for name, block in texts.groupby("dataset")
    }


def as_text(blocks: dict[str, pd.DataFrame]) -> str:
    """The blocks one under another, with each column flush left."""
    texts = []
    for title, table in blocks.items():
        pad = [f"{{:<{table[column].str.len().max() + 1}}}".format for column in table]
        texts.append(f"{title}\n{table.to_string(formatters=pad, justify='left')}\n")
    return "\n".join(texts)


def counts(summary: pd.DataFrame, column: str) -> str:
    """How much stands behind each cell, as in 'Replications per cell: 20 to 200.'."""
    extremes = sorted({summary[column].min(), summary[column].max()})
    return f"{column.capitalize()} per cell: {' to '.join(map(str, extremes))}."


def agreement(cells: pd.DataFrame) -> str:
    verdicts = cells["agrees"].dropna()
    return f"{verdicts.sum()} of {len(verdicts)} cells are within the margin of the paper's figure."


def convergence(summary: pd.DataFrame, where: list[str], total: str) -> str:
    """Each estimator with fits that did not converge, and how many."""
    failed = summary[(summary["metric"] == "mse") & (summary["not_converged"] > 0)]
    lines = [
        f"  {row['estimator']}, {', '.join(f'{key} {row[key]}' for key in where)}: "
        f"{row['not_converged']} of {row[total]}"
        for _, row in failed.iterrows()
    ]
    if not lines:
        return "Every fit converged."
    return "\n".join(["Fits that did not converge (their scores are included):", *lines])
