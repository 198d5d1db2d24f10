"""Marginal effects with their intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reference_ocf.export.footnotes import (
    bracketed,
    footnote_lines,
    sentences,
    with_marks,
)
from reference_ocf.export.layout import each_effect, effect_numbers, gathered
from reference_ocf.plotting.protocols import Effects
from reference_ocf.plotting.style import (
    GREY,
    NOTE_LINE,
    PALE,
    add_legend,
    add_notes,
    axes_for,
    class_colors,
    class_marker,
    note_lines,
    plain,
)

MOST_PANELS = 30
_WIDTH = 7.5  # inches


def plot_effects(effects: Effects, ax: Axes | None = None) -> Axes:
    """Draw each marginal effect as one dot per class, with its confidence interval.

    Effects for each row (`summary="each"`) are drawn as their median and their middle 80%.
    All covariates share one scale; the effect of a continuous one is per unit of it.
    A letter at a dot or a name points to a caution below the axes.
    """
    table, footnotes = with_marks(_dots(effects))
    notes = _notes(effects, footnotes)
    n_lines = len(note_lines(notes, 0.75 * _WIDTH))
    ax = axes_for(ax, _WIDTH, 1.2 + _height(table) + NOTE_LINE * n_lines)
    add_legend(ax, _draw(table, ax), table["group"].unique())
    ax.set_title(plain(effects.title, 50), fontsize="medium")
    ax.set_xlabel(_axis_label(effects))
    add_notes(ax, notes)
    return ax


def effect_panels(effects: Effects) -> Figure:
    """`plot_effects` with a panel and a scale for each covariate, since their units differ.

    Only the first `MOST_PANELS` covariates are drawn.
    """
    dots = _dots(effects)
    table, footnotes = with_marks(dots[dots["term"].isin(dots["term"].unique()[:MOST_PANELS])])
    footer = note_lines(panel_notes(effects) + _notes(effects, footnotes), _WIDTH - 0.3)
    panels = [rows for _, rows in table.groupby("term", sort=False, observed=True)]
    heights = [_height(rows) for rows in panels]
    height = 1 + sum(heights) + 0.3 * len(panels) + NOTE_LINE * len(footer)
    figure = Figure(figsize=(_WIDTH, height), layout="constrained")
    axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for rows, ax in zip(panels, axes, strict=True):
        handles = _draw(rows, axes_for(ax))
        reach = max(map(abs, ax.get_xlim()))
        ax.set_xlim(-reach, reach)  # so that zero lines up from panel to panel
        ax.ticklabel_format(axis="x", scilimits=(-4, 4))
    add_legend(figure, handles, table["group"].unique())
    axes[0].set_title(plain(effects.title, 50), fontsize="medium")
    axes[-1].set_xlabel(_axis_label(effects))
    if footer:
        figure.supxlabel("\n".join(footer), x=0.02, ha="left", size="x-small")
    return figure


def panel_notes(effects: Effects) -> list[str]:
    """A note of what `effect_panels` leaves out, if anything."""
    if (n := effects.table["term"].nunique()) <= MOST_PANELS:
        return []
    return [f"The figure shows only the first {MOST_PANELS} of {n} covariates. The table has all."]


def _notes(effects: Effects, footnotes: dict[str, str]) -> list[str]:
    notes = [*effects.general_notes, *footnote_lines(footnotes)]
    if footnotes and effects.summary == "each":
        notes.append("A caution holds for at least one of the rows behind its dot.")
    return notes


def _dots(effects: Effects) -> pd.DataFrame:
    """One row for each dot, with the ends of its line in `conf_low` and `conf_high`."""
    if effects.summary != "each":
        return gathered(gathered(effects.shown, "term", "contrast"), "term")
    groups = effects.shown.groupby(["term", "contrast", "group"], sort=False, observed=True)
    estimates = groups["estimate"]
    table = pd.DataFrame(
        {
            "estimate": estimates.median(),
            "conf_low": estimates.quantile(0.1),
            "conf_high": estimates.quantile(0.9),
        }
    )
    if "caution" in effects.table:
        table["caution"] = groups["caution"].agg(lambda rows: "\n".join(sentences(rows)))
    # A discrete covariate's step differs from row to row, which scatters its contrasts.
    return gathered(table.reset_index(), "term")


def _height(table: pd.DataFrame) -> float:
    """Inches that leave room for every dot and every name."""
    labels = _labels(table)
    lines = max(label.count("\n") + 1 for label in labels)
    return len(labels) * max(0.15 + 0.1 * table["group"].nunique(), 0.2 + 0.16 * lines)


def _labels(table: pd.DataFrame) -> list[str]:
    labels = []
    for first in (rows.iloc[0] for rows in each_effect(table)):
        name = plain(first["term"], 26) + bracketed(first["name_mark"], " ")
        subgroup = [plain(first["subgroup"], 26)] if "subgroup" in first else []
        labels.append("\n".join([name, plain(f"({first['contrast']})", 26), *subgroup]))
    return labels


def _draw(table: pd.DataFrame, ax: Axes) -> list[Line2D]:
    """Draw a band for each effect, top to bottom. Returns the dots of each class."""
    band = effect_numbers(table).to_numpy()
    in_class, classes = pd.factorize(table["group"])
    height = band + 0.8 * ((in_class + 0.5) / len(classes) - 0.5)

    handles = []
    for m, color in enumerate(class_colors(len(classes))):
        rows, y = table[in_class == m], height[in_class == m]
        ax.hlines(y, rows["conf_low"], rows["conf_high"], color=color, linewidth=1.5)
        handles += ax.plot(rows["estimate"], y, class_marker(m), color=color, markersize=4.5)
    ends = table[["estimate", "conf_high"]].max(axis=1)
    for mark, end, place in zip(table["number_mark"], ends, height, strict=True):
        if mark:
            ax.text(end, place, bracketed(mark, "  "), va="center", fontsize="x-small")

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


def _axis_label(effects: Effects) -> str:
    if effects.summary == "each":
        return "Change in probability: median and middle 80% of rows"
    if effects.table["conf_low"].isna().all():
        return "Change in probability"
    return f"Change in {effects.quantity}, with {100 * effects.level:g}% interval"
