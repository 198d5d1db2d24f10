"""Does debiasing mend the intervals? Run `python experiment.py` once the checks pass."""

import sys
from collections import defaultdict

import numpy as np
from debiasing import Floats, balancing_weights, debiased_effect, effect_on_terms

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate, true_effects

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 200
N_ROWS, STEP = 500, np.array([0.1, 0, 0, 0, 0, 0])
truth = true_effects(1, simulate(design=1, n=200_000, seed=0)[0])[:, 0, 2].mean()


def terms(points: Floats) -> Floats:
    """A constant, and the six covariates."""
    return np.column_stack([np.ones(len(points)), points])


results = defaultdict(list)
for seed in range(1, n_samples + 1):
    X, y = simulate(design=1, n=N_ROWS, seed=seed)
    model = OrderedCorrelationForest(100, random_state=seed).fit(X, y)
    paper = model.marginal_effects(summary="mean", covariates=0).table.iloc[2]
    results["the paper's mean effect"].append((paper["estimate"], paper["std_error"] ** 2))

    lower, upper, width = X - STEP, X + STEP, np.full(N_ROWS, 2 * STEP[0])
    effects = (model.predict_proba(upper) - model.predict_proba(lower))[:, 2] / width
    residuals = (y == 3) - model.out_of_sample_proba()[:, 2]
    d = effect_on_terms(terms, lower, upper, width)
    for penalty in 5000, 500, 50, 0:
        gamma = balancing_weights(terms(X), d, np.array([0.0] + 6 * [penalty]))
        results[f"debiased, penalty {penalty}"].append(debiased_effect(effects, gamma, residuals))

print(f"Design 1, {N_ROWS} rows, {n_samples} samples.")
print(f"The true mean effect of W1 on class 3 is {truth:.3f}.\n")
print("estimate                     bias   spread (sd)   standard error   coverage")
for name, pairs in results.items():
    estimates, variances = np.transpose(pairs)
    errors = estimates - truth
    covered = np.abs(errors) <= 1.96 * variances**0.5
    print(
        f"{name:24} {errors.mean():8.3f} {errors.std():13.3f}"
        f" {variances.mean() ** 0.5:16.3f} {covered.mean():10.0%}"
    )
