"""Marginal effects and their standard errors, one class and one chunk of points at a time."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.prediction import Predictor
from reference_ocf.engine.work import chunks, progress
from reference_ocf.forest import normalize
from reference_ocf.inference import effect_variance
from reference_ocf.marginal_effects import effect_weights, marginal_effect, total_effect_weights
from reference_ocf.routing import find_leaves_nearby


class PointEffects:
    """Collects the pieces of one contrast's effect at each point. What never arrives is NaN."""

    def __init__(self, ensemble: Ensemble, n_points: int) -> None:
        self.ensemble = ensemble
        self.width = np.full(n_points, np.nan)
        shape = n_points, len(ensemble.forests)
        self.p_upper, self.p_lower, self.variance = np.full((3, *shape), np.nan)

    def weigh(self, m: int, chunk: slice, upper: IntArray, lower: IntArray) -> None:
        """Take in the leaves of both ends of a chunk's steps, for the standard errors."""
        forest = self.ensemble.forests[m]
        weights = effect_weights(forest, upper, lower)
        self.variance[chunk, m] = effect_variance(weights, forest.in_class, width=1.0)

    def estimate(self, normalized: bool) -> FloatArray:
        """As (n_points, n_classes)."""
        ends = [self.p_upper, self.p_lower]
        if normalized:
            ends = [normalize(p, self.ensemble.class_shares) for p in ends]
        return marginal_effect(ends[0], ends[1], self.width)

    def std_error(self) -> FloatArray:
        """As (n_points, n_classes). The width comes in last, as its square could overflow."""
        return np.asarray(np.sqrt(self.variance) / self.width[:, None])


class MeanEffect(PointEffects):
    """Their mean, as a single row. Its weights are the mean of theirs."""

    def __init__(self, ensemble: Ensemble, n_points: int) -> None:
        super().__init__(ensemble, n_points)
        self.weights = np.zeros((len(ensemble.forests), len(ensemble.sample.estimation_rows)))

    def weigh(self, m: int, chunk: slice, upper: IntArray, lower: IntArray) -> None:
        forest, n_points = self.ensemble.forests[m], len(self.width)
        width = self.width[chunk] / self.width[0]  # the first point's width is the unit
        self.weights[m] += total_effect_weights(forest, upper, lower, width) / n_points
        self.variance[0, m] = effect_variance(self.weights[m], forest.in_class, width=1.0)

    def estimate(self, normalized: bool) -> FloatArray:
        return np.asarray(np.mean(super().estimate(normalized), axis=0, keepdims=True))

    def std_error(self) -> FloatArray:
        return super().std_error()[:1]


class MedianEffect(PointEffects):
    """Their median, as a single row. It is no weighted sum of outcomes, and has no variance."""

    def weigh(self, m: int, chunk: slice, upper: IntArray, lower: IntArray) -> None:
        pass

    def estimate(self, normalized: bool) -> FloatArray:
        return np.median(super().estimate(normalized), axis=0, keepdims=True)

    def std_error(self) -> FloatArray:
        return super().std_error()[:1]


def estimate_effects(
    ensemble: Ensemble,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    summary: str,
    normalized: bool,
    verbose: int = 0,
) -> tuple[FloatArray, FloatArray]:
    """Estimates and standard errors, each as (n_points or 1, n_contrasts, n_classes).

    What is undefined is NaN: a constant's effect, and standard errors of an adaptive model.
    """
    kind = {"mean": MeanEffect, "median": MedianEffect}.get(summary, PointEffects)
    effects = [kind(ensemble, len(points)) for _ in contrasts]
    defined = [(c.step, effect) for c, effect in zip(contrasts, effects, strict=True) if c.step]
    per_point = max(ensemble.n_trees, points.shape[1])
    if kind is PointEffects:
        per_point += len(ensemble.sample.estimation_rows)
    pieces = list(product(enumerate(ensemble.forests), chunks(len(points), per_point)))

    with Predictor() as predict, progress("Effects", len(pieces) * len(defined), verbose) as bar:
        for (m, forest), chunk in pieces:
            known = points[chunk]
            known_leaves = forest.leaves_of(known)
            for step_from, effect in defined:
                step = step_from(known)
                ends = [step.upper, step.lower]
                upper, lower = find_leaves_nearby(forest.trees, ends, known, known_leaves)
                effect.width[chunk] = step.width
                effect.p_upper[chunk, m] = predict(forest, upper)
                effect.p_lower[chunk, m] = predict(forest, lower)
                if ensemble.sample.is_honest:
                    effect.weigh(m, chunk, upper, lower)
                bar.update()
    return (
        np.stack([effect.estimate(normalized) for effect in effects], axis=1),
        np.stack([effect.std_error() for effect in effects], axis=1),
    )
