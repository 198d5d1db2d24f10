"""Marginal effects with their intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reference_ocf.plotting.style import (
    GREY,
    PALE,
    add_legend,
    axes_for,
    class_colors,
    class_marker,
    plain,
)

if TYPE_CHECKING:
    from reference_ocf.results import MarginalEffects


def plot_effects(effects: MarginalEffects, ax: Axes | None = None) -> Axes:
    """Draw each marginal effect as one dot per class, with its confidence interval.

    Effects for each row (`summary="each"`) are drawn as their median and their middle 80%.
    All covariates share one scale; the effect of a continuous one is per unit of it.
    """
    table = _dots(effects)
    ax = axes_for(ax, 7.5, 1.2 + _height(table))
    add_legend(ax, _draw(table, ax), table["group"].unique())
    ax.set_title(plain(effects.title), fontsize="medium")
    ax.set_xlabel(_axis_label(effects))
    return ax


def effect_panels(effects: MarginalEffects) -> Figure:
    """`plot_effects` with a panel and a scale for each covariate, since their units differ."""
    table = _dots(effects)
    panels = [rows for _, rows in table.groupby("term", sort=False, observed=True)]
    heights = [_height(rows) for rows in panels]
    figure = Figure(figsize=(7.5, 1 + sum(heights) + 0.3 * len(panels)), layout="constrained")
    axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for rows, ax in zip(panels, axes, strict=True):
        handles = _draw(rows, axes_for(ax))
        reach = max(map(abs, ax.get_xlim()))
        ax.set_xlim(-reach, reach)  # so that zero lines up from panel to panel
        ax.ticklabel_format(axis="x", scilimits=(-4, 4))
    add_legend(figure, handles, table["group"].unique())
    axes[0].set_title(plain(effects.title), fontsize="medium")
    axes[-1].set_xlabel(_axis_label(effects))
    return figure


def _dots(effects: MarginalEffects) -> pd.DataFrame:
    """One row for each dot, with the ends of its line in `conf_low` and `conf_high`."""
    if effects.summary != "each":
        return effects.table
    groups = effects.table.groupby(["term", "contrast", "group"], sort=False, observed=True)
    estimates = groups["estimate"]
    table = pd.DataFrame(
        {
            "estimate": estimates.median(),
            "conf_low": estimates.quantile(0.1),
            "conf_high": estimates.quantile(0.9),
            "std_error": np.nan,
        }
    ).reset_index()
    # A discrete covariate's step differs from row to row, which scatters its contrasts.
    return table.iloc[np.argsort(pd.factorize(table["term"])[0], kind="stable")]


def _height(table: pd.DataFrame) -> float:
    """Inches that leave room for every dot and every name."""
    labels = _labels(table)
    lines = max(label.count("\n") + 1 for label in labels)
    return len(labels) * max(0.15 + 0.1 * table["group"].nunique(), 0.2 + 0.16 * lines)


def _labels(table: pd.DataFrame) -> list[str]:
    names = table[["term", "contrast"]].drop_duplicates().itertuples(index=False)
    return [f"{plain(term, 26)}\n{plain(f'({contrast})', 26)}" for term, contrast in names]


def _draw(table: pd.DataFrame, ax: Axes) -> list[Line2D]:
    """Draw a band for each effect, top to bottom. Returns the dots of each class."""
    band = table.groupby(["term", "contrast"], sort=False, observed=True).ngroup().to_numpy()
    in_class, classes = pd.factorize(table["group"])
    height = band + 0.8 * ((in_class + 0.5) / len(classes) - 0.5)

    handles = []
    for m, color in enumerate(class_colors(len(classes))):
        rows, y = table[in_class == m], height[in_class == m]
        ax.hlines(y, rows["conf_low"], rows["conf_high"], color=color, linewidth=1.5)
        handles += ax.plot(rows["estimate"], y, class_marker(m), color=color, markersize=4.5)
        if (bare := (rows["std_error"] == 0).to_numpy()).any():
            x = rows["estimate"][bare]
            ax.plot(x, y[bare], class_marker(m), color=color, markerfacecolor="w", markersize=4.5)

    labels = _labels(table)
    for place in range(len(labels)):
        if place % 2:
            ax.axhspan(place - 0.5, place + 0.5, color=PALE, linewidth=0, zorder=0)
        if table["estimate"][band == place].isna().all():
            ax.text(0, place, " undefined", color=GREY, va="center", fontsize="small")
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
    ax.set_yticks(np.arange(len(labels)), labels, fontsize="small")
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labelsize="small")
    ax.locator_params(axis="x", nbins=6)
    return handles


def _axis_label(effects: MarginalEffects) -> str:
    if effects.summary == "each":
        return "Change in probability: median and middle 80% of rows"
    if effects.table["conf_low"].isna().all():
        return "Change in probability"
    label = f"Change in probability, with {100 * effects.level:g}% interval"
    if (effects.table["std_error"] == 0).any():
        label += "\nHollow: a standard error of 0, which is no sign of certainty"
    return label
