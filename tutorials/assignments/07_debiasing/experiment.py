"""Does debiasing mend the intervals? Run `python experiment.py` once the checks pass.

The data are those of the paper's Design 1, and the effects are those of W1 on classes 1 and 3.
"""

import sys
from collections import defaultdict

import numpy as np
from debiasing import (
    Floats,
    Ints,
    balancing_weights,
    debiased_effect,
    effect_covariance,
    effect_on_terms,
    effect_ratio,
    out_of_sample_proba,
)

from reference_ocf import randomness
from reference_ocf.forest import forest_prediction
from reference_ocf.honesty import honest_forest, honest_split
from reference_ocf.levelwise import Ranked, grow_trees
from reference_ocf.tree import TreeSettings

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 200
N_ROWS, N_TREES, STEP = 500, 50, np.array([0.1, 0, 0, 0, 0, 0])
BETA, ZETA = np.array([1, 1, 0.5, 0.5, 0, 0]), np.array([-0.3218, 1.4604])


def covariates(n: int, rng: np.random.Generator) -> Floats:
    X = np.empty((n, 6))
    X[:, ::2], X[:, 1::2] = rng.standard_normal((n, 3)), rng.random((n, 3)) < 0.4
    return X


def terms(points: Floats) -> Floats:
    """A constant, and the six covariates."""
    return np.column_stack([np.ones(len(points)), points])


def fit(X: Floats, y: Ints, m: int, points: Floats, seed: int) -> tuple[Floats, Floats]:
    """Grow the forest of class m. Returns its effects at the points, and the rows' residuals."""
    training, honest = honest_split(len(y), 0.5, seed)
    keys = randomness.tree_key(seed, m, np.arange(N_TREES))
    drawn = randomness.subsample(keys, len(training), len(training) // 2)
    settings, in_class = TreeSettings(max_features=3), y == m
    trees = grow_trees(Ranked.of(X[training]), y[training], m, drawn, settings, keys)
    forest = honest_forest(trees, X[honest], in_class[honest])
    upper, lower = (forest_prediction(forest, forest.leaves_of(points + s)) for s in (STEP, -STEP))

    # Count a training row into its leaves, like an honest row. In the trees that it helped to
    # grow, count it as alone, so that they are left out.
    leaves = forest.leaves_of(X)
    size, count = forest.leaf_size[leaves], forest.leaf_count[leaves]
    size[:, training] += 1
    count[:, training] += in_class[training]
    grew = np.arange(N_TREES)[:, None], training[drawn]
    size[grew], count[grew] = 1, in_class[training[drawn]]
    return (upper - lower) / (2 * STEP[0]), in_class - out_of_sample_proba(size, count, in_class)


def one_sample(seed: int) -> dict[str, tuple[float, float]]:
    """An estimate and its variance for each row of the tables."""
    rng = np.random.default_rng(seed)
    X = covariates(N_ROWS, rng)
    y = 1 + np.searchsorted(ZETA, X @ BETA + rng.logistic(size=N_ROWS))
    new = covariates(N_ROWS, rng)
    fits = [fit(X, y, m, np.vstack([X, new]), seed) for m in (1, 3)]
    effects, residuals = (np.column_stack(part) for part in zip(*fits, strict=True))
    at_rows, at_new = effects[:N_ROWS], effects[N_ROWS:]

    # These terms are linear, so d is the same at any points.
    d = effect_on_terms(terms, X - STEP, X + STEP, np.full(N_ROWS, 2 * STEP[0]))
    found = {}
    for penalty in 5000, 500, 50, 0:
        gamma = balancing_weights(terms(X), d, np.array([0.0] + 6 * [penalty]))
        found[f"penalty {penalty}"] = debiased_effect(at_rows[:, 1], gamma, residuals[:, 1])
    found["penalty 0, at new points"] = debiased_effect(at_new[:, 1], gamma, residuals[:, 1])

    estimates = np.array(
        [debiased_effect(at_rows[:, c], gamma, residuals[:, c])[0] for c in (0, 1)]
    )
    covariance = effect_covariance(at_rows, gamma, residuals)
    found["ratio"] = effect_ratio(estimates, covariance, 1, 0)
    found["ratio, covariance as 0"] = effect_ratio(estimates, np.diag(np.diag(covariance)), 1, 0)
    return found


def print_row(label: str, pairs: list[tuple[float, float]], truth: float) -> None:
    estimates, variances = np.transpose(pairs)
    errors = estimates - truth
    covered = np.abs(errors) <= 1.96 * variances**0.5
    print(
        f"{label:24} {errors.mean():8.3f} {errors.std():13.3f}"
        f" {variances.mean() ** 0.5:16.3f} {covered.mean():10.1%}",
        flush=True,
    )


below = 1 / (1 + np.exp(covariates(200_000, np.random.default_rng(0)) @ BETA - ZETA[:, None]))
on_first, on_third = np.mean(below * (1 - below), axis=1) * [-1, 1]
HEADER = f"\n{'':24}     bias   spread (sd)   standard error   coverage"

print(f"{N_ROWS} rows and {N_TREES} trees. The points are the rows, unless they are called new.")
print(f"The true mean effect of W1 on class 3 is {on_third:.3f}. With no penalty:\n{HEADER}")
results = defaultdict(list)
for seed in range(1, n_samples + 1):
    for name, pair in one_sample(seed).items():
        results[name].append(pair)
    if seed % max(n_samples // 8, 1) == 0:
        print_row(f"the first {seed} samples", results["penalty 0"], on_third)

print(f"\nThe same effect, in all {n_samples} samples:\n{HEADER}")
for name, pairs in results.items():
    if name == "ratio":
        print(f"\nIts true ratio to the effect on class 1 is {on_third / on_first:.3f}:\n{HEADER}")
    print_row(name, pairs, on_third / on_first if "ratio" in name else on_third)
