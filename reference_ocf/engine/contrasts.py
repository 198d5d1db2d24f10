"""Which comparisons stand for each covariate's effect, and at which point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from reference_ocf.arrays import FloatArray
from reference_ocf.data.encoding import Covariate, Encoding
from reference_ocf.marginal_effects import (
    Step,
    continuous_step,
    discrete_step,
    level_step,
    sample_mean,
    step_reach,
)

MOST_DISCRETE_VALUES = 10

Kind = Literal["continuous", "discrete", "ordered", "unordered", "constant"]


@dataclass(frozen=True)
class Contrast:
    """One effect of a covariate. A constant covariate has no `step`."""

    covariate: Covariate
    kind: Kind
    step: Callable[[FloatArray], Step] | None

    def labels(self, points: FloatArray) -> list[str]:
        """What is compared at each point: "dY/dX", or "upper - lower"."""
        if self.step is None or self.kind == "continuous":
            return ["constant" if self.step is None else "dY/dX"] * len(points)
        step, columns = self.step(points), self.covariate.columns
        ends = zip(step.upper[:, columns], step.lower[:, columns], strict=True)
        return [f"{self._name(upper)} - {self._name(lower)}" for upper, lower in ends]

    def label(self, points: FloatArray) -> str:
        """What is compared, in one label for all points."""
        _, distinct = np.unique(points[:, self.covariate.columns], axis=0, return_index=True)
        labels = set(self.labels(points[distinct]))
        return labels.pop() if len(labels) == 1 else "one step up"

    def _name(self, numbers: FloatArray) -> str:
        if self.covariate.kind == "number":
            return f"({numbers[0]:.15g})" if numbers[0] < 0 else f"{numbers[0]:.15g}"
        return str(
            self.covariate.levels[int(np.argmax(numbers) if len(numbers) > 1 else numbers[0])]
        )


def kind_of(covariate: Covariate, X: FloatArray, discrete: list[Covariate] | None = None) -> Kind:
    """How a covariate's effect is taken. `discrete`, if given, names the numbers that are."""
    values = np.unique(X[:, covariate.first_column])
    if len(values) == 1:
        return "constant"
    if covariate.kind != "number":
        return covariate.kind
    if discrete is not None:
        return "discrete" if covariate in discrete else "continuous"
    few_whole_numbers = len(values) <= MOST_DISCRETE_VALUES and np.all(values == np.floor(values))
    return "discrete" if len(values) == 2 or few_whole_numbers else "continuous"


def places(covariate: Covariate, X: FloatArray) -> FloatArray:
    """Where rows lie along a covariate: at their number, or at their level's position."""
    part = X[:, covariate.columns]
    return part[:, 0] if part.shape[1] == 1 else part.argmax(axis=1).astype(float)


def contrasts_of(
    covariate: Covariate, X: FloatArray, bandwidth: float, discrete: list[Covariate] | None = None
) -> list[Contrast]:
    """The effects of one covariate. Its values, range and spread are those in `X`."""
    kind = kind_of(covariate, X, discrete)
    j = covariate.first_column
    x = X[:, j]
    if kind == "constant":
        return [Contrast(covariate, kind, None)]
    if kind == "unordered":
        first, *others = covariate.patterns
        steps = [
            partial(level_step, columns=covariate.columns, first=first, level=p) for p in others
        ]
    elif kind == "continuous":
        reach = without_overflow(partial(step_reach, bandwidth=bandwidth), x)
        if np.any(x + reach / 2 == x):
            raise ValueError(
                f"bandwidth={bandwidth} times the spread of {covariate.name!r} is lost in the "
                "rounding of its values. Raise the bandwidth, or centre the column before fitting."
            )
        steps = [partial(continuous_step, j=j, reach=reach, low=x.min(), high=x.max())]
    else:
        steps = [partial(discrete_step, j=j, values=np.unique(x))]
    return [Contrast(covariate, kind, step) for step in steps]


def typical_point(encoding: Encoding, X: FloatArray, summary: str = "at_mean") -> FloatArray:
    """The mean or the median of the rows, as (1, n_columns). Unordered: the commonest level."""
    statistic = sample_mean if summary == "at_mean" else np.median
    point = np.array([without_overflow(statistic, x) for x in X.T])
    for covariate in encoding:
        if covariate.kind == "unordered":
            part = X[:, covariate.columns]
            counts = [np.all(part == pattern, axis=1).sum() for pattern in covariate.patterns]
            point[covariate.columns] = covariate.patterns[np.argmax(counts)]
    return point[None]


def without_overflow(statistic: Callable[[FloatArray], Any], x: FloatArray) -> float:
    """A mean, median or reach, taken in units of a power of two. That changes no digit.

    >>> without_overflow(np.mean, np.array([1e308, 1e308]))
    1e+308
    """
    _, exponent = np.frexp(np.abs(x).max())
    with np.errstate(over="ignore"):  # an infinite reach is cut to the range like any other
        return float(np.ldexp(statistic(np.ldexp(x, -exponent)), exponent))
