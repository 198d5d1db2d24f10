"""The top of one tree."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from reference_ocf.data.encoding import Encoding
from reference_ocf.engine import settings
from reference_ocf.plotting.lookup import class_position
from reference_ocf.plotting.protocols import FittedForest
from reference_ocf.plotting.style import GREY, axes_for, class_colors, plain
from reference_ocf.tree import LEAF, Tree


def plot_tree(
    model: FittedForest,
    *,
    group: Any = None,
    tree: int = 0,
    max_depth: int | None = 3,
    ax: Axes | None = None,
) -> Axes:
    """Draw one tree of one class's forest.

    Each box counts the rows that fill the leaves: those in the class, and all. A leaf also shows
    their ratio, the tree's prediction (3.7). A dashed box has further splits that are not drawn.

    Parameters
    ----------
    group
        The label of the class. By default the lowest.
    tree
        Which of its trees, from 0.
    max_depth
        How many levels of splits to draw; None for all.
    """
    forests = model._fitted().forests
    m = class_position(group, model.classes_)
    trees = forests[m].trees
    if settings.whole("tree", tree, 0) >= len(trees):
        raise ValueError(f"tree must be from 0 to {len(trees) - 1}, not {tree}.")
    if max_depth is not None:
        settings.whole("max_depth", max_depth, 0, ", or None")
    nodes = trees[tree]
    size = trees.node_totals(forests[m].leaf_size)[trees.roots[tree] :]
    count = trees.node_totals(forests[m].leaf_count)[trees.roots[tree] :]
    place = _layout(nodes, max_depth)
    width, depth = (max(coordinates) + 1 for coordinates in zip(*place.values(), strict=True))

    ax = axes_for(ax, max(5, 1.1 * width), 0.7 + 1.05 * depth)
    shade = LinearSegmentedColormap.from_list("", ["white", class_colors(len(forests))[m]])
    for node, (x, y) in place.items():
        share = count[node] / max(size[node], 1)
        lines = [f"{count[node]} of {size[node]}"]
        box = {"boxstyle": "round,pad=0.4", "fc": shade(0.5 * share), "ec": GREY, "lw": 0.8}
        if nodes.left[node] == LEAF:
            lines = [f"p = {share:.2f}" if size[node] else "empty", *lines]
        elif nodes.left[node] not in place:
            lines, box = ["…", *lines], {**box, "linestyle": "dashed"}
        else:
            question = _question(model.encoding_, nodes.feature[node], nodes.threshold[node])
            lines = [question, *lines]
            for child, answer in (nodes.left[node], "yes"), (nodes.right[node], "no"):
                _draw_branch(ax, place[node], place[child], answer if node == 0 else "")
        ax.text(x, y, "\n".join(lines), ha="center", va="center", fontsize=8.5, bbox=box)

    ax.set(xlim=(-0.6, width - 0.4), ylim=(depth - 0.6, -0.5))
    ax.set_axis_off()
    rows = "honest rows" if model._fitted().sample.is_honest else "its own rows"
    title = f"Class {model.classes_[m]}, tree {tree}, filled with {rows}"
    ax.set_title(plain(title, int(11 * max(5, width))), fontsize="medium")
    return ax


def _layout(tree: Tree, max_depth: int | None) -> dict[int, tuple[float, int]]:
    """The (x, depth) of each node drawn: end nodes side by side, parents above the middle."""
    place: dict[int, tuple[float, int]] = {}
    n_ends = 0

    def visit(node: int, depth: int) -> float:
        nonlocal n_ends
        if tree.left[node] == LEAF or depth == max_depth:
            x, n_ends = float(n_ends), n_ends + 1
        else:
            x = (visit(tree.left[node], depth + 1) + visit(tree.right[node], depth + 1)) / 2
        place[int(node)] = x, depth
        return x

    visit(0, 0)
    return place


def _question(encoding: Encoding, column: int, threshold: float) -> str:
    """What holds for the rows that go left, in the user's own names and levels."""
    covariate = next(one for one in encoding if column in one.columns)
    levels = covariate.levels
    if covariate.kind == "ordered" and 0 <= threshold < len(levels):
        condition = f"≤ {levels[math.floor(threshold)]}"
    elif covariate.kind == "unordered" and len(levels) > 2:
        condition = f"≠ {levels[column - covariate.first_column]}"
    elif covariate.kind == "unordered":
        condition = f"= {levels[0]}"
    else:
        condition = f"≤ {threshold:.6g}" if abs(threshold) >= 10 else f"≤ {threshold:.3g}"
    separator = " " if len(covariate.name + condition) < 20 else "\n"
    return plain(covariate.name, 22, max_lines=2) + separator + plain(condition, 24, max_lines=2)


def _draw_branch(ax: Axes, top: tuple[float, int], end: tuple[float, int], answer: str) -> None:
    ax.plot(*zip(top, end, strict=True), color=GREY, linewidth=0.8)
    if answer:
        middle = (top[0] + end[0]) / 2, (top[1] + end[1]) / 2
        backing = {"fc": "white", "ec": "none", "pad": 1}
        ax.text(*middle, answer, ha="center", va="center", fontsize=8.5, color=GREY, bbox=backing)
