from statistics import stdev, variance

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from reference_ocf.conformance.example import mean
from reference_ocf.inference import confidence_interval, effect_variance, z_test
from tests.method.pencil import X, pencil_model
from tests.method.strategies import cases, seeded

pytestmark = pytest.mark.filterwarnings("ignore:.*empty of honest rows")

SD = stdev(X[:, 0].tolist())
# Crossing 2.5, tree 0 moves its half of the weight from rows 0-2 to rows 3-6. Class 1 is in rows
# 2, 4, 5 and 6.
CROSSING = [0, 0, -1 / 6, 0, 1 / 8, 1 / 8, 1 / 8]


def class_one(point, **options):
    return pencil_model().marginal_effects([[point]], **options).table.iloc[1]


def test_probability_variance_by_pencil():
    terms = [0, 0, 1 / 10, 0, 1 / 10 + 1 / 8, 1 / 8, 1 / 8]
    row = pencil_model().predict_interval([[3]], level=0.9).iloc[1]
    assert row["estimate"] == pytest.approx(sum(terms))
    assert row["std_error"] ** 2 == pytest.approx(7 * variance(terms))
    assert row["conf_low"] == pytest.approx(sum(terms) - norm.ppf(0.95) * row["std_error"])


def test_the_interval_of_a_probability_is_cut_to_the_unit_interval():
    table = pencil_model().predict_interval([[8]])
    assert (table["conf_low"][0], table["conf_high"][1]) == (0, 1)


def test_discrete_effect_by_pencil():
    row = class_one(2, discrete=[0])
    assert row["contrast"] == "3 - 2"
    assert row["estimate"] == pytest.approx((3 / 4 - 1 / 3) / 2)
    assert row["std_error"] ** 2 == pytest.approx(7 * variance(CROSSING))


@pytest.mark.parametrize(
    ("point", "contrast"), [(-9, "1 - 0.5"), (4.9, "5 - 4"), (5, "8 - 5"), (8, "8 - 5")]
)
def test_a_discrete_effect_compares_adjacent_observed_values(point, contrast):
    assert class_one(point, discrete=[0])["contrast"] == contrast


def test_continuous_effect_by_pencil():
    assert class_one(2.4)["estimate"] == pytest.approx((3 / 4 - 1 / 3) / 2 / (0.2 * SD))


def test_effect_variance_by_pencil():
    expected = 7 * variance(CROSSING) / (0.2 * SD) ** 2
    assert class_one(2.4)["std_error"] ** 2 == pytest.approx(expected)
    assert effect_variance(np.array(CROSSING), np.ones(7, bool), 0.2 * SD) == pytest.approx(
        expected
    )


def test_a_step_is_cut_at_the_observed_range_and_divided_by_its_real_width():
    estimate = class_one(1, bandwidth=1)["estimate"]
    assert estimate == pytest.approx((3 / 4 - 1 / 3) / 2 / (1 + SD - 0.5))


def test_a_point_far_outside_the_range_gets_the_effect_at_its_end():
    assert class_one(-50, bandwidth=1).equals(class_one(0.5, bandwidth=1))


def test_a_standard_error_of_zero_gives_no_test_and_a_note():
    effects = pencil_model().marginal_effects([[7]])
    assert effects.table["std_error"].eq(0).all()
    assert effects.table[["statistic", "p_value"]].isna().all(axis=None)
    assert "no tree told the two points apart" in effects.notes[0]


def test_tests_and_intervals_are_those_of_scipy():
    estimate, std_error = np.array([-1.0, 0.2, 30.0]), np.array([0.5, 1.0, 2.0])
    assert_allclose(z_test(estimate, std_error)[1], 2 * norm.sf([2, 0.2, 15]), rtol=1e-12)
    expected = norm.interval(0.8, estimate, std_error)
    assert_allclose(confidence_interval(estimate, std_error, 0.8), expected, rtol=1e-12)


@seeded
@given(cases(honesty=True))
def test_honest_effects_are_weighted_sums_of_outcomes(case):
    """Equations 3.14 and 3.15 for each row and for the mean, from full matrices of weights."""
    case.X[:, 0] = np.random.default_rng(0).normal(size=len(case.y))
    model, x = case.fit(), case.X[:, 0]
    upper, lower = case.X.copy(), case.X.copy()
    upper[:, 0] = np.minimum(x + 0.3 * stdev(x), x.max())
    lower[:, 0] = np.maximum(x - 0.3 * stdev(x), x.min())
    weights = (model.weights(upper) - model.weights(lower)) / (upper - lower)[:, :1]
    y = case.y[model.estimation_rows_]
    terms = weights * (y == np.arange(case.n_classes)[:, None, None])
    for summary, summed in ("each", terms), ("mean", terms.mean(axis=1, keepdims=True)):
        table = model.marginal_effects(None, summary, [0], bandwidth=0.3, normalize=False).table
        std_error = np.sqrt(len(y) * summed.var(axis=2, ddof=1))
        assert_allclose(table["estimate"], summed.sum(axis=2).T.ravel(), rtol=0, atol=1e-12)
        assert_allclose(table["std_error"], std_error.T.ravel(), rtol=0, atol=1e-12)


@seeded
@given(cases())
def test_normalised_effects_sum_to_zero_over_the_classes(case):
    model = case.fit()
    is_constant = np.ptp(case.X, axis=0) == 0
    for summary in "at_mean", "at_median", "mean", "each":
        estimate = model.marginal_effects(case.query, summary).table["estimate"].to_numpy()
        totals = estimate.reshape(-1, len(is_constant), case.n_classes).sum(axis=2)
        assert np.isnan(totals[:, is_constant]).all()
        assert_allclose(totals[:, ~is_constant], 0, atol=1e-12)


@seeded
@given(cases())
def test_a_discrete_effect_lies_between_minus_one_and_one(case):
    case.X[:2, 0] = 0, 1e-3  # a gap so narrow that dividing by it would show
    model = case.fit()
    for normalize in True, False:
        table = model.marginal_effects(None, "each", [0], [0], normalize=normalize).table
        assert table["estimate"].between(-1, 1).all()


@seeded
@given(cases())
def test_summaries_are_the_mean_and_median_of_effects_or_of_rows(case):
    model = case.fit()

    def estimate(X, summary):
        table = model.marginal_effects(X, summary).table
        return table["estimate"].to_numpy().reshape(-1, case.X.shape[1] * case.n_classes)

    each = estimate(case.X, "each")
    for name, statistic, typical in ("mean", np.mean, mean), ("median", np.median, np.median):
        assert_allclose(estimate(None, name)[0], statistic(each, axis=0), rtol=0, atol=1e-12)
        point = [typical(list(x)) for x in case.X.T]
        assert_array_equal(estimate(None, f"at_{name}"), estimate([point], "each"))
