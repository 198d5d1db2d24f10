"""Marginal effects and their standard errors, a chunk of points at a time."""

from collections.abc import Sequence

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.prediction import Predictor
from reference_ocf.engine.work import chunks, progress
from reference_ocf.forest import normalize
from reference_ocf.inference import effect_variance
from reference_ocf.marginal_effects import (
    Step,
    effect_weights,
    marginal_effect,
    total_effect_weights,
)
from reference_ocf.routing import find_leaves_nearby


class EffectAtEachPoint:
    """Gathers one contrast's effects, chunk by chunk, with the standard error (3.15) of each."""

    def __init__(self, ensemble: Ensemble, n_points: int) -> None:
        self.ensemble = ensemble
        self.estimate, self.std_error = np.full((2, n_points, len(ensemble.forests)), np.nan)

    def weigh(
        self, m: int, chunk: slice, upper: IntArray, lower: IntArray, width: FloatArray
    ) -> None:
        """Take in the leaves of one chunk's steps in the forest of class m."""
        forest = self.ensemble.forests[m]
        variance = effect_variance(effect_weights(forest, upper, lower), forest.in_class, width=1.0)
        self.std_error[chunk, m] = np.sqrt(variance) / width  # width**2 could overflow

    def result(self) -> tuple[FloatArray, FloatArray]:
        """Estimates and standard errors, each as (n_points, n_classes), or with a single row."""
        return self.estimate, self.std_error


class MeanEffect(EffectAtEachPoint):
    """The mean over the points. Its weights are the mean of theirs."""

    def __init__(self, ensemble: Ensemble, n_points: int) -> None:
        super().__init__(ensemble, n_points)
        self.weights = np.zeros((len(ensemble.forests), len(ensemble.sample.estimation_rows)))
        self.unit = 0.0

    def weigh(
        self, m: int, chunk: slice, upper: IntArray, lower: IntArray, width: FloatArray
    ) -> None:
        self.unit = self.unit or width.max()  # widths count in this unit, so no square overflows
        total = total_effect_weights(self.ensemble.forests[m], upper, lower, width / self.unit)
        self.weights[m] += total / len(self.estimate)

    def result(self) -> tuple[FloatArray, FloatArray]:
        pairs = zip(self.weights, self.ensemble.forests, strict=True)
        variance = [effect_variance(weights, forest.in_class, 1.0) for weights, forest in pairs]
        return self.estimate.mean(axis=0)[None], np.sqrt([variance]) / (self.unit or np.nan)


class MedianEffect(EffectAtEachPoint):
    """The median over the points. Being no weighted sum of outcomes, it has no variance."""

    def weigh(
        self, m: int, chunk: slice, upper: IntArray, lower: IntArray, width: FloatArray
    ) -> None:
        pass

    def result(self) -> tuple[FloatArray, FloatArray]:
        return np.median(self.estimate, axis=0)[None], self.std_error[:1]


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
    kind = {"mean": MeanEffect, "median": MedianEffect}.get(summary, EffectAtEachPoint)
    effects = [kind(ensemble, len(points)) for _ in contrasts]
    per_point = len(ensemble.forests) * ensemble.n_trees
    if kind is EffectAtEachPoint:
        per_point += 2 * len(ensemble.sample.estimation_rows)
    pieces = chunks(len(points), per_point)

    with Predictor() as predict, progress("Effects", len(pieces) * len(contrasts), verbose) as bar:
        for chunk in pieces:
            known = points[chunk]
            known_leaves = [forest.leaves_of(known) for forest in ensemble.forests]
            for contrast, effect in zip(contrasts, effects, strict=True):
                if contrast.step is not None:
                    step = contrast.step(known)
                    p = np.empty((2, len(known), len(ensemble.forests)))
                    for m, forest in enumerate(ensemble.forests):
                        upper = find_leaves_nearby(forest.trees, step.upper, known, known_leaves[m])
                        lower = find_leaves_nearby(forest.trees, step.lower, known, known_leaves[m])
                        p[:, :, m] = predict(forest, upper), predict(forest, lower)
                        if ensemble.sample.is_honest:
                            effect.weigh(m, chunk, upper, lower, step.width)
                    effect.estimate[chunk] = _difference(ensemble, p, step, normalized)
                bar.update()
    estimates, std_errors = zip(*(effect.result() for effect in effects), strict=True)
    return np.stack(estimates, axis=1), np.stack(std_errors, axis=1)


def _difference(ensemble: Ensemble, p: FloatArray, step: Step, normalized: bool) -> FloatArray:
    upper, lower = (normalize(end, ensemble.class_shares) if normalized else end for end in p)
    return marginal_effect(upper, lower, step.width)
