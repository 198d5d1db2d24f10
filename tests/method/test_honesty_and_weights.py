import numpy as np
import pytest
from hypothesis import assume, given
from numpy.testing import assert_allclose, assert_array_equal

from reference_ocf.honesty import honest_split
from reference_ocf.weights import forest_weights, summed_weights, weighted_prediction
from tests.method.pencil import pencil_model
from tests.method.strategies import cases, seeded

pytestmark = pytest.mark.filterwarnings("ignore:.*empty of honest rows")


def test_the_honest_split_divides_the_rows_and_rounds_the_training_part_down():
    training, honest = honest_split(11, 0.5, seed=3)
    assert len(training) == 5
    assert sorted([*training, *honest]) == list(range(11))


def test_honest_weights_by_pencil():
    expected = np.array([0, 0, 0, 1, 1, 1, 1]) / 8 + np.array([1, 1, 1, 1, 1, 0, 0]) / 10
    assert_allclose(pencil_model().weights([[3]]), [[expected]] * 2)


@seeded
@given(cases(honesty=True))
def test_honest_outcomes_change_no_split_and_no_weight(case):
    model = case.fit()
    y = case.y.copy()
    y[model.estimation_rows_] = (y[model.estimation_rows_] + 1) % case.n_classes
    assume(len(set(y)) > 1)
    other = case.fit(y)
    assert other.to_trees() == model.to_trees()
    assert_array_equal(other.weights(case.query), model.weights(case.query))


@seeded
@given(cases(empty_leaf="skip"))
def test_weights_are_not_negative_and_sum_to_one(case):
    weights = case.fit().weights(case.query)
    assert weights.min() >= 0
    assert_allclose(weights.sum(axis=2), 1, rtol=1e-13)


@seeded
@given(cases())
def test_the_weighted_average_equals_the_average_of_trees(case):
    """Equation 3.11, or 3.12 where the forest is honest, against 3.8."""
    model = case.fit()
    y = case.y[model.estimation_rows_]
    weighted = [weighted_prediction(w, y == m) for m, w in enumerate(model.weights(case.query))]
    averaged = model.predict_proba(case.query, normalize=False)
    assert_allclose(np.transpose(weighted), averaged, rtol=0, atol=1e-14)


@seeded
@given(cases(honesty=False, n_estimators=1))
def test_adaptive_weights_fall_on_the_trees_own_subsample(case):
    model = case.fit()
    _, (subsample,) = model.ensemble_.sample.draw(0, slice(0, 1))
    weighed = model.weights(case.X)[0].sum(axis=0) > 0
    assert set(np.flatnonzero(weighed)) == set(subsample)


@seeded
@given(cases())
def test_adding_up_the_points_first_gives_the_same_weights(case):
    forest = case.fit().ensemble_.forests[0]
    leaves, factors = forest.leaves_of(case.query), np.array([1, 2, -3, 0.5, 7, 1])
    expected = factors @ forest_weights(forest, leaves)
    assert_allclose(summed_weights(forest, leaves, factors), expected, rtol=0, atol=1e-13)
