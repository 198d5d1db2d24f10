"""From one scenario, a case for each stage: the part of it that the stage needs, and the answer."""

from collections.abc import Callable

import numpy as np

from reference_ocf import randomness
from reference_ocf.conformance import reference
from reference_ocf.conformance.case import Case, Json
from reference_ocf.conformance.reference import (
    NODE_DRAWS,
    ROW_DRAWS,
    SPLIT_SETTINGS,
    TREE_SETTINGS,
    Model,
    pick,
)
from reference_ocf.conformance.scenarios import Dice
from reference_ocf.data.tree_format import tree_as_lists
from reference_ocf.tree import TreeSettings, grow_tree

WITH_KINDS = ("effects", "end_to_end")  # in the other stages every covariate is a column
EFFECT_OPTIONS = ("kinds", "summary", "bandwidth", "normalize", "discrete", "effect_points")

Pair = tuple[Json, Json]  # a request's input, and the right answer


def case_of(stage: str, name: str, scenario: Json) -> Case:
    """The case that a scenario gives for one stage."""
    if stage not in WITH_KINDS:
        scenario = {field: value for field, value in scenario.items() if field != "kinds"}
    with reference.no_advice():
        return Case(stage, name, *BUILDERS[stage](scenario, Dice(f"{stage} of {name}")))


def answered(stage: str, name: str, given: Json) -> Case:
    """The case with this input, for a stage that grows no tree."""
    with reference.no_advice():
        if stage in ("draws", "criterion", "split"):
            return Case(stage, name, given, getattr(reference, stage)(given))
        return Case(stage, name, given, getattr(Model(given), stage)())


def _draws(scenario: Json, dice: Dice) -> Pair:
    given = pick(scenario, "seed", *ROW_DRAWS, *NODE_DRAWS) | {
        "n_rows": len(scenario["y"]),
        "n_columns": len(scenario["X"][0]) + dice.whole(0, 8),
        "m": _any_class(scenario, dice),
        "b": dice.whole(0, 1999),
        "path": "T" + "".join(dice.pick("LR") for _ in range(dice.whole(0, 6))),
    }
    return given, reference.draws(given)


def _criterion(scenario: Json, dice: Dice) -> Pair:
    y = scenario["y"]
    cut = dice.whole(1, len(y) - 1)
    given = pick(scenario, "criterion")
    given |= {"m": _any_class(scenario, dice), "left": y[:cut], "right": y[cut:]}
    return given, reference.criterion(given)


def _split(scenario: Json, dice: Dice) -> Pair:
    key = randomness.draw(int(scenario["seed"]), 0)
    given = pick(scenario, "X", "y", *SPLIT_SETTINGS) | {
        "m": _any_class(scenario, dice),
        "candidates": reference.node_candidates(scenario, key, len(scenario["X"][0])),
    }
    return given, reference.split(given)


def _tree(scenario: Json, dice: Dice) -> Pair:
    m = scenario["m"] if "m" in scenario else _any_class(scenario, dice)
    X, y = np.array(scenario["X"], np.float64), np.array(scenario["y"])
    rows = _subsample(scenario, m, 0)
    settings = TreeSettings(**pick(scenario, *TREE_SETTINGS, *NODE_DRAWS))
    key = randomness.tree_key(int(scenario["seed"]), m, 0)
    tree = tree_as_lists(grow_tree(X[rows], y[rows], m, settings, key))
    drawn = {"m": m, "rows": rows, "candidates": _candidates(scenario, m, 0, tree)}
    return pick(scenario, "X", "y", *TREE_SETTINGS) | drawn, {"tree": tree}


def _forest(scenario: Json, _: Dice) -> Pair:
    model = Model(scenario | {"honesty": False})
    given = _described(model)
    trees = given["trees"]
    given = pick(given, "X", "y", "n_classes", "subsamples") | pick(scenario, *TREE_SETTINGS)
    given["candidates"] = [
        [_candidates(scenario, m, b, tree) for b, tree in enumerate(of_class)]
        for m, of_class in enumerate(trees)
    ]
    return given | pick(scenario, "points"), {"trees": trees} | model.prediction()


def _prediction(scenario: Json, _: Dice) -> Pair:
    model = Model(scenario | {"honesty": True})
    return _described(model) | pick(scenario, "points"), model.prediction()


def _weights(scenario: Json, _: Dice) -> Pair:
    model = Model(scenario)
    return _described(model) | pick(scenario, "points"), model.weights()


def _variance(scenario: Json, dice: Dice) -> Pair:
    z = {"z": dice.pick([1.0, 1.959963984540054, 2.5])}
    model = Model(scenario | z | {"honesty": True})
    return _described(model) | pick(scenario, "points") | z, model.variance()


def _effects(scenario: Json, _: Dice) -> Pair:
    model = Model(scenario)
    return _described(model) | pick(scenario, *EFFECT_OPTIONS), model.effects()


def _end_to_end(scenario: Json, _: Dice) -> Pair:
    model = Model(scenario)
    std_errors = pick(model.variance(), "std_errors")
    return scenario, model.grown() | model.prediction() | std_errors | model.effects()


def _any_class(scenario: Json, dice: Dice) -> int:
    return dice.whole(0, scenario["n_classes"] - 1)


def _subsample(scenario: Json, m: int, b: int) -> list[int]:
    """The rows that grow one adaptive tree."""
    key = randomness.tree_key(int(scenario["seed"]), m, b)
    return reference.subsample(scenario, key, np.arange(len(scenario["y"])))


def _candidates(scenario: Json, m: int, b: int, tree: Json) -> Json:
    """The candidates of every node of one tree, by path."""
    key, n_columns = randomness.tree_key(int(scenario["seed"]), m, b), len(scenario["X"][0])
    return {
        path: reference.node_candidates(scenario, reference.node_key(key, path), n_columns)
        for path in reference.paths(tree)
    }


def _described(model: Model) -> Json:
    """The fields that the specification calls a model."""
    given, grown = model.given, model.grown()
    subsamples = None
    if not model.is_honest:
        trees = range(given["n_estimators"])
        subsamples = [[_subsample(given, m, b) for b in trees] for m in range(given["n_classes"])]
    return pick(given, "X", "y", "n_classes", "empty_leaf") | grown | {"subsamples": subsamples}


BUILDERS: dict[str, Callable[[Json, Dice], Pair]] = {
    "draws": _draws,
    "criterion": _criterion,
    "split": _split,
    "tree": _tree,
    "forest": _forest,
    "prediction": _prediction,
    "weights": _weights,
    "variance": _variance,
    "effects": _effects,
    "end_to_end": _end_to_end,
}
