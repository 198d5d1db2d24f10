"""Debiased effects of a survey, beside its fit: `python -m tests.benchmark.survey`."""

import argparse
import warnings

import numpy as np
import pandas as pd

from tests.benchmark.jobs import forest, peak_bytes
from tests.benchmark.peers import timed


def survey(n):
    """Ten normal covariates, ten that are 0 or 1, and five classes from an ordered logit."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 20))
    X[:, 10:] = X[:, 10:] > 0
    latent = X[:, [0, 1, 2, 10]].sum(axis=1) + rng.logistic(size=n)
    return X, np.digitize(latent, [-1.5, 0, 1, 2.5])


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark.survey", description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000)
    parser.add_argument("--trees", type=int, default=2000, help="for each class (default 2000)")
    parser.add_argument("--file", help="a CSV file with the outcome y, in place of made-up rows")
    parser.add_argument("--clusters", type=int, help="also deal the rows into so many clusters")
    options = parser.parse_args(argv)
    warnings.simplefilter("ignore", UserWarning)  # about the data, and not about speed
    if options.file:
        X = pd.read_csv(options.file, keep_default_na=False)
        y = X.pop("y")
    else:
        X, y = survey(options.rows)

    def show(step, seconds):
        cells = f"{seconds:.1f} s | {seconds / fitting:.2f} | {peak_bytes() / 1e9:.2f} GB"
        print(f"| {step} | {cells} |", flush=True)

    print("| Step | Time | Over the fit's | Peak memory so far |\n| --- | --- | --- | --- |")
    fitting, model = timed(forest(options.trees).fit, X, y)
    show("Honest fit", fitting)
    debiased = {"summary": "debiased_mean", "trees": 100}
    show("Debiased effects", timed(model.marginal_effects, **debiased)[0])
    if options.clusters:
        groups = np.arange(len(y)) % options.clusters
        show("The same with clusters", timed(model.marginal_effects, groups=groups, **debiased)[0])


if __name__ == "__main__":
    main()
