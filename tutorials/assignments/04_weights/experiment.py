"""Who are a point's neighbours? Run `python experiment.py` once the checks pass."""

import sys

import numpy as np
from weights import effective_rows, forest_weights, weighted_prediction

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate

most_trees = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
X, y = simulate(design=1, n=2000, seed=1)
point = np.zeros((1, 6))

print("Design 1, class 1, at w = 0. W1 matters most, W3 half as much, and W5 not at all.")
print("Distance: the weighted mean of |W_ij - w_j|. Over all rows alike it is about 0.8.\n")
print("trees   your estimate   the library's   effective rows   distance in W1     W3     W5")
for n_trees in 1, 10, most_trees:
    model = OrderedCorrelationForest(
        n_trees, criterion="weighted", min_samples_leaf=5, random_state=1
    ).fit(X, y)
    X_honest, y_honest = X[model.estimation_rows_], y[model.estimation_rows_]
    weights = forest_weights(model.apply(X_honest)[0].T, model.apply(point)[0, 0])
    yours = weighted_prediction(weights, y_honest.astype(np.int64), 1)
    theirs = model.predict_proba(point, normalize=False)[0, 0]
    distance = weights @ np.abs(X_honest - point)
    print(
        f"{n_trees:5} {yours:15.4f} {theirs:15.4f} {effective_rows(weights):16.1f}"
        f" {distance[0]:16.2f} {distance[2]:6.2f} {distance[4]:6.2f}"
    )
