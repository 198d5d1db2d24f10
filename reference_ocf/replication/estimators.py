"""Every estimator that a study can run, by name, and how one is scored."""

from typing import Any

import numpy as np

from reference_ocf.arrays import FloatArray
from reference_ocf.data.checks import silenced
from reference_ocf.engine.blind_spots import RareValuesWarning
from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.estimator.calibrated import RECOMMENDED, CalibratedForest
from reference_ocf.metrics import mean_absolute_error, mean_squared_error, ranked_probability_score

# What R ocf did when the paper was written.
AS_IN_PAPER: dict[str, Any] = {"criterion": "r-ocf", "alpha": 0.0, "empty_leaf": "zero"}

# The settings in which each forest differs from the defaults. A is adaptive, H honest.
FORESTS: dict[str, dict[str, Any]] = {
    "OCF_A": AS_IN_PAPER | {"honesty": False},
    "OCF_H": AS_IN_PAPER,
    "OCF_A_default": {"honesty": False},
    "OCF_H_default": {},
    "OCF_A_weighted": {"criterion": "weighted", "honesty": False},
    "OCF_H_weighted": {"criterion": "weighted"},
    "OCF_A_floor": AS_IN_PAPER | {"honesty": False, "max_features": "sqrt"},
    "OCF_H_skip": AS_IN_PAPER | {"empty_leaf": "skip"},
    "OCF_H_alpha": {"criterion": "r-ocf"},
    "OCF_A_smooth": RECOMMENDED,
}
# Beyond the paper: calibrated forests, and the forest that each one wraps.
CALIBRATED = {"CAL": "OCF_A_smooth", "CAL_H_default": "OCF_H_default"}
PARAMETRIC = tuple(
    f"{family}_{specification}"
    for family in ("LOGIT", "ML1", "OL1")
    for specification in ("raw", "poly", "int")
)
IN_PAPER = (*PARAMETRIC, "MRF", "ORF", "OCF_A", "OCF_H")
USUAL = (*IN_PAPER, "OCF_H_default", "OCF_H_weighted")
NAMES = tuple(dict.fromkeys([*USUAL, *FORESTS, *CALIBRATED, "MRF_ceil", "MRF_sklearn"]))

METRICS = {
    "mse": mean_squared_error,
    "mae": mean_absolute_error,
    "rps": ranked_probability_score,
}


def forest(name: str, trees: int, seed: int) -> OrderedCorrelationForest:
    return OrderedCorrelationForest(n_estimators=trees, random_state=seed, **FORESTS[name])


def fitted(name: str, X: Any, y: Any, trees: int, seed: int) -> OrderedCorrelationForest:
    """The forest called `name`. A study measures what rare levels do, and needs no warning."""
    with silenced(RareValuesWarning):
        return forest(name, trees, seed).fit(X, y)


def score(
    name: str, X: FloatArray, y: Any, X_new: FloatArray, truth: FloatArray, trees: int, seed: int
) -> dict[str, float]:
    """Fit to (X, y), then hold the probabilities at `X_new` against `truth` (rows, classes)."""
    if name in FORESTS or name in CALIBRATED:
        ours = fitted(CALIBRATED.get(name, name), X, y, trees, seed)
        predict = (CalibratedForest(ours) if name in CALIBRATED else ours).predict_proba
        predicted, converged = predict(X_new), True
    else:
        from reference_ocf.replication.competitors import lineup  # needs the extra `paper`

        model = lineup.build(name, X.shape[1], trees, seed)
        predicted, converged = lineup.fit_and_predict(model, X, y, X_new)
    scores = {key: float(metric(truth, predicted)) for key, metric in METRICS.items()}
    return scores | {"converged": converged}


def seeds(count: int, *place: int) -> list[int]:
    """Seeds that depend on nothing but `place`: not on the order of work, nor on who does it."""
    return [int(seed) for seed in np.random.SeedSequence(place).generate_state(count)]
