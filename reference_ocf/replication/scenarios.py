"""Samples with known mean effects: the paper's three designs, and six that resemble surveys.

In all of them Y* = g(W) + e with logistic e (2.1), and two thresholds cut Y* into three classes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from reference_ocf.arrays import FloatArray
from reference_ocf.data import designs
from reference_ocf.extensions.ordered_logit import OrderedLogit, logistic

Index = Callable[[pd.DataFrame], Any]  # g(W)

THRESHOLDS = np.array([-0.7, 0.7])
COUNTRY_SHARES = [0.3, 0.2, 0.14, 0.1, 0.08, 0.06, 0.05, 0.03, 0.025, 0.015]
COUNTRY_SHIFTS = dict(zip("ABCDEFGHIJ", [0, 0.5, -0.5, 1, 0, -1, 0.7, -0.7, 0, 1], strict=True))
CLUSTER_ROWS, CLUSTER_SPREAD = 20, 0.7


@dataclass(frozen=True)
class Draw:
    """One sample, its true mean effects as (n_effects, n_classes), and how to ask for them."""

    X: Any
    y: Any
    truth: FloatArray
    options: dict[str, Any] = field(default_factory=dict)


def of_the_paper(design: int, n: int, rng: Generator) -> Draw:
    """Design 1, 2 or 3 of section 4.1."""
    X, y = designs.simulate(design, n, int(rng.integers(2**32)))
    table = pd.DataFrame(X, columns=designs.COVARIATES)
    return Draw(table, y, designs.true_effects(design, X).mean(axis=0))


def dependent(n: int, rng: Generator) -> Draw:
    """`treated` and `b` depend on `a` in curved ways, and `a` enters g in a curved way too."""
    a, c = rng.standard_normal((2, n))
    b = 0.5 * a + 0.3 * (a**2 - 1) + 0.8 * rng.standard_normal(n)
    treated = rng.random(n) < logistic(np.abs(a) + 0.5 * c - 1)
    X = pd.DataFrame({"a": a, "b": b, "c": c, "treated": treated})
    return _draw(X, lambda W: 1.5 * W.a.abs() - 1.5 + 0.5 * W.b + 0.8 * W.treated * (1 + W.c), rng)


def rare_levels(n: int, rng: Generator) -> Draw:
    """Ten countries with 30% to 1.5% of the rows, and a dummy that 8% hold."""
    country = rng.permutation(np.repeat([*COUNTRY_SHIFTS], np.diff(_ends(COUNTRY_SHARES, n))))
    X = _plain(n, rng).assign(country=country, rare=rng.random(n) < 0.08)
    return _draw(X, lambda W: 0.7 * W.a + W.country.map(COUNTRY_SHIFTS) + 2 * W.rare - 0.3, rng)


def whole_numbers(n: int, rng: Generator) -> Draw:
    """Age in years, years of schooling, and a count of children."""
    age, school = rng.integers(18, 66, n), 6 + rng.binomial(14, 0.45, n)
    X = _plain(n, rng).assign(age=age, school=school, children=rng.binomial(4, 0.35, n))

    def g(W: pd.DataFrame) -> Any:
        years = (W.age - 40) / 14
        return 0.8 * years - 0.3 * years**2 + 0.25 * (W.school - 12) - 0.4 * W.children + 0.6

    return _draw(X, g, rng)


def subgroup(n: int, rng: Generator) -> Draw:
    """Effects for the 31% with b > 0.5, for whom `a` and `treated` matter far more."""
    X = _plain(n, rng).assign(treated=rng.random(n) < 0.5)
    points = X[X.b > 0.5]

    def g(W: pd.DataFrame) -> Any:
        return (W.a + 1.5 * W.treated) * logistic(3 * W.b.to_numpy()) - 0.3 * W.b - 0.3

    return Draw(X, _outcome(g(X), rng), true_effects(g, points), {"X": points})


def clusters(n: int, rng: Generator) -> Draw:
    """Schools of 20 rows share a normal shock, a `size` and a `policy`."""
    school = np.arange(n) // CLUSTER_ROWS
    size, shock = rng.standard_normal((2, school[-1] + 1))[:, school]
    policy = rng.permutation(np.arange(school[-1] + 1) % 2 == 0)[school]
    X = _plain(n, rng).assign(size=size, policy=policy)

    def g(W: pd.DataFrame, shock: float = 0.0) -> Any:
        return 0.8 * W.a + 0.4 * W["size"] + 0.8 * W.policy - 0.4 + CLUSTER_SPREAD * shock

    shocks, weights = np.polynomial.hermite_e.hermegauss(15)
    truth = np.average([true_effects(partial(g, shock=s), X) for s in shocks], 0, weights)
    return Draw(X, _outcome(g(X) + CLUSTER_SPREAD * shock, rng), truth, {"groups": school})


def sampling_weights(n: int, rng: Generator) -> Draw:
    """A hidden fifth of the population makes up half of the sample, and has opposite effects."""
    X = _plain(n, rng).assign(treated=rng.random(n) < 0.5)
    oversampled = rng.random(n) < 0.5

    def g(W: pd.DataFrame, sign: Any = 1) -> Any:
        return sign * (0.8 * W.a + 1.2 * W.treated - 0.6) + 0.5 * W.b

    y = _outcome(g(X, np.where(oversampled, -1, 1)), rng)
    population = _plain(50_000, rng).assign(treated=rng.random(50_000) < 0.5)
    truth = 0.8 * true_effects(g, population) + 0.2 * true_effects(partial(g, sign=-1), population)
    return Draw(X, y, truth, {"sample_weight": np.where(oversampled, 0.2, 0.8)})


SCENARIOS: dict[str, Callable[[int, Generator], Draw]] = {
    **{f"design_{design}": partial(of_the_paper, design) for design in designs.DESIGNS},
    **{
        scenario.__name__: scenario
        for scenario in (
            dependent,
            rare_levels,
            whole_numbers,
            subgroup,
            clusters,
            sampling_weights,
        )
    },
}


def true_effects(g: Index, points: pd.DataFrame) -> FloatArray:
    """Mean effects (2.4, 2.5) over the points, in the order of the package's table.

    Each level is compared with the first. A count of at most ten values moves one step up, and
    its highest value is compared with the one below. Other numbers get a derivative.
    """
    effects = []
    for name, x in points.items():
        values = np.unique(x)
        if x.dtype.kind not in "if":
            steps = [(values[0], value, 1.0) for value in values[1:]]
        elif len(values) <= 10:
            lower = x.clip(upper=values[-2])
            steps = [(lower, lower + 1, 1.0)]
        else:
            steps = [(x - 1e-5, x + 1e-5, 2e-5)]
        for *ends, width in steps:
            low, high = (_probabilities(g(points.assign(**{str(name): end}))) for end in ends)
            effects.append(np.mean(high - low, axis=0) / width)
    return np.array(effects)


def _draw(X: pd.DataFrame, g: Index, rng: Generator) -> Draw:
    return Draw(X, _outcome(g(X), rng), true_effects(g, X))


def _plain(n: int, rng: Generator) -> pd.DataFrame:
    return pd.DataFrame(rng.standard_normal((n, 2)), columns=["a", "b"])


def _ends(shares: list[float], n: int) -> Any:
    return np.round(n * np.cumsum([0, *shares])).astype(int)


def _outcome(index: Any, rng: Generator) -> Any:
    return 1 + np.searchsorted(THRESHOLDS, index + rng.logistic(size=len(index)))


def _probabilities(index: Any) -> FloatArray:
    return OrderedLogit(THRESHOLDS, np.ones(1)).probabilities(np.asarray(index, float)[:, None])
