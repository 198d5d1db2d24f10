"""Awkward samples and arbitrary settings for the property tests."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from reference_ocf import OrderedCorrelationForest
from reference_ocf.split_criterion import CRITERIA

seeded = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)

COLUMNS = {
    "continuous": lambda rng, n: rng.normal(size=n),
    "tied": lambda rng, n: rng.normal(size=n).round(1),
    "few values": lambda rng, n: rng.choice([-3.0, 0.0, 1.0, 5.0], n),
    "binary": lambda rng, n: rng.choice([0.0, 1.0], n, p=[0.7, 0.3]),
    "constant": lambda rng, n: np.full(n, 2.5),
}


@dataclass
class Case:
    X: np.ndarray
    y: np.ndarray  # from 0; a class may have no rows
    n_classes: int
    settings: dict
    query: np.ndarray

    def fit(self, y=None, labels=None, **changes):
        codes = self.y if y is None else y
        labels = range(self.n_classes) if labels is None else labels
        outcome = pd.Categorical.from_codes(codes, labels, ordered=True)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return OrderedCorrelationForest(**self.settings | changes).fit(self.X, outcome)


def all_settings(n_covariates):
    return st.fixed_dictionaries(
        {
            "n_estimators": st.integers(1, 5),
            "criterion": st.sampled_from(CRITERIA),
            "honesty": st.booleans(),
            "honesty_fraction": st.sampled_from([0.5, 0.6, 0.7]),
            "alpha": st.sampled_from([0.2, 0.0, 0.05, 0.1, 0.28, 1 / 3, 0.5]),
            "max_features": st.sampled_from([None, "ceil_sqrt", "sqrt", 0.7, 1, n_covariates]),
            "min_samples_split": st.sampled_from([2, 3, 6]),
            "min_samples_leaf": st.sampled_from([1, 1, 2, 4]),
            "max_depth": st.sampled_from([None, None, 1, 3]),
            "max_samples": st.sampled_from([1.0, 0.8, 0.5]),
            "bootstrap": st.booleans(),
            "random_split": st.sampled_from([0.0, 0.4, 1.0]),
            "empty_leaf": st.sampled_from(["skip", "zero"]),
            "random_state": st.integers(0, 2**64 - 1),
        }
    )


@st.composite
def cases(draw, **fixed):
    n = draw(st.sampled_from([60, 100, 33, 25, 10, 5, 4]))
    n_classes = draw(st.integers(2, 9))
    kinds = draw(st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=5))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    X = np.column_stack([COLUMNS[kind](rng, n) for kind in kinds])
    rarity = draw(st.sampled_from([5.0, 0.5]))
    y = rng.choice(n_classes, n, p=rng.dirichlet(np.full(n_classes, rarity)))
    y[:2] = 0, n_classes - 1
    if draw(st.booleans()):  # a strong signal makes pure nodes
        y[np.argsort(X[:, 0], kind="stable")] = np.sort(y)
    query = np.vstack([X[:3], rng.normal(scale=2, size=(3, len(kinds)))])
    return Case(X, y, n_classes, draw(all_settings(len(kinds))) | fixed, query)
