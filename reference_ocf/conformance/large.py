"""The large cases. Each crosses one boundary that fast code has, and small cases never reach.

Cases with many rows have few distinct values or small subsamples, so that plain loops can still
answer them.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from reference_ocf.conformance import extremes
from reference_ocf.conformance.case import Case, Json
from reference_ocf.conformance.scenarios import scenario
from reference_ocf.conformance.stages import answered, case_of
from reference_ocf.split_criterion import CRITERIA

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


def _deep(n_values: int, depth: int) -> Makers:
    """Classes that alternate along x, so that each split takes off one value."""
    points = [[x, x] for x in range(n_values)]
    sample = {"X": points * 3, "y": [x % 2 for x, _ in points] * 3, "points": points}
    settings = {"max_features": 1, "alpha": 0.0, "max_samples": 1.0, "honesty_fraction": 0.7}
    return _built("draws", extremes.draws, path="T" + ("RLL" * depth)[:depth]) | _drawn(
        "tree forest prediction end_to_end", sorts=["smooth", "copy"], **sample, **settings
    )


def _wide(n_columns: int) -> Makers:
    recipe: Json = {"sorts": ["gaps"] * n_columns, "max_features": n_columns - 10}
    return (
        _built("draws", extremes.draws, n_columns=n_columns, max_features=n_columns - 10)
        | _built("split", extremes.last_column_wins, n_columns)
        | _drawn("tree", n_rows=300, **recipe | {"max_features": 9})
        | _drawn("prediction end_to_end", **recipe, n_estimators=8, n_points=24)
    )


GIVEN_TREES = "prediction weights variance effects"
FEW_VALUES: Json = {"sorts": ["eleven", "gaps"]}
MANY_ROWS: Json = {"n_rows": 80_021, "n_points": 1} | FEW_VALUES
FULL_LEAF: Json = {"sorts": ["skewed"], "class_sizes": [15, 1], "max_features": 1, "alpha": 0.0}
FULL_LEAF |= {"max_samples": 1.0, "max_depth": 1, "points": [[0], [3]]}
FULL_LEAF |= {"effect_points": [[0], [1], [2]], "summary": "mean"}
FULLER_LEAF: Json = FULL_LEAF | {"n_rows": 75_011, "honesty_fraction": 0.005}
DISTINCT: Json = {"sorts": ["distinct"], "max_features": 1}
SMALL_TREES: Json = {"n_rows": 24, "max_depth": 2}
ONE_FULL_CLASS = [(10, 280, 12), (9, 6, 5), (3, 2, 11)]
EVEN_CLASSES = [(280, 290, 15), (20, 5, 15), (3, 2, 11)]

# For each name: what its cases stress, and their makers. The nearer boundary comes first.
STRESSES: dict[str, tuple[str, Makers]] = {
    "rows-past-8-bits": (
        "row numbers above 255",
        _drawn(f"tree forest {GIVEN_TREES} end_to_end", n_rows=701, **FEW_VALUES),
    ),
    "rows-past-16-bits": (
        "row numbers above 65,535",
        _built("draws", extremes.draws, n_rows=80_021, honesty_fraction=0.9, max_samples=0.01)
        | _drawn("tree", **MANY_ROWS, max_samples=0.005)
        | _drawn("prediction variance end_to_end", **MANY_ROWS, honesty_fraction=0.002),
    ),
    "counts-past-8-bits": (
        "more than 255 rows of one class in a child or a leaf",
        _counted(ONE_FULL_CLASS, 1)
        | _drawn(f"forest {GIVEN_TREES} end_to_end", n_rows=701, **FULL_LEAF),
    ),
    "counts-past-16-bits": (
        "more than 65,535 rows of one class in a child or a leaf",
        _counted(ONE_FULL_CLASS, 240) | _drawn("forest prediction variance", **FULLER_LEAF),
    ),
    **{
        f"products-past-32-bits-{criterion}": (
            "a product of two counts above 2^32, which overflows in a score",
            _counted(EVEN_CLASSES, 230, criterion),
        )
        for criterion in CRITERIA
    },
    "thousands-of-values": (
        "thousands of distinct values in a node: every gap between them is a possible cut",
        _drawn("split", n_rows=3001, **DISTINCT)
        | _drawn("tree end_to_end", n_rows=2003, max_depth=2, **DISTINCT),
    ),
    "ranks-past-16-bits": (
        "more than 65,535 distinct values in a column, too many for ranks or bins of 16 bits",
        _drawn("tree end_to_end", **MANY_ROWS | DISTINCT, honesty=False, max_samples=0.002),
    ),
    "depth-past-32": ("a tree more than 32 deep", _deep(52, 40)),
    "depth-past-64": ("a tree more than 64 deep", _deep(90, 80)),
    "leaves-past-8-bits": (
        "more than 255 leaves in a tree",
        _drawn(
            "tree forest prediction end_to_end",
            **{"n_rows": 1501, "sorts": ["eleven"] * 3, "n_points": 40, "max_samples": 1.0},
            **{"min_samples_split": 2, "honesty_fraction": 0.75},
        ),
    ),
    "leaves-past-16-bits": (
        "more than 65,535 leaves in a tree",
        _built("prediction", extremes.wide_tree, 70_000),
    ),
    "trees-past-8-bits": (
        "more than 255 trees for each class",
        _drawn(f"forest {GIVEN_TREES} end_to_end", n_estimators=320, **SMALL_TREES),
    ),
    "trees-left-over": (
        "2,053 trees, which no block size or number of threads divides",
        _drawn("prediction end_to_end", n_estimators=2053, n_rows=16, max_depth=1),
    ),
    "tree-number-past-16-bits": (
        "the key of a tree whose number is above 65,535",
        _built("draws", extremes.draws, b=70_000),
    ),
    "points-past-8-bits": (
        "more than 255 points",
        _drawn("forest prediction weights variance end_to_end", n_points=320)
        | _drawn("effects", n_effect_points=320, summary="mean"),
    ),
    "points-left-over": (
        "a prime number of points, which no block size, vector width or number of threads divides",
        _drawn("prediction variance", n_points=4099)
        | _drawn("effects", n_effect_points=1031, summary="mean", **DISTINCT),
    ),
    "columns-past-64": ("more than 64 columns, too many for a mask of bits", _wide(96)),
    "columns-past-8-bits": ("column numbers above 255", _wide(320)),
    "classes-past-64": (
        "more than 64 classes",
        _drawn("prediction end_to_end", n_rows=210, class_sizes=[1] * 70, **FEW_VALUES),
    ),
    "levels-past-64": (
        "an unordered covariate with more than 64 levels",
        _drawn(
            "effects end_to_end", n_rows=280, sorts=["unordered-70"], max_features=70, alpha=0.0
        ),
    ),
    "cut-among-the-last-rows": (
        "the best cut lies in the rows left over after whole blocks or vectors",
        _built("split", extremes.split_of_runs, 1030, 1),
    ),
    "tie-far-apart": (
        "two tied cuts that fall to different blocks or threads: the lowest must win",
        _built("split", extremes.split_of_runs, 300, 430, 300),
    ),
    "tie-among-many-candidates": (
        "tied candidates that fall to different threads: the one drawn first must win",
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
        "-0.0 and 0.0, which are one value although a sort by bits parts them",
        _built("split", extremes.signed_zeros),
    ),
    "values-past-single-precision": (
        "values near 2^30, as timestamps are, which single precision cannot tell apart",
        _drawn("forest prediction end_to_end", sorts=["timestamps", "gaps"], n_estimators=3),
    ),
    "points-beside-a-threshold": (
        "points that single precision puts on the wrong side of a threshold",
        _built("prediction weights", extremes.beside_thresholds),
    ),
    "fused-multiply-add": (
        "steps that end on a threshold: round bandwidth * sd before adding it to x",
        _built("effects", extremes.steps_onto_thresholds),
    ),
    "order-of-a-long-sum": (
        "the last digit of a mean: add from the lowest up, not in pairs or in vector lanes",
        _built("effects", extremes.long_mean, 1001),
    ),
}


@cache
def large_cases(stage: str) -> tuple[Case, ...]:
    """The large cases of one stage. Like the fixed cases, they never change."""
    return tuple(
        replace(makers[stage](stage, name), stresses=about)
        for name, (about, makers) in STRESSES.items()
        if stage in makers
    )
