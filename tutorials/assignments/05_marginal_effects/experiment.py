"""How wide should the step be? Run `python experiment.py` once the checks pass."""

import sys

import numpy as np
from effects import Floats, Predictor, effect_at_mean, mean_effect

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate, true_probabilities

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 40


def truth(point: Floats) -> Floats:
    return true_probabilities(2, [point]).ravel()


def fitted(X: Floats, y: object) -> Predictor:
    model = OrderedCorrelationForest(100, criterion="weighted", random_state=1).fit(X, y)
    return lambda point: model.predict_proba([point]).ravel()


samples = [simulate(design=2, n=1000, seed=seed) for seed in range(n_samples)]
forests = [(fitted(X, y), X) for X, y in samples]
X = samples[0][0]

print("Design 2, 1,000 rows: the effect of W1 on class 3. From the true probabilities,")
print(f"the effect at the mean is {effect_at_mean(truth, X, 0, 1e-4)[2]:.3f}", end=" ")
print(f"and the mean effect is {mean_effect(truth, X, 0, 1e-4)[2]:.3f}.\n")
print(f"The effect at the mean by (3.10), with forests on {n_samples} samples:\n")
print("omega   on the truth   forests: mean   spread (sd)")
for omega in 0.01, 0.1, 0.3, 1.0, 2.0:
    exact = effect_at_mean(truth, X, 0, omega)[2]
    estimates = [effect_at_mean(predict, rows, 0, omega)[2] for predict, rows in forests]
    print(f"{omega:5} {exact:14.3f} {np.mean(estimates):15.3f} {np.std(estimates):13.3f}")
