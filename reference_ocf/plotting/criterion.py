"""The splitting rule along one covariate."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reference_ocf.data.sample_checks import read_data
from reference_ocf.engine import settings
from reference_ocf.plotting.lookup import class_positions, name_axis
from reference_ocf.plotting.style import add_legend, axes_for, class_colors, class_marker
from reference_ocf.split_criterion import CRITERIA, Criterion
from reference_ocf.tree import TreeSettings, allowed_splits, best_split


def plot_criterion(
    x: Any,
    y: Any,
    *,
    group: Any = None,
    criterion: Criterion = "paper",
    alpha: float = 0.2,
    ax: Axes | None = None,
) -> Axes:
    """Draw the score (3.6) of every allowed split of one node, and mark the best.

    Parameters
    ----------
    x, y : (n_rows,)
        One covariate and the outcome, for the rows in the node.
    group
        The label of a class, or a list of them. By default there is a line for each class.
    criterion, alpha
        As in `OrderedCorrelationForest`.
    """
    rule = TreeSettings(
        criterion=settings.one_of("criterion", criterion, CRITERIA),
        alpha=settings.between("alpha", alpha, "[0, 0.5]"),
    )
    if np.ndim(x) == 1:
        name = getattr(x, "name", None)
        y = y if isinstance(x, pd.Series) else getattr(y, "array", y)  # no index to compare with
        x = pd.Series(x).to_frame("x" if name is None else name)
    encoding, X, classes, codes = read_data(x, y)
    if X.shape[1] != 1:
        raise ValueError(
            "x must be one column of numbers or ordered levels. "
            "For an unordered covariate, pass one level, as in x == 'south'."
        )
    shown = class_positions(group, classes)
    splits = [best_split(X, codes, m, [0], rule) for m in shown]
    if splits[0] is None:
        raise ValueError(
            f"No split of {encoding.names[0]!r} leaves a share alpha={alpha:g} of the rows on each "
            "side. Lower alpha, or choose a covariate that varies more."
        )

    ax = axes_for(ax)
    colors, handles = class_colors(len(classes)), []
    for m, best in zip(shown, splits, strict=True):
        assert best is not None, "which splits are allowed does not depend on the class"
        thresholds, scores = allowed_splits(X[:, 0], codes, m, rule)
        ax.plot(thresholds, scores, ".-" if len(scores) <= 30 else "-", color=colors[m])
        handles += ax.plot(
            best.threshold,
            best.score,
            class_marker(m),
            color=colors[m],
            ms=9,
            mec="black",
            zorder=3,
        )
    add_legend(ax, handles, classes[shown], title="Best split for")
    name_axis(ax.xaxis, encoding.find(0))
    ax.set_xlabel(f"Threshold on {ax.get_xlabel()}")
    ax.set_ylabel("Score of the split (lower is better)")
    ax.set_title(f'Splitting rule "{criterion}", alpha = {alpha:g}', fontsize="medium")
    return ax
