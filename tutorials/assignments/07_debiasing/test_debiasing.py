"""Checks for assignment 7. Run them with `pytest`."""

import numpy as np
from checking import Call
from debiasing import balancing_weights, debiased_effect, effect_on_terms, out_of_sample_proba
from hypothesis import given
from hypothesis import strategies as st

LOWER, UPPER = np.array([[0.0, 1], [2, 5], [-1, 0]]), np.array([[2.0, 1], [3, 5], [3, 0]])
WIDTH = np.array([2.0, 1, 4])
DUMMY = np.array([[1.0, 0], [1, 0], [1, 1]])  # a constant, and a covariate that is 0 or 1
NO_PENALTY = np.zeros(2)


def linear(points):
    """The terms 1, w_0 and w_1."""
    return np.column_stack([np.ones(len(points)), points])


def curved(points):
    """The terms w_0^2 and w_0 * w_1."""
    return points * points[:, :1]


def test_out_of_sample_proba_takes_the_row_out_of_its_leaf():
    hint = "Every row leaves the size of its leaf. Only a row in class m leaves the count too."
    size, count, in_class = np.array([[3, 3, 3]]), np.array([[2, 2, 2]]), np.arange(3) < 2
    Call(out_of_sample_proba, size, count, in_class).gives([1 / 2, 1 / 2, 1], hint)


def test_out_of_sample_proba_gives_each_tree_the_same_say():
    hint = "Work out each tree's share first. Then take the mean over the trees, row by row."
    size, count = np.array([[4, 4, 4, 4], [2, 2, 2, 2]]), np.array([[3, 3, 3, 3], [1, 1, 2, 2]])
    call = Call(out_of_sample_proba, size, count, np.arange(4) > 0)
    call.gives([1, 1 / 3, 5 / 6, 5 / 6], hint)


def test_out_of_sample_proba_leaves_out_a_tree_with_no_other_row():
    hint = "Row 2 is alone in its leaf of the second tree, so for row 2 that tree does not count."
    size, count = np.array([[3, 3, 3], [2, 2, 1]]), np.array([[2, 2, 2], [1, 1, 1]])
    call = Call(out_of_sample_proba, size, count, np.array([True, False, True]))
    call.gives([1 / 4, 1, 1 / 2], hint)


def test_effect_on_terms_is_one_for_the_covariate_itself():
    hint = "Subtract the lower end's terms from the upper's. Divide by each point's own width."
    Call(effect_on_terms, linear, LOWER, UPPER, WIDTH).gives([0, 1, 0], hint)
    call = Call(
        effect_on_terms, linear, np.array([[7.0, 1]]), np.array([[7.0, 1.5]]), WIDTH[:1] / 4
    )
    call.gives([0, 0, 1], hint)


def test_effect_on_terms_averages_the_slopes():
    hint = "First take each term's slope at each point. Then take the mean over the points."
    Call(effect_on_terms, curved, LOWER, UPPER, WIDTH).gives([3, 2], hint)
    Call(effect_on_terms, curved, LOWER / 2, UPPER / 2, WIDTH / 2).gives([1.5, 1], hint)


def test_balancing_weights_of_a_dummy_give_a_difference_of_means():
    hint = "Solve (B'B + P) x = d, then multiply by B. `@` is the matrix product, and `*` is not."
    call = Call(balancing_weights, DUMMY, np.array([0.0, 1]), NO_PENALTY)
    call.gives([-1 / 2, -1 / 2, 1], hint)


@given(st.lists(st.integers(-5, 5), min_size=3, max_size=6, unique=True), st.integers(-3, 3))
def test_balancing_weights_give_each_term_its_own_effect(values, slope):
    B, d = linear(np.array(values, float)), np.array([0.5, slope])
    call = Call(balancing_weights, B, d, NO_PENALTY)
    call.require(np.shape(call.result) == (len(B),), "Return one weight for each row.")
    hint = "Without a penalty, sum_i gamma_i * b(W_i) must be d. Yours is something else."
    call.require(np.allclose(np.dot(call.result, B), d), hint)


def test_balancing_weights_shrink_with_the_penalty():
    hint = "Add each term's penalty to its own entry on the diagonal of B'B, and to no other entry."
    call = Call(balancing_weights, DUMMY, np.array([0.0, 1]), np.array([1.0, 3]))
    call.gives([-1 / 15, -1 / 15, 3 / 15], hint)


def test_debiased_effect_is_the_mean_effect_if_nothing_was_missed():
    hint = "Return (estimate, variance). Equal effects and no residuals leave nothing to vary."
    Call(debiased_effect, np.full(2, -0.25), np.array([1.0, -1]), np.zeros(2)).gives(
        (-0.25, 0), hint
    )


def test_debiased_effect_adds_the_weighted_residuals():
    gamma, residuals = np.array([-0.5, -0.5, 1]), np.array([0.5, -0.25, 0.75])
    hint = (
        "Gamma has its scale already: add the sum of the products, not their mean. "
        "For the variance, square each product before you add."
    )
    Call(debiased_effect, np.full(3, 0.25), gamma, residuals).gives((7 / 8, 41 / 64), hint)


def test_debiased_effect_counts_the_spread_of_the_effects():
    hint = (
        "Other points would have given another mean. Divide each effect's distance from the mean "
        "by the number of points, not of rows. Then square, and add."
    )
    call = Call(debiased_effect, np.array([2.0, 3, 7]), np.array([1.0, -1]), np.array([0.5, 0]))
    call.gives((9 / 2, 1 / 4 + 14 / 9), hint)
