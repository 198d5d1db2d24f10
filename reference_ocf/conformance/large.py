"""The large cases: every corner at each large size, and some inputs that chance would not give."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

from reference_ocf.conformance import extremes
from reference_ocf.conformance.case import Case, Json
from reference_ocf.conformance.generator import generated
from reference_ocf.conformance.recipes import crossed
from reference_ocf.conformance.scenarios import scenario
from reference_ocf.conformance.stages import answered, case_of
from reference_ocf.split_criterion import CRITERIA

GROWING = "tree forest end_to_end"
GIVEN = "prediction weights variance effects"
FORESTS = f"forest {GIVEN} end_to_end"
WITH_X = f"split tree {FORESTS}"


def shape(*parts: Json, **changes: Any) -> Json:
    """The parts of a recipe in one, where the later ones win."""
    return {key: value for part in (*parts, changes) for key, value in part.items()}


PAIR = shape(classes=2, trees=2)
SINGLE = shape(classes=2, trees=1)
NARROW = shape(PAIR, columns=1)
TINY = shape(classes=2, columns=1, rows=29, nodes=5, max_samples=(0.7, 0.8), points=3)
DISTINCT = shape(SINGLE, columns=1, values=("whole", "offset", "neighbours"), honesty_fraction=0.9)
BUSHY = shape(SINGLE, distinct=301, honesty_fraction=0.1, max_samples=1.0, points=5)
LEVELS = shape(NARROW, levels=71, has_levels=True, rows=211, nodes=199)

# Here each character of a row costs 67 kB. Values with an offset are alike in single precision too.
TALL = shape(NARROW, rows=66_601, distinct=11, points=3, honesty_fraction=0.01, constant=False)
TALL |= shape(max_samples=(1.0, 0.99))
TERSE = shape(TALL, values=("offset", "whole", "whole", "whole", "whole"), has_levels=False)
TALL_MODEL = shape(TERSE, signed_zeros=(True, False, False, False), max_samples=0.02)
TALL_TREES = shape(distinct=17, nodes=25, trees=1)

UNCHECKED = shape(SINGLE, columns=4, nodes=10**6, shares="even", points=40, honesty_fraction=0.9)
UNCHECKED |= shape(min_samples_leaf=1, min_samples_split=2, max_depth=None, alpha=0.1)
UNCHECKED |= shape(max_features="all", random_split=0.0, max_samples=1.0)
FULL = shape(UNCHECKED, alpha=(0.1, 0.05, 0.15), min_samples_split=(2, 2, 3), distinct=19)
FULL |= shape(max_depth=(None, None, 24), max_features=("all", "all", "some"))
FULL |= shape(random_split=(0.0, 0.0, 0.02), max_samples=(1.0, 0.99))
DEEP = shape(UNCHECKED, NARROW, criterion="paper", alpha=0.0, has_levels=False, empty_leaves=False)
STACKED = shape(signed_zeros=True, values="offset", bootstrap=True, max_depth=26)

# For each name: its stages, how many cases each gets, and their shape for `crossed`. Effects get
# five, one for each summary. Most sizes lie a little above a power of two, and are odd.
# fmt: off
SHAPES: dict[str, list[tuple[str, int, Json]]] = {
    "rows-past-6-bits": [("split tree", 12, shape(rows=101, distinct=(13, 101, 31), nodes=99))],
    "rows-past-8-bits": [
        (f"draws criterion {WITH_X}", 6, shape(rows=541, distinct=(9, 37), points=3))],
    "hundreds-of-values": [
        ("split", 12, shape(rows=(301, 1101), distinct=291)),
        (GROWING, 6, shape(SINGLE, rows=601, distinct=291, nodes=63))],
    "thousands-of-values": [
        ("split tree", 3, shape(DISTINCT, rows=4201, distinct=4201, nodes=7, max_samples=1.0)),
        ("forest end_to_end", 3, shape(DISTINCT, rows=1301, distinct=1201, nodes=31)),
        ("prediction weights variance", 3, shape(BUSHY, columns=1, rows=2203, distinct=2203,
                                                 points=3)),
        ("effects", 5, shape(BUSHY, columns=1, rows=2203, distinct=1099, nodes=401, points=41))],
    "rows-past-12-bits": [
        ("draws criterion split tree", 6, shape(rows=4301, columns=1, max_samples=(1.0, 0.97)))],
    "rows-past-16-bits": [
        ("draws", 3, shape(TALL, honesty_fraction=(0.1, 0.99, 0.1), max_samples=(0.02, 0.3))),
        ("criterion split tree", 3, shape(TALL, TALL_TREES, classes=3)),
        ("forest", 3, shape(TERSE, TALL_TREES, max_samples=(0.16, 0.07))),
        ("end_to_end", 3, shape(TERSE, TALL_TREES)),
        ("prediction variance", 2, shape(TALL_MODEL, empty_leaves=True)),
        ("weights", 3, shape(TALL_MODEL, points=1, nodes=21, honesty_fraction=0.7)),
        ("effects", 5, shape(TALL_MODEL, honesty_fraction=0.7))],
    "ranks-past-16-bits": [
        ("tree end_to_end", 1, shape(TALL, distinct=66_601, max_samples=0.004, honesty=False))],
    "depth-past-32": [(f"draws tree {FORESTS}", 1, shape(DEEP, depth=52, rows=260))],
    "depth-past-64": [
        (f"draws tree {FORESTS}", 3, shape(DEEP, depth=90, rows=450, max_depth=(None, None, 70)))],
    "depth-past-8-bits": [
        ("draws tree", 1, shape(DEEP, depth=280, rows=280, max_depth=270)),
        ("prediction", 1, shape(DEEP, depth=280, rows=560, points=99, honesty_fraction=0.01))],
    "leaves-past-8-bits": [
        (GROWING, 3, shape(FULL, rows=701)),
        ("prediction", 3, shape(BUSHY, rows=401, nodes=701, points=40))],
    "nodes-past-12-bits": [
        ("tree end_to_end", 3, shape(FULL, rows=8201)),
        ("forest", 3, shape(FULL, rows=8201, min_samples_leaf=(1, 2, 1),
                            min_samples_split=(2, 2, 5))),
        ("prediction", 3, shape(BUSHY, rows=5101, nodes=9001, points=40)),
        ("weights variance effects", 3, shape(BUSHY, rows=2701, nodes=4601))],
    "nodes-past-12-bits-in-pairs": [
        ("tree end_to_end", 1, shape(UNCHECKED, STACKED, rows=13_001, min_samples_leaf=2,
                                     min_samples_split=5, honesty=False))],
    "nodes-past-16-bits": [
        ("end_to_end", 1, shape(UNCHECKED, rows=63_001, columns=6, distinct=9, honesty=False))],
    "trees-past-8-bits": [("forest end_to_end", 3, shape(TINY, trees=263, rows=41, nodes=9)),
                          (GIVEN, 1, shape(TINY, trees=263, nodes=3))],
    "trees-left-over": [
        ("prediction end_to_end", 3, shape(TINY, trees=2053, rows=21, nodes=3)),
        ("forest weights variance", 3, shape(TINY, trees=1031, rows=15, nodes=3)),
        ("effects", 5, shape(TINY, trees=521, rows=15, nodes=3))],
    "tree-number-past-16-bits": [("draws", 3, shape(trees=70_001, classes=300))],
    "points-past-8-bits": [(FORESTS, 1, shape(NARROW, points=263, rows=29))],
    "points-left-over": [
        ("prediction", 3, shape(NARROW, points=4099)),
        ("weights", 3, shape(NARROW, points=1031, rows=17)),
        ("forest variance effects end_to_end", 3, shape(NARROW, points=1031))],
    "columns-past-64": [
        ("draws split tree", 6, shape(columns=71, rows=131)),
        (FORESTS, 3, shape(PAIR, columns=71, points=3, distinct=7))],
    "columns-past-8-bits": [
        ("draws split tree", 6, shape(columns=321, rows=61, nodes=31)),
        (FORESTS, 3, shape(PAIR, columns=321, points=3, distinct=5, rows=31, nodes=31))],
    # Among so many columns, noise parts a few rows perfectly before any corner is met.
    "columns-past-8-bits-with-offsets": [
        ("forest end_to_end", 1, shape(SINGLE, columns=321, rows=61, nodes=31, distinct=5,
                                       values="offset", honesty_fraction=0.9, empty_leaf="zero"))],
    "classes-past-64": [
        (f"criterion {WITH_X}", 3, shape(NARROW, classes=71, rows=151, points=3))],
    "levels-past-64": [
        ("effects", 5, shape(LEVELS, points=13)),
        ("end_to_end", 3, shape(LEVELS, alpha=0.0, min_samples_leaf=1, max_depth=None))],
    "values-past-single-precision": [("forest prediction end_to_end", 1, shape(values="offset"))],
    "points-times-trees": [
        ("prediction", 2, shape(TINY, points=1031, trees=1031, rows=13, nodes=3,
                                empty_leaves=True)),
        ("forest weights variance end_to_end", 3, shape(TINY, points=263, trees=257, rows=21)),
        ("effects", 5, shape(TINY, points=263, trees=131, constant=False, has_levels=False))],
    "rows-times-trees": [
        ("prediction variance", 2, shape(TINY, rows=4201, trees=263, honesty_fraction=0.02,
                                         empty_leaves=True)),
        ("weights effects end_to_end", 3, shape(TINY, rows=2203, trees=131, honesty_fraction=0.02,
                                                max_samples=(0.03, 0.02)))],
    "rows-times-points": [
        ("variance", 3, shape(NARROW, rows=1201, points=1031, honesty_fraction=0.1)),
        ("effects end_to_end", 3, shape(NARROW, rows=521, points=521, honesty_fraction=0.1)),
        ("weights", 3, shape(BUSHY, rows=151, points=131, nodes=199, honesty_fraction=0.04))],
    "rows-times-points-adaptive": [
        ("weights", 1, shape(BUSHY, STACKED, rows=521, points=521, nodes=599, honesty=False))],
    "rows-times-columns": [
        ("split tree end_to_end", 3, shape(SINGLE, rows=1101, columns=33, distinct=7, points=3))],
    "all-sizes-at-once": [
        (FORESTS, 3, shape(rows=131, distinct=21, columns=5, classes=5, trees=17, points=9))],
}
# fmt: on

# Chance may deal cases in which some corner changes no answer, as the table of limits then shows.
# Those of these stages and names are dealt again, so many times.
RETAKES: dict[tuple[str, str], int] = {
    ("forest", "rows-past-16-bits"): 2,
    ("tree", "thousands-of-values"): 3,
    ("effects", "thousands-of-values"): 1,
    ("end_to_end", "thousands-of-values"): 8,
    ("effects", "nodes-past-12-bits"): 22,
    ("end_to_end", "nodes-past-12-bits"): 2,
    ("split", "columns-past-8-bits"): 1,
    ("weights", "columns-past-8-bits"): 2,
    ("variance", "columns-past-8-bits"): 1,
    ("effects", "columns-past-8-bits"): 1,
    ("end_to_end", "columns-past-8-bits"): 2,
    ("end_to_end", "points-left-over"): 8,
    ("end_to_end", "points-times-trees"): 1,
}

Makers = dict[str, Callable[[str, str], Case]]  # by stage; each takes the stage and a name


def _drawn(stages: str, **changes: Any) -> Makers:
    """Cases from a scenario: by default with two classes, and one tree for each."""
    recipe: Json = {"class_sizes": [1, 1], "n_estimators": 1, **changes}

    def make(stage: str, name: str) -> Case:
        return case_of(stage, name, scenario(name, **recipe))

    return dict.fromkeys(stages.split(), make)


def _built(stages: str, build: Callable[..., Json], *arguments: Any, **more: Any) -> Makers:
    """Cases whose input a function of `extremes` builds."""

    def make(stage: str, name: str) -> Case:
        return answered(stage, name, build(*arguments, **more))

    return dict.fromkeys(stages.split(), make)


def _counted(counts: extremes.Counts, times: int, criterion: str = "paper") -> Makers:
    children = _built("criterion", extremes.counted_children, counts, times, criterion)
    return children | _built("split", extremes.counted_split, counts, times, criterion)


FULL_LEAF: Json = {"sorts": ["skewed"], "class_sizes": [15, 1], "max_features": 1, "alpha": 0.0}
FULL_LEAF |= {"max_samples": 1.0, "max_depth": 1, "points": [[0], [3]]}
FULL_LEAF |= {"effect_points": [[0], [1], [2]], "summary": "mean"}
FULLER_LEAF: Json = FULL_LEAF | {"n_rows": 75_011, "honesty_fraction": 0.005}
ONE_FULL_CLASS = [(10, 280, 12), (9, 6, 5), (3, 2, 11)]
EVEN_CLASSES = [(280, 290, 15), (20, 5, 15), (3, 2, 11)]

# For each name: what its cases hold, and their makers.
STRESSES: dict[str, tuple[str, Makers]] = {
    "counts-past-8-bits": (
        "more than 255 rows of one class in a child or a leaf",
        _counted(ONE_FULL_CLASS, 1) | _drawn(f"forest {GIVEN} end_to_end", n_rows=701, **FULL_LEAF),
    ),
    "counts-past-16-bits": (
        "more than 65,535 rows of one class in a child or a leaf",
        _counted(ONE_FULL_CLASS, 240) | _drawn("forest prediction variance", **FULLER_LEAF),
    ),
    **{
        f"products-past-32-bits-{criterion}": (
            "a product of two counts above 2^32",
            _counted(EVEN_CLASSES, 230, criterion),
        )
        for criterion in CRITERIA
    },
    "leaves-past-16-bits": (
        "more than 65,535 leaves in a tree",
        _built("prediction", extremes.wide_tree, 70_000),
    ),
    "cut-among-the-last-rows": (
        "a best cut before the last of 1,031 rows",
        _built("split", extremes.split_of_runs, 1030, 1),
    ),
    "tie-far-apart": (
        "two tied cuts far apart, of which the lower must win",
        _built("split", extremes.split_of_runs, 300, 430, 300),
    ),
    "tie-among-many-candidates": (
        "24 tied candidates, of which the one drawn first must win",
        _built("split", extremes.equal_candidates, 24),
    ),
    **{
        f"edge-of-the-slack-{criterion}": (
            "three unequal scores less than 1e-8 apart, of which only two tie",
            _built("split", extremes.edge_of_the_slack, criterion),
        )
        for criterion in CRITERIA
    },
    "draws-alike-in-32-bits": (
        "two draws of a shuffle that differ only in their lower 32 bits",
        _built("draws", extremes.draws, seed="4835", n_rows=1000, honesty_fraction=0.048),
    ),
    "signed-zeros": (
        "-0.0 and 0.0, which are one value",
        _built("split", extremes.signed_zeros),
    ),
    "points-beside-a-threshold": (
        "points on a threshold, and on the doubles next to it",
        _built("prediction weights", extremes.beside_thresholds),
    ),
    "fused-multiply-add": (
        "steps that end on a threshold, so that the last digit of x + reach counts",
        _built("effects", extremes.steps_onto_thresholds),
    ),
    "order-of-a-long-sum": (
        "a mean of 1,001 points whose last digit counts",
        _built("effects", extremes.long_mean, 1001),
    ),
    **{
        f"even-count-{summary.replace('_', '-')}": (
            "a median of 1,030 points, whose two middle ones differ",
            _built("effects", extremes.two_middles, 1030, summary),
        )
        for summary in ("median", "at_median")
    },
}


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """The cases are millions of lists, which Python would search for garbage again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@cache
@collecting_seldom()
def large_cases(stage: str) -> tuple[Case, ...]:
    """The large cases of one stage. Like the fixed cases, they never change."""
    return (*_crossed_cases(stage), *_aimed_cases(stage))


def _crossed_cases(stage: str) -> Iterator[Case]:
    for name, lines in SHAPES.items():
        for stages, n, sizes in lines:
            if stage in stages.split():
                taken = shape(sizes, take=RETAKES.get((stage, name), 0))
                recipes = crossed(stage, name, 5 if stage == "effects" and n > 1 else n, taken)
                for i, recipe in enumerate(recipes, 1):
                    yield generated(stage, f"{name}-{i}" if i > 1 else name, recipe)


def _aimed_cases(stage: str) -> Iterator[Case]:
    for name, (about, makers) in STRESSES.items():
        if stage in makers:
            yield replace(makers[stage](stage, name), stresses=about)
