"""Debiased mean effects of every contrast, in every subgroup, with their covariance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.data.checks import warn
from reference_ocf.data.encoding import Encoding
from reference_ocf.engine import cautions, folds
from reference_ocf.engine.averages import Average, home_rows
from reference_ocf.engine.chunked_effects import point_effects
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.out_of_sample import check_grown_here, out_of_sample_probabilities
from reference_ocf.engine.work import Running
from reference_ocf.extensions import debiasing
from reference_ocf.extensions.covariance import covariance_of, half_rows
from reference_ocf.extensions.terms import Columns
from reference_ocf.marginal_effects import Step

ROWS_PER_BANDWIDTH = 0.4  # the share of a normal column's rows in one unit of z, at its peak


@dataclass(frozen=True)
class Estimates:
    """Effects as (n_subgroups, n_contrasts, n_classes), and a covariance of that shape twice over.

    Both are 0 where an effect is not `defined`. A continuous covariate's effects are per `unit` of
    it, since in its own units their squares could overflow.
    """

    estimate: FloatArray
    covariance: FloatArray
    unit: FloatArray  # (n_contrasts,)
    defined: BoolArray
    cautions: cautions.Texts


def usual_trees(ensemble: Ensemble) -> int:
    """100 trees, or as many as it takes for 50 of them not to have seen a given row."""
    return math.ceil(50 / min(max(1 - check_grown_here(ensemble).max_samples, 1e-9), 0.5))


def with_short_step(contrast: Contrast, X: FloatArray, bandwidth: float) -> Contrast:
    """A continuous covariate's step follows the rows, and ends at values that they hold."""
    if contrast.step is None or contrast.kind != "continuous":
        return contrast
    j, papers_step = contrast.covariate.first_column, contrast.step
    x = np.sort(X[:, j])
    values, share = np.unique(x), ROWS_PER_BANDWIDTH * bandwidth

    def step(points: FloatArray) -> Step:
        short = debiasing.short_step(papers_step(points), j, points[:, j], x, share)
        return debiasing.observed_step(short, j, values)

    return replace(contrast, step=step)


def debiased_effects(
    ensemble: Ensemble,
    encoding: Encoding,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    averages: Sequence[Average],
    clusters: IntArray | None,
    n_trees: int,
    running: Running,
) -> Estimates:
    """Each of the `averages` of the forest's effects, corrected by its residuals."""
    X, y, n_classes = ensemble.sample.X, ensemble.sample.y, len(ensemble.forests)
    if clusters is not None and clusters.max() + 1 == len(y):
        clusters = None  # no row shares its cluster
    point_clusters = None if clusters is None else clusters[home_rows(X, points)]
    p, effects = _unseen(ensemble, points, contrasts, clusters, point_clusters, n_trees, running)
    residuals, has_rows = np.eye(n_classes)[y] - p, np.isin(np.arange(n_classes), y)

    columns, shape = Columns.of(X), (len(averages), len(contrasts), n_classes)
    scale = [columns.scale[c.covariate.first_column] for c in contrasts]
    unit = np.where([c.kind == "continuous" for c in contrasts], scale, 1.0)
    estimate, covariance = np.zeros(shape), np.zeros(shape + shape)
    defined, doubts = np.zeros(shape, bool), np.full(shape, "", object)
    of_clusters = []
    for s, mean in enumerate(averages):
        of_rows = None if clusters is None else clusters[mean.rows]
        of_points = None if point_clusters is None else point_clusters[mean.points]
        # The parts of the rows, then those of the points; or of the clusters, twice.
        n_parts = max(len(mean.rows), len(mean.points)) if clusters is None else clusters.max() + 1
        parts = np.zeros((2, n_parts, *shape[1:]))
        own = points[mean.points]
        for_all = cautions.of_a_mean(X, own, mean.shares)
        for c, gamma, imbalance in _gammas(columns, X, points, contrasts, unit, mean):
            if reason := cautions.why_undefined(encoding, contrasts[c], imbalance):
                doubts[s, c] = reason
                continue
            given = effects[mean.points, c] * unit[c], mean.shares, gamma, residuals[mean.rows]
            estimate[s, c], _ = debiasing.debiased_effect(*given)
            for k, some in enumerate(debiasing.error_parts(*given, of_rows, of_points)):
                parts[k, : len(some), c] = some
            covariance[s, c, :, s, c] = covariance_of(half_rows(gamma, has_rows))
            defined[s, c] = True
            doubts[s, c] = "\n".join(for_all + cautions.of_piles(X, own, mean.shares, contrasts[c]))
        parts = parts.reshape(2 * n_parts, -1)
        if clusters is None:  # subgroups share no row, so their covariance is 0
            covariance[s, :, :, s] += covariance_of(parts).reshape(shape[1:] * 2)
        else:
            of_clusters.append(parts)
    if of_clusters:
        covariance += covariance_of(np.hstack(of_clusters)).reshape(covariance.shape)

    if lost := [reason for reason in doubts[~defined][::n_classes] if reason]:
        warn(f"{lost[0]} In all, {len(lost)} effect(s) are undefined.")
    return Estimates(estimate, covariance, unit, defined, doubts)


def _unseen(
    ensemble: Ensemble,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    clusters: IntArray | None,
    point_clusters: IntArray | None,
    n_trees: int,
    running: Running,
) -> tuple[FloatArray, FloatArray]:
    """The rows' probabilities and the points' effects, from trees that never saw their cluster."""
    X, verbose, n_jobs = ensemble.sample.X, running.verbose, running.n_jobs
    if clusters is None or point_clusters is None:
        few = ensemble.first(n_trees)
        p = out_of_sample_probabilities(few, verbose, n_jobs)
        return p, point_effects(few, points, contrasts, True, verbose, n_jobs)
    fold = folds.deal(ensemble, folds.N_FOLDS, clusters)
    p = np.empty((len(X), len(ensemble.forests)))
    effects = np.empty((len(points), len(contrasts), p.shape[1]))
    for k, rest in folds.without_each(ensemble, fold, n_trees, running):
        p[fold == k] = folds.predicted(rest, X[fold == k], running)
        if (held := np.isin(point_clusters, clusters[fold == k])).any():
            effects[held] = point_effects(rest, points[held], contrasts, True, 0, n_jobs)
    return p, effects


def _gammas(
    columns: Columns,
    X: FloatArray,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    unit: FloatArray,
    average: Average,
) -> Iterator[tuple[int, FloatArray, FloatArray]]:
    """For each contrast: its place, its gamma, and how far that is from balancing each column."""
    steps = {c: contrast.step for c, contrast in enumerate(contrasts) if contrast.step}
    points, X = points[average.points], X[average.rows]
    for covariate, group in groupby(steps, key=lambda c: contrasts[c].covariate):
        places = list(group)
        terms, penalty = debiasing.simple_terms(columns, covariate.columns)
        d = np.array(
            [
                unit[c] * debiasing.effect_on_terms(terms, steps[c](points), average.shares)
                for c in places
            ]
        )
        B = terms(X)
        gammas = debiasing.balancing_weights(B, d, penalty, average.row_weights)
        imbalance = (gammas @ B - d)[:, 1 : 1 + X.shape[1]]
        del B  # before the next covariate's terms are made: this is where memory peaks
        yield from zip(places, gammas, imbalance, strict=True)
