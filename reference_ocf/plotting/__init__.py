"""Figures of a fitted model. Each function draws on `ax`, or on new axes, and returns them."""

from reference_ocf.plotting.criterion import plot_criterion
from reference_ocf.plotting.effect_intervals import plot_effects
from reference_ocf.plotting.importance import plot_importance
from reference_ocf.plotting.probabilities import plot_probabilities
from reference_ocf.plotting.style import class_colors
from reference_ocf.plotting.tree import plot_tree
from reference_ocf.plotting.weights import plot_weights

__all__ = [
    "class_colors",
    "plot_criterion",
    "plot_effects",
    "plot_importance",
    "plot_probabilities",
    "plot_tree",
    "plot_weights",
]
