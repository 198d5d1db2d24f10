"""Why a marginal effect may mislead: the sentences of the column `caution`.

Each function's result broadcasts to that of the effects, (n_points or 1, n_contrasts, n_classes).
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reference_ocf.arrays import BoolArray, FloatArray
from reference_ocf.data.checks import listing
from reference_ocf.data.encoding import Encoding
from reference_ocf.engine.blind_spots import rare_values
from reference_ocf.engine.contrasts import Contrast
from reference_ocf.engine.ensemble import Sample
from reference_ocf.engine.tied_columns import tied_to
from reference_ocf.extensions.debiasing import effective_rows

Texts = NDArray[np.object_]  # "" where there is nothing to say

FEW = 3  # points of equal weight
PILE = 0.1  # of the points, at an end of a range. From about here, a logarithm's slope is missed.
STRAYS = 0.02  # of the rows may lie beyond such an end, as a few negative incomes do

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
TIED = (
    "The columns {names} are tied to each other, as a product, a square or the 0/1 levels of one "
    "variable are. Each effect moves one of them alone, which no row can do. Drop the derived "
    "columns, and give levels as one column of labels: a forest finds curves and products itself."
)
NO_ROWS = "A standard error of 0 gives no test: no row is in this class, or this sum is constant."
PILED = (
    "{share:.0%} of the rows have {name!r} = {value:g}, where no rows can show a derivative. For "
    "them, dY/dX is the slope from {low:.4g} to {high:.4g}. If the outcome jumps or bends on that "
    "stretch, the interval can miss the derivative. Cutting the column into bands avoids this."
)
FEW_POINTS = (
    f"This is a mean over fewer than {FEW} rows of equal weight. The correction is made for means "
    "over many, so the interval can be too narrow. Average over many rows, with milder weights."
)
OUTSIDE = (
    "Most rows of X lie outside the range of the fitted rows, where no residual can show the "
    "forest's error. The interval may be far too narrow."
)


def of_tied_columns(encoding: Encoding, X: FloatArray, terms: Sequence[str]) -> Texts:
    """Columns that cannot move alone."""
    sentence = {
        name: TIED.format(
            names=listing([one for one in encoding.names if one in (name, *others)], 6)
        )
        for name, others in tied_to(encoding, X).items()
    }
    return np.array([[sentence.get(term, "")] for term in terms], object)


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
    return joined(where(shrinks, SHRINKAGE), where(is_rare, TOO_RARE.format(alpha=alpha)))


def of_a_mean(X: FloatArray, points: FloatArray, shares: FloatArray) -> list[str]:
    """Why all debiased means over these points may mislead."""
    is_outside = np.any((points < X.min(axis=0)) | (points > X.max(axis=0)), axis=1)
    holds = {FEW_POINTS: round(effective_rows(shares), 6) < FEW, OUTSIDE: shares @ is_outside > 0.5}
    return [sentence for sentence in holds if holds[sentence]]


def of_piles(
    X: FloatArray, points: FloatArray, shares: FloatArray, contrast: Contrast
) -> list[str]:
    """A derivative at a value that many rows share and hardly any pass, such as an income of 0."""
    if contrast.step is None or contrast.kind != "continuous":
        return []
    name, j, found = contrast.covariate.name, contrast.covariate.first_column, []
    for value in np.unique(np.quantile(X[:, j], [STRAYS, 1 - STRAYS], method="nearest")):
        is_there = points[:, j] == value
        if (share := shares @ is_there) > PILE and np.sum(X[:, j] == value) > 1:
            step = contrast.step(points[is_there][:1])
            low, high = step.lower[0, j], step.upper[0, j]
            found.append(PILED.format(share=share, name=name, value=value, low=low, high=high))
    return found


def why_undefined(encoding: Encoding, contrast: Contrast, imbalance: FloatArray) -> str:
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
        "effect compares. Give such rows a weight, or merge values or subgroups."
    )


def joined(*texts: Texts) -> Texts:
    r"""Several sets of sentences, each on a line of its own. Broadcasts.

    >>> joined(np.array(["a", "a", ""], object), np.array(["b", "", "b"], object)).tolist()
    ['a\nb', 'a', 'b']
    """
    return reduce(lambda a, b: a + where((a != "") & (b != ""), "\n") + b, texts)


def where(holds: ArrayLike, sentence: str) -> Texts:
    """The sentence where something holds, and else nothing."""
    return np.array(["", sentence], object)[np.atleast_1d(holds).astype(np.intp)]


def merged(texts: Texts, axis: int) -> Texts:
    r"""The distinct sentences along an axis.

    >>> merged(np.array([["a", "a\nb"], ["", "c"]], object), axis=1).tolist()
    ['a\nb', 'c']
    """
    texts = np.moveaxis(texts, axis, -1)
    lines = ("\n".join(some).split("\n") for some in texts.reshape(-1, texts.shape[-1]))
    distinct = ["\n".join(filter(None, dict.fromkeys(some))) for some in lines]
    return np.array(distinct, object).reshape(texts.shape[:-1])
