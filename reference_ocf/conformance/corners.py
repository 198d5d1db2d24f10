"""Cases small enough for pencil and paper, each aimed at one rule of the specification."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from reference_ocf.conformance.case import Case, Json
from reference_ocf.conformance.scenarios import DEFAULTS
from reference_ocf.conformance.stages import answered, case_of
from reference_ocf.split_criterion import CRITERIA

# The usual input of two stages, which each case changes a little.
DRAWS: Json = {"seed": "0", "n_rows": 10, "honesty_fraction": 0.5, "m": 0, "b": 0, "path": "T"}
DRAWS |= {"max_samples": 0.5, "bootstrap": False}
DRAWS |= {"n_columns": 5, "max_features": 3, "random_split": 0.0}
SPLIT: Json = {"m": 1, "candidates": [0], "criterion": "paper", "alpha": 0.0, "min_samples_leaf": 1}

# Three neighbouring doubles. Halfway between the last two rounds up, onto the last.
NEIGHBOURS = [1.0, 1 + 2**-52, 1 + 2**-51]

# Classes along one covariate, for which two splits tie and rounding favours the later one.
ROUNDED_TIES = {
    "paper": ["11121220", "11121000"],
    "weighted": ["21102121", "012101"],
    "r-ocf": ["1100222010", "1022020201"],
}
# Here the best split beats an earlier one by only 4e-7.
NEAR_TIE = "011001110000110100101110000000010110010000101000010001110111"
# With cuts possible only after rows 37 and 41, the later one wins by 2e-8.
NEARER_TIE = "1" * 18 + "0" * 19 + "1100" + "1" * 38 + "0" * 41


def corner_cases(stage: str) -> list[Case]:
    """The corner cases of one stage."""
    makers = {"draws": _draws, "criterion": _criteria, "split": _splits, "tree": _trees}
    return list(makers[stage]() if stage in makers else _given_trees(stage))


def digit_sample(classes: str, *columns: Sequence[float]) -> Json:
    """A sample with one digit for each row's class. By default its one covariate is 1, 2, ..."""
    columns = columns or (range(1, len(classes) + 1),)
    return {"X": [list(row) for row in zip(*columns, strict=True)], "y": [*map(int, classes)]}


def _draws() -> Iterator[Case]:
    changes: dict[str, Json] = {
        "seed-zero": {},
        "largest-seed": {"seed": str(2**64 - 1), "m": 2, "b": 1, "path": "TLRR"},
        "honest-share-nudged": {"n_rows": 100, "honesty_fraction": 0.29},
        "subsample-share-nudged": {"n_rows": 200, "max_samples": 0.57},
        "shares-round-down": {"n_rows": 15},
        "one-row-at-least": {"max_samples": 0.01},
        "first-candidate-only": {"random_split": 1.0},
    }
    for name, change in changes.items():
        yield answered("draws", name, DRAWS | change)


def _criteria() -> Iterator[Case]:
    nodes = {
        "middle-class": (1, [0, 1, 1, 2], [1, 2]),
        "lowest-class": (0, [0, 1, 1, 2], [0, 0, 2]),
        "highest-class": (2, [0, 1, 1, 2], [2, 2, 0]),
        "pure-children": (1, [1], [0, 2, 2]),
    }
    for criterion in CRITERIA:
        for name, (m, left, right) in nodes.items():
            given = {"criterion": criterion, "m": m, "left": left, "right": right}
            yield answered("criterion", f"{name}-{criterion}", given)


def _split(name: str, sample: Json, **settings: Any) -> Case:
    return answered("split", name, sample | SPLIT | settings)


def _splits() -> Iterator[Case]:
    rising, falling, flat = [1, 2, 3, 4], [4, 3, 2, 1], [7, 7, 7, 7]
    yield _split("clean-cut", digit_sample("0011"))
    yield _split("unsorted-tenths", digit_sample("1010", [0.7, -0.3, 0.2, 0.1]))
    yield _split("equal-values-stay-together", digit_sample("00111", [1, 2, 2, 2, 3]))
    yield _split("no-gain", digit_sample("0101", [1, 1, 2, 2]))
    yield _split("pure-node", digit_sample("1111"))
    yield _split("constant-column", digit_sample("0011", flat))
    yield _split("other-columns-not-tried", digit_sample("0011", flat, rising))
    yield _split("constant-candidate-first", digit_sample("0011", flat, rising), candidates=[0, 1])
    yield _split("alpha-met-exactly", digit_sample("10000"), alpha=0.2)
    yield _split("alpha-met-on-the-right", digit_sample("00001"), alpha=0.2)
    yield _split("alpha-just-missed", digit_sample("100000"), alpha=0.2)
    yield _split("alpha-missed-on-the-right", digit_sample("000001"), alpha=0.2)
    yield _split("alpha-by-division", digit_sample("1" * 7 + "0" * 18), alpha=0.28)  # 0.28 * 25 > 7
    yield _split("alpha-allows-nothing", digit_sample("00111"), alpha=0.5)
    yield _split("smallest-leaf", digit_sample("100000"), min_samples_leaf=2)
    yield _split("tie-lowest-threshold", digit_sample("0110"))
    yield _split("tie-first-candidate", digit_sample("0001", falling, rising), candidates=[1, 0])
    for criterion, samples in ROUNDED_TIES.items():
        for i, classes in enumerate(samples):
            yield _split(
                f"tie-after-rounding-{criterion}-{i}", digit_sample(classes), criterion=criterion
            )
    yield _split("near-tie", digit_sample(NEAR_TIE), alpha=0.2)
    yield _split("nearer-tie", digit_sample(NEARER_TIE, [1] * 37 + [2] * 4 + [3] * 79))
    yield _split("huge-values", digit_sample("01", [1e308, 1.5e308]))
    yield _split("huge-gap", digit_sample("01", [-1.5e308, 1e308]))
    yield replace(_split("neighbouring-doubles", digit_sample("001", NEIGHBOURS)), tolerance=0)


def _tree(name: str, sample: Json, **settings: Any) -> Case:
    usual = {"m": 1, "seed": "0", "max_samples": 1.0, "min_samples_split": 2, "alpha": 0.0}
    return case_of("tree", name, DEFAULTS | sample | usual | settings)


def _trees() -> Iterator[Case]:
    yield _tree("one-split", digit_sample("0011"))
    yield _tree("all-in-the-class", digit_sample("1111"))
    yield _tree("none-in-the-class", digit_sample("0022"), criterion="r-ocf")
    yield _tree("just-enough-rows", digit_sample("010110"), min_samples_split=6)
    yield _tree("one-row-too-few", digit_sample("01011"), min_samples_split=6)
    yield _tree("depth-one", digit_sample("01010101"), max_depth=1)
    yield _tree("identical-rows", digit_sample("0101", [5, 5, 5, 5]))
    yield _tree("gain-comes-later", digit_sample("0110", [0, 0, 1, 1], [0, 1, 0, 1]))
    on_a_row = digit_sample(
        "0100", [0, *NEIGHBOURS]
    )  # the root's threshold is the second row's value
    yield replace(_tree("neighbouring-doubles", on_a_row, criterion="weighted"), tolerance=0)


def stump(threshold: float) -> Json:
    """A tree with one split, of column 0."""
    children = {"left": [1, -1, -1], "right": [2, -1, -1]}
    return children | {"feature": [0, -1, -1], "threshold": [threshold, 0, 0]}


def _given_trees(stage: str) -> Iterator[Case]:
    """Stumps over x = 1, ..., 9. No honest row lies beyond 8.5."""
    asked: dict[str, Json] = {
        "prediction": {"points": [[0], [3.5], [4.5], [9]]},
        "weights": {"points": [[0], [3.5], [4.5], [9]]},
        "variance": {"points": [[0], [3.5], [4.5], [9]], "z": 2.0},
        "effects": {"kinds": ["number"], "summary": "mean", "bandwidth": 0.25}
        | {"normalize": True, "discrete": [], "effect_points": None},
    }
    if stage not in asked:
        return
    thresholds = {
        "full-leaves": [[3.5, 4.5], [4.5, 6.5]],
        "an-empty-leaf": [[3.5, 8.5], [4.5, 6.5]],
        "one-class-all-empty": [[8.5], [4.5]],
        "every-class-all-empty": [[8.5], [8.5]],
    }
    model = digit_sample("001011010") | {"n_classes": 2}
    model |= {"honest_rows": [0, 2, 3, 5, 7], "subsamples": None}
    for name, by_class in thresholds.items():
        trees = [[stump(threshold) for threshold in of_class] for of_class in by_class]
        for rule in ("skip", "zero"):
            given = model | {"trees": trees, "empty_leaf": rule} | asked[stage]
            yield answered(stage, f"{name}-{rule}", given)
    if stage == "effects":
        given = model | {"trees": [[stump(1.5), stump(8.5)]] * 2, "empty_leaf": "zero"}
        given |= asked[stage] | {"summary": "each", "normalize": False}
        given |= {"effect_points": [[-3], [0.5], [9.5], [12]]}
        yield answered(stage, "points-beyond-the-range", given)
        yield from _repeated_values(given | {"effect_points": None})


def _repeated_values(given: Json) -> Iterator[Case]:
    """Effects of a covariate whose values repeat, where the last digit of a mean can matter."""
    tenths = digit_sample("001011010", [0.1, 0.2, 0.3] * 3)
    tenths |= {"trees": [[stump(0.15), stump(0.25)]] * 2, "summary": "at_mean", "discrete": [0]}
    changes = {
        "step-as-long-as-the-gap": digit_sample("0010110101", [1, 2, 4, 6, 9] * 2),
        "mean-on-a-value": tenths | {"effect_points": [[0.3], [0.2], [0.1]]},
        "mean-of-equal-values": tenths | {"effect_points": [[0.2]] * 6},
    }
    for name, change in changes.items():
        yield answered("effects", name, given | change)
