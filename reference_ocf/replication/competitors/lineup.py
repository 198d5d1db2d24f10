"""The paper's eleven competitors, by the names of Table 4.1."""

import math
import warnings
from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline
from statsmodels.tools.sm_exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from reference_ocf.arrays import FloatArray
from reference_ocf.replication.competitors import MultinomialLearner, OrderedLearner, OrderedLogit
from reference_ocf.replication.competitors.l1_logit import L1Logit
from reference_ocf.replication.competitors.regression_forest import RegressionForest
from reference_ocf.replication.competitors.specifications import Specification


def build(name: str, n_covariates: int, trees: int, seed: int) -> Pipeline:
    """The unfitted competitor called `name`."""
    family, _, specification = name.partition("_")
    if family in ("LOGIT", "ML1", "OL1"):
        parametric = {
            "LOGIT": OrderedLogit(),
            "ML1": MultinomialLearner(L1Logit(seed)),
            "OL1": OrderedLearner(L1Logit(seed)),
        }
        return make_pipeline(Specification(specification), parametric[family])
    floor, ceiling = math.isqrt(n_covariates), math.ceil(math.sqrt(n_covariates))
    settings: dict[str, dict[str, Any]] = {
        "MRF": {"max_features": floor, "bootstrap": True},
        "MRF_ceil": {"max_features": ceiling, "bootstrap": True},
        "MRF_sklearn": {"max_features": floor, "bootstrap": True, "stop_on_constants": False},
        "ORF": {"max_features": ceiling, "bootstrap": False},
    }
    wrapper = OrderedLearner if family == "ORF" else MultinomialLearner
    return make_pipeline(wrapper(RegressionForest(trees, random_state=seed, **settings[name])))


def fit_and_predict(
    model: Pipeline, X: FloatArray, y: Any, X_new: FloatArray
) -> tuple[FloatArray, bool]:
    """Probabilities at `X_new`, and whether every part of the model converged."""
    # The order of a threaded sum depends on the thread count, and an optimiser magnifies that.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the study counts these instead
        probabilities = model.fit(X, y).predict_proba(X_new)
    parts = getattr(model[-1], "learners_", [model[-1]])
    return probabilities, all(getattr(part, "converged_", True) for part in parts)
