"""Checks for assignment 6. Run them with `pytest`."""

import numpy as np
from checking import Call, are_new, on_random_inputs, within_chance
from inference import coverage, effect_variance, interval, probability_variance, replicate
from numpy.random import default_rng

UPPER, LOWER = np.array([0.5, 0.5, 0, 0]), np.array([0.5, 0, 0.5, 0])
IN_CLASS = np.array([True, True, True, False])
ESTIMATES, VARIANCES = np.array([0.0, 1.0, 2.0, 5.0]), np.array([1.0, 1.0, 4.0, 1.0])


def one_row(rng):
    return rng.random((1, 1)), np.array([1])


def first_value(X, y):
    """An estimator whose estimate shows which sample it got. Its variance is that plus 1."""
    return X[0, 0], X[0, 0] + 1


@on_random_inputs
def test_probability_variance_of_a_plain_mean_is_the_usual_one(draw):
    in_class = draw.in_class()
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


@on_random_inputs
def test_probability_variance_on_random_inputs(draw):
    draw.compare(probability_variance, draw.weights(), draw.in_class())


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


@on_random_inputs
def test_effect_variance_on_random_inputs(draw):
    upper, lower = draw.weights(), draw.weights()
    draw.compare(effect_variance, upper, lower, draw.in_class(), draw.number(0.1, 3))


def test_interval_has_two_tails():
    hint = "Return (low, high). What `level` leaves over is shared between the two tails."
    Call(interval, 0, 1, 0.95).gives((-1.959964, 1.959964), hint)
    Call(interval, 10, 1, 0.5).gives((9.325510, 10.674490), hint)


def test_interval_counts_in_standard_errors():
    hint = "You are given a variance, but the interval counts in standard errors."
    Call(interval, 1, 4, 0.95).gives((-2.919928, 4.919928), hint)


@on_random_inputs
def test_interval_on_random_inputs(draw):
    draw.compare(interval, draw.number(-3, 3), draw.number(0, 4), draw.number(0.5, 0.99))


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


@on_random_inputs
def test_coverage_on_random_inputs(draw):
    estimates, variances = draw.numbers(draw.n), 9 * draw.weights()
    draw.compare(coverage, estimates, variances, draw.number(-2, 2), draw.number(0.5, 0.99))


@on_random_inputs
def test_replicate_draws_a_new_sample_each_time(draw):
    n, seed = draw.n, draw.seed()
    call = Call(replicate, one_row, first_value, n, default_rng(seed))
    call.require(
        np.shape(call.result) == (2, n), "Return all the estimates, then all the variances."
    )
    estimates, variances = call.result
    hint = "The estimates come first. Each has the variance that came from the same sample."
    call.require(np.allclose(variances, np.add(estimates, 1)), hint)
    hint = "The estimates repeat. Each replication needs a new sample, from the same `rng`."
    call.require(len(set(estimates)) >= n - 1, hint)
    again = Call(replicate, one_row, first_value, n, default_rng(seed))
    again.gives(call.result, "The same seed must give the same study. Draw from `rng` alone.")


@on_random_inputs
def test_replicate_hands_each_sample_to_the_estimator(draw):
    n, scale = draw.whole(1, 3), draw.whole(1, 9)

    def sample(rng):
        y = rng.integers(1, 1000, 2)
        return -scale * y[:, None] / 2, y

    def estimator(X, y):
        return X[0, 0] / y[0], n * (y[1] / X[1, 0]) ** 2

    hint = "Call `draw(rng)` once for a replication, and give both its X and its y to `estimator`."
    call = Call(replicate, sample, estimator, n, default_rng(draw.seed()))
    call.gives([[-scale / 2] * n, [4 * n / scale**2] * n], hint)


def test_replicate_draws_independent_samples():
    rng = default_rng(3)
    call = Call(replicate, one_row, first_value, 3, rng)
    studies = {
        "one long study": list(replicate(one_row, first_value, 10_000, rng)[0]),
        "many short studies": [replicate(one_row, first_value, 1, rng)[0][0] for _ in range(4000)],
    }
    for where, estimates in studies.items():
        hint = f"In {where}, samples came again. Hand `rng` itself to `draw`, and set no new seed."
        call.require(are_new(estimates), hint)
        quarter = (4 * np.array(estimates)).astype(int)
        in_turn = np.bincount(4 * quarter[::2] + quarter[1::2], minlength=16)
        hint = f"In {where}, a sample depended on the one before. Keep each, in the order drawn."
        call.require(within_chance(in_turn, len(estimates) // 2, 1 / 16), hint)


def test_replicate_draws_and_estimates_once_for_each_replication():
    calls = []

    def sample(rng):
        calls.append("draw")
        return one_row(rng)

    def estimator(X, y):
        calls.append("estimator")
        return first_value(X, y)

    call = Call(replicate, sample, estimator, 3, default_rng(0))
    for name in "draw", "estimator":
        hint = (
            f"`{name}` was called {calls.count(name)} times. Call it once, and keep both results."
        )
        call.require(calls.count(name) == 3, hint)
