"""MkDocs hook: the figure of each page in docs/method/, drawn from that page's first example.

`<!-- figure TEXT -->` marks its place. The text is for those who cannot see it.
"""

import io
import re
from contextlib import redirect_stdout
from types import SimpleNamespace

import live
import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from reference_ocf.forest import forest_prediction, tree_predictions
from reference_ocf.honesty import honest_forest
from reference_ocf.inference import confidence_interval
from reference_ocf.randomness import tree_key
from reference_ocf.routing import Trees
from reference_ocf.tree import TreeSettings, grow_tree
from reference_ocf.weights import share_out

BLUE, ORANGE, GREY, INK = "#0072b2", "#d55e00", "#6b7486", "#1c2541"  # as in the explorers
LINE = np.linspace(1, 6, 1001)
STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "",  # the same file in every build
}


def split_criterion(ax: Axes, example: SimpleNamespace) -> None:
    p, children = np.linspace(0, 1, 101), np.array([0.25, 0.75])
    ax.plot(p, p * (1 - p), color=GREY)
    ax.plot(0.5, 0.25, "o", color=INK, label="parent")
    ax.plot(children, children * (1 - children), "o--", color=ORANGE, label="children")
    ax.set(xlabel="$p$, the share of class 2", ylabel="$p(1 - p)$", xticks=np.arange(5) / 4)


def tree(ax: Axes, example: SimpleNamespace) -> None:
    first, second = example.tree.threshold[[0, 2]]
    ax.plot([first, first, first, 6.5], [-0.4, 1.4, second, second], color=BLUE)
    for m, marker, colour in (1, "s", GREY), (2, "o", ORANGE):
        ax.plot(*example.X[example.y == m].T, marker, color=colour, label=f"class {m}")
    ax.plot(*example.point, "+", color=INK, markersize=12, label="point")
    for corner in (0.6, 1.2), (2.6, 1.2), (2.6, 0.3):
        ax.text(*corner, f"node {example.tree.leaf_of(np.array(corner))}", color=BLUE)
    ax.set(xlabel="$w_1$", ylabel="$w_2$", xlim=(0.5, 6.5), ylim=(-0.4, 1.4), yticks=[0, 0.5, 1])


def forest_line(ax: Axes, example: SimpleNamespace) -> np.ndarray:
    prediction = forest_prediction(example.forest, example.forest.leaves_of(LINE[:, None]))
    ax.plot(LINE, prediction, color=INK, label="forest")
    ax.set(xlabel="$w$", ylabel="probability of class 2")
    return prediction


def forest(ax: Axes, example: SimpleNamespace) -> None:
    one, two = tree_predictions(example.forest, example.forest.leaves_of(LINE[:, None]))
    ax.plot(LINE, one, "--", color=BLUE, label="first tree")
    ax.plot(LINE, two, ":", color=ORANGE, label="second tree")
    forest_line(ax, example)


def honesty(ax: Axes, example: SimpleNamespace) -> None:
    rng, gaps = np.random.default_rng(0), np.empty((500, 2))
    settings = TreeSettings("weighted", max_depth=1)
    for gap in gaps:
        X, y = rng.random((2, 100, 1)), rng.integers(1, 3, (2, 100))  # training, then honest rows
        trees = Trees.of([grow_tree(X[0], y[0], 2, settings, tree_key(0, 1, 0))])
        for half in 0, 1:
            filled = honest_forest(trees, X[half], y[half] == 2)
            gap[half] = filled.leaf_prediction[2] - filled.leaf_prediction[1]
    for half, label, colour in (0, "adaptive", ORANGE), (1, "honest", BLUE):
        ax.hist(gaps[:, half], np.linspace(-0.5, 0.5, 21), color=colour, alpha=0.6, label=label)
    ax.set(xlabel="right leaf's prediction less the left's", ylabel="samples")


def weights(ax: Axes, example: SimpleNamespace) -> None:
    leaves = example.forest.leaves_of(np.array([[4.0]]))
    one, two = (share_out(example.forest, leaf, 1 / 2) for leaf in leaves)
    ax.bar(example.X[:, 0], one, color=BLUE, label="from the first tree")
    ax.bar(example.X[:, 0], two, bottom=one, color=ORANGE, label="from the second")
    ax.set(xlabel="row", ylabel="weight at $w = 4$", yticks=[0, 0.125, 0.25])


def marginal_effects(ax: Axes, example: SimpleNamespace) -> None:
    ends = np.interp([3, 5], LINE, forest_line(ax, example))
    ax.plot([3, 5], ends, "o--", color=ORANGE, label="from $w^-$ to $w^+$")


def inference(ax: Axes, example: SimpleNamespace) -> None:
    rows, (terms,) = example.X[:, 0], example.alpha * example.forest.in_class
    ax.vlines(rows, terms.mean(), terms, color=GREY)
    ax.plot(rows, terms, "o", color=ORANGE, label="terms")
    ax.axhline(terms.mean(), color=INK, linestyle=":", label="their mean")
    ax.set(xlabel="row", ylabel="weight times outcome", yticks=[0, 0.125, 0.25])


def whole(ax: Axes, example: SimpleNamespace) -> None:
    def truth(point: np.ndarray) -> np.ndarray:
        return np.diff(1 / (1 + np.exp(point @ [1, 0.5] - np.array([-np.inf, -1, 1, np.inf]))))

    step, classes = example.step, np.arange(3)
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.vlines(classes, *confidence_interval(example.effect, example.variance**0.5), color=BLUE)
    ax.plot(classes, example.effect, "o", color=BLUE, label="estimate")
    slopes = (truth(step.upper) - truth(step.lower)) / step.width
    ax.plot(classes + 0.08, slopes, "x", color=ORANGE, label="truth")
    ax.set(xlabel="class", ylabel="effect at the mean", xticks=classes, xlim=(-0.5, 2.5))


FIGURES = [split_criterion, tree, forest, honesty, weights, marginal_effects, inference, whole]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for draw in FIGURES:
        place, variables = f"method/{draw.__name__.replace('_', '-')}", {}
        page = files.get_file_from_path(f"{place}.md").content_string
        with redirect_stdout(io.StringIO()), rc_context(STYLE):
            exec(live.EXAMPLE.search(page)["code"], variables)
            figure = Figure((5, 2.7), layout="constrained")
            draw(figure.subplots(), SimpleNamespace(**variables))
            figure.legend(loc="outside upper center", ncols=3)
            figure.savefig(picture := io.BytesIO(), format="svg", metadata={"Date": None})
        files.append(File.generated(config, f"{place}.svg", content=picture.getvalue()))
    return files


def on_page_markdown(markdown: str, page: Page, **kwargs: object) -> str:
    if not page.file.src_uri.startswith("method/"):  # results.py has such a mark of its own
        return markdown
    return re.sub(r"<!-- figure (.+) -->", rf"![\1]({page.file.name}.svg){{ .figure }}", markdown)
