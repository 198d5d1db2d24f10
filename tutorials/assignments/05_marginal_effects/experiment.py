"""How wide should the step be? Run `python experiment.py` once the checks pass."""

import sys

import numpy as np
from effects import Floats, Predictor, effect_at_mean, mean_effect

from reference_ocf.arrays import IntArray
from reference_ocf.data.designs import simulate, true_probabilities
from reference_ocf.forest import forest_prediction, normalize
from reference_ocf.honesty import honest_forest, honest_split
from reference_ocf.levelwise import Ranked, grow_trees
from reference_ocf.randomness import subsample, tree_key
from reference_ocf.tree import TreeSettings

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 40
SETTINGS = TreeSettings("weighted", max_features=3)


def truth(point: Floats) -> Floats:
    return true_probabilities(2, [point]).ravel()


def fitted(X: Floats, y: IntArray) -> Predictor:
    """An honest forest of 100 trees for each class."""
    training, honest = honest_split(len(y), 0.5, seed=1)
    forests = []
    for m in 1, 2, 3:
        keys = tree_key(seed=1, m=m - 1, b=np.arange(100))  # keys count classes from 0
        rows = subsample(keys, len(training), len(training) // 2)
        trees = grow_trees(Ranked.of(X[training]), y[training], m, rows, SETTINGS, keys)
        forests.append(honest_forest(trees, X[honest], y[honest] == m))
    shares = np.array([forest.in_class.mean() for forest in forests])

    def predict(point: Floats) -> Floats:
        raw = [forest_prediction(forest, forest.leaves_of(np.array([point]))) for forest in forests]
        return normalize(np.column_stack(raw), shares).ravel()

    return predict


samples = [simulate(design=2, n=1000, seed=seed) for seed in range(n_samples)]
X = samples[0][0]

print("Design 2, 1,000 rows: the effect of W1 on class 3. From the true probabilities,")
print(f"the effect at the mean is {effect_at_mean(truth, X, 0, 1e-4)[2]:.3f}", end=" ")
print(f"and the mean effect is {mean_effect(truth, X, 0, 1e-4)[2]:.3f}.\n")
print(f"The effect at the mean by (3.10), with forests on {n_samples} samples:\n")
print("omega   on the truth   forests: mean   spread (sd)")
fits = [(fitted(X, y), X) for X, y in samples]
for omega in 0.01, 0.1, 0.3, 1.0, 2.0:
    exact = effect_at_mean(truth, X, 0, omega)[2]
    estimates = [effect_at_mean(predict, rows, 0, omega)[2] for predict, rows in fits]
    print(f"{omega:5} {exact:14.3f} {np.mean(estimates):15.3f} {np.std(estimates):13.3f}")
