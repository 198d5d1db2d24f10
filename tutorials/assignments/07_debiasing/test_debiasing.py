"""Checks for assignment 7. Run them with `pytest`."""

import numpy as np
from checking import Call, on_random_inputs
from debiasing import (
    balancing_weights,
    debiased_effect,
    effect_covariance,
    effect_on_terms,
    effect_ratio,
    out_of_sample_proba,
)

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


@on_random_inputs
def test_out_of_sample_proba_on_random_inputs(draw):
    leaves, in_class = draw.labels(draw.k, draw.n), draw.in_class()
    leaves[draw.column()] = 0  # so that every row has a tree left
    same = leaves[:, :, None] == leaves[:, None, :]
    size, count = same.sum(axis=2), (same & in_class).sum(axis=2)
    draw.compare(out_of_sample_proba, size, count, in_class)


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


@on_random_inputs
def test_effect_on_terms_on_random_inputs(draw):
    def values_sizes_and_product(points):
        return np.column_stack([points, np.abs(points), points.prod(axis=1)])

    lower, width = draw.numbers(draw.n, draw.k), draw.labels(draw.n) / 4
    upper = lower + np.outer(width, np.arange(draw.k) == draw.column())
    draw.compare(effect_on_terms, values_sizes_and_product, lower, upper, width)


def test_balancing_weights_of_a_dummy_give_a_difference_of_means():
    hint = (
        "Set the gradient of the ridge loss to 0, and solve for beta. "
        "Then write d' beta as a vector times the residuals."
    )
    call = Call(balancing_weights, DUMMY, np.array([0.0, 1]), NO_PENALTY)
    call.gives([-1 / 2, -1 / 2, 1], hint)


@on_random_inputs
def test_balancing_weights_give_each_term_its_own_effect(draw):
    B, d = linear(draw.distinct(-9, 9, draw.n) / 2), draw.numbers(2)
    call = Call(balancing_weights, B, d, NO_PENALTY)
    call.require(np.shape(call.result) == (len(B),), "Return one weight for each row.")
    hint = "Without a penalty, sum_i gamma_i * b(W_i) must be d. Yours is something else."
    call.require(np.allclose(np.dot(call.result, B), d), hint)


def test_balancing_weights_shrink_with_the_penalty():
    hint = "Lambda is a matrix. Each penalty goes to its own place on the diagonal, and no other."
    call = Call(balancing_weights, DUMMY, np.array([0.0, 1]), np.array([1.0, 3]))
    call.gives([-1 / 15, -1 / 15, 3 / 15], hint)


@on_random_inputs
def test_balancing_weights_on_random_inputs(draw):
    B = draw.numbers(draw.n, draw.k)
    draw.compare(balancing_weights, B, draw.numbers(draw.k), draw.labels(draw.k) / 2)


def test_debiased_effect_is_the_mean_effect_if_nothing_was_missed():
    hint = "Return (estimate, variance). Equal effects and no residuals leave nothing to vary."
    Call(debiased_effect, np.full(2, -0.25), np.array([1.0, -1]), np.zeros(2)).gives(
        (-0.25, 0), hint
    )


def test_debiased_effect_adds_the_weighted_residuals():
    gamma, residuals = np.array([-0.5, -0.5, 1]), np.array([0.5, -0.25, 0.75])
    hint = (
        "Gamma has its scale already: add the sum of the products, not their mean. "
        "The rows are independent, so their variances add."
    )
    Call(debiased_effect, np.full(3, 0.25), gamma, residuals).gives((7 / 8, 41 / 64), hint)


def test_debiased_effect_counts_the_spread_of_the_effects():
    hint = (
        "Other points would have given another mean. What is the variance of a mean of K "
        "independent draws? K counts the points, not the rows."
    )
    call = Call(debiased_effect, np.array([2.0, 3, 7]), np.array([1.0, -1]), np.array([0.5, 0]))
    call.gives((9 / 2, 1 / 4 + 14 / 9), hint)


@on_random_inputs
def test_debiased_effect_on_random_inputs(draw):
    effects = draw.numbers(draw.whole(2, 9))
    draw.compare(debiased_effect, effects, draw.numbers(draw.n), draw.numbers(draw.n) / 4)


def test_effect_covariance_has_the_variances_on_its_diagonal():
    effects, residuals = np.array([[2.0, 1], [3, 1], [7, 1]]), np.array([[0.5, 0], [0, 0.25]])
    hint = "The covariance of an estimate with itself is the variance of `debiased_effect`."
    call = Call(effect_covariance, effects, np.array([1.0, -1]), residuals)
    call.gives([[1 / 4 + 14 / 9, 0], [0, 1 / 16]], hint)


def test_effect_covariance_ties_the_residuals_of_one_row():
    gamma, residuals = np.array([-0.5, -0.5, 1]), np.array([[0.5, -0.5], [-0.5, 0], [0.5, -0.25]])
    hint = (
        "Multiply out the two classes' weighted sums. Which products have an expected value of 0, "
        "and which remain? The second rule says how to estimate those."
    )
    call = Call(effect_covariance, np.ones((2, 2)), gamma, residuals)
    call.gives([[3 / 8, -3 / 16], [-3 / 16, 1 / 8]], hint)


def test_effect_covariance_ties_the_effects_at_one_point():
    effects = np.array([[1.0, -1, 0], [3, 0, -3]])
    hint = "Both means rest on the same points. Each class's effects vary around their own mean."
    call = Call(effect_covariance, effects, np.ones(4), np.zeros((4, 3)))
    call.gives(np.array([[4, 2, -6], [2, 1, -3], [-6, -3, 9]]) / 8, hint)


@on_random_inputs
def test_effect_covariance_on_random_inputs(draw):
    n_classes, gamma = draw.whole(2, 4), draw.numbers(draw.n)
    effects = draw.numbers(draw.whole(2, 9), n_classes)
    draw.compare(effect_covariance, effects, gamma, draw.numbers(draw.n, n_classes) / 4)


def test_effect_ratio_scales_the_noise_of_the_numerator():
    hint = "Return (ratio, variance). The denominator has no noise here, so it acts as a constant."
    Call(effect_ratio, np.array([3.0, -2]), np.diag([1.0, 0]), 0, 1).gives((-1.5, 1 / 4), hint)


def test_effect_ratio_counts_the_noise_of_the_denominator():
    hint = "How far does the ratio move if its denominator moves a little? Take the derivative."
    Call(effect_ratio, np.array([2.0, 3]), np.diag([4.0, 0]), 1, 0).gives((1.5, 9 / 4), hint)


def test_effect_ratio_has_no_variance_if_both_move_in_proportion():
    hint = (
        "One estimate is always -2 times the other here, so their ratio cannot vary. "
        "Look at the sign and the factor of the covariance."
    )
    covariance = np.array([[1.0, 1, -2], [1, 1, -2], [-2, -2, 4]])
    Call(effect_ratio, np.array([3.0, 3, -6]), covariance, 2, 0).gives((-2, 0), hint)


def test_effect_ratio_can_be_zero():
    hint = "An estimate of 0 still has noise. Write the variance without dividing by the numerator."
    Call(effect_ratio, np.array([0.0, 2]), np.eye(2), 0, 1).gives((0, 1 / 4), hint)


@on_random_inputs
def test_effect_ratio_on_random_inputs(draw):
    estimates, root = draw.numbers(draw.k + 1), draw.numbers(draw.k + 1, 3)
    a, b = draw.distinct(0, draw.k, 2).tolist()
    estimates[b] += estimates[b] == 0
    draw.compare(effect_ratio, estimates, root @ root.T, a, b)
