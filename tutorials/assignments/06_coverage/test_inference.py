"""Checks for assignment 6. Run them with `pytest`."""

import numpy as np
from checking import Call
from hypothesis import given
from hypothesis import strategies as st
from inference import coverage, effect_variance, interval, probability_variance, replicate
from numpy.random import default_rng

UPPER, LOWER = np.array([0.5, 0.5, 0, 0]), np.array([0.5, 0, 0.5, 0])
IN_CLASS = np.array([True, True, True, False])
ESTIMATES, VARIANCES = np.array([0.0, 1.0, 2.0, 5.0]), np.array([1.0, 1.0, 4.0, 1.0])


def draw(rng):
    return rng.random((1, 1)), np.array([1])


def first_value(X, y):
    """An estimator whose estimate shows which sample it got. Its variance is that plus 1."""
    return X[0, 0], X[0, 0] + 1


@given(st.lists(st.booleans(), min_size=2, max_size=10).map(np.array))
def test_probability_variance_of_a_plain_mean_is_the_usual_one(in_class):
    n, p = len(in_class), sum(in_class) / len(in_class)
    hint = (
        "Equal weights must give p (1 - p) / (n - 1). Take the variance of the products, "
        "with n - 1, which is not numpy's default. Then multiply by the number of rows."
    )
    Call(probability_variance, np.full(n, 1 / n), in_class).gives(p * (1 - p) / (n - 1), hint)


def test_probability_variance_counts_every_honest_row():
    hint = "A row with no weight still counts: its product is 0, and it is one of the |S_hon| rows."
    weights, in_class = np.array([0.5, 0.25, 0.25, 0]), np.array([True, False, True, True])
    Call(probability_variance, weights, in_class).gives(11 / 48, hint)


def test_effect_variance_lets_shared_rows_cancel():
    hint = (
        "The two predictions share rows, so their variances do not add. "
        "Take the difference of the weights first."
    )
    Call(effect_variance, UPPER, UPPER, IN_CLASS, 1).gives(0, hint)
    Call(effect_variance, UPPER, LOWER, IN_CLASS, 1).gives(2 / 3, hint)


def test_effect_variance_counts_only_the_rows_in_the_class():
    hint = "Multiply each row's difference of weights by 1(Y_i = m) before you take the variance."
    in_class = np.array([True, True, False, False])
    Call(effect_variance, UPPER, LOWER, in_class, 1).gives(1 / 4, hint)
    Call(effect_variance, np.array([0, 0, 0, 1.0]), LOWER, ~in_class, 2).gives(19 / 48, hint)


def test_effect_variance_grows_as_the_width_shrinks():
    hint = "The effect is divided by the width. What does that do to a variance?"
    Call(effect_variance, UPPER, LOWER, IN_CLASS, 0.5).gives(8 / 3, hint)


def test_interval_has_two_tails():
    hint = "Return (low, high). What `level` leaves over is shared between the two tails."
    Call(interval, 0, 1, 0.95).gives((-1.959964, 1.959964), hint)
    Call(interval, 10, 1, 0.5).gives((9.325510, 10.674490), hint)


def test_interval_counts_in_standard_errors():
    hint = "You are given a variance, but the interval counts in standard errors."
    Call(interval, 1, 4, 0.95).gives((-2.919928, 4.919928), hint)


def test_coverage_looks_for_the_truth():
    hint = (
        "Give each replication its own interval, and ask whether it holds the truth. "
        "The mean of the estimates would hide their bias."
    )
    Call(coverage, ESTIMATES, VARIANCES, 1.5, 0.95).gives(3 / 4, hint)
    Call(coverage, ESTIMATES, VARIANCES, 5.5, 0.95).gives(2 / 4, hint)
    Call(coverage, -ESTIMATES, VARIANCES, 1.5, 0.95).gives(2 / 4, hint)


def test_coverage_heeds_the_level_and_the_ends():
    Call(coverage, ESTIMATES, VARIANCES, 1.5, 0.5).gives(2 / 4, "Hand `level` on to `interval`.")
    hint = "The ends belong to the interval, so one of no width can still hold the truth."
    Call(coverage, ESTIMATES, np.zeros(4), 2, 0.95).gives(1 / 4, hint)


@given(st.integers(3, 6), st.integers(0, 1000))
def test_replicate_draws_a_new_sample_each_time(n, seed):
    call = Call(replicate, draw, first_value, n, default_rng(seed))
    call.require(
        np.shape(call.result) == (2, n), "Return all the estimates, then all the variances."
    )
    estimates, variances = call.result
    call.require(np.allclose(variances, np.add(estimates, 1)), "The estimates come first.")
    hint = "The estimates repeat. Each replication needs a new sample, from the same `rng`."
    call.require(len(set(estimates)) == n, hint)
    again = Call(replicate, draw, first_value, n, default_rng(seed))
    again.gives(call.result, "The same seed must give the same study. Draw from `rng` alone.")


@given(st.integers(1, 3), st.integers(1, 9))
def test_replicate_hands_each_sample_to_the_estimator(n, value):
    def constant(rng):
        return np.array([[-float(value)]]), np.array([value])

    def scaled(X, y):
        return X[0, 0], float(n * y[0])

    hint = "Call `draw(rng)`, and give both its X and its y to `estimator`."
    Call(replicate, constant, scaled, n, default_rng(0)).gives(
        [[-value] * n, [n * value] * n], hint
    )
