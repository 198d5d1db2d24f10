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
    max_examples=60,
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


def any_settings(rng, n_covariates):
    choices = {
        "n_estimators": [1, 1, 2, 3, 5],
        "criterion": CRITERIA,
        "honesty": [True, True, False],
        "honesty_fraction": [0.5, 0.6, 0.7],
        "alpha": [0.2, 0.2, 0.0, 0.0, 0.05, 0.1, 0.28, 1 / 3, 0.5],
        "max_features": [None, "ceil_sqrt", "sqrt", 0.7, 1, n_covariates],
        "min_samples_split": [2, 2, 3, 6],
        "min_samples_leaf": [1, 1, 1, 2, 4],
        "max_depth": [None, None, None, 1, 3],
        "max_samples": [1.0, 0.8, 0.5],
        "bootstrap": [True, False],
        "random_split": [0.0, 0.4, 1.0],
        "empty_leaf": ["skip", "zero"],
        "random_state": [0, 2**64 - 1, *rng.integers(2**64, size=4, dtype=np.uint64).tolist()],
    }
    return {name: values[rng.integers(len(values))] for name, values in choices.items()}


@st.composite
def cases(draw, **fixed):
    """A sample, settings, and six points to ask about.

    Hypothesis favours the first choices and the plainest cases, in which no tree splits. So it
    draws only a seed, and numpy makes the choices.
    """
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n = rng.choice([4, 5, 10, 25, 33, 60, 100], p=[0.04, 0.04, 0.07, 0.15, 0.15, 0.3, 0.25])
    n_classes = int(rng.integers(2, 10))
    kinds = rng.choice(list(COLUMNS), rng.integers(1, 6), p=[0.35, 0.25, 0.15, 0.15, 0.1])
    X = np.column_stack([COLUMNS[kind](rng, n) for kind in kinds])
    y = rng.choice(n_classes, n, p=rng.dirichlet(np.full(n_classes, rng.choice([5.0, 0.5]))))
    y[:2] = 0, n_classes - 1
    if rng.random() < 0.5:  # a strong signal makes pure nodes
        y[np.argsort(X[:, 0], kind="stable")] = np.sort(y)
    query = np.vstack([X[:3], rng.normal(scale=2, size=(3, len(kinds)))])
    return Case(X, y, n_classes, any_settings(rng, len(kinds)) | fixed, query)
