"""The simulation behind the explorer of intervals. It writes docs/explorers/intervals.csv.

    python docs/machinery/rare_level.py

Y* = W1 + W2 / 2 + 1.5 D + logistic noise, where W1 and W2 are standard normal, and D is 1 for the
rare level. The three classes are cut at -1 and 1. The target is D's mean effect on the top class.
"""

import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from reference_ocf import OrderedCorrelationForest

STORED = Path(__file__).parents[1] / "explorers" / "intervals.csv"
SIZES, PERCENTS, N_SAMPLES, N_TREES = [250, 500, 1000, 2000], [2, 5, 10, 25, 50], 100, 50
SLOPES, SHIFT, THRESHOLDS = np.array([1, 0.5]), 1.5, [-1, 1]


def true_effect() -> float:
    """The mean over the population, by quadrature: W1 + W2 / 2 is normal too."""
    z, weights = np.polynomial.hermite_e.hermegauss(50)
    index = np.linalg.norm(SLOPES) * z - THRESHOLDS[-1]
    effects = 1 / (1 + np.exp(-index - SHIFT)) - 1 / (1 + np.exp(-index))
    return float(np.average(effects, weights=weights))


def intervals(n: int, percent: int, sample: int) -> pd.DataFrame:
    """Both kinds of interval, from one forest on one sample with the rare level at this share."""
    rng = np.random.default_rng([n, percent, sample])
    W, rare = rng.standard_normal((n, 2)), rng.permutation(n) < n * percent / 100
    y = np.searchsorted(THRESHOLDS, W @ SLOPES + SHIFT * rare + rng.logistic(size=n))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that the level is too rare, which we know
        model = OrderedCorrelationForest(N_TREES, random_state=sample)
        model.fit(np.column_stack([rare, W]), y)
        rows = {
            summary: model.marginal_effects(summary=summary, covariates=0).table.iloc[-1]
            for summary in ("mean", "debiased_mean")
        }
    table = pd.DataFrame(rows.values(), columns=["estimate", "conf_low", "conf_high"]).round(4)
    return table.assign(
        has_caution=[pd.notna(row["caution"]) for row in rows.values()],
        summary=list(rows),
        n=n,
        percent=percent,
        sample=sample,
    )


if __name__ == "__main__":
    places = list(product(SIZES, PERCENTS, range(N_SAMPLES)))
    pd.concat(intervals(*place) for place in tqdm(places)).to_csv(STORED, index=False)
