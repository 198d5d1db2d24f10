"""From the checked arguments of `marginal_effects` to debiased effects with their labels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.data.checks import listing
from reference_ocf.data.encoding import Encoding
from reference_ocf.engine import averages, cautions
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.debiased import debiased_effects
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.engine.subgroups import Subgroups
from reference_ocf.engine.survey_design import SurveyDesign
from reference_ocf.engine.work import Running
from reference_ocf.results import MarginalEffects
from reference_ocf.results.joint import JointEffects

MOST_NUMBERS = 10_000  # in all subgroups together. Their covariance then takes 800 MB.
OVER_X = (
    "The mean is over the covariate values in X. If a column that was not fitted defines the "
    "subgroup, leave out X, and give that column as by."
)


def debiased_mean(
    ensemble: Ensemble,
    encoding: Encoding,
    classes: NDArray[Any],
    points: FloatArray,
    contrasts: Sequence[Contrast],
    design: SurveyDesign,
    subgroups: Subgroups | None,
    n_trees: int,
    level: float,
    running: Running,
) -> MarginalEffects:
    """The mean over `points`, or within each of the `subgroups` of the fitted rows."""
    X, remarks = ensemble.sample.X, design.remarks
    if subgroups is None:
        remarks += (OVER_X,) * (points is not X)
        points = X if np.array_equal(points, X) else points
        means = [averages.over_points(X, points, design)]
    else:
        means = subgroups.averages(design)
        fixed = [c.covariate.name for c in contrasts if subgroups.are_fixed_in(c.covariate, X)]
        contrasts = [c for c in contrasts if c.covariate.name not in fixed]
        if names := listing(dict.fromkeys(fixed)):
            remarks += (f"No effect within a subgroup, where it is constant: {names}.",)
        if not contrasts:
            raise ValueError(f"{remarks[-1]} Ask for the effect of another covariate.")
        if (size := len(means) * len(contrasts) * len(classes)) > MOST_NUMBERS:
            raise ValueError(
                f"{len(means)} subgroups give {size:,} numbers, and the limit is {MOST_NUMBERS:,}. "
                "Merge subgroups, or ask for fewer covariates."
            )

    clusters = design.clusters
    numbers = debiased_effects(
        ensemble, encoding, points, contrasts, means, clusters, n_trees, running
    )
    terms = [contrast.covariate.name for contrast in contrasts]
    tied = np.where(numbers.defined, cautions.of_tied_columns(encoding, X, terms), "")
    joint = JointEffects(
        replace(numbers, cautions=cautions.joined(tied, numbers.cautions)),
        None if subgroups is None else subgroups.labels,
        None if subgroups is None else subgroups.name,
        terms,
        [contrast.label(points) for contrast in contrasts],
        classes,
        None if clusters is None else [np.unique(clusters[mean.rows]) for mean in means],
    )
    return MarginalEffects(joint.table(level), "debiased_mean", level, remarks, joint)
