"""One figure for each study, drawn from its summary.

The panels form a grid with a row for each measure. With `stacked` they form one column.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reference_ocf.replication.tables import in_order

_PAPER: dict[str, Any] = {"marker": "x", "markersize": 6, "linestyle": "none"}
_FAMILY_COLOURS = {"OCF": "#f0a35e", "MRF": "#8fc79a", "ORF": "#8fc79a"}
_PARAMETRIC_COLOUR = "#9dbfe0"
_BOX = {
    "minimum": "whislo",
    "lower_quartile": "q1",
    "median": "med",
    "upper_quartile": "q3",
    "maximum": "whishi",
}


def prediction(cells: pd.DataFrame, stacked: bool = False) -> Figure:
    """Table 4.1 as a picture: a dot for our figure and a cross for the paper's."""
    names, metrics = in_order(cells["estimator"]), in_order(cells["metric"])
    designs, sizes = sorted(set(cells["design"])), sorted(set(cells["n"]))
    figure, axes = _grid(len(metrics), len(designs), 1 + 0.2 * len(names), True, stacked)
    for (metric, design, n), part in cells.groupby(["metric", "design", "n"]):
        panel, colour = axes[metrics.index(metric), designs.index(design)], f"C{sizes.index(n)}"
        heights = [names.index(name) for name in part["estimator"]]
        panel.errorbar(part["ours"], heights, xerr=2 * part["mc_error"], fmt=".", color=colour)
        panel.plot(part["paper"], heights, color=colour, **_PAPER)
        panel.set(title=f"{str(metric).upper()}, Design {design}")
        panel.locator_params(axis="x", nbins=4)
    axes[0, 0].set_yticks(range(len(names)), names)
    axes[0, 0].invert_yaxis()
    _legend(figure, [f"n = {n:,}" for n in sizes])
    return figure


def effects(cells: pd.DataFrame, stacked: bool = False) -> Figure:
    """Table 4.2 as a picture, with mean effects beside those at the mean and the median."""
    cells = cells[cells["measure"].isin(["squared_bias", "variance", "coverage"])]
    measures = in_order(cells["measure"])
    cells = cells.assign(line=cells["estimator"] + ", " + cells["summary"])
    designs, sizes = sorted(set(cells["design"])), sorted(set(cells["n"]))
    lines = sorted(set(cells["line"]), key=lambda line: line.split(", "))
    figure, axes = _grid(len(measures), len(designs), 2.6, "row", stacked)
    for (measure, design, line), part in cells.groupby(["measure", "design", "line"]):
        panel = axes[measures.index(str(measure)), designs.index(design)]
        colour, steps = f"C{lines.index(line)}", [sizes.index(n) for n in part["n"]]
        panel.errorbar(steps, part["ours"], yerr=2 * part["mc_error"], fmt=".-", color=colour)
        panel.plot(steps, part["paper"], color=colour, **_PAPER)
        panel.set_xticks(range(len(sizes)), [f"{n:,}" for n in sizes])
        title = f"{str(measure).replace('_', ' ').capitalize()}, Design {design}"
        panel.set(title=title, xlabel="n")
        if measure == "coverage":
            panel.axhline(0.95, color="grey", linestyle="--", linewidth=1)
    _legend(figure, lines)
    return figure


def empirical(boxes: pd.DataFrame, datasets: Sequence[str], stacked: bool = False) -> Figure:
    """Figure 5.1: the median, quartiles and extremes of each metric over the folds."""
    names, metrics = in_order(boxes["estimator"]), in_order(boxes["metric"])
    datasets = [name for name in datasets if name in set(boxes["dataset"])]
    figure, axes = _grid(len(metrics), len(datasets), 1 + 0.18 * len(names), True, stacked, 2.0)
    for (metric, dataset), part in boxes.groupby(["metric", "dataset"]):
        panel = axes[metrics.index(metric), datasets.index(str(dataset))]
        for row in part.to_dict("records"):
            panel.bxp(
                [{key: row[column] for column, key in _BOX.items()}],
                positions=[names.index(row["estimator"])],
                widths=0.6,
                orientation="horizontal",
                showfliers=False,
                manage_ticks=False,
                patch_artist=True,
                boxprops={
                    "facecolor": _FAMILY_COLOURS.get(row["estimator"][:3], _PARAMETRIC_COLOUR)
                },
                medianprops={"color": "black"},
            )
        panel.set_title(f"{str(metric).upper()}, {dataset}", parse_math=False)
        panel.locator_params(axis="x", nbins=4)
    axes[0, 0].set_yticks(range(len(names)), names)
    axes[0, 0].invert_yaxis()
    return figure


def _grid(
    rows: int, columns: int, height: float, sharey: Any, stacked: bool, width: float = 3.2
) -> tuple[Figure, Any]:
    down, across = (rows * columns, 1) if stacked else (rows, columns)
    size = (4 if stacked else 2 + width * across, height * down + 0.5)
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(down, across, squeeze=False, sharey=sharey).reshape(rows, columns)
    for panel in np.ravel(axes):
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    return figure, axes


def _legend(figure: Figure, labels: list[str]) -> None:
    handles = [Line2D([], [], color=f"C{i}", marker=".", label=t) for i, t in enumerate(labels)]
    handles.append(Line2D([], [], color="black", label="the paper", **_PAPER))
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=min(len(handles), int(figure.get_figwidth() // 2)),
        title="Bars: two Monte Carlo errors each way",
        frameon=False,
    )
