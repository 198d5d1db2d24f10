"""Inputs of large cases that chance would not give. Each function makes one stage's `input`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reference_ocf.conformance.case import Json
from reference_ocf.conformance.corners import DRAWS, SPLIT, digit_sample, stump
from reference_ocf.conformance.scenarios import Dice
from reference_ocf.data.tree_format import FIELDS
from reference_ocf.marginal_effects import sample_mean, step_reach
from reference_ocf.tree import LEAF

Counts = Sequence[Sequence[int]]  # for x = 0, 1, ..., the number of rows in each class

OFFSET = 90_000_000
EFFECT_OF_A_NUMBER: Json = {"kinds": ["number"], "bandwidth": 0.3, "normalize": False}


def draws(**changes: Any) -> Json:
    """The usual draws, with some changes."""
    return DRAWS | changes


def counted_split(counts: Counts, times: int = 1, criterion: str = "paper") -> Json:
    """A node with `times` as many rows as `counts` lists, in mixed order."""
    rows = [(x, m) for x, sizes in enumerate(counts) for m, n in enumerate(sizes) for _ in range(n)]
    dice = Dice("mixed order")
    rows = sorted(rows, key=lambda _: dice.uniform()) * times
    return (
        {"X": [[x] for x, _ in rows], "y": [m for _, m in rows]} | SPLIT | {"criterion": criterion}
    )


def counted_children(counts: Counts, times: int = 1, criterion: str = "paper") -> Json:
    """The children of that node, when it is cut after x = 0."""
    node = counted_split(counts, times, criterion)
    rows = list(zip(node["X"], node["y"], strict=True))
    left, right = [m for (x,), m in rows if x == 0], [m for (x,), m in rows if x > 0]
    return {"criterion": criterion, "m": node["m"], "left": left, "right": right}


def edge_of_the_slack(criterion: str) -> Json:
    """Three cuts, each a little better than the one before. The second is the first that ties.

    Half the rows are in the class, and the cuts lie 1, 3 and 5 rows past the middle. The first
    score is 1.2 slacks above the third, and the second 0.8 slacks.
    """
    quarter = 1170 if criterion == "paper" else 750
    counts = [(quarter, quarter + 1), (1, 1), (1, 1), (quarter - 2, quarter - 3)]
    return counted_split(counts, criterion=criterion)


def split_of_runs(*lengths: int) -> Json:
    """Runs of rows along one covariate, in the classes 0, 1, 0, ... by turns."""
    return digit_sample("".join(str(i % 2) * n for i, n in enumerate(lengths))) | SPLIT


def equal_candidates(n_columns: int) -> Json:
    """Copies of one column, drawn in an order that starts in the middle."""
    node = counted_split([(5, 2), (3, 3), (1, 6)], times=200)
    drawn = [(n_columns // 2 + j) % n_columns for j in range(n_columns)]
    return node | {"X": [row * n_columns for row in node["X"]], "candidates": drawn}


def signed_zeros() -> Json:
    """A cut between -0.0 and 0.0 would divide the classes cleanly, but the two are equal."""
    return digit_sample("000111", [-1, -0.0, -0.0, 0.0, 0.0, 2]) | SPLIT


def _honest_model(classes: str, x: Sequence[float], trees: list[Json]) -> Json:
    """Two classes with the same trees, and every row honest."""
    rows = {"honest_rows": list(range(len(x))), "subsamples": None, "empty_leaf": "skip"}
    return digit_sample(classes, x) | {"n_classes": 2, "trees": [trees, trees]} | rows


def wide_tree(n_leaves: int) -> Json:
    """A balanced tree with a leaf for each of x = OFFSET + 0, 1, ..., and rows in a few leaves."""
    nodes: list[Any] = []

    def grow(low: int, high: int) -> int:
        node, middle = len(nodes), (low + high) // 2
        nodes.append((LEAF, LEAF, LEAF, 0))
        if low < high:
            nodes[node] = grow(low, middle), grow(middle + 1, high), 0, OFFSET + middle
        return node

    grow(0, n_leaves - 1)
    tree = dict(zip(FIELDS, map(list, zip(*nodes, strict=True)), strict=True))
    last = range(n_leaves - 12, n_leaves)
    x = [*last, *(value - 2**16 for value in last), *(value - 2**15 for value in last)]
    model = _honest_model("011" * 4 + "001" * 8, [OFFSET + value for value in x], [tree])
    return model | {"trees": [[stump(OFFSET + 2**15)], [tree]], "points": model["X"]}


def beside_thresholds() -> Json:
    """Honest rows and points on thresholds, and on the doubles next to them."""
    thresholds = [-1e40, -0.3, 1e-50, 0.1, 1 / 3, 0.5, 1.7e9 + 0.5]
    x = [v for t in thresholds for v in (_before(t), t, math.nextafter(t, math.inf))]
    model = _honest_model("000" * 2 + "001" * 3 + "111" * 2, x, [*map(stump, thresholds)])
    return model | {"points": model["X"]}


def steps_onto_thresholds() -> Json:
    """Effects whose steps all end on a threshold, and just above another.

    The mean and the squares of these values are exact, so only `x + reach` can go astray.
    """
    x, points = [i / 8 for i in range(-16, 16)], [i / 30 for i in range(-8, 9)]
    reach = step_reach(np.array(x), EFFECT_OF_A_NUMBER["bandwidth"])
    ends = [point + side * reach for point in points for side in (-1, 1)]
    trees = [stump(threshold) for end in ends for threshold in (_before(end), end)]
    options = {"summary": "each", "discrete": None, "effect_points": [[w] for w in points]}
    return _honest_model("0" * 16 + "1" * 16, x, trees) | EFFECT_OF_A_NUMBER | options


def long_mean(n_points: int) -> Json:
    """An effect at the mean of many points. Any other last digit of it gives another step."""
    dice = Dice("long mean")
    points = [dice.whole(1, 999) / 10 for _ in range(n_points)]
    mean = sample_mean(np.array(points))
    x = [mean - 1, mean, math.nextafter(mean, math.inf), mean + 1]
    model = _honest_model("00110111", x * 2, [stump(mean - 0.5), stump(mean), stump(mean + 0.5)])
    options = {"summary": "at_mean", "discrete": [0], "effect_points": [[w] for w in points]}
    return model | EFFECT_OF_A_NUMBER | options


def two_middles(n_points: int, summary: str) -> Json:
    """A median of an even number of points. Each of the two middle ones alone gives another."""
    trees = [stump(threshold) for threshold in (0.5, 1.5, 2.5)]
    model = _honest_model("000000001111", sorted([0, 1, 2, 3] * 3), trees)
    points = [[2 * (i % 2)] for i in Dice("two middles").order(n_points).tolist()]
    options = {"summary": summary, "discrete": [0], "effect_points": points}
    return model | EFFECT_OF_A_NUMBER | options


def _before(value: float) -> float:
    return math.nextafter(value, -math.inf)
