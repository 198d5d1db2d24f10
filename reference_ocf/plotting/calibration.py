"""Predicted probabilities against observed shares."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.plotting.style import (
    GREY,
    add_legend,
    add_notes,
    axes_for,
    class_colors,
    class_marker,
)

MOST_BINS, LEAST_PER_BIN = 12, 50


def plot_calibration(
    probabilities: Mapping[str, FloatArray],
    observed: IntArray,
    remarks: Sequence[str] = (),
    ax: Axes | None = None,
) -> Axes:
    """Sort each model's probabilities into bins of equal size, and draw how many came true.

    A model whose line is steeper than the diagonal is too timid, and a flatter one too bold.
    """
    ax = axes_for(ax, 7.0, 4.8)
    handles, top = [], 0.0
    for place, color in enumerate(class_colors(len(probabilities))):
        p = [*probabilities.values()][place]
        came_true = (observed[:, None] == np.arange(p.shape[1])).ravel()
        n_bins = int(np.clip(p.size // LEAST_PER_BIN, 2, MOST_BINS))
        bins = np.array_split(np.argsort(p, axis=None, kind="stable"), n_bins)
        x, y = np.array([(p.ravel()[one].mean(), came_true[one].mean()) for one in bins]).T
        handles += ax.plot(x, y, color=color, marker=class_marker(place), markersize=4.5)
        top = max(top, x.max(), y.max())
    handles.append(ax.axline((0, 0), slope=1, color=GREY, linewidth=0.8, linestyle="--", zorder=1))
    add_legend(ax, handles, [*probabilities, "perfect"])
    ax.set(xlim=(0, 1.05 * top), ylim=(0, 1.05 * top), ylabel="Share that came true")
    ax.set_xlabel("Predicted probability, over all rows and classes")
    add_notes(ax, remarks)
    ax.set_title("Calibration on held-out rows (not from the paper)", fontsize="medium")
    return ax
