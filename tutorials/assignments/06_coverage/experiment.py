"""Do 95% intervals cover 95% of the time? Run `python experiment.py` once the checks pass."""

import sys
from functools import partial

import numpy as np
from inference import Floats, Ints, coverage, effect_variance, probability_variance, replicate

from reference_ocf.data.designs import simulate, true_effects, true_probabilities
from reference_ocf.forest import Forest
from reference_ocf.honesty import honest_forest, honest_split
from reference_ocf.levelwise import Ranked, grow_trees
from reference_ocf.randomness import subsample, tree_key
from reference_ocf.tree import TreeSettings
from reference_ocf.weights import forest_weights

n_replications = int(sys.argv[1]) if len(sys.argv) > 1 else 200
CENTRE, EDGE = np.zeros((1, 6)), np.array([[-2.0, 0, -2, 0, 0, 0]])
STEP = np.array([0.1, 0, 0, 0, 0, 0])
SETTINGS = TreeSettings("weighted", max_features=3)


def draw(rng: np.random.Generator) -> tuple[Floats, Ints]:
    X, y = simulate(design=1, n=500, seed=int(rng.integers(2**32)))
    return X, y.astype(np.int64)


def fit(X: Floats, y: Ints) -> Forest:
    """An honest forest of 100 trees for class 1."""
    training, honest = honest_split(len(y), 0.5, seed=1)
    keys = tree_key(seed=1, m=0, b=np.arange(100))  # keys count classes from 0
    rows = subsample(keys, len(training), len(training) // 2)
    trees = grow_trees(Ranked.of(X[training]), y[training], 1, rows, SETTINGS, keys)
    return honest_forest(trees, X[honest], y[honest] == 1)


def probability(point: Floats, X: Floats, y: Ints) -> tuple[float, float]:
    forest = fit(X, y)
    weights, in_class = forest_weights(forest, forest.leaves_of(point))[0], forest.in_class
    return weights @ in_class, probability_variance(weights, in_class)


def effect(point: Floats, X: Floats, y: Ints) -> tuple[float, float]:
    forest, width = fit(X, y), 2 * STEP[0]
    upper, lower = forest_weights(forest, forest.leaves_of(np.vstack([point + STEP, point - STEP])))
    in_class = forest.in_class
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
