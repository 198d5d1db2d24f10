"""Why a marginal effect may mislead: the sentences of the column `caution`.

Each function's result broadcasts to that of the effects, (n_points or 1, n_contrasts, n_classes).
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.data.encoding import Encoding
from reference_ocf.data.notes import dummy_sets
from reference_ocf.engine.blind_spots import rare_values
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Sample
from reference_ocf.extensions.debiasing import effective_rows

Texts = NDArray[np.object_]  # "" where there is nothing to say

FEW = 25  # effective rows or clusters
FEW_IN_CLASS = 3  # expected rows of one class; with so few, one sample in 20 has none

SHRINKAGE = (
    "A forest pulls mean effects toward 0, often by several standard errors, and most of all for "
    "0/1 covariates. Debiased effects correct this."
)
ZERO_ERROR = (
    "A standard error of 0 is no sign of certainty, and gives no test: no tree told the two points "
    "apart by honest rows of that class."
)
TOO_RARE = (
    "This effect compares a value that is too rare for alpha={alpha:g}. Trees seldom split such a "
    "value off, so the effect is pulled toward 0. Use debiased effects, or a lower alpha."
)
DUMMY = (
    "This 0/1 column looks like one level of a variable. It moves alone, which puts some rows in "
    "two levels or in none. Give the variable as one column of labels."
)
TWIN = (
    "Another column is a function of this one, such as its square or logarithm. This one moves "
    "alone, which no row can do. Keep just one of them: a forest finds curves by itself."
)
ADAPTIVE = (
    "An adaptive forest has seen each row's own outcome, so the correction can overshoot and the "
    "interval can miss more often than it says. Fit with honesty=True."
)
FEW_POINTS = (
    f"This is a mean over fewer than {FEW} rows of equal weight. The correction is made for means "
    "over many, so the interval may be far too narrow."
)
OUTSIDE = (
    "Most rows of X lie outside the range of the fitted rows, where no residual can show the "
    "forest's error. The interval may be far too narrow."
)
FEW_ROWS = (
    "This effect rests mostly on fewer than {few} {what}, so its interval is rough and may be too "
    "narrow. Merge rare levels, or give more {what}."
)
RARE_CLASS = (
    f"Among the rows that this effect rests on, fewer than {FEW_IN_CLASS} are expected in this "
    "class, so the interval may be far too narrow. Merge the class with a neighbour."
)


def of_any_effects(
    encoding: Encoding, X: FloatArray, terms: Sequence[str], std_error: FloatArray
) -> Texts:
    """Columns that cannot move alone, and a standard error of 0."""
    dummies = {name for names in dummy_sets(encoding, X) for name in names}
    twins = _twins(encoding, X)
    return joined(
        _where([[term in dummies] for term in terms], DUMMY),
        _where([[term in twins] for term in terms], TWIN),
        _where(std_error == 0, ZERO_ERROR),
    )


def of_the_papers_effects(
    sample: Sample, points: FloatArray, contrasts: Sequence[Contrast], summary: str
) -> Texts:
    """Rare values, and shrinkage."""
    alpha = 0.0 if sample.settings is None else sample.settings.tree.alpha
    is_rare: BoolArray = np.zeros((len(points), len(contrasts), 1), bool)
    for c, contrast in enumerate(contrasts):
        if contrast.step and (rare := rare_values(contrast.covariate, sample.X, alpha)):
            step = contrast.step(points)
            is_rare[:, c, 0] = rare.holds_for(step.lower) | rare.holds_for(step.upper)
    if summary != "each":
        is_rare = np.asarray(is_rare.any(axis=0))
    shrinks = [[summary == "mean" and c.step is not None] for c in contrasts]
    return joined(_where(shrinks, SHRINKAGE), _where(is_rare, TOO_RARE.format(alpha=alpha)))


def of_debiased_means(sample: Sample, points: FloatArray, shares: FloatArray) -> Texts:
    """What holds for all debiased effects over these points."""
    is_outside = np.any((points < sample.X.min(axis=0)) | (points > sample.X.max(axis=0)), axis=1)
    return joined(
        _where(not sample.is_honest, ADAPTIVE),
        _where(effective_rows(shares) < FEW, FEW_POINTS),
        _where(shares @ is_outside > 0.5, OUTSIDE),
    )


def of_one_correction(gamma: FloatArray, p: FloatArray, clusters: IntArray | None) -> Texts:
    """Too few rows behind a debiased effect, or behind one class of it. `p` is out of sample."""
    if effective_rows(gamma, clusters) < FEW:
        return _where(
            True, FEW_ROWS.format(few=FEW, what="rows" if clusters is None else "clusters")
        )
    # `effective_rows` once more, with each row counted by its chance of being in the class.
    return _where((gamma**2 @ p) ** 2 < FEW_IN_CLASS * (gamma**4 @ p), RARE_CLASS)


def joined(*texts: Texts) -> Texts:
    r"""Several sets of sentences, each on a line of its own. Broadcasts.

    >>> joined(np.array(["a", "a", ""], object), np.array(["b", "", "b"], object)).tolist()
    ['a\nb', 'a', 'b']
    """
    return reduce(lambda a, b: a + _where((a != "") & (b != ""), "\n") + b, texts)


def _where(holds: ArrayLike, sentence: str) -> Texts:
    return np.array(["", sentence], object)[np.atleast_1d(holds).astype(np.intp)]


def _twins(encoding: Encoding, X: FloatArray) -> set[str]:
    """Numbers of more than two values that put the rows in the same order, or in its reverse."""
    orders = {}
    for covariate in encoding:
        _, rank = np.unique(X[:, covariate.first_column], return_inverse=True)
        if covariate.kind == "number" and rank.max() > 1:
            orders[covariate.name] = min(rank.tobytes(), (rank.max() - rank).tobytes())
    counts = Counter(orders.values())
    return {name for name, order in orders.items() if counts[order] > 1}
