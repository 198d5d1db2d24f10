"""The stored simulation behind the explorer of intervals."""

import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize(("n", "percent", "sample"), [(250, 2, 1), (500, 50, 99), (2000, 10, 7)])
def test_the_package_still_gives_the_stored_intervals(hook, n, percent, sample):
    study = hook("rare_level")
    stored = pd.read_csv(study.STORED).query(
        "n == @n and percent == @percent and sample == @sample"
    )
    again = study.intervals(n, percent, sample)[stored.columns]
    # Both are rounded to four decimals. If this fails, run python docs/machinery/rare_level.py.
    pd.testing.assert_frame_equal(
        again.reset_index(drop=True), stored.reset_index(drop=True), rtol=0, atol=1.5e-4
    )


def test_the_true_effect_is_the_share_that_the_level_lifts_into_the_top_class(hook):
    rng = np.random.default_rng(0)
    latent = rng.standard_normal((10**6, 2)) @ [1, 0.5] + rng.logistic(size=10**6)
    lifted = np.mean((latent <= 1) & (latent + 1.5 > 1))  # its standard error is 0.0005
    assert hook("rare_level").true_effect() == pytest.approx(lifted, abs=0.002)
