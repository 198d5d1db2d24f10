"""A national survey on a laptop: `python -m tests.benchmark.survey`. It takes a long time."""

import argparse

import numpy as np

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
    options = parser.parse_args(argv)

    def show(step, seconds):
        print(f"| {step} | {seconds / 60:.1f} min | {peak_bytes() / 1e9:.2f} GB |", flush=True)

    print("| Step | Processor time | Peak memory so far |\n| --- | --- | --- |")
    seconds, model = timed(forest(options.trees, verbose=1).fit, *survey(options.rows))
    show("Honest fit", seconds)
    seconds, _ = timed(model.marginal_effects, summary="debiased_mean")
    show("Debiased mean effects of all 20 covariates", seconds)


if __name__ == "__main__":
    main()
