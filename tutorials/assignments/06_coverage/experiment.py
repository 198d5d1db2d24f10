"""Do 95% intervals cover 95% of the time? Run `python experiment.py` once the checks pass."""

import sys
from functools import partial

import numpy as np
from inference import Floats, Ints, coverage, effect_variance, probability_variance, replicate

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate, true_effects, true_probabilities

n_replications = int(sys.argv[1]) if len(sys.argv) > 1 else 200
CENTRE, EDGE = np.zeros((1, 6)), np.array([[-2.0, 0, -2, 0, 0, 0]])
STEP = np.array([0.1, 0, 0, 0, 0, 0])


def draw(rng: np.random.Generator) -> tuple[Floats, Ints]:
    X, y = simulate(design=1, n=500, seed=int(rng.integers(2**32)))
    return X, y.astype(np.int64)


def fit(X: Floats, y: Ints) -> OrderedCorrelationForest:
    return OrderedCorrelationForest(100, criterion="weighted", random_state=1).fit(X, y)


def probability(point: Floats, X: Floats, y: Ints) -> tuple[float, float]:
    model = fit(X, y)
    weights, in_class = model.weights(point)[0, 0], y[model.estimation_rows_] == 1
    return weights @ in_class, probability_variance(weights, in_class)


def effect(point: Floats, X: Floats, y: Ints) -> tuple[float, float]:
    model, width = fit(X, y), 2 * STEP[0]
    upper, lower = model.weights(np.vstack([point + STEP, point - STEP]))[0]
    in_class = y[model.estimation_rows_] == 1
    return (upper - lower) @ in_class / width, effect_variance(upper, lower, in_class, width)


targets = {
    "probability, centre": (partial(probability, CENTRE), true_probabilities(1, CENTRE)[0, 0]),
    "probability, edge": (partial(probability, EDGE), true_probabilities(1, EDGE)[0, 0]),
    "effect of W1, centre": (partial(effect, CENTRE), true_effects(1, CENTRE)[0, 0, 0]),
}
print(f"Design 1, class 1, 500 rows, {n_replications} replications:\n")
print("target                  truth     bias   spread (sd)   standard error   coverage")
for name, (estimator, truth) in targets.items():
    estimates, variances = replicate(draw, estimator, n_replications, np.random.default_rng(1))
    print(
        f"{name:20} {truth:8.3f} {np.mean(estimates) - truth:8.3f} {np.std(estimates):13.3f}"
        f" {np.mean(variances) ** 0.5:16.3f} {coverage(estimates, variances, truth, 0.95):10.0%}"
    )
