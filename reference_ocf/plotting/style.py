"""What the figures have in common: colours, plain labels, axes and legends."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

GREY = "#6b6b6b"
PALE = "#f2f2f2"
NOTE_LINE = 0.125  # inches that a line of notes takes
_NOTE_CHARACTER = 0.056  # inches, on average
_MARKERS = "osD^vPX"


def class_colors(n: int) -> list[str]:
    """Colours for `n` ordered classes, from dark to light.

    They come from viridis, so their order survives colour blindness and printing in grey.

    >>> class_colors(2)[0]
    '#440154'
    """
    lightest = 0.9 if n > 3 else 0.75  # pure yellow is hard to see on white
    return [to_hex(colormaps["viridis"](place)) for place in np.linspace(0, lightest, n)]


def class_marker(m: int) -> str:
    """A shape for class m, to tell apart neighbours whose colours are close."""
    return _MARKERS[m % len(_MARKERS)]


def plain(text: object, width: int = 60, max_lines: int = 3) -> str:
    r"""A user's text in a few short lines, and safe from being read as mathematics.

    >>> print(plain("from $5 to $9", width=8))
    from \$5
    to \$9
    """
    lines = textwrap.wrap(str(text), width, max_lines=max_lines, placeholder="…")
    return "\n".join(lines).replace("$", r"\$")


def axes_for(ax: Axes | None, width: float = 7.0, height: float = 4.0) -> Axes:
    """The caller's axes, or new ones in a figure of this many inches."""
    if ax is None:
        import matplotlib.pyplot as plt  # slow, and it picks a backend

        ax = plt.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def note_lines(notes: Iterable[str], inches: float) -> list[str]:
    """Whole notes, broken into lines for a space this wide."""
    width = max(20, int(inches / _NOTE_CHARACTER))
    return [plain(line, width) for note in notes for line in textwrap.wrap(note, width)]


def add_notes(ax: Axes, notes: Iterable[str]) -> None:
    """Small print below the axes and their labels."""
    if text := "\n".join(note_lines(notes, ax.bbox.width / ax.figure.dpi)):
        corner: Any = ax.yaxis.get_tightbbox, ax.xaxis.label
        ax.annotate(text, (0, 0), (0, -8), corner, "offset points", va="top", size="x-small")


def add_legend(
    owner: Axes | Figure, handles: Sequence[Artist], labels: Iterable[object], title: str = ""
) -> None:
    """A legend on the right, outside the axes, where it hides no data."""
    is_figure = isinstance(owner, Figure)
    # Labels are set afterwards because matplotlib drops those that start with an underscore.
    legend = owner.legend(
        handles,
        ["label"] * len(handles),
        title=title,
        loc="outside right upper" if is_figure else "upper left",
        bbox_to_anchor=None if is_figure else (1.01, 1),
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        alignment="left",
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(plain(label, 22))
