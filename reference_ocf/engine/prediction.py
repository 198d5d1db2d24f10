"""Probabilities, their standard errors and weights, a chunk of points at a time."""

from collections.abc import Iterator

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import warn
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.work import CELLS, chunks, keep_memory_at_hand, progress
from reference_ocf.forest import Forest, forest_prediction, trees_used
from reference_ocf.inference import probability_variance
from reference_ocf.weights import forest_weights

WEIGHTS_LIMIT = 2_000_000_000  # bytes


class Predictor:
    """`forest_prediction` that counts points with no tree left, to warn once at the end."""

    def __init__(self) -> None:
        self.n_stranded = 0

    def __call__(self, forest: Forest, leaves: IntArray) -> FloatArray:
        prediction = forest_prediction(forest, leaves)
        # A point with no tree left gets exactly the class share, so only those need a look.
        suspects = prediction == forest.in_class.mean()
        self.n_stranded += int(np.sum(trees_used(forest, leaves[:, suspects]) == 0))
        return prediction

    def __enter__(self) -> "Predictor":
        keep_memory_at_hand()
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self.n_stranded and error is None:
            warn(
                f"For {self.n_stranded} pair(s) of a point and a class, the point's leaf is empty "
                "of honest rows in every tree, so all honest rows got equal weights. Raise "
                "n_estimators or min_samples_leaf."
            )


def probabilities(ensemble: Ensemble, points: FloatArray, verbose: int = 0) -> FloatArray:
    """Equation (3.8) before normalising, as (n_points, n_classes)."""
    estimate = np.empty((len(points), len(ensemble.forests)))
    with Predictor() as predict:
        for m, chunk, leaves in _leaves(ensemble, points, "Predicting", verbose):
            estimate[chunk, m] = predict(ensemble.forests[m], leaves)
    return estimate


def probabilities_with_errors(
    ensemble: Ensemble, points: FloatArray, verbose: int = 0
) -> tuple[FloatArray, FloatArray]:
    """`probabilities`, and the square roots of equation (3.13)."""
    estimate, variance = np.empty((2, len(points), len(ensemble.forests)))
    with Predictor() as predict:
        for m, chunk, leaves in _leaves(ensemble, points, "Intervals", verbose, weighing=True):
            forest = ensemble.forests[m]
            estimate[chunk, m] = predict(forest, leaves)
            variance[chunk, m] = probability_variance(
                forest_weights(forest, leaves), forest.in_class
            )
    return estimate, np.sqrt(variance)


def weights(ensemble: Ensemble, points: FloatArray, verbose: int = 0) -> FloatArray:
    """Equation (3.11), as (n_classes, n_points, n_estimation_rows)."""
    shape = len(ensemble.forests), len(points), len(ensemble.sample.estimation_rows)
    bytes_per_point = 8 * shape[0] * shape[2]
    if (size := bytes_per_point * len(points)) > WEIGHTS_LIMIT:
        raise ValueError(
            f"Weights of shape {shape} would take {size / 1e9:.1f} GB, over the limit of "
            f"{WEIGHTS_LIMIT / 1e9:g} GB. Ask for at most {WEIGHTS_LIMIT // bytes_per_point} rows "
            "at a time. predict_interval and marginal_effects have no such limit."
        )
    result = np.empty(shape)
    with Predictor() as predict:
        for m, chunk, leaves in _leaves(ensemble, points, "Weights", verbose, weighing=True):
            predict(ensemble.forests[m], leaves)  # for its warning
            result[m, chunk] = forest_weights(ensemble.forests[m], leaves)
    return result


def leaf_numbers(ensemble: Ensemble, points: FloatArray, verbose: int = 0) -> IntArray:
    """Each point's leaf, counted within its tree, as (n_classes, n_points, n_trees)."""
    result = np.empty((len(ensemble.forests), len(points), ensemble.n_trees), np.int32)
    for m, chunk, leaves in _leaves(ensemble, points, "Finding leaves", verbose):
        result[m, chunk] = leaves.T - ensemble.forests[m].trees.roots
    return result


def _leaves(
    ensemble: Ensemble, points: FloatArray, description: str, verbose: int, weighing: bool = False
) -> Iterator[tuple[int, slice, IntArray]]:
    """The leaves of each chunk of points in each forest. `weighing` allows for weights too."""
    per_point = ensemble.n_trees + weighing * len(ensemble.sample.estimation_rows)
    pieces = chunks(len(points), per_point, CELLS // 2)
    with progress(description, len(ensemble.forests) * len(pieces), verbose) as bar:
        for m, forest in enumerate(ensemble.forests):
            for chunk in pieces:
                yield m, chunk, forest.leaves_of(points[chunk])
                bar.update()
