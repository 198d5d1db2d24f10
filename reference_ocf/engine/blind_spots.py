"""What a forest cannot learn from its sample: rare values, classes without rows, tiny trees."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.data.checks import listing, warn
from reference_ocf.data.encoding import Covariate, Encoding
from reference_ocf.data.sample_checks import MOST_CLASSES
from reference_ocf.engine.contrasts import kind_of, places
from reference_ocf.engine.ensemble import Sample

LOWER_ALPHAS = (0.2, 0.1, 0.05, 0.02, 0.01)
MOST_NAMED = 8  # covariates in one warning, and levels of one covariate


class RareValuesWarning(UserWarning):
    """Some values of a covariate are too rare for the trees to split them off."""


@dataclass(frozen=True)
class RareValues:
    """The values of a covariate that trees can seldom split off, and their shares of the rows.

    A value is a number, or the position of a level. `values` is None if no cut of a continuous
    covariate is allowed, and the share is then that of the rows beyond its most even cut.
    """

    covariate: Covariate
    values: FloatArray | None
    shares: FloatArray

    def holds_for(self, points: FloatArray) -> BoolArray:
        """Which points have such a value."""
        if self.values is None:
            return np.ones(len(points), bool)
        return np.isin(places(self.covariate, points), self.values)

    def __str__(self) -> str:
        name, levels = repr(self.covariate.name), self.covariate.levels
        if self.values is None:
            return f"{name} (no cut has more than {self.shares[0]:.1%} of the rows on both sides)"
        named = [
            f"{listing([levels[int(value)]]) if levels else f'{value:g}'} ({share:.1%})"
            for value, share in zip(self.values, self.shares, strict=True)
        ]
        more = f" and {len(named) - MOST_NAMED} more" if len(named) > MOST_NAMED else ""
        return f"{name} = {', '.join(named[:MOST_NAMED])}{more}"


def rare_values(covariate: Covariate, X: FloatArray, alpha: float) -> RareValues | None:
    """What Definition 3 hides of a covariate: each side of a split needs `alpha` of the rows.

    An unordered level must be cut from all others. An ordered value need only be cut from one
    neighbour, in a node that holds just the two. But if it has less than alpha^2 of the rows, that
    takes three cuts or more along this covariate, which trees seldom make.
    """
    kind = kind_of(covariate, X)
    values, counts = np.unique(places(covariate, X), return_counts=True)
    if kind == "continuous":
        below = np.cumsum(counts)
        most_even = np.minimum(below, len(X) - below).max() / len(X)
        return RareValues(covariate, None, np.array([most_even])) if most_even < alpha else None
    rivals = len(X) - counts
    if kind != "unordered":
        rivals = np.minimum(np.append(counts[1:], len(X)), np.append(len(X), counts[:-1]))
    is_rare = (counts / (counts + rivals) < alpha) | (counts / len(X) < alpha**2)
    if kind == "constant" or not is_rare.any():
        return None
    return RareValues(covariate, values[is_rare], counts[is_rare] / len(X))


def warn_of_rare_values(sample: Sample, encoding: Encoding) -> None:
    """One warning for all covariates and levels that are too rare for `alpha`."""
    alpha = 0.0 if sample.settings is None else sample.settings.tree.alpha
    found = [rare for one in encoding if (rare := rare_values(one, sample.X, alpha))]
    if not found:
        return
    named = "; ".join(map(str, found[:MOST_NAMED]))
    if others := [rare.covariate.name for rare in found[MOST_NAMED:]]:
        named += f"; and values of {listing(others, 50)}"
    enough = [
        a for a in LOWER_ALPHAS if not any(rare_values(r.covariate, sample.X, a) for r in found)
    ]
    advice = f"such as alpha={enough[0]}." if enough else "after merging the very rarest values."
    warn(
        f"Too rare for alpha={alpha:g}: {named}. Each side of a split needs that share of its "
        "node's rows, so trees seldom split these off, and the paper's effects of them come out "
        "near 0. Use debiased effects (summary='debiased_mean'), or criterion='weighted' with a "
        f"lower alpha, {advice}",
        RareValuesWarning,
    )


def warn_of_gaps(sample: Sample, classes: NDArray[Any]) -> None:
    """Warn of classes that a part of the sample lacks, and of trees too small to split."""

    def absent(rows: IntArray | slice) -> NDArray[np.bool_]:
        return ~np.isin(np.arange(len(classes)), sample.y[rows])

    unused = absent(slice(None))
    merge = "Merge it with a neighbouring class, or give more rows."
    gaps = [
        (unused, "no rows: its column is kept, with probability 0. Remove it if it is a mistake."),
        (
            absent(sample.estimation_rows) & ~unused,
            f"no rows in the honest half, which fills the leaves: its probability is 0. {merge}",
        ),
    ]
    if (settings := sample.settings) is not None:
        flat = f"no rows in the half that places the splits: its trees cannot split. {merge}"
        gaps.append((absent(sample.training_rows) & ~unused, flat))
    for is_absent, message in gaps:
        if is_absent.any():
            labels = listing(classes[is_absent], MOST_CLASSES)
            subject = "Class" if is_absent.sum() == 1 else "Each of the classes"
            warn(f"{subject} {labels} has {message}")

    if settings is not None:
        size = settings.subsample_size(len(sample.training_rows))
        needed = max(settings.tree.min_samples_split, 2 * settings.tree.min_samples_leaf)
        if size < needed:
            warn(
                f"Each tree grows on {size} row(s) and a split needs {needed}, so every prediction "
                "is the same. Give more rows, or lower min_samples_split and min_samples_leaf."
            )
