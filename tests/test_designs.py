import math

import numpy as np
import pytest

from reference_ocf.data import designs

every_design = pytest.mark.parametrize("design", [1, 2, 3])


def test_regression_functions_match_pencil():
    w = [[0.5, 1, -2, 0, 7, 1]]
    expected = [0.5, math.sin(1) + math.sin(2) + math.sin(-4) / 2, 2 * math.sin(0.5)]
    assert [designs.regression_function(d, w)[0] for d in (1, 2, 3)] == pytest.approx(expected)


def test_covariates_have_the_stated_distributions():
    X, _ = designs.simulate(1, 100_000, seed=0)
    assert X.mean(axis=0) == pytest.approx([0, 0.4] * 3, abs=0.015)
    assert X.var(axis=0) == pytest.approx([1, 0.24] * 3, abs=0.02)
    assert set(X[:, 1::2].ravel()) == {0, 1}


@every_design
def test_thresholds_are_the_quantiles_of_a_million_draws(design):
    rng = np.random.default_rng(design)
    X = rng.standard_normal((1_000_000, 6))
    X[:, 1::2] = rng.binomial(1, 0.4, (1_000_000, 3))
    latent = designs.regression_function(design, X) + rng.logistic(size=len(X))
    # The standard error of either quantile is about 0.003.
    assert designs.thresholds(design) == pytest.approx(np.quantile(latent, [0.33, 0.66]), abs=0.012)


@every_design
def test_true_probabilities_are_the_class_shares_within_each_part_of_the_space(design):
    X, y = designs.simulate(design, 200_000, seed=1)
    p = designs.true_probabilities(design, X)
    assert p.sum(axis=1) == pytest.approx(1)
    for part in (X[:, 0] < -0.5, X[:, 0] > 0.5, X[:, 1] == 1):
        shares = [np.mean(y[part] == m) for m in (1, 2, 3)]
        assert p[part].mean(axis=0) == pytest.approx(shares, abs=0.008)


@every_design
def test_true_effects_are_differences_of_true_probabilities(design):
    X, _ = designs.simulate(design, 20, seed=2)
    effects = designs.true_effects(design, X)
    for j in range(6):
        up, down = X.copy(), X.copy()
        up[:, j], down[:, j] = (1, 0) if j % 2 else (X[:, j] + 1e-6, X[:, j] - 1e-6)
        change = designs.true_probabilities(design, up) - designs.true_probabilities(design, down)
        assert effects[:, j] == pytest.approx(change / (up - down)[:, [j]], abs=1e-8)
    assert not effects[:, 4:].any()


def test_the_seed_fixes_the_sample():
    first, again, other = (designs.simulate(2, 50, seed) for seed in (3, 3, 4))
    assert np.array_equal(first[0], again[0])
    assert np.array_equal(first[1], again[1])
    assert not np.array_equal(first[0], other[0])


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="no design 4"):
        designs.simulate(4, 10)
    with pytest.raises(ValueError, match="at least one row"):
        designs.simulate(1, 0)
    with pytest.raises(ValueError, match="6 columns"):
        designs.true_effects(1, np.zeros(6))
