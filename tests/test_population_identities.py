"""Identities about populations, held against the functions that rest on them."""

from itertools import product

import numpy as np
import pytest
from scipy.special import expit

from reference_ocf.data import designs
from reference_ocf.inference import probability_variance
from reference_ocf.replication.competitors import OrderedLogit
from reference_ocf.split_criterion import node_criterion, node_error_correlation, node_mean

CHANCES = np.array([0.2, 0.5, 0.3])
N = 5


def expectation(statistic):
    """The exact mean of a statistic, over all samples of N rows from the classes 0, 1 and 2."""
    samples = np.array(list(product(range(3), repeat=N)))
    return CHANCES[samples].prod(axis=1) @ [statistic(y) for y in samples]


def error(y, m):
    return node_mean(y, m) - CHANCES[: m + 1].sum()


@pytest.mark.parametrize("m", [0, 1, 2])
def test_the_node_criterion_estimates_the_error_of_a_difference(m):
    mse = expectation(lambda y: (error(y, m) - error(y, m - 1)) ** 2)
    assert mse == pytest.approx(CHANCES[m] * (1 - CHANCES[m]) / N)
    assert expectation(lambda y: node_criterion(y, m)) / (N - 1) == pytest.approx(mse)


def test_the_node_error_correlation_estimates_the_expected_product_of_errors():
    ec = expectation(lambda y: error(y, 1) * error(y, 0))
    assert ec == pytest.approx(0.2 * 0.3 / N)
    assert expectation(lambda y: node_error_correlation(y, 1)) / (N - 1) == pytest.approx(ec)


@pytest.mark.parametrize("m", [0, 1])
def test_the_variance_of_a_probability_is_overstated_by_one_over_one_minus_p(m):
    # The other honest rows have no weight, as is true of most rows in a forest.
    weights = np.pad([0.4, 0.3, 0.1, 0.1, 0.1], (0, 10_000))
    actual = expectation(lambda y: (weights[:N] @ (y == m) - CHANCES[m]) ** 2)
    reported = expectation(lambda y: probability_variance(weights, np.pad(y == m, (0, 10_000))))
    assert reported / actual == pytest.approx(1 / (1 - CHANCES[m]), rel=N / 10_000)


def test_the_logit_finds_beta_when_its_columns_leave_no_approximation_error():
    # Design 2 is exactly linear in h(W) = sin(2 W).
    samples = (designs.simulate(2, 2000, seed) for seed in range(20))
    estimates = np.array([OrderedLogit().fit(np.sin(2 * W), y).coef_ for W, y in samples])
    std_error = estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))
    assert np.all(np.abs(estimates.mean(axis=0) - [1, 1, 0.5, 0.5, 0, 0]) < 4 * std_error)


def test_an_independent_approximation_error_joins_the_noise():
    # Leave W1 out of Design 1. Then V = W1, and G is the distribution of logistic + normal.
    W, y = designs.simulate(1, 50_000, seed=0)
    margin = designs.thresholds(1)[0] - W[:, 1:4] @ [1, 0.5, 0.5]
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    wider = expit(margin[:, None] - nodes) @ weights / weights.sum()

    part = margin < -1
    share, tolerance = np.mean(y[part] == 1), 4 * 0.5 / np.sqrt(part.sum())
    assert share == pytest.approx(wider[part].mean(), abs=tolerance)
    assert share != pytest.approx(expit(margin[part]).mean(), abs=tolerance)
    # The logit fixes the scale of the noise, so wider noise shows as a smaller coefficient.
    assert OrderedLogit().fit(W[:, 1:4], y).coef_[0] < OrderedLogit().fit(W[:, :4], y).coef_[1]
