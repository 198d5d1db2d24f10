"""Debiased mean effects of every contrast."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from reference_ocf.arrays import FloatArray
from reference_ocf.data.checks import listing, warn
from reference_ocf.data.encoding import Encoding
from reference_ocf.engine import cautions
from reference_ocf.engine.chunked_effects import point_effects
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.out_of_sample import out_of_sample_probabilities
from reference_ocf.engine.survey_design import SurveyDesign
from reference_ocf.extensions import debiasing
from reference_ocf.extensions.terms import Columns


def debiased_effects(
    ensemble: Ensemble,
    encoding: Encoding,
    points: FloatArray,
    contrasts: Sequence[Contrast],
    design: SurveyDesign,
    verbose: int = 0,
    n_jobs: int = 1,
) -> tuple[FloatArray, FloatArray, cautions.Texts]:
    """Estimates, standard errors and cautions, each as (1, n_contrasts, n_classes)."""
    X, y = ensemble.sample.X, ensemble.sample.y
    shares, row_weights = design.shares_and_row_weights(X, points)
    clusters = design.clusters, design.clusters if points is X else None

    p = out_of_sample_probabilities(ensemble, verbose, n_jobs)
    residuals = np.eye(p.shape[1])[y] - p
    contrasts = [_between_observed_values(contrast, X) for contrast in contrasts]
    effects = point_effects(ensemble, points, contrasts, True, verbose, n_jobs)

    estimate, std_error = np.full((2, *effects.shape[1:]), np.nan)
    doubts, columns, reasons_lost = np.full(estimate.shape, "", object), Columns.of(X), []
    steps = {c: contrast.step for c, contrast in enumerate(contrasts) if contrast.step}
    for covariate, group in groupby(steps, key=lambda c: contrasts[c].covariate):
        places = list(group)
        terms, penalty = debiasing.simple_terms(columns, covariate.columns)
        # Effects are taken per step of z, since in the covariate's units a square could overflow.
        is_continuous = contrasts[places[0]].kind == "continuous"
        unit = columns.scale[covariate.first_column] if is_continuous else 1.0
        d = unit * np.array(
            [debiasing.effect_on_terms(terms, steps[c](points), shares) for c in places]
        )
        B = terms(X)
        gammas = debiasing.balancing_weights(B, d, penalty, row_weights)
        imbalances = (gammas @ B - d)[:, 1 : 1 + X.shape[1]]
        for c, gamma, imbalance in zip(places, gammas, imbalances, strict=True):
            if reason := _collinear(encoding, contrasts[c], imbalance):
                doubts[c] = reason
                reasons_lost.append(reason)
                continue
            total, variance = debiasing.debiased_effect(
                effects[:, c] * unit, shares, gamma, residuals, *clusters
            )
            estimate[c], std_error[c] = total / unit, np.sqrt(variance) / unit
            doubts[c] = cautions.of_one_correction(gamma, p, design.clusters)

    if reasons_lost:
        warn(f"{reasons_lost[0]} In all, {len(reasons_lost)} effect(s) are undefined.")
    doubts = cautions.joined(cautions.of_debiased_means(ensemble.sample, points, shares), doubts)
    return estimate[None], std_error[None], doubts[None]


def _between_observed_values(contrast: Contrast, X: FloatArray) -> Contrast:
    if contrast.step is None or contrast.kind != "continuous":
        return contrast
    j, step = contrast.covariate.first_column, contrast.step
    values = np.unique(X[:, j])
    return replace(contrast, step=lambda points: debiasing.observed_step(step(points), j, values))


def _collinear(encoding: Encoding, contrast: Contrast, imbalance: FloatArray) -> str:
    """Weights can balance every straight line, unless no rows move as the step does."""
    off = [c.name for c in encoding if np.abs(imbalance[c.columns]).max() > 1e-3]
    if not off:
        return ""
    name = contrast.covariate.name
    if others := [other for other in off if other != name]:
        return (
            f"No debiased effect: {name!r} is collinear with {listing(others, 5)}, so the rows "
            "cannot tell their effects apart. Drop one of them, or merge 0/1 columns that belong "
            "together into one categorical covariate."
        )
    return (
        f"No debiased effect: the rows with a weight above 0 lack a value of {name!r} that the "
        "effect compares. Give such rows a weight, or fit again without them."
    )
