"""Worlds drawn at random: populations with known mean effects, whose features nobody chose.

In every world Y* = g(W) + e with logistic e (2.1), and thresholds cut Y* into classes. All else is
drawn, each feature on its own: the covariates, the shape of g, the classes, weights and clusters.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.extensions.ordered_logit import OrderedLogit, logistic

Curve = Callable[[FloatArray], Any]

POPULATION = 100_000  # rows from which the truth is computed
SUBGROUP = "subgroup"  # a 0/1 covariate that every world has
KINDS = ("normal", "skew", "outliers", "ties", "many zeros", "0/1", "count", "rare levels")
SHAPES = ("straight", "curved", "interacting")


@dataclass(frozen=True)
class Sample:
    """Rows of a world. `X` holds the levels of an unordered covariate as numbers."""

    X: pd.DataFrame
    hidden: FloatArray  # a trait that decides a row's weight, and how strongly it responds
    shock: FloatArray  # shared within a cluster
    clusters: IntArray


class World:
    """One population. Its covariates are rows of a real table, or are simulated."""

    def __init__(self, rng: Generator, tables: Sequence[FloatArray]) -> None:
        self.n_rows = round(_log_uniform(rng, 300, 5000))
        self.table = None
        if rng.random() < 1 / 3:
            table = tables[int(rng.integers(len(tables)))]
            table = table[:, np.ptp(table, axis=0) > 0]
            self.table = table[:, rng.permutation(table.shape[1])[: rng.integers(4, 7)]]
            kinds = ["real"] * self.table.shape[1]
        else:
            kinds = rng.choice(KINDS, rng.integers(4, 7)).tolist()
        self.kinds = {f"x{j}": kind for j, kind in enumerate(kinds)} | {SUBGROUP: "0/1"}
        self.margins = {name: _margin(kind, rng) for name, kind in self.kinds.items()}
        self.margins[SUBGROUP] = lambda z: 1.0 * (z > 0.2)
        self.is_dependent = self.table is None and rng.random() < 0.5
        self.loadings = rng.uniform(0.3, 0.75, len(self.kinds)) * self.is_dependent
        self.is_bent = rng.random(len(self.kinds)) < 0.3  # depends on the square of the factor

        self.n_clusters = 0
        self.of_clusters: list[str] = []
        if rng.random() < 0.4:
            self.n_clusters = min(round(_log_uniform(rng, 10, 200)), self.n_rows // 3)
            self.of_clusters = [*self.kinds][: rng.integers(1, 4)]
        self.shock_size = rng.uniform(0.3, 1.0) * (self.n_clusters > 0)
        self.weight_spread = rng.uniform(0.3, 0.8) * (rng.random() < 0.4)

        self.population = self._rows(np.arange(POPULATION), rng)
        self.levels = {str(name): np.unique(x) for name, x in self.population.X.items()}
        self.shape = str(rng.choice(SHAPES))
        self.null = str(rng.choice([*self.kinds][:-1]))  # the covariate without an effect
        self.curves = {name: self._curve(name, rng) for name in self.kinds if name != self.null}
        pairs = [tuple(rng.choice([*self.curves], 2, replace=False)) for _ in range(2)]
        self.pairs = pairs * (self.shape == "interacting")

        shares = rng.dirichlet(np.full(rng.integers(3, 8), 5.0))
        self.has_rare_class = rng.random() < 1 / 3
        if self.has_rare_class:
            shares[rng.integers(len(shares))] = rng.uniform(0.01, 0.04)
        latent = self._index(self.population) + rng.logistic(size=POPULATION)
        cuts = np.quantile(latent, np.cumsum(shares)[:-1] / shares.sum())
        self.logit = OrderedLogit(cuts, np.ones(1))

    @property
    def features(self) -> list[str]:
        """What the world has, besides the kinds of its covariates."""
        G, n, n_classes = self.n_clusters, self.n_rows, len(self.logit.thresholds) + 1
        return [
            "under 1,000 rows" if n < 1000 else "1,000 rows or more",
            "3 or 4 classes" if n_classes < 5 else "5 to 7 classes",
            self.shape,
            "no clusters" if not G else "10 to 39 clusters" if G < 40 else "40 to 200 clusters",
            *["a rare class"] * self.has_rare_class,
            *["dependence"] * self.is_dependent,
            *["weights"] * (self.weight_spread > 0),
        ]

    @property
    def discrete(self) -> list[str]:
        """The covariates that move from value to value, whichever values a sample holds."""
        return [
            name
            for name, values in self.levels.items()
            if len(values) == 2 or (len(values) <= 10 and np.all(values % 1 == 0))
        ]

    def draw(self, rng: Generator) -> tuple[pd.DataFrame, Any, dict[str, Any]]:
        """A sample's X and y, and the weights and clusters to pass with them."""
        while True:
            clusters = np.arange(self.n_rows)
            if G := self.n_clusters:
                sizes = 1 + rng.multinomial(self.n_rows - G, rng.dirichlet(np.full(G, 3.0)))
                clusters = np.arange(G).repeat(sizes)
            rows = self._rows(clusters, rng)
            if (rows.X.nunique() > 1).all():  # nobody asks for the effect of a constant
                break
        latent = self._index(rows) + rng.logistic(size=self.n_rows)
        y = np.searchsorted(self.logit.thresholds, latent)
        classes = range(len(self.logit.thresholds) + 1)
        X = rows.X.astype({name: "category" for name in self.kinds if self.is_unordered(name)})
        options = {
            "sample_weight": self._weights(rows) if self.weight_spread else None,
            "groups": clusters if self.n_clusters else None,
        }
        return X, pd.Categorical(y, categories=classes, ordered=True), options

    def true_effects(self, name: str, step: tuple[float, ...] | None = None) -> FloatArray:
        """Mean effects (2.4, 2.5) in the population and in its two subgroups, as (3, n_classes).

        `step` gives two levels to compare. Otherwise a discrete covariate moves one value up, or
        from the value below if it is at the highest, and any other gets a derivative.
        """
        rows, values = self.population, self.levels[name]
        x, width = rows.X[name].to_numpy(), 1.0
        if step is not None:
            ends: Sequence[Any] = step
        elif name in self.discrete:
            above = np.searchsorted(values, x, side="right").clip(1, len(values) - 1)
            ends = values[above - 1], values[above]
        else:
            width = 1e-6 * float(np.median(np.abs(values - np.median(values))))
            ends = x, x + width
        low, high = (
            self.logit.probabilities(self._index(rows, **{name: end})[:, None]) for end in ends
        )
        subgroup = rows.X[SUBGROUP].to_numpy()
        weights = self._weights(rows) * [np.ones(len(x)), 1 - subgroup, subgroup]
        return np.asarray(weights @ (high - low) / weights.sum(axis=1)[:, None] / width)

    def _rows(self, clusters: IntArray, rng: Generator) -> Sample:
        n, n_clusters = len(clusters), int(clusters[-1]) + 1
        shared, shock = rng.standard_normal((2, n_clusters))
        factor = (shared[clusters] + rng.standard_normal(n)) / np.sqrt(2)
        X, of_clusters = self._covariates(factor, rng), self._covariates(shared, rng)
        X[self.of_clusters] = of_clusters[self.of_clusters].to_numpy()[clusters]
        return Sample(X, rng.standard_normal(n), self.shock_size * shock[clusters], clusters)

    def _covariates(self, factor: FloatArray, rng: Generator) -> pd.DataFrame:
        """Normal variables that share a factor, each bent into its own margin."""
        common = np.where(self.is_bent, (factor[:, None] ** 2 - 1) / np.sqrt(2), factor[:, None])
        z = self.loadings * common + np.sqrt(1 - self.loadings**2) * rng.normal(size=common.shape)
        X = np.column_stack([margin(z[:, j]) for j, margin in enumerate(self.margins.values())])
        if self.table is not None:
            X[:, :-1] = self.table[rng.integers(len(self.table), size=len(X))]
        return pd.DataFrame(X, columns=[*self.kinds])

    def _curve(self, name: str, rng: Generator) -> Curve:
        """One covariate's part in g, on a scale that its extreme values do not set."""
        x, values = self.population.X[name].to_numpy(), self.levels[name]
        size = rng.choice([-1, 1]) * rng.uniform(0.3, 0.9)
        if self.is_unordered(name) or len(values) == 2:
            shifts = size * rng.uniform(0.5, 1.5) * rng.permutation(np.linspace(-1, 1, len(values)))
            return lambda w: np.interp(w, values, shifts)
        low, middle, high = np.quantile(x, [0.05, 0.5, 0.95])
        scale = (high - low) / 3.3 or x.std()
        offset = rng.uniform(0.05, 0.5) * np.median(x[x > values[0]] - values[0])
        curves: list[Curve] = [
            lambda w: (w - middle) / scale,
            lambda w: np.tanh(1.5 * (w - middle) / scale),
            lambda w: np.sqrt(1 + ((w - middle) / scale - 0.3) ** 2),
            lambda w: np.log(np.maximum(w - values[0], 0) + offset),
        ]
        is_skewed = high - middle > 2 * (middle - low) and middle - values[0] < high - middle
        choices = [0] if self.shape == "straight" else [1, 3, 3] if is_skewed else [0, 1, 2]
        curve = curves[rng.choice(choices)]
        centre, spread = np.median(curve(x)), np.ptp(np.quantile(curve(x), [0.05, 0.95])) / 3.3
        factor = size / (spread or curve(x).std())
        return lambda w: factor * (curve(w) - centre)

    def _index(self, rows: Sample, **changed: Any) -> FloatArray:
        """g(W), with the shock of the row's cluster, and with some covariates set to new values."""
        part = {
            name: curve(changed.get(name, rows.X[name].to_numpy()))
            for name, curve in self.curves.items()
        }
        g = sum(part.values()) + sum(
            1.5 * np.tanh(part[a]) * np.tanh(part[b]) for a, b in self.pairs
        )
        return np.asarray(g * (1 + 0.6 * self.weight_spread * rows.hidden) + rows.shock)

    def _weights(self, rows: Sample) -> FloatArray:
        return np.exp(self.weight_spread * rows.hidden)

    def is_unordered(self, name: str) -> bool:
        """Is each level of this covariate compared with the first?"""
        return self.kinds[name] == "rare levels"


def _margin(kind: str, rng: Generator) -> Curve:
    """From a normal variable to a covariate of this kind."""
    a, b = rng.random(2)
    common = rng.dirichlet(np.full(rng.integers(1, 4), 5.0)) * (0.98 - 0.06 * a)
    margins: dict[str, Curve] = {
        "skew": lambda z: np.exp((0.6 + 0.9 * a) * z),
        # The digits of z far behind the point pick the few rows that are wrong by a large factor.
        "outliers": lambda z: (4 + z) * np.where(z * 1e4 % 1 < 0.001 + 0.009 * a, 5 + 45 * b, 1),
        "ties": lambda z: np.floor((12 + 50 * a) * logistic((0.7 + b) * z)),
        "many zeros": lambda z: np.maximum(z + 0.8 - 1.1 * a, 0) ** (1 + b),
        "0/1": lambda z: 1.0 * (z > a),
        "count": lambda z: np.floor((3 + int(5 * a)) * logistic(1.5 * z - b)),
        "rare levels": lambda z: 1.0 * np.searchsorted(np.cumsum(common), logistic(1.7 * z)),
    }
    return margins.get(kind, lambda z: z)


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
