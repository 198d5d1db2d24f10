"""How deep should one tree grow? Run `python experiment.py` once the checks pass."""

import sys

import numpy as np
from tree import grow, predict

from reference_ocf.data.designs import simulate, true_probabilities

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 10
new_points, _ = simulate(design=1, n=500, seed=0)
truth = true_probabilities(1, new_points)[:, 0]

print(f"Design 1, class 1, 300 rows. Mean squared error over {n_samples} samples:\n")
print("min_split   against its own rows   against the true probability")
for min_split in 2, 10, 30, 100, 200, 301:
    own, true = [], []
    for seed in range(1, n_samples + 1):
        X, y = simulate(design=1, n=300, seed=seed)
        tree = grow(X, y == 1, 0.2, min_split)
        own.append((np.array([predict(tree, row) for row in X]) - (y == 1)) ** 2)
        true.append((np.array([predict(tree, row) for row in new_points]) - truth) ** 2)
    print(f"{min_split:9} {np.mean(own):22.3f} {np.mean(true):30.3f}")
