"""Marginal effects and their standard errors, for one class, chunk and contrast at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray, narrow
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.prediction import predict, warn_of_stranded
from reference_ocf.engine.work import CELLS, chunks, in_threads, progress
from reference_ocf.forest import normalize
from reference_ocf.inference import effect_variance
from reference_ocf.marginal_effects import effect_weights, marginal_effect, total_effect_weights
from reference_ocf.routing import find_leaves_nearby

Errors = Literal["each", "mean", None]  # of each point's effect, of the mean effect, or none


@dataclass(frozen=True)
class Piece:
    """Contrast `c` at a chunk of the points, in the forest of class `m`.

    `weighed` holds each point's variance for a width of one, or the chunk's part in the weights
    of the mean effect, or nothing.
    """

    m: int
    chunk: slice
    c: int
    p_upper: FloatArray
    p_lower: FloatArray
    width: FloatArray
    weighed: FloatArray | None
    n_stranded: int


def point_effects(
    ensemble: Ensemble,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    normalized: bool,
    verbose: int = 0,
    n_jobs: int = 1,
) -> FloatArray:
    """The effect at each point, as (n_points, n_contrasts, n_classes). A constant's is NaN."""
    effects, _ = _effects(ensemble, points, contrasts, normalized, None, verbose, n_jobs)
    return np.stack(effects, axis=1)


def estimate_effects(
    ensemble: Ensemble,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    summary: str,
    normalized: bool,
    verbose: int = 0,
    n_jobs: int = 1,
) -> tuple[FloatArray, FloatArray]:
    """Estimates and standard errors, each as (n_points or 1, n_contrasts, n_classes).

    What is undefined is NaN: a constant's effect, and the standard errors of an adaptive model.
    So are those of a median effect, which is no weighted sum of outcomes.
    """
    errors: Errors = None
    if ensemble.sample.is_honest and summary != "median":
        errors = "mean" if summary == "mean" else "each"
    effects, std_error = _effects(ensemble, points, contrasts, normalized, errors, verbose, n_jobs)
    if summary in ("mean", "median"):
        average = np.mean if summary == "mean" else np.median
        effects = [average(effect, axis=0, keepdims=True) for effect in effects]
        std_error = std_error[:1]
    return np.stack(effects, axis=1), std_error


def _effects(
    ensemble: Ensemble,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    normalized: bool,
    errors: Errors,
    verbose: int,
    n_jobs: int,
) -> tuple[list[FloatArray], FloatArray]:
    """Put the pieces together: each contrast's effects, and the standard errors of all.

    Those of the mean effect stand in the first point's place.
    """
    shape = len(contrasts), len(points), len(ensemble.forests)
    p_upper, p_lower, variance = np.full((3, *shape), np.nan)
    width = np.full(shape[:2], np.nan)
    mean_weights: dict[int, FloatArray] = {}  # of the class at hand, for each contrast
    n_stranded = 0
    for piece in _pieces(ensemble, points, contrasts, errors, verbose, n_jobs):
        c, chunk, m = piece.c, piece.chunk, piece.m
        p_upper[c, chunk, m], p_lower[c, chunk, m] = piece.p_upper, piece.p_lower
        width[c, chunk] = piece.width
        n_stranded += piece.n_stranded
        if errors == "each":
            variance[c, chunk, m] = piece.weighed
        elif piece.weighed is not None:
            mean_weights[c] = piece.weighed + (mean_weights[c] if chunk.start else 0)
            variance[c, 0, m] = effect_variance(mean_weights[c], ensemble.forests[m].in_class, 1.0)
    warn_of_stranded(n_stranded)

    effects = []
    for upper, lower, widths in zip(p_upper, p_lower, width, strict=True):
        if normalized:
            upper, lower = (normalize(p, ensemble.class_shares) for p in (upper, lower))
        effects.append(marginal_effect(upper, lower, widths))
    # The width comes in last, as its square could overflow.
    return effects, (np.sqrt(variance) / width[:, :, None]).swapaxes(0, 1)


def _pieces(
    ensemble: Ensemble,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    errors: Errors,
    verbose: int,
    n_jobs: int,
) -> Iterator[Piece]:
    """Every piece, by class, then chunk, then contrast."""
    steps = {c: contrast.step for c, contrast in enumerate(contrasts) if contrast.step}
    per_point = max(ensemble.n_trees, points.shape[1])
    if errors == "each":
        per_point += len(ensemble.sample.estimation_rows)
    # A piece makes a pass through all nodes, which is best spread over as many cells. With weights
    # the chunks keep one size, since the last digits of their sum depend on it.
    n_nodes = max(forest.trees.n_nodes for forest in ensemble.forests)
    runs = chunks(len(points), per_point, CELLS if errors else max(CELLS, n_nodes))

    def compare(m: int, chunk: slice, leaves: IntArray, c: int) -> Piece:
        forest, step = ensemble.forests[m], steps[c](points[chunk])
        ends = [step.upper, step.lower]
        upper, lower = find_leaves_nearby(forest.trees, ends, points[chunk], leaves)
        (p_upper, n_upper), (p_lower, n_lower) = predict(forest, upper), predict(forest, lower)
        weighed = None
        if errors == "each":
            weighed = effect_variance(effect_weights(forest, upper, lower), forest.in_class, 1.0)
        elif errors == "mean":
            width = step.width / steps[c](points[:1]).width  # the first point's is the unit
            weighed = total_effect_weights(forest, upper, lower, width) / len(points)
        return Piece(m, chunk, c, p_upper, p_lower, step.width, weighed, n_upper + n_lower)

    def tasks() -> Iterator[tuple[int, slice, IntArray, int]]:
        for m, forest in enumerate(ensemble.forests):
            for chunk in runs:
                leaves = narrow(forest.leaves_of(points[chunk]), np.int32)
                yield from ((m, chunk, leaves, c) for c in steps)

    with progress("Effects", len(ensemble.forests) * len(runs) * len(steps), verbose) as bar:
        for piece in in_threads(compare, tasks(), n_jobs):
            yield piece
            bar.update()
