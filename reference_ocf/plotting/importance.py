"""Variable importance."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from reference_ocf.plotting.protocols import FittedForest
from reference_ocf.plotting.style import GREY, axes_for, plain

_MOST_BARS = 25


def plot_importance(model: FittedForest, *, ax: Axes | None = None) -> Axes:
    """Draw `feature_importances_` as bars, largest first, for up to 25 covariates."""
    shares = model.feature_importances_
    shown = np.argsort(-shares, kind="stable")[:_MOST_BARS]
    labels = [plain(model.encoding_.covariates[j].name, 30) for j in shown]
    lines = max(label.count("\n") + 1 for label in labels)

    ax = axes_for(ax, 6, 0.9 + len(shown) * (0.15 + 0.15 * lines))
    bars = ax.barh(np.arange(len(shown)), shares[shown], height=0.7, color=GREY)
    ax.bar_label(bars, fmt="{:.1%}", padding=3, fontsize="small")
    ax.set_yticks(np.arange(len(shown)), labels, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.set_xlim(0, 1.15 * (shares.max() or 1))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(1.001, ax.get_xlim()[1])])
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel("Importance: share of what the splits separate")
    if len(shown) < len(shares):
        ax.set_title(f"The first {len(shown)} of {len(shares)} covariates", fontsize="medium")
    return ax
