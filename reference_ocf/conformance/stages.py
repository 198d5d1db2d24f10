"""The right answer to any request, and the request that a scenario gives for each stage."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import IntArray, KeyArray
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
from reference_ocf.levelwise import Ranked, grow_trees
from reference_ocf.tree import TreeSettings

WITH_KINDS = ("effects", "end_to_end")  # in the other stages every covariate is a column
GIVEN_TREES = ("prediction", "weights", "variance", "effects")
EFFECT_OPTIONS = ("kinds", "summary", "bandwidth", "normalize", "discrete", "effect_points")
MODEL = ("X", "y", "n_classes", "empty_leaf", "honest_rows", "trees", "subsamples")

Pair = tuple[Json, Json]  # a request's input, and the right answer


def case_of(stage: str, name: str, scenario: Json) -> Case:
    """The case that a scenario gives for one stage.

    A scenario is the input of `end_to_end`. For the other stages it may also fix what is
    otherwise drawn or grown: the class `m`, a split's `candidates`, or a model's `trees`.
    """
    if stage not in WITH_KINDS:
        scenario = {field: value for field, value in scenario.items() if field != "kinds"}
    with reference.no_advice():
        return Case(stage, name, *BUILDERS[stage](scenario, Dice(f"{stage} of {name}")))


def answered(stage: str, name: str, given: Json) -> Case:
    """The case with this input. A node whose candidates it does not list gets those of the root."""
    with reference.no_advice():
        if stage in ("draws", "criterion", "split"):
            return Case(stage, name, given, getattr(reference, stage)(given))
        if stage in GIVEN_TREES:
            return Case(stage, name, given, getattr(Model(given), stage)())
        return Case(stage, name, *BUILDERS[stage](given, Dice(name)))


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
    keys = randomness.draw(int(scenario["seed"]), [0])
    (drawn,) = reference.node_candidates(scenario, keys, len(scenario["X"][0]))
    given = pick(scenario, "X", "y", *SPLIT_SETTINGS)
    given |= {"m": _any_class(scenario, dice), "candidates": scenario.get("candidates", drawn)}
    return given, reference.split(given)


def _tree(scenario: Json, dice: Dice) -> Pair:
    m = _any_class(scenario, dice)
    if "seed" in scenario:
        grown = _grow_by_draws(scenario | {"n_estimators": 1}, m)
    else:
        grown = _grow_as_listed(scenario, m, [scenario["rows"]], [scenario["candidates"]])
    (tree,), (rows,), (candidates,) = grown
    drawn = {"m": m, "rows": rows, "candidates": candidates}
    return pick(scenario, "X", "y", *TREE_SETTINGS) | drawn, {"tree": tree}


def _forest(scenario: Json, _: Dice) -> Pair:
    grown = (
        _grow_by_draws(scenario, m)
        if "seed" in scenario
        else _grow_as_listed(scenario, m, scenario["subsamples"][m], scenario["candidates"][m])
        for m in range(scenario["n_classes"])
    )
    trees, subsamples, candidates = map(list, zip(*grown, strict=True))
    given = pick(scenario, "X", "y", "n_classes") | {"subsamples": subsamples}
    given |= pick(scenario, *TREE_SETTINGS) | {"candidates": candidates} | pick(scenario, "points")
    model = Model(given | {"trees": trees, "honest_rows": None, "empty_leaf": "skip"})
    return given, {"trees": trees} | model.prediction()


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
    return int(scenario["m"]) if "m" in scenario else dice.whole(0, scenario["n_classes"] - 1)


def _described(model: Model) -> Json:
    """The fields that the specification calls a model."""
    given, subsamples = model.given, None
    if "trees" in given:
        return pick(given, *MODEL)
    if not model.is_honest:
        subsamples = [_drawn_rows(given, m)[1] for m in range(given["n_classes"])]
    return pick(given | model.grown() | {"subsamples": subsamples}, *MODEL)


# Of each adaptive tree of one class: the tree, its rows, and its nodes' candidates by path.
Grown = tuple[list[Json], list[list[int]], list[Json]]


def _drawn_rows(scenario: Json, m: int) -> tuple[KeyArray, list[list[int]]]:
    keys = randomness.tree_key(int(scenario["seed"]), m, range(scenario["n_estimators"]))
    return keys, reference.subsample(scenario, keys, np.arange(len(scenario["y"])))


def _grow_by_draws(scenario: Json, m: int) -> Grown:
    settings = TreeSettings(**pick(scenario, *TREE_SETTINGS, *NODE_DRAWS))
    return _grow(scenario, m, *_drawn_rows(scenario, m), settings)


@dataclass(frozen=True)
class _Listed(TreeSettings):
    """Settings that look a node's candidates up by its key, instead of drawing them."""

    by_key: dict[int, list[int]] = field(default_factory=dict)

    def candidates(self, key: KeyArray, n_covariates: int) -> IntArray:
        of_a_root = next(iter(self.by_key.values()))
        lists = [self.by_key.get(one, of_a_root) for one in key.tolist()]
        width = max(map(len, lists))
        return np.array([one + one[:1] * (width - len(one)) for one in lists])


def _grow_as_listed(given: Json, m: int, subsamples: list[list[int]], listed: list[Json]) -> Grown:
    keys = randomness.tree_key(0, m, range(len(listed)))
    drawn = (one for of_tree in listed for one in of_tree.values())
    by_key = dict(zip(_keys_of(keys, [*map(list, listed)]).tolist(), drawn, strict=True))
    return _grow(given, m, keys, subsamples, _Listed(**pick(given, *TREE_SETTINGS), by_key=by_key))


def _grow(
    given: Json, m: int, keys: KeyArray, subsamples: list[list[int]], settings: TreeSettings
) -> Grown:
    X, y = np.array(given["X"], np.float64), np.array(given["y"])
    ranked = Ranked.of(X)
    trees: list[Json] = []
    for _, equally_long in groupby(subsamples, len):
        rows = np.array(list(equally_long))
        grown = grow_trees(ranked, y, m, rows, settings, keys[len(trees) :][: len(rows)])
        trees += map(tree_as_lists, grown)
    paths = [list(reference.paths(tree)) for tree in trees]
    drawn = iter(settings.candidates(_keys_of(keys, paths), X.shape[1]).tolist())
    listed = [{path: list(dict.fromkeys(next(drawn))) for path in of_tree} for of_tree in paths]
    return trees, subsamples, listed


def _keys_of(tree_keys: KeyArray, paths: list[list[str]]) -> KeyArray:
    """The keys of the nodes at each tree's paths, in one array."""
    flat = [path for of_tree in paths for path in of_tree]
    return reference.node_keys(tree_keys.repeat([*map(len, paths)]), flat)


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
