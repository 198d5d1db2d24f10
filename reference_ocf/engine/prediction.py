"""Probabilities, their standard errors and weights, a chunk of points at a time."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import warn
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.work import CELLS, chunks, in_threads, progress
from reference_ocf.forest import Forest, forest_prediction, trees_used
from reference_ocf.inference import probability_variance
from reference_ocf.weights import forest_weights

WEIGHTS_LIMIT = 2_000_000_000  # bytes


def predict(forest: Forest, leaves: IntArray) -> tuple[FloatArray, int]:
    """`forest_prediction`, and how many of the points are stranded: they have no tree left."""
    prediction = forest_prediction(forest, leaves)
    # A stranded point gets exactly the class share, so only those need a look.
    suspects = prediction == forest.in_class.mean()
    return prediction, int(np.sum(trees_used(forest, leaves[:, suspects]) == 0))


def warn_of_stranded(n_stranded: int) -> None:
    """Warn once for a whole call, if any point had no tree left."""
    if n_stranded:
        warn(
            f"For {n_stranded} pair(s) of a point and a class, the point's leaf is empty "
            "of honest rows in every tree, so all honest rows got equal weights. Raise "
            "n_estimators or min_samples_leaf."
        )


def probabilities(
    ensemble: Ensemble, points: FloatArray, verbose: int = 0, n_jobs: int = 1
) -> FloatArray:
    """Equation (3.8) before normalising, as (n_points, n_classes)."""
    estimate = np.empty((len(points), len(ensemble.forests)))
    _fill(estimate.T, predict, ensemble, points, "Predicting", verbose, n_jobs)
    return estimate


def probabilities_with_errors(
    ensemble: Ensemble, points: FloatArray, verbose: int = 0, n_jobs: int = 1
) -> tuple[FloatArray, FloatArray]:
    """`probabilities`, and the square roots of equation (3.13)."""

    def answer(forest: Forest, leaves: IntArray) -> tuple[FloatArray, int]:
        estimate, n_stranded = predict(forest, leaves)
        variance = probability_variance(forest_weights(forest, leaves), forest.in_class)
        return np.column_stack([estimate, variance]), n_stranded

    both = np.empty((2, len(points), len(ensemble.forests)))
    _fill(both.T, answer, ensemble, points, "Intervals", verbose, n_jobs, weighing=True)
    return both[0], np.sqrt(both[1])


def weights(
    ensemble: Ensemble, points: FloatArray, verbose: int = 0, n_jobs: int = 1
) -> FloatArray:
    """Equation (3.11), as (n_classes, n_points, n_estimation_rows)."""
    shape = len(ensemble.forests), len(points), len(ensemble.sample.estimation_rows)
    bytes_per_point = 8 * shape[0] * shape[2]
    if (size := bytes_per_point * len(points)) > WEIGHTS_LIMIT:
        raise ValueError(
            f"Weights of shape {shape} would take {size / 1e9:.1f} GB, over the limit of "
            f"{WEIGHTS_LIMIT / 1e9:g} GB. Ask for at most {WEIGHTS_LIMIT // bytes_per_point} rows "
            "at a time. predict_interval and marginal_effects have no such limit."
        )

    def answer(forest: Forest, leaves: IntArray) -> tuple[FloatArray, int]:
        return forest_weights(forest, leaves), int(np.sum(trees_used(forest, leaves) == 0))

    result = np.empty(shape)
    _fill(result, answer, ensemble, points, "Weights", verbose, n_jobs, weighing=True)
    return result


def leaf_numbers(
    ensemble: Ensemble, points: FloatArray, verbose: int = 0, n_jobs: int = 1
) -> IntArray:
    """Each point's leaf, counted within its tree, as (n_classes, n_points, n_trees)."""

    def answer(forest: Forest, leaves: IntArray) -> tuple[IntArray, int]:
        return leaves.T - forest.trees.roots, 0

    result = np.empty((len(ensemble.forests), len(points), ensemble.n_trees), np.int32)
    _fill(result, answer, ensemble, points, "Finding leaves", verbose, n_jobs)
    return result


def _fill(
    result: NDArray[Any],
    answer: Callable[[Forest, IntArray], tuple[NDArray[Any], int]],
    ensemble: Ensemble,
    points: FloatArray,
    description: str,
    verbose: int,
    n_jobs: int,
    weighing: bool = False,
) -> None:
    """Fill `result[m, chunk]` with the `answer` of forest m to the leaves of a chunk of points.

    An answer comes with its count of stranded points. `weighing` leaves room for weights.
    """
    per_point = ensemble.n_trees + weighing * len(ensemble.sample.estimation_rows)
    tasks = list(product(range(len(ensemble.forests)), chunks(len(points), per_point, CELLS // 2)))

    def fill(m: int, chunk: slice) -> int:
        forest = ensemble.forests[m]
        result[m, chunk], n_stranded = answer(forest, forest.leaves_of(points[chunk]))
        return n_stranded

    n_stranded = 0
    with progress(description, len(tasks), verbose) as bar:
        for count in in_threads(fill, tasks, n_jobs):
            n_stranded += count
            bar.update()
    warn_of_stranded(n_stranded)
