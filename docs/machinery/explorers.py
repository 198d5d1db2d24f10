"""MkDocs hook: the numbers behind the pages in docs/explorers/.

The package computes every state that a reader can reach. They are served as a script that sets
`DATA`, since a page opened from disk may not fetch a file. The pages' own scripts only show them.
"""

import json
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import rare_level
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from reference_ocf import OrderedCorrelationForest, inference, split_criterion, weights
from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.split_criterion import CRITERIA
from reference_ocf.tree import LEAF, Tree, TreeSettings, allowed_splits, best_split

CLASSES = np.array([int(digit) for digit in "111211212213212232132332323133"])  # at x = 1, 2, ...
ALPHAS = [step / 20 for step in range(11)]

GRID = [step / 20 for step in range(1, 20)]
TREE_COUNTS = [1, 2, 3, 5, 10, 20, 50, 200]
OUTLINED = 10  # trees whose leaves are drawn


def cut() -> dict[str, Any]:
    """One node of 30 rows: both children at every cut, and each setting's allowed and best cuts."""
    x = np.arange(1.0, len(CLASSES) + 1)

    def child(y: IntArray, m: int) -> dict[str, float]:
        return {
            "rows": len(y),
            "mean": split_criterion.node_mean(y, m),
            "meanBelow": split_criterion.node_mean(y, m - 1),
            "mse": split_criterion.node_mse(y, m),
            "mseBelow": split_criterion.node_mse(y, m - 1),
            "ec": split_criterion.node_error_correlation(y, m),
            **{reading: split_criterion.node_criterion(y, m, reading) for reading in CRITERIA},
        }

    def at_cut(n_left: int, m: int) -> dict[str, Any]:
        left, right = CLASSES[:n_left], CLASSES[n_left:]
        scores = {one: split_criterion.split_score(left, right, m, one) for one in CRITERIA}
        return {"at": n_left + 0.5, "left": child(left, m), "right": child(right, m), **scores}

    def choice(m: int, settings: TreeSettings) -> dict[str, Any]:
        best = best_split(x[:, None], CLASSES, m, [0], settings)
        return {"allowed": allowed_splits(x, CLASSES, m, settings)[0], "best": best.threshold}

    return {
        "classes": CLASSES,
        "cuts": {m: [at_cut(n_left, m) for n_left in range(1, len(x))] for m in (1, 2, 3)},
        "choices": {
            f"{m} {reading} {alpha:g}": choice(m, TreeSettings(reading, alpha))
            for m, reading, alpha in product((1, 2, 3), CRITERIA, ALPHAS)
        },
    }


def chance_of_top_class(points: FloatArray) -> FloatArray:
    """The truth of the second explorer: it rises toward the upper right of the square."""
    return 1 / (1 + np.exp(6 - 8 * points[:, 0] - 4 * points[:, 1]))


def square_sample(n_rows: int = 160) -> tuple[FloatArray, IntArray]:
    """Rows spread over the unit square. Those outside the top class, 3, are evenly in 1 and 2."""
    rng = np.random.default_rng(0)
    X = rng.random((n_rows, 2))
    return X, np.where(rng.random(n_rows) < chance_of_top_class(X), 3, rng.integers(1, 3, n_rows))


def leaf_boxes(tree: Tree, node: int = 0, box: tuple[float, ...] = (0, 0, 1, 1)) -> dict[int, Any]:
    """Each leaf's rectangle in the unit square: its lower left corner, then its upper right."""
    if tree.left[node] == LEAF:
        return {node: box}
    below, above = list(box), list(box)
    below[2 + tree.feature[node]] = above[tree.feature[node]] = tree.threshold[node]
    return leaf_boxes(tree, int(tree.left[node]), below) | leaf_boxes(
        tree, int(tree.right[node]), above
    )


def forest_at(points: FloatArray, honesty: bool) -> dict[str, Any]:
    """The top class's leaves, weights, estimates and intervals, as trees are added."""
    X, y = square_sample()
    steps = []
    for n_trees in TREE_COUNTS:  # with one seed, a larger forest begins with the smaller one
        model = OrderedCorrelationForest(n_trees, honesty=honesty, random_state=0).fit(X, y)
        forest, rows = model.ensemble_.forests[-1], model.estimation_rows_
        alpha = weights.forest_weights(forest, forest.leaves_of(points))
        estimate = weights.weighted_prediction(alpha, forest.in_class)
        step = {
            "rows": [rows[one > 0] for one in alpha],
            "weights": [one[one > 0].round(4) for one in alpha],
            "estimate": estimate,
        }
        if honesty:
            std_error = np.sqrt(inference.probability_variance(alpha, forest.in_class))
            low, high = np.clip(inference.confidence_interval(estimate, std_error), 0, 1)
            step |= {"stdError": std_error, "low": low, "high": high}
        steps.append(step)
    return {
        "fills": rows,
        "steps": steps,
        "boxes": [leaf_boxes(forest.trees[b]) for b in range(OUTLINED)],
        "leaves": model.apply(points)[-1, :, :OUTLINED],
    }


def point() -> dict[str, Any]:
    """A sample with two covariates, and both kinds of forest at every point of a grid."""
    X, y = square_sample()
    points = np.array(list(product(GRID, GRID)))
    return {
        "X": X,
        "inClass": y == 3,
        "grid": GRID,
        "treeCounts": TREE_COUNTS,
        "truth": chance_of_top_class(points),
        "honest": forest_at(points, honesty=True),
        "adaptive": forest_at(points, honesty=False),
    }


def intervals() -> dict[str, Any]:
    """The stored intervals of each scenario, and which of them hold the truth."""
    table, truth = pd.read_csv(rare_level.STORED), rare_level.true_effect()
    table["hit"] = (table["conf_low"] <= truth) & (truth <= table["conf_high"])
    results = {
        f"{n} {percent} {summary}": {
            "intervals": part[["conf_low", "conf_high", "hit"]].to_numpy(float),
            "hits": part["hit"].sum(),
            "average": part["estimate"].mean(),
            "cautions": part["has_caution"].sum(),
        }
        for (n, percent, summary), part in table.groupby(["n", "percent", "summary"])
    }
    sizes, percents = rare_level.SIZES, rare_level.PERCENTS
    return {"truth": truth, "sizes": sizes, "percents": percents, "results": results}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, numbers in {"cut": cut, "weights": point, "intervals": intervals}.items():
        data = json.dumps(numbers(), default=lambda array: array.tolist(), separators=",:")
        script = f"const DATA = {data};"
        files.append(File.generated(config, f"explorers/{name}-data.js", content=script))
    return files
