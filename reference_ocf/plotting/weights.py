"""The weights that a forest gives to the rows around a point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from reference_ocf.arrays import FloatArray
from reference_ocf.data.encoding import Covariate
from reference_ocf.engine import prediction
from reference_ocf.engine.contrasts import kind_of, places
from reference_ocf.plotting.lookup import class_position, encode_point, name_axis
from reference_ocf.plotting.protocols import FittedForest
from reference_ocf.plotting.style import GREY, add_legend, axes_for, class_colors, plain

_POINT_COLOR = "#d55e00"


def plot_weights(
    model: FittedForest,
    point: Any,
    *,
    group: Any = None,
    covariates: str | int | Sequence[str | int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the weight (3.11, 3.12) that each estimation row has in one prediction.

    The weights of the rows in the class add up to its probability, before normalising. Rows are
    spread a little around each value of a discrete covariate, so that they do not hide each other.

    Parameters
    ----------
    point
        A row of X, a dict or a list.
    group
        The label of the class. By default the lowest.
    covariates
        With two, a circle's area shows the weight; with one, its height. By default the two most
        important ones.
    """
    ensemble, encoding = model._fitted(), model.encoding_
    m = class_position(group, model.classes_)
    if covariates is None:
        shown = [
            encoding.covariates[j] for j in sorted(np.argsort(-model.feature_importances_)[:2])
        ]
    elif len(shown := encoding.select(covariates)) not in (1, 2):
        raise ValueError(f"covariates must name one or two covariates, not {len(shown)}.")
    w = encode_point(encoding, point)
    weights = prediction.weights(ensemble, w)[m, 0]
    in_class = ensemble.forests[m].in_class
    X = ensemble.sample.X[ensemble.sample.estimation_rows]

    ax = axes_for(ax, 7, 4.5)
    x = _spread(shown[0], X, seed=0)
    name_axis(ax.xaxis, shown[0])
    if len(shown) == 2:
        y, area = _spread(shown[1], X, seed=1), 220 * weights / (weights.max() or 1)
        name_axis(ax.yaxis, shown[1])
        at = places(shown[0], w), places(shown[1], w)
        mark = ax.plot(*at, "*", color=_POINT_COLOR, markersize=14, mec="white", zorder=4)[0]
    else:
        y, area = weights, np.full(len(weights), 18.0)
        ax.set_ylabel("Weight")
        mark = ax.axvline(places(shown[0], w)[0], color=_POINT_COLOR, linestyle="dashed", lw=1.2)

    color, has_weight = class_colors(len(model.classes_))[m], weights > 0
    ax.scatter(x[~has_weight], y[~has_weight], s=5, marker="x", color="#c4c4c4", linewidths=0.5)
    for rows, face in (has_weight & ~in_class, "none"), (has_weight & in_class, color):
        ax.scatter(x[rows], y[rows], area[rows], fc=face, ec=GREY, linewidths=0.6, alpha=0.85)
    keys = [
        Line2D([], [], linestyle="none", marker="o", mfc=color, mec=GREY),
        Line2D([], [], linestyle="none", marker="o", mfc="none", mec=GREY),
        Line2D([], [], linestyle="none", marker="x", color="#c4c4c4", markersize=4),
    ]
    labels = ["the point", "in the class", "in other classes", "no weight"]
    add_legend(ax, [mark, *keys], labels, title="Area = weight" if len(shown) == 2 else "")
    title = (
        f"Class {model.classes_[m]}: the weights of its rows sum to {weights[in_class].sum():.3f}"
    )
    ax.set_title(plain(title, 55), fontsize="medium")
    return ax


def _spread(covariate: Covariate, X: FloatArray, seed: int) -> FloatArray:
    """The rows' places on an axis, jittered unless the covariate is continuous."""
    x = places(covariate, X)
    if kind_of(covariate, X) in ("continuous", "constant"):
        return x
    gap = np.diff(np.unique(x)).min()
    return np.asarray(x + gap * np.random.default_rng(seed).uniform(-0.25, 0.25, len(x)))
