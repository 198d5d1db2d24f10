"""Class probabilities along one covariate."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reference_ocf.arrays import FloatArray
from reference_ocf.data.encoding import Covariate
from reference_ocf.engine import prediction, settings
from reference_ocf.engine.blind_spots import rare_values
from reference_ocf.engine.contrasts import kind_of, places, typical_point
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.forest import normalize
from reference_ocf.inference import confidence_interval
from reference_ocf.plotting.lookup import class_positions, encode_point, name_axis
from reference_ocf.plotting.protocols import FittedForest
from reference_ocf.plotting.style import add_legend, add_notes, axes_for, class_colors, class_marker

_GRID_SIZE = 100


def plot_probabilities(
    model: FittedForest,
    covariate: str | int,
    *,
    group: Any = None,
    at: Any = None,
    level: float | None = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw each class's probability as one covariate moves and the others stay fixed.

    Parameters
    ----------
    covariate
        Its name or position.
    group
        The label of a class, or a list of them. By default all; a few are easier to read.
    at
        The point where the others stay: a row of X, or a dict. By default their mean, and the
        commonest level of an unordered one.
    level
        Of the pointwise confidence intervals, which an adaptive model lacks. None hides them.
    """
    ensemble, encoding = model._fitted(), model.encoding_
    moved, X = encoding.find(covariate), ensemble.sample.X
    shown = class_positions(group, model.classes_)
    is_continuous = kind_of(moved, X) == "continuous"
    point = typical_point(encoding, X) if at is None else encode_point(encoding, at)
    grid = _grid(moved, X, is_continuous)
    points = point.repeat(len(grid), axis=0)
    points[:, moved.columns] = grid
    estimate, low, high = _estimates(ensemble, points, level)

    ax = axes_for(ax)
    x, colors = places(moved, points), class_colors(len(model.classes_))
    handles = []
    for rank, m in enumerate(shown):
        color = colors[m]
        style: dict[str, Any] = {"color": color, "marker": class_marker(m), "markersize": 4.5}
        if is_continuous:
            tint = 0.2 if len(shown) <= 3 else 0.08
            ax.fill_between(x, low[:, m], high[:, m], color=color, alpha=tint, lw=0)
            handles += ax.plot(x, estimate[:, m], markevery=(2 * m % 20, 20), **style)
        else:
            gap = np.diff(x).min() if len(x) > 1 else 1
            beside = x + gap * min(0.06, 0.5 / len(shown)) * (rank - (len(shown) - 1) / 2)
            ax.vlines(beside, low[:, m], high[:, m], color=color, alpha=0.55, lw=1.2)
            line = "none" if moved.kind == "unordered" else "solid"
            handles += ax.plot(beside, estimate[:, m], linestyle=line, **style)

    add_legend(ax, handles, model.classes_[shown])
    if not is_continuous and not moved.levels:
        ax.set_xticks(x)
    name_axis(ax.xaxis, moved)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Probability")
    if level is not None and ensemble.sample.is_honest:
        ax.set_ylabel(f"Probability, with {100 * level:g}% interval")
    others = "their mean" if at is None else "the given point"
    ax.set_title(f"Other covariates at {others}" if len(encoding.names) > 1 else "", size="medium")
    grown = ensemble.sample.settings
    if grown and (rare := rare_values(moved, X, grown.tree.alpha)):
        caution = "Trees seldom split these off, so the figure may hide a real difference."
        add_notes(ax, [f"Too rare for alpha={grown.tree.alpha:g}: {rare}. {caution}"])
    return ax


def _grid(covariate: Covariate, X: FloatArray, is_continuous: bool) -> FloatArray:
    """The values that the covariate's columns pass through."""
    if covariate.levels:
        return covariate.patterns
    x = X[:, covariate.first_column]
    return (np.linspace(x.min(), x.max(), _GRID_SIZE) if is_continuous else np.unique(x))[:, None]


def _estimates(
    ensemble: Ensemble, points: FloatArray, level: float | None
) -> tuple[FloatArray, ...]:
    """Probabilities and their intervals' ends, as in `predict_interval`, also between levels."""
    checked_level = 0.95 if level is None else settings.between("level", level, "(0, 1)")
    if level is not None and ensemble.sample.is_honest:
        estimate, std_error = prediction.probabilities_with_errors(ensemble, points)
    else:
        estimate = prediction.probabilities(ensemble, points)
        std_error = np.full_like(estimate, np.nan)
    estimate = normalize(estimate, ensemble.class_shares)
    return estimate, *np.clip(confidence_interval(estimate, std_error, checked_level), 0, 1)
