"""Made-up samples with their settings, in the form of an `end_to_end` request.

Values are whole multiples of 1/64, so their sums are exact and no order of adding them can move
a mean across a threshold.
"""

import math
import random
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.conformance.case import Json

T = TypeVar("T")

DEFAULTS: Json = {
    "n_estimators": 3,
    "criterion": "paper",
    "honesty": True,
    "honesty_fraction": 0.5,
    "max_samples": 0.8,
    "bootstrap": False,
    "max_features": 2,
    "random_split": 0.0,
    "alpha": 0.2,
    "min_samples_leaf": 1,
    "min_samples_split": 4,
    "max_depth": None,
    "empty_leaf": "skip",
    "summary": "at_mean",
    "bandwidth": 0.4,
    "normalize": True,
    "discrete": None,
}
SUMMARIES = ("at_mean", "at_median", "mean", "median", "each")

# The sorts of column that take few values. `_column` makes the others.
VALUES: dict[str, Sequence[float]] = {
    "constant": [3],
    "binary": [0, 1],
    "pair": [0.25, 2.5],
    "halves": [0, 0.5, 1, 1.5],
    "gaps": [-1, 2, 5, 9],
    "ten": range(10),
    "eleven": range(11),
    "ordered": range(4),
    "ordered-12": range(12),
    "unordered-1": range(1),
    "unordered-2": range(2),
    "unordered-3": range(3),
    "unordered-4": range(4),
}


class Dice:
    """Draws that rest only on `random.random`, whose stream Python promises never to change."""

    def __init__(self, name: str) -> None:
        self.uniform = random.Random(name).random

    def whole(self, least: int, most: int) -> int:
        return least + int(self.uniform() * (most - least + 1))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.whole(0, len(choices) - 1)]

    def uniforms(self, n: int) -> FloatArray:
        return np.fromiter(iter(self.uniform, None), np.float64, n)

    def order(self, n: int) -> IntArray:
        """The numbers below `n`, shuffled."""
        return np.argsort(self.uniforms(n), kind="stable")


def scenario(
    name: str,
    n_rows: int = 48,
    sorts: Sequence[str] = ("smooth", "smooth", "gaps"),
    class_sizes: Sequence[int] = (1, 1, 1),
    n_effect_points: int = 0,
    n_points: int = 6,
    **settings: Any,
) -> Json:
    """A sample that depends on `name` alone, with classes in the proportions of `class_sizes`."""
    dice = Dice(name)
    columns: list[list[float]] = []
    for sort in sorts:
        columns.append(_column(dice, sort, n_rows, columns))
    X = [list(row) for row in zip(*columns, strict=True)]
    kinds = [sort.split("-")[0] if "ordered" in sort else "number" for sort in sorts]
    sample = {
        "X": X,
        "y": _outcome(dice, columns, class_sizes),
        "n_classes": len(class_sizes),
        "seed": str(dice.whole(0, 2**32 - 1) << 32 | dice.whole(0, 2**32 - 1)),
        "points": _points(dice, X, kinds, n_points),
        "kinds": kinds,
        "effect_points": _points(dice, X, kinds, n_effect_points) or None,
    }
    return sample | DEFAULTS | settings


def _column(dice: Dice, sort: str, n_rows: int, earlier: list[list[float]]) -> list[float]:
    if sort == "smooth":
        return [dice.whole(-128, 128) / 64 for _ in range(n_rows)]
    if sort in ("copy", "mirror"):  # every split on it ties with one on the first column
        return [x if sort == "copy" else 1 - x for x in earlier[0]]
    if sort == "skewed":
        return [dice.whole(1, 3) if dice.uniform() < 0.05 else 0 for _ in range(n_rows)]
    values = VALUES[sort]
    return [*values, *(dice.pick(values) for _ in range(n_rows - len(values)))]


def _outcome(dice: Dice, columns: list[list[float]], class_sizes: Sequence[int]) -> list[int]:
    """Classes by the rank of a noisy sum of the columns."""
    spans = [max(column) - min(column) or 1 for column in columns]
    scaled = [[x / span for x in column] for column, span in zip(columns, spans, strict=True)]
    latent = [math.fsum(row) + 1.5 * dice.uniform() for row in zip(*scaled, strict=True)]
    labels = [m for m, size in enumerate(class_sizes) for _ in range(size)]
    ranked = sorted(latent)
    return [labels[bisect_left(ranked, value) * len(labels) // len(latent)] for value in latent]


def _points(dice: Dice, X: list[list[float]], kinds: list[str], n: int) -> list[list[float]]:
    """Points halfway between two rows, which is where thresholds lie, and two far outside."""
    points = []
    for i in range(n):
        one, other, shift = dice.pick(X), dice.pick(X), {1: 20, 3: -20}.get(i, 0)
        triples = zip(one, other, kinds, strict=True)
        points.append([(a + b) / 2 + shift if kind == "number" else a for a, b, kind in triples])
    return points
