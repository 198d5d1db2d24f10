"""Checks for assignment 5. Run them with `pytest`."""

import numpy as np
from checking import Call, on_random_inputs, show
from effects import continuous_effect, discrete_effect, effect_at_mean, mean_effect, moved

X = np.array([[4.0, 0.0], [0.0, 0.0], [2.0, 3.0]])  # covariate 0 has mean 2 and sigma 2
COUNTS = np.array([[0.0, 3.0], [2.0, 0.0], [4.0, 1.0], [4.0, 1.0]])  # covariate 1 is 0, 1 or 3
WIDE = np.array([[-6.0, 3.0], [9.0, 7.0], [9.0, 5.0]])  # covariate 1 has mean 5 and sigma 2


def two_classes(p):
    return np.array([p, 1 - p])


def linear(w):
    return two_classes(w[0] / 10 + w[1] / 20)


def square(w):
    return two_classes(w[0] * w[1] ** 2 / 40)


def cubic(w):
    return two_classes(w[0] ** 3 / 100)


def product(w):
    return two_classes(w[0] * w[1] / 20)


def a_model(draw):
    """`predict`, and a sample in which each covariate has at least two values."""
    slopes, X = draw.numbers(draw.whole(2, 4), draw.k) / 2, draw.numbers(draw.n, draw.k)
    X[0] += X[0] == X[1]

    def predict(w):
        odds = np.exp(slopes @ w)
        return odds / odds.sum()

    predict.__name__ = f"softmax({show(slopes)} @ w)"
    return predict, X


def a_point(draw, X):
    """A row, or a point between two rows."""
    first, second = X[draw.distinct(0, draw.n - 1, 2)]
    return first + draw.whole(0, 2) / 4 * (second - first)


def test_moved_changes_one_covariate():
    hint = "Return the whole point, with only entry j changed."
    Call(moved, np.array([1.0, 2.0, 3.0]), 1, 0.5).gives([1, 0.5, 3], hint)
    Call(moved, np.array([4.0, 5.0]), 0, -2.0).gives([-2, 5], hint)
    Call(moved, np.array([4.0, 5.0]), 1, 7.0).gives([4, 7], hint)


@on_random_inputs
def test_moved_on_random_inputs(draw):
    draw.compare(moved, draw.numbers(draw.k), draw.column(), draw.number(-3, 3))


def test_discrete_effect_compares_the_values_on_either_side():
    hint = (
        "Subtract the prediction at the lower value from that at the upper. Move covariate j only."
    )
    Call(discrete_effect, square, COUNTS, np.array([4, 0.4]), 1).gives([0.1, -0.1], hint)


def test_discrete_effect_of_an_observed_value_goes_up():
    hint = "Rounding a whole number down and up compares it with itself. Go to the next value up."
    Call(discrete_effect, square, COUNTS, np.array([2.0, 0]), 1).gives([0.05, -0.05], hint)
    Call(discrete_effect, cubic, X, np.array([0.0, 3]), 0).gives([0.08, -0.08], hint)


def test_discrete_effect_uses_observed_values():
    hint = "The value after 1 is 3 in this sample. Take the whole change, and divide by nothing."
    Call(discrete_effect, square, COUNTS, np.array([4.0, 1]), 1).gives([0.8, -0.8], hint)


def test_discrete_effect_of_the_highest_value_comes_from_below():
    hint = "Nothing lies above the highest value. Compare it with the one before it."
    Call(discrete_effect, square, COUNTS, np.array([4.0, 3]), 1).gives([0.8, -0.8], hint)


def test_discrete_effect_counts_a_repeated_value_once():
    hint = "Two rows share the highest value of column j. Compare it with the next lower value."
    Call(discrete_effect, product, COUNTS[::-1], np.array([4.0, 1]), 0).gives([0.1, -0.1], hint)
    Call(discrete_effect, linear, WIDE, np.array([9.0, 3]), 0).gives([1.5, -1.5], hint)


@on_random_inputs
def test_discrete_effect_on_random_inputs(draw):
    predict, X = a_model(draw)
    draw.compare(discrete_effect, predict, X, a_point(draw, X), draw.column())


def test_continuous_effect_is_a_slope():
    hint = "Divide the change by the whole distance between the two ends, which lie on both sides."
    Call(continuous_effect, linear, X, np.array([2.0, 1]), 0, 0.25).gives([0.1, -0.1], hint)


def test_continuous_effect_steps_in_standard_deviations():
    hint = "The ends should be 1 and 3 here. Is sigma that of column j alone, and with n - 1?"
    Call(continuous_effect, cubic, X, np.array([2.0, 1]), 0, 0.5).gives([0.13, -0.13], hint)


def test_continuous_effect_of_a_line_is_the_same_everywhere():
    hint = "A line has one slope. If an end stops at the edge, divide by the width that remains."
    for omega in 0.1, 0.5, 2.0:
        for point in COUNTS:
            Call(continuous_effect, linear, COUNTS, point, 1, omega).gives([0.05, -0.05], hint)


def test_continuous_effect_stays_in_the_observed_range():
    hint = "A forest is flat beyond the data. Keep both ends within the range of column j."
    Call(continuous_effect, cubic, X, np.array([4.0, 1]), 0, 0.5).gives([0.37, -0.37], hint)
    Call(continuous_effect, cubic, X, np.array([0.0, 1]), 0, 0.5).gives([0.01, -0.01], hint)


def test_continuous_effect_looks_at_column_j_alone():
    hint = "Take sigma, w_j and the two edges from column j. The ends should be {} and {} here."
    for value, ends, slope in (5, (4.5, 5.5), 1), (3, (3, 3.5), 0.65), (7, (6.5, 7), 1.35):
        call = Call(continuous_effect, square, WIDE, np.array([4.0, value]), 1, 0.25)
        call.gives([slope, -slope], hint.format(*ends))


@on_random_inputs
def test_continuous_effect_on_random_inputs(draw):
    (predict, X), omega = a_model(draw), draw.number(0.05, 2)
    draw.compare(continuous_effect, predict, X, a_point(draw, X), draw.column(), omega)


def test_effect_at_mean_is_taken_at_one_point():
    hint = "First take the mean of each column. Then take one effect, at that point."
    Call(effect_at_mean, cubic, X, 0, 0.5).gives([0.13, -0.13], hint)
    Call(effect_at_mean, product, X, 0, 0.5).gives([0.05, -0.05], hint)


def test_effect_at_mean_hands_on_its_arguments():
    hint = "Give `continuous_effect` the same X, j and omega."
    Call(effect_at_mean, square, WIDE, 1, 0.5).gives([1, -1], hint)
    Call(effect_at_mean, cubic, X, 0, 1.0).gives([0.16, -0.16], hint)


@on_random_inputs
def test_effect_at_mean_on_random_inputs(draw):
    draw.compare(effect_at_mean, *a_model(draw), draw.column(), draw.number(0.05, 2))


def test_mean_effect_is_taken_at_every_row():
    hint = "First take the effect at each row. Then average over the rows, class by class."
    Call(mean_effect, cubic, X, 0, 0.5).gives([0.17, -0.17], hint)
    Call(mean_effect, product, X, 1, 0.5).gives([0.1, -0.1], hint)


def test_mean_effect_hands_on_its_arguments():
    hint = "Give `continuous_effect` the same X, j and omega."
    Call(mean_effect, product, WIDE, 1, 0.5).gives([0.2, -0.2], hint)
    Call(mean_effect, cubic, X, 0, 1.0).gives([0.16, -0.16], hint)


@on_random_inputs
def test_mean_effect_on_random_inputs(draw):
    draw.compare(mean_effect, *a_model(draw), draw.column(), draw.number(0.05, 2))
