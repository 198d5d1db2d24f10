"""Who are a point's neighbours? Run `python experiment.py` once the checks pass."""

import sys

import numpy as np
from weights import effective_rows, forest_weights, weighted_prediction

from reference_ocf.data.designs import simulate
from reference_ocf.forest import forest_prediction
from reference_ocf.honesty import honest_forest, honest_split
from reference_ocf.levelwise import Ranked, grow_trees
from reference_ocf.randomness import subsample, tree_key
from reference_ocf.tree import TreeSettings

most_trees = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
X, y = simulate(design=1, n=2000, seed=1)
training, honest = honest_split(len(y), 0.5, seed=1)
X_honest, y_honest = X[honest], y[honest]
settings = TreeSettings("weighted", max_features=3, min_samples_leaf=5)
point = np.zeros((1, 6))

print("Design 1, class 1, at w = 0. W1 matters most, W3 half as much, and W5 not at all.")
print("Distance: the weighted mean of |W_ij - w_j|. Over all rows alike it is about 0.8.\n")
print("trees   your estimate   the library's   effective rows   distance in W1     W3     W5")
for n_trees in 1, 10, most_trees:
    keys = tree_key(seed=1, m=0, b=np.arange(n_trees))  # keys count classes from 0
    rows = subsample(keys, len(training), len(training) // 2)
    trees = grow_trees(Ranked.of(X[training]), y[training], 1, rows, settings, keys)
    forest = honest_forest(trees, X_honest, y_honest == 1)
    weights = forest_weights(forest.leaves_of(X_honest), forest.leaves_of(point)[:, 0])
    yours = weighted_prediction(weights, y_honest.astype(np.int64), 1)
    theirs = forest_prediction(forest, forest.leaves_of(point))[0]
    distance = weights @ np.abs(X_honest - point)
    print(
        f"{n_trees:5} {yours:15.4f} {theirs:15.4f} {effective_rows(weights):16.1f}"
        f" {distance[0]:16.2f} {distance[2]:6.2f} {distance[4]:6.2f}"
    )
