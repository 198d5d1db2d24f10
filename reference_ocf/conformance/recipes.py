"""The sizes and corners of a generated case, and how they are chosen. `generator.py` builds it.

Fast code changes its algorithm with size, so its faults need a size and a corner together. A
*recipe* gives one value to each, and each value is chosen without regard to the others.
"""

import math
from collections.abc import Iterator
from typing import Any

from reference_ocf.conformance.case import STAGES, Json
from reference_ocf.conformance.scenarios import SUMMARIES, Dice
from reference_ocf.conformance.stages import GIVEN_TREES, WITH_KINDS
from reference_ocf.split_criterion import CRITERIA

GROWING = ("tree", "forest", "end_to_end")
SPLITTING = ("split", *GROWING)
PREDICTING = ("forest", *GIVEN_TREES, "end_to_end")
WITH_X = STAGES[2:]
HONEST = (*GIVEN_TREES, "end_to_end")
DRAWING_ROWS = ("draws", *GROWING, "weights", "effects")

# For each size: the stages that have it; its value unless one is chosen; and the least of a random
# case, the most of a quick one, and the most of any. `columns` counts those of no corner.
SIZES: dict[str, tuple[tuple[str, ...], int, tuple[int, int, int]]] = {
    "rows": (STAGES, 41, (12, 60, 70_000)),
    "distinct": (WITH_X, 13, (2, 40, 70_000)),
    "nodes": ((*GROWING, *GIVEN_TREES), 15, (3, 60, 20_000)),
    "columns": (("draws", *WITH_X), 2, (1, 3, 330)),
    "classes": (STAGES, 3, (2, 9, 100)),
    "trees": (("draws", *PREDICTING), 3, (1, 4, 4_200)),
    "points": (PREDICTING, 7, (1, 6, 8_300)),
    "levels": (WITH_KINDS, 3, (1, 4, 130)),
}

# For each corner: the stages in which it can matter, and its values. Other stages take the first.
# A value that is listed twice is met beside both values of any corner that has two.
CORNERS: dict[str, tuple[tuple[str, ...], tuple[Any, ...]]] = {
    "values": (WITH_X, ("whole", "offset", "alike", "neighbours", "extreme", "tenths")),
    "signed_zeros": (WITH_X, (False, True, True)),
    "tied_scores": (SPLITTING, (False, True, True)),
    "constant": ((*SPLITTING, "effects"), (False, False, True)),
    "shares": (STAGES[1:], ("even", "even", "absent", "even", "lopsided")),
    "empty_leaves": (HONEST, (False, True, True, True, True)),
    "has_levels": (WITH_KINDS, (False, True)),
    "criterion": (("criterion", *SPLITTING), CRITERIA),
    "alpha": (SPLITTING, (0.2, 0.0, "at a cut", 0.05, 1 / 3)),
    "min_samples_leaf": (SPLITTING, (1, 1, "at a cut", 1, 3)),
    "min_samples_split": (GROWING, (2, 6)),
    "max_depth": (GROWING, (None, None, "reached")),
    "max_features": (("draws", *SPLITTING), ("all", "all", "some", "all", "one")),
    "random_split": (("draws", *GROWING), (0.0, 0.0, 0.4)),
    "max_samples": (DRAWING_ROWS, (1.0, 0.7)),
    "bootstrap": (DRAWING_ROWS, (False, False, True)),
    "honesty": (("weights", "effects", "end_to_end"), (True, True, False)),
    "honesty_fraction": (("draws", *HONEST), (0.5, 0.3, 0.7)),
    "empty_leaf": (HONEST, ("skip", "zero")),
    "summary": (WITH_KINDS, SUMMARIES),
    "bandwidth": (WITH_KINDS, ("wide", "narrow", "wide")),
    "normalize": (WITH_KINDS, (True, False)),
    "discrete": (WITH_KINDS, (None, "some", "none")),
}
USUAL: Json = {"depth": 0, "take": 0} | {name: usual for name, (_, usual, _) in SIZES.items()}
USUAL |= {name: values[0] for name, (_, values) in CORNERS.items()}

# Corners that show only beside certain others. A rule for empty leaves needs some, a faulty cut
# between the zeros must be a candidate's, and one limit on a tree can hide another.
TOGETHER: tuple[Json, ...] = (
    {"honesty": True, "empty_leaves": True, "empty_leaf": "skip"},
    {"honesty": True, "empty_leaves": True, "empty_leaf": "zero"},
    {"honesty": False, "bootstrap": True},
    {"bandwidth": "wide", "values": "offset", "discrete": None},
    {"bandwidth": "narrow", "values": "whole", "discrete": None},
    {"min_samples_leaf": "at a cut", "alpha": 0.0, "max_depth": None},
    {"signed_zeros": True, "max_features": "all", "random_split": 0.0},
    {"tied_scores": True, "max_features": "all", "random_split": 0.0},
)

MOST_MICROSECONDS = 1.5e6  # that plain loops may take for a random case
MOST_BYTES = 2.5e6


def crossed(stage: str, name: str, n: int, shape: Json) -> list[Json]:
    """`n` recipes among which each corner takes its first `n` values, in an order of its own.

    `shape` gives the sizes, and may give a corner other values: one, or a tuple of them.
    """
    choices = {corner: values for corner, (stages, values) in CORNERS.items() if stage in stages}
    choices |= {key: v if isinstance(v, tuple) else (v,) for key, v in shape.items()}
    dice = Dice(f"recipes of {stage} {name} {shape.get('take')}")

    def deal() -> list[Json]:
        dealt = {key: [of[i % len(of)] for i in dice.order(n)] for key, of in choices.items()}
        return [{key: values[i] for key, values in dealt.items()} for i in range(n)]

    def n_met(recipes: list[Json]) -> int:
        return sum(
            any(all(one.get(key, v) == v for key, v in group.items()) for one in recipes)
            for group in TOGETHER
        )

    return [USUAL | recipe for recipe in max((deal() for _ in range(60)), key=n_met)]


def drawn(stage: str, name: str, quick: bool) -> Json:
    """A random recipe. Each size is even on a scale of logarithms.

    Where their product is too much work, sizes are halved at random. One is spared, so that each
    reaches the top of its range.
    """
    dice = Dice(f"recipe of {stage} {name}")
    recipe = USUAL | {key: dice.pick(of) for key, (at, of) in CORNERS.items() if stage in at}
    ranges = {size: ends for size, (stages, _, ends) in SIZES.items() if stage in stages}
    for size, (least, small, large) in ranges.items():
        recipe[size] = int(least * (((small if quick else large) + 1) / least) ** dice.uniform())
    spared = dice.pick(list(ranges))
    lows = {size: least for size, (least, _, _) in ranges.items()} | {spared: recipe[spared]}
    if spared in ("distinct", "nodes", "levels"):
        lows["rows"] = max(lows["rows"], recipe[spared])
        recipe["rows"] = max(recipe["rows"], lows["rows"])
    while any(share > 1 for share in _burdens(stage, recipe)):
        if not (free := [size for size, low in lows.items() if recipe[size] > low]):
            break
        size = dice.pick(free)
        recipe[size] = max(lows[size], recipe[size] // 2)
    return recipe


def _burdens(stage: str, recipe: Json) -> Iterator[float]:
    """Roughly the example program's time and the case's bytes, as shares of what is allowed."""
    size = {name: recipe[name] if stage in SIZES[name][0] else 1 for name in SIZES}
    rows, points, nodes = size["rows"], size["points"], min(size["nodes"], size["rows"])
    columns = size["columns"] + 2 + size["levels"] * recipe["has_levels"]
    classes = size["classes"] if stage in PREDICTING else 1
    trees = classes * size["trees"]
    if stage in ("draws", "criterion"):
        return
    cuts = rows * min(rows, size["distinct"]) * columns * math.log2(2 * nodes)
    growing = trees * (0.1 * cuts + nodes * columns) * (stage in SPLITTING)
    asking = points * (trees * (4 + columns / 4 + rows / nodes / 3) + classes * rows / 3)
    asking *= 3 * columns if stage in WITH_KINDS else 1
    yield (growing + trees * rows * (2 + columns / 4) + asking) / MOST_MICROSECONDS
    numbers = (rows + points) * columns + trees * (4 * nodes + rows / 3)
    per_point = rows if stage == "weights" else 4 * columns if stage in WITH_KINDS else 4
    yield 10 * (numbers + points * classes * per_point) / MOST_BYTES
