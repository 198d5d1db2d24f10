"""Figures of a fitted model. Each function draws on `ax`, or on new axes, and returns them."""

from reference_ocf.plotting.effects import plot_effects
from reference_ocf.plotting.style import class_colors

__all__ = ["class_colors", "plot_effects"]
