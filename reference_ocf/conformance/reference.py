"""This package's answers, in the terms of the specification. Here they are only translated."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf import randomness
from reference_ocf.arrays import FloatArray, IntArray, KeyArray
from reference_ocf.conformance.case import Json
from reference_ocf.data.encoding import Encoding
from reference_ocf.engine.contrasts import Contrast, contrasts_of, typical_point
from reference_ocf.engine.ensemble import Sample, grow_ensemble
from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.forest import Forest
from reference_ocf.honesty import adaptive_forest, honest_split
from reference_ocf.split_criterion import node_criterion, split_score
from reference_ocf.tree import LEAF, TreeSettings, best_split

SPLIT_SETTINGS = ("criterion", "alpha", "min_samples_leaf")
TREE_SETTINGS = (*SPLIT_SETTINGS, "min_samples_split", "max_depth")
NODE_DRAWS = ("max_features", "random_split")
ROW_DRAWS = ("honesty_fraction", "max_samples", "bootstrap")
SETTINGS = (*TREE_SETTINGS, *NODE_DRAWS, *ROW_DRAWS, "n_estimators", "honesty", "empty_leaf")


def pick(given: Json, *names: str) -> Json:
    """Some of the fields."""
    return {name: given[name] for name in names}


@contextmanager
def no_advice() -> Iterator[None]:
    """Cases have empty leaves and missing classes on purpose, so hush the warnings about them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def node_keys(tree_keys: KeyArray, paths: Sequence[str]) -> KeyArray:
    """The keys of the nodes at paths such as "TLR", in one tree or in a tree for each path."""
    steps = {"T": randomness.ROOT, "L": randomness.LEFT, "R": randomness.RIGHT}
    keys = np.broadcast_to(tree_keys, len(paths))
    for turns in np.array(paths).view("U1").reshape(len(paths), -1).T:
        index = sum((turns == turn) * step for turn, step in steps.items())
        keys = np.where(turns == "", keys, randomness.draw(keys, index))
    return keys


def node_candidates(given: Json, keys: KeyArray, n_columns: int) -> list[list[int]]:
    """The candidates of the nodes with these keys, each once."""
    drawn = TreeSettings(**pick(given, *NODE_DRAWS)).candidates(keys, n_columns)
    return [list(dict.fromkeys(of_node)) for of_node in drawn.tolist()]


def subsample(given: Json, tree_keys: KeyArray, training: IntArray) -> Any:
    """The rows that grow the tree with this key, or a list of rows for each of several keys."""
    size = max(1, randomness.share_of(len(training), given["max_samples"]))
    positions = randomness.subsample(tree_keys, len(training), size, given["bootstrap"])
    return training[positions].tolist()


def paths(tree: Json) -> Iterator[str]:
    """The path of every node."""
    waiting = [(0, "T")]
    while waiting:
        node, path = waiting.pop()
        yield path
        if tree["left"][node] != LEAF:
            waiting += [(tree["right"][node], path + "R"), (tree["left"][node], path + "L")]


def draws(given: Json) -> Json:
    """The answer of the stage `draws`."""
    seed = int(given["seed"])
    training, _ = honest_split(given["n_rows"], given["honesty_fraction"], seed)
    tree_key = randomness.tree_key(seed, given["m"], given["b"])
    keys = node_keys(tree_key, [given["path"]])
    return {
        "first_draws": [str(one) for one in randomness.draw(seed, range(3))],
        "training_rows": training.tolist(),
        "tree_key": str(tree_key),
        "subsample": subsample(given, tree_key, training),
        "node_key": str(keys[0]),
        "coin": float(randomness.uniform(randomness.draw(keys[0], randomness.COIN))),
        "candidates": node_candidates(given, keys, given["n_columns"])[0],
    }


def criterion(given: Json) -> Json:
    """The answer of the stage `criterion`."""
    left, right = np.array(given["left"]), np.array(given["right"])
    m, reading = given["m"], given["criterion"]
    return {
        "left_term": node_criterion(left, m, reading),
        "right_term": node_criterion(right, m, reading),
        "score": split_score(left, right, m, reading),
    }


def split(given: Json) -> Json:
    """The answer of the stage `split`."""
    X, y = np.array(given["X"], np.float64), np.array(given["y"])
    settings = TreeSettings(**pick(given, *SPLIT_SETTINGS))
    best = best_split(X, y, given["m"], given["candidates"], settings)
    return {name: getattr(best, name, None) for name in ("feature", "threshold", "score")}


class _SharedDraws(Sample):
    """Tree b of every class gets the same draws, as in a program that gives them all one seed."""

    def draw(self, m: int, batch: slice) -> tuple[KeyArray, IntArray]:
        return super().draw(0, batch)


class Model:
    """A fitted estimator that takes a request's points, and answers in nested lists."""

    def __init__(self, given: Json) -> None:
        """Fill the request's trees or, if it has none, grow them from its seed."""
        self.given = given
        X = _table(given, given["X"])
        y = pd.Categorical(given["y"], range(given["n_classes"]), ordered=True)
        if "trees" not in given:
            settings: Json = pick(given, *SETTINGS) | {"random_state": int(given["seed"])}
            self.is_honest = bool(given["honesty"])
            settings |= {"n_estimators": 1} if given.get("shared_draws") else {}
            self.estimator = OrderedCorrelationForest(**settings).fit(X, y)
            if given.get("shared_draws"):
                self._regrow_with_shared_draws()
            return
        self.is_honest = given["honest_rows"] is not None
        rows = given["honest_rows"] if self.is_honest else np.arange(len(y))
        self.estimator = OrderedCorrelationForest.from_trees(
            given["trees"], X, y, rows, given["empty_leaf"]
        )
        if not self.is_honest:
            self._refill(given["subsamples"])

    def grown(self) -> Json:
        """`honest_rows` and `trees`."""
        rows = self.estimator.estimation_rows_.tolist() if self.is_honest else None
        return {"honest_rows": rows, "trees": self.estimator.to_trees()}

    def prediction(self) -> Json:
        """`raw` and `probabilities`."""
        points = _table(self.given, self.given["points"])
        return {
            "raw": self.estimator.predict_proba(points, normalize=False).tolist(),
            "probabilities": self.estimator.predict_proba(points).tolist(),
        }

    def weights(self) -> Json:
        """`weights`."""
        return {
            "weights": self.estimator.weights(_table(self.given, self.given["points"])).tolist()
        }

    def variance(self) -> Json:
        """`std_errors`, `conf_low` and `conf_high`."""
        columns = {"std_errors": "std_error", "conf_low": "conf_low", "conf_high": "conf_high"}
        shape = len(self.given["points"]), self.given["n_classes"]
        if not self.is_honest:
            return {name: np.full(shape, None).tolist() for name in columns}
        level = 2 * NormalDist().cdf(self.given["z"]) - 1 if "z" in self.given else 0.95
        table = self.estimator.predict_interval(_table(self.given, self.given["points"]), level)
        return {name: _nested(table[column], shape) for name, column in columns.items()}

    def effects(self) -> Json:
        """`effects` and `effect_std_errors`."""
        points = self.given["effect_points"] or self.given["X"]
        options = pick(self.given, "summary", "bandwidth", "normalize", "discrete")
        table = self.estimator.marginal_effects(_table(self.given, points), **options).table
        shape = len(points) if options["summary"] == "each" else 1, -1, self.given["n_classes"]
        std_errors = table["std_error"] if self.is_honest else table["std_error"] * np.nan
        return {
            "effects": _nested(table["estimate"], shape),
            "effect_std_errors": _nested(std_errors, shape),
        }

    def _regrow_with_shared_draws(self) -> None:
        sample = self.estimator.ensemble_.sample
        assert sample.settings is not None
        settings = replace(sample.settings, n_estimators=self.given["n_estimators"])
        shared = _SharedDraws.split(sample.X, sample.y, settings, sample.empty_leaf)
        self.estimator.ensemble_ = grow_ensemble(shared, self.given["n_classes"])

    def _refill(self, subsamples: list[list[list[int]]]) -> None:
        """`from_trees` drops the same rows down every tree. Give each tree its own instead."""
        ensemble = self.estimator.ensemble_
        forests = []
        for forest, of_class in zip(ensemble.forests, subsamples, strict=True):
            parts, done = [], 0
            for _, equally_long in groupby(of_class, len):
                rows = np.array(list(equally_long))
                trees = forest.trees.run(slice(done, done := done + len(rows)))
                parts.append(adaptive_forest(trees, ensemble.sample.X, forest.in_class, rows))
            forests.append(Forest.join(parts))
        self.estimator.ensemble_ = replace(ensemble, forests=tuple(forests))


class Steps:
    """The steps of a request's effects, in words. They depend on no tree."""

    def __init__(self, given: Json) -> None:
        self.given = given

    def __call__(self, point: int, contrast: int) -> str:
        """The step behind `effects[point][contrast]`."""
        contrasts, points = self._contrasts_and_points
        one = contrasts[contrast]
        covariate = f"covariate {one.covariate.name.removeprefix('x')}, {one.kind}"
        if one.step is None:
            return covariate
        step, columns = one.step(points[[point]]), one.covariate.columns
        lower, upper = (
            int(end[0, columns].argmax()) if len(columns) > 1 else float(end[0, columns[0]])
            for end in (step.lower, step.upper)
        )
        words = f"{covariate}: lower {lower}, upper {upper}, width {float(step.width[0])}"
        if self.given["summary"] in ("mean", "median"):
            words += f", at the first of {len(points)} effect points"
        return words

    @cached_property
    def _contrasts_and_points(self) -> tuple[list[Contrast], FloatArray]:
        given = self.given
        table = _table(given, given["X"])
        encoding = Encoding.learn(table)
        X = encoding.encode(table)
        points = encoding.encode(_table(given, given["effect_points"] or given["X"]))
        if given["summary"] in ("at_mean", "at_median"):
            points = typical_point(encoding, points, given["summary"])
        named = None if given["discrete"] is None else encoding.select(given["discrete"])
        found = [c for one in encoding for c in contrasts_of(one, X, given["bandwidth"], named)]
        return found, points


def _table(given: Json, rows: Any) -> pd.DataFrame:
    """Rows of a request, with a categorical column for each covariate that has levels."""
    table = pd.DataFrame(np.array(rows, np.float64)).add_prefix("x")
    for j, kind in enumerate(given.get("kinds", ())):
        if kind != "number":
            tables = (given.get(name) or [] for name in ("X", "points", "effect_points"))
            levels = range(1 + int(max(row[j] for one in tables for row in one)))
            table[f"x{j}"] = pd.Categorical(table[f"x{j}"], levels, kind == "ordered")
    return table


def _nested(column: "pd.Series[Any]", shape: tuple[int, ...]) -> Any:
    """A column as nested lists, with None for NaN."""
    return column.astype(object).where(column.notna(), None).to_numpy().reshape(shape).tolist()
