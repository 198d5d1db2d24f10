"""The estimator's parameters, checked, and turned into what the growers need."""

import math
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NoReturn

import numpy as np
from joblib import effective_n_jobs

from reference_ocf.forest import EmptyLeaf
from reference_ocf.randomness import share_of
from reference_ocf.split_criterion import CRITERIA
from reference_ocf.tree import TreeSettings


@dataclass(frozen=True)
class ForestSettings:
    """All that decides which trees grow on a given sample."""

    tree: TreeSettings
    n_estimators: int
    honesty: bool
    honesty_fraction: float
    max_samples: float
    bootstrap: bool
    seed: int

    def subsample_size(self, n_training: int) -> int:
        """How many rows grow each tree."""
        return max(1, share_of(n_training, self.max_samples))


def forest_settings(given: Mapping[str, Any], n_columns: int) -> ForestSettings:
    """Check the estimator's parameters, for a matrix of `n_columns` columns."""
    max_depth = given["max_depth"]
    tree = TreeSettings(
        criterion=one_of("criterion", given["criterion"], CRITERIA),
        alpha=between("alpha", given["alpha"], "[0, 0.5]"),
        max_features=_n_candidates(given["max_features"], n_columns),
        min_samples_split=whole("min_samples_split", given["min_samples_split"], 2),
        min_samples_leaf=whole("min_samples_leaf", given["min_samples_leaf"], 1),
        max_depth=None if max_depth is None else whole("max_depth", max_depth, 1, ", or None"),
        random_split=between("random_split", given["random_split"], "[0, 1]"),
    )
    return ForestSettings(
        tree,
        n_estimators=whole("n_estimators", given["n_estimators"], 1),
        honesty=flag("honesty", given["honesty"]),
        honesty_fraction=between("honesty_fraction", given["honesty_fraction"], "(0, 1)"),
        max_samples=between("max_samples", given["max_samples"], "(0, 1]"),
        bootstrap=flag("bootstrap", given["bootstrap"]),
        seed=_seed(given["random_state"]),
    )


def empty_leaf_rule(value: Any) -> EmptyLeaf:
    """A checked `empty_leaf`."""
    rule: EmptyLeaf = one_of("empty_leaf", value, ("skip", "zero"))
    return rule


def worker_count(value: Any) -> int:
    """A checked `n_jobs`. None is one, unless `joblib.parallel_config` says otherwise."""
    if value is not None and (not _is_whole(value) or value == 0):
        _refuse("n_jobs", value, "None, a number of processes, or -1 for one on each core")
    return int(value or effective_n_jobs(None))


def one_of(name: str, value: Any, choices: Sequence[str]) -> Any:
    """The value, if it is among the choices."""
    if not isinstance(value, str) or value not in choices:
        _refuse(name, value, "one of " + ", ".join(map(repr, choices)))
    return str(value)


def flag(name: str, value: Any) -> bool:
    """The value, if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        _refuse(name, value, "True or False")
    return bool(value)


def whole(name: str, value: Any, least: int, alternative: str = "") -> int:
    """The value, if it is a whole number from `least` up."""
    if not _is_whole(value) or not least <= value < 2**62:
        _refuse(name, value, f"a whole number of at least {least}{alternative}")
    return int(value)


def between(name: str, value: Any, interval: str) -> float:
    """The value, if it lies in an interval such as "(0, 1]"."""
    low, high = map(float, interval[1:-1].split(","))
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    above = number >= low if interval[0] == "[" else number > low
    below = number <= high if interval[-1] == "]" else number < high
    if not (above and below):
        _refuse(name, value, f"a number in {interval}")
    return number


def _n_candidates(value: Any, n_columns: int) -> int:
    if value is None:
        return n_columns
    if isinstance(value, str):
        rules = {
            "ceil_sqrt": math.isqrt(n_columns - 1) + 1,
            "sqrt": math.isqrt(n_columns),
            "log2": max(1, n_columns.bit_length() - 1),
        }
        return rules[one_of("max_features", value, list(rules))]
    if not _is_whole(value):
        return max(1, share_of(n_columns, between("max_features", value, "(0, 1]")))
    if not 1 <= value <= n_columns:
        _refuse("max_features", value, f"from 1 to {n_columns}, the number of columns")
    return int(value)


def _seed(value: Any) -> int:
    if value is None:
        return secrets.randbits(32)
    if isinstance(value, np.random.Generator | np.random.RandomState):
        return int.from_bytes(value.bytes(4), "little")
    if not _is_whole(value) or not 0 <= int(value) < 2**64:
        _refuse("random_state", value, "None or a whole number from 0 to 2**64 - 1")
    return int(value)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _refuse(name: str, value: Any, wanted: str) -> NoReturn:
    raise ValueError(f"{name} must be {wanted}, not {value!r}.")
