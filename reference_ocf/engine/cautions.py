"""Why a marginal effect may mislead: the sentences of the column `caution`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import BoolArray, FloatArray
from reference_ocf.data.encoding import Encoding
from reference_ocf.data.notes import dummy_sets
from reference_ocf.engine.blind_spots import rare_values
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Sample

Texts = NDArray[np.object_]  # "" where there is nothing to say

SHRINKAGE = (
    "A forest pulls mean effects toward 0, often by several standard errors, and most of all for "
    "0/1 covariates."
)
ZERO_ERROR = (
    "A standard error of 0 is no sign of certainty, and gives no test: no tree told the two points "
    "apart by honest rows of that class."
)
TOO_RARE = (
    "This effect compares a value that is too rare for alpha={alpha:g}. Trees seldom split such a "
    "value off, so the effect is pulled toward 0. Use debiased effects, or a lower alpha."
)
ADAPTIVE = (
    "An adaptive forest has seen each row's own outcome, so the correction can overshoot and the "
    "interval can miss more often than it says. Fit with honesty=True."
)
DUMMY = (
    "This 0/1 column looks like one level of a variable. It moves alone, which puts some rows in "
    "two levels or in none. Give the variable as one column of labels."
)


def of_the_papers_effects(
    sample: Sample, points: FloatArray, contrasts: Sequence[Contrast], summary: str
) -> Texts:
    """Rare values and shrinkage, as (n_points or 1, n_contrasts)."""
    alpha = 0.0 if sample.settings is None else sample.settings.tree.alpha
    is_rare: BoolArray = np.zeros((len(points), len(contrasts)), bool)
    for c, contrast in enumerate(contrasts):
        if contrast.step and (rare := rare_values(contrast.covariate, sample.X, alpha)):
            step = contrast.step(points)
            is_rare[:, c] = rare.holds_for(step.lower) | rare.holds_for(step.upper)
    if summary != "each":
        is_rare = np.asarray(is_rare.any(axis=0))[None]
    shrinks = np.array([summary == "mean" and c.step is not None for c in contrasts])
    return joined(_where(is_rare, TOO_RARE.format(alpha=alpha)), _where(shrinks, SHRINKAGE))


def of_dummy_sets(encoding: Encoding, X: FloatArray, terms: Sequence[str]) -> Texts:
    """Columns from `get_dummies`, whose every kind of effect is wrong, as (n_contrasts,)."""
    dummies = {name for names in dummy_sets(encoding, X) for name in names}
    return _where(np.array([term in dummies for term in terms]), DUMMY)


def for_each_number(cautions: Texts, std_error: FloatArray) -> Texts:
    """The cautions of whole effects for each of their classes, with that of an error of 0."""
    return joined(cautions[..., None], _where(std_error == 0, ZERO_ERROR))


def joined(first: Texts, second: Texts) -> Texts:
    r"""Two sets of sentences, each on a line of its own. Broadcasts.

    >>> joined(np.array(["a", "a", ""], object), np.array(["b", "", "b"], object)).tolist()
    ['a\nb', 'a', 'b']
    """
    return np.asarray(first + _where((first != "") & (second != ""), "\n") + second)


def _where(holds: BoolArray, sentence: str) -> Texts:
    return np.array(["", sentence], object)[holds.astype(np.intp)]
