"""The runs of a comparison: reading those of another program, and making ours."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.conformance import foreign, reference
from reference_ocf.conformance.case import Json, Place
from reference_ocf.data.checks import listing
from reference_ocf.engine.settings import flag, forest_settings, whole
from reference_ocf.estimator import OrderedCorrelationForest

Runs = dict[str, FloatArray]  # for each output, its numbers in each run; NaN where undefined
BlackBox = Callable[[Any, Any, Any, int], Any]

OUTPUTS = [name for name in foreign.OUTPUTS if name != "weights"]  # those follow the honest split
IN_SAMPLE = "in_sample_error"
FEWEST_RUNS = 5
KNOWN = foreign.KNOWN - {"trees", "honest_rows", "subsamples", *foreign.OUTPUTS}
KNOWN |= {"runs", "shared_draws"}


def read_setup(source: Mapping[str, Any] | Place) -> Json:
    """The checked data and settings. A setting that is left out has the estimator's default."""
    defaults = reference.pick(OrderedCorrelationForest().get_params(), *reference.SETTINGS)
    given = foreign.DEFAULTS | defaults | foreign.read_fields(source, ("X", "y"), KNOWN)
    foreign.read_sample(given)
    given["shared_draws"] = flag("shared_draws", given.get("shared_draws", False))
    kinds, X = given["kinds"], np.array(given["X"])
    levels = [int(x.max()) + 1 for x, kind in zip(X.T, kinds, strict=True) if kind == "unordered"]
    given["n_columns"] = len(kinds) + sum(n - 1 for n in levels if n >= 3)
    settings = forest_settings(given | {"random_state": 0}, given["n_columns"])
    return given | {"max_features": settings.tree.max_features}


def called_runs(function: BlackBox, given: Json, n_runs: int) -> list[Any]:
    """The function's answers for the seeds 1, 2, .... It gets fresh arrays each time."""
    answers = [
        function(np.array(given["X"]), np.array(given["y"]), np.array(given["points"]), seed)
        for seed in range(1, whole("n_runs", n_runs, FEWEST_RUNS) + 1)
    ]
    return [one if isinstance(one, Mapping) else {"probabilities": one} for one in answers]


def read_runs(runs: Any) -> Runs:
    """The outputs of the runs, as arrays."""
    is_list = isinstance(runs, list) and all(isinstance(run, Mapping) for run in runs)
    if not is_list or len(runs) < FEWEST_RUNS:
        raise ValueError(
            f"runs must be a list of {FEWEST_RUNS} objects or more, one for each seed, such as "
            '{"probabilities": [[0.2, 0.8], ...]}. About 30 are enough.'
        )
    names = {name for run in runs for name in run} - {"seed"}
    if not names or names - set(OUTPUTS):
        found = listing(sorted(names - set(OUTPUTS))) or "no output"
        raise ValueError(f"A run holds {found}, but its outputs must be among {listing(OUTPUTS)}.")
    arrays = {}
    for name in (name for name in OUTPUTS if name in names):
        try:
            arrays[name] = np.array([run[name] for run in runs], np.float64)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise ValueError(
                f"Every run must hold {name}: lists of numbers, of one shape."
            ) from None
    return arrays


def our_runs(given: Json, names: Sequence[str], seed: int, numbers: range) -> Runs:
    """These outputs from some of our runs. Their seeds are ones that no user would pick."""
    outputs = [name for name in names if name != IN_SAMPLE]
    methods = dict.fromkeys(foreign.OUTPUTS[name] for name in outputs)
    answers = []
    for key in randomness.draw(seed, numbers):
        with reference.no_advice():
            model = reference.Model(given | {"seed": key})
            answers.append({k: v for one in methods for k, v in getattr(model, one)().items()})
    runs = {name: np.array([answer[name] for answer in answers], np.float64) for name in outputs}
    return runs | in_sample_error(given, runs) if IN_SAMPLE in names else runs


def in_sample_error(given: Json, runs: Runs) -> Runs:
    """Each run's mean squared error at the points that are rows of X, if there are any.

    A leak of honest rows moves each prediction a little, but each towards its own row's outcome.
    So it shows here long before it shows in any one number.
    """
    outcomes = dict(zip(map(tuple, given["X"]), given["y"], strict=True))
    y = np.array([outcomes.get(tuple(point), -1) for point in given["points"]])
    predictions = runs.get("probabilities", runs.get("raw"))
    if predictions is None or np.all(y < 0):
        return {}
    errors = predictions[:, y >= 0] - np.eye(given["n_classes"])[y[y >= 0]]
    return {IN_SAMPLE: np.mean(errors**2, axis=(1, 2))}


def count(runs: Runs) -> int:
    """How many runs there are."""
    return len(next(iter(runs.values())))


def no_runs(like: Runs) -> Runs:
    """The same outputs, with no run yet."""
    return {name: values[:0] for name, values in like.items()}


def joined(first: Runs, second: Runs) -> Runs:
    """The runs of both, in that order."""
    return {name: np.concatenate([first[name], second[name]]) for name in first}


def wrongly_defined(theirs: FloatArray, ours: FloatArray) -> IntArray:
    """The run and the index of each number that only one side defines."""
    return np.argwhere(np.isfinite(theirs) != np.isfinite(ours[0]))


def varying_numbers(runs: Runs, tolerance: float) -> dict[str, tuple[FloatArray, IntArray]]:
    """For each output, a table of runs by those numbers that vary, and their flat positions."""
    tables = {}
    for name, values in runs.items():
        table = values.reshape(len(values), -1)
        places = np.flatnonzero(np.isfinite(table).all(axis=0))
        places = places[np.ptp(table[:, places], axis=0) > tolerance]
        if len(places):
            tables[name] = table[:, places], places
    return tables
