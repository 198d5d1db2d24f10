"""Reading the description of a forest that was grown elsewhere."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reference_ocf.arrays import FloatArray
from reference_ocf.conformance.case import Json, Place, read_json
from reference_ocf.conformance.reference import SETTINGS
from reference_ocf.data.checks import listing
from reference_ocf.data.sample_checks import MOST_CLASSES
from reference_ocf.engine.settings import between, flag, one_of, whole
from reference_ocf.split_criterion import CRITERIA

# The outputs that an audit can recompute, and the method of `reference.Model` that does it.
OUTPUTS = {
    **dict.fromkeys(["raw", "probabilities"], "prediction"),
    "weights": "weights",
    **dict.fromkeys(["std_errors", "conf_low", "conf_high"], "variance"),
    **dict.fromkeys(["effects", "effect_std_errors"], "effects"),
}
NEED_HONESTY = ("std_errors", "conf_low", "conf_high", "effect_std_errors")
DEFAULTS: Json = {
    **dict.fromkeys(["honest_rows", "subsamples", "points", "effect_points", "discrete"]),
    **dict.fromkeys(["criterion", "alpha", "max_depth", "max_features"]),
    "min_samples_leaf": 1,
    "min_samples_split": 2,
    "random_split": 0.0,
    "empty_leaf": "skip",
    "summary": "at_mean",
    "bandwidth": 0.1,
    "normalize": True,
    "float32": False,
}
KNOWN = {"X", "y", "trees", "n_classes", "kinds", "z", "seed", *SETTINGS, *DEFAULTS, *OUTPUTS}


def read_forest(source: Mapping[str, Any] | Place) -> Json:
    """The checked fields of a description, with defaults for those that it leaves out."""
    given = DEFAULTS | read_fields(source, ("X", "y", "trees"), KNOWN)
    trees = given["trees"]
    if not isinstance(trees, list) or not all(isinstance(one, list) for one in trees):
        raise ValueError("trees must hold a list of trees for each class: trees[class][tree].")
    given.setdefault("n_classes", len(trees))
    read_sample(given)
    _read_rows(given)
    _check_settings(given)
    return given


def read_fields(source: Mapping[str, Any] | Place, needed: Sequence[str], known: set[str]) -> Json:
    """The fields that are not null. One that is not known is an error, as it may be misspelt."""
    found = _as_json(source) if isinstance(source, Mapping) else read_json(source)
    if not isinstance(found, dict) or any(found.get(name) is None for name in needed):
        names = f"{', '.join(needed[:-1])} and {needed[-1]}"
        raise ValueError(f"The input must be a JSON object with the fields {names}.")
    if unknown := sorted(set(found) - known):
        action = "audit" if "trees" in known else "comparison"
        raise ValueError(
            f"The {action} knows no field {listing(unknown)}. Remove it, or rename it to one of "
            f"{listing(sorted(known), len(known))}."
        )
    return {name: value for name, value in found.items() if value is not None}


def read_sample(given: Json) -> None:
    """Check `X`, `y`, `kinds`, the points and `z`, and fill in what is left out."""
    highest = _numbers("y", given["y"], 1, "a list of whole numbers").max()
    if "n_classes" not in given and 0 not in given["y"]:
        raise ValueError(
            "y has no class 0. If your classes count from 1, subtract 1. If not, give n_classes."
        )
    n_classes = given.setdefault("n_classes", int(min(highest + 1, MOST_CLASSES)))
    given["y"] = _positions("y", given["y"], n_classes, "classes")
    _read_tables(given)
    _check_levels(given)
    if "z" in given:
        between("z", given["z"], "(0, 5]")


def _as_json(fields: Mapping[str, Any]) -> Any:
    try:
        return json.loads(json.dumps(dict(fields), default=lambda a: a.__array__().tolist()))
    except (AttributeError, TypeError) as error:
        raise ValueError(f"A forest may hold only numbers, lists and arrays: {error}.") from None


def _numbers(name: str, value: Any, ndim: int, shape: str) -> FloatArray:
    try:
        array = np.array(value, np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.ndim != ndim or array.size == 0 or not np.isfinite(array).all():
        raise ValueError(f"{name} must be {shape}, with no value missing.")
    return array


def _positions(name: str, value: Any, end: int, what: str) -> list[int]:
    array = _numbers(name, value, 1, "a list of whole numbers")
    if len(wrong := array[~np.isin(array, np.arange(whole(f"The number of {what}", end, 1)))]):
        raise ValueError(
            f"{name} holds {wrong[0]:g}, but {what} count from 0 to {end - 1}. "
            "If yours count from 1, subtract 1."
        )
    return [int(position) for position in array]


def _read_tables(given: Json) -> None:
    given["points"] = given["points"] or given["X"]
    width = _numbers("X", given["X"], 2, "a list of equally long rows of numbers").shape[1]
    kinds = given.setdefault("kinds", ["number"] * width)
    if not isinstance(kinds, list) or len(kinds) != width:
        raise ValueError(f"kinds must be a list with one entry for each of {width} covariates.")
    has_levels = [
        one_of("A kind", k, ("number", "ordered", "unordered")) != "number" for k in kinds
    ]
    for name in ("X", "points", "effect_points"):
        if given[name] is None:
            continue
        table = _numbers(name, given[name], 2, f"a list of rows of {width} numbers")
        if table.shape[1] != width:
            raise ValueError(f"{name} has rows of {table.shape[1]} numbers, but X has {width}.")
        if any(has_levels):
            _positions(name, table[:, has_levels].ravel(), 10_000, "levels")
        given[name] = (table.astype("f4") if flag("float32", given["float32"]) else table).tolist()


def _check_levels(given: Json) -> None:
    """The estimator drops a level without rows, which would shift the trees' columns."""
    for j, kind in enumerate(given["kinds"]):
        levels = {int(row[j]) for row in given["X"]} if kind == "unordered" else {0}
        if unused := set(range(max(levels))) - levels:
            raise ValueError(
                f"Covariate {j} is unordered, but X has no row at level {min(unused)}. Number its "
                "levels from 0, with no gap."
            )


def _read_rows(given: Json) -> None:
    n_rows, subsamples = len(given["X"]), given["subsamples"]
    if given["honest_rows"] is not None:
        given["honest_rows"] = _positions("honest_rows", given["honest_rows"], n_rows, "rows")
        if len(given["honest_rows"]) < 2:
            raise ValueError("honest_rows must hold two rows or more, as a variance needs two.")
    elif subsamples is None:
        raise ValueError(
            "Say which rows fill the leaves: honest_rows for an honest forest, or subsamples for "
            "an adaptive one."
        )
    if subsamples is None:
        return
    is_nested = isinstance(subsamples, list) and all(isinstance(one, list) for one in subsamples)
    if not is_nested or [*map(len, subsamples)] != [*map(len, given["trees"])]:
        raise ValueError("subsamples[class][tree] must hold a list of rows for each of the trees.")
    given["subsamples"] = [
        [_positions(f"subsamples[{m}][{b}]", rows, n_rows, "rows") for b, rows in enumerate(one)]
        for m, one in enumerate(subsamples)
    ]


def _check_settings(given: Json) -> None:
    if given["subsamples"] is not None:
        if given["alpha"] is None:
            raise ValueError("To judge the splits, the audit needs alpha. Give 0 if there is none.")
        between("alpha", given["alpha"], "[0, 0.5]")
    if given["criterion"] is not None:
        one_of("criterion", given["criterion"], CRITERIA)
    for name in ("min_samples_leaf", "min_samples_split", "max_depth", "max_features"):
        if given[name] is not None:
            whole(name, given[name], 1)
