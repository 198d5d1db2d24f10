"""Checks for assignment 1. Run them with `pytest`."""

import numpy as np
from checking import Call, on_random_inputs
from criterion import error_correlation, node_mean, node_mse, split_score

NODE = np.array([3, 1, 2, 3, 2])
OTHER = np.array([1, 3, 1, 2])


def a_node(draw):
    return draw.labels(draw.whole(1, 2 * draw.n))


def test_node_mean_is_cumulative():
    hint = "Count the rows at or below class m: class m itself, and every lower class."
    Call(node_mean, NODE, 2).gives(3 / 5, hint)
    Call(node_mean, OTHER, 1).gives(2 / 4, hint)


def test_node_mean_runs_from_zero_to_one():
    Call(node_mean, NODE, 0).gives(0, "No row lies at or below class 0.")
    Call(node_mean, NODE, 3).gives(1, "Every row lies at or below the highest class.")


@on_random_inputs
def test_node_mean_on_random_inputs(draw):
    draw.compare(node_mean, a_node(draw), draw.whole(0, 4))


def test_node_mse_measures_the_indicator():
    hint = "The errors are those of the 0/1 indicator 1(Y <= m), not those of the class Y."
    Call(node_mse, np.array([1, 2, 2]), 2).gives(0, hint)


def test_node_mse_by_pencil():
    hint = "Square each row's error, then divide their sum by the number of rows, not by n - 1."
    Call(node_mse, NODE, 2).gives(6 / 25, hint)
    Call(node_mse, OTHER, 2).gives(3 / 16, hint)
    Call(node_mse, OTHER, 1).gives(1 / 4, hint)


@on_random_inputs
def test_node_mse_on_random_inputs(draw):
    draw.compare(node_mse, a_node(draw), draw.whole(0, 3))


def test_error_correlation_by_pencil():
    hint = (
        "Despite its name, (3.5) is a covariance, of the indicators for m and m - 1. "
        "Divide by n, and by no standard deviation."
    )
    Call(error_correlation, NODE, 2).gives(2 / 25, hint)
    Call(error_correlation, OTHER, 2).gives(1 / 8, hint)


def test_error_correlation_vanishes_for_the_outer_classes():
    hint = "One of the two indicators is the same in every row here, so it varies with nothing."
    Call(error_correlation, NODE, 1).gives(0, hint)
    Call(error_correlation, NODE, 3).gives(0, hint)


@on_random_inputs
def test_error_correlation_on_random_inputs(draw):
    y = draw.wholes(1, 6, draw.whole(1, 3 * draw.n))
    draw.compare(error_correlation, y, draw.whole(1, 5))


def test_split_score_adds_the_children():
    hint = "Work out a term for each child from its own rows. Add the two, with no weights."
    Call(split_score, NODE, OTHER, 1).gives(4 / 25 + 1 / 4, hint)


def test_split_score_rewards_errors_that_cancel():
    hint = "Each term has three parts. Look at the sign and the factor of the error correlation."
    Call(split_score, NODE, OTHER, 2).gives(6 / 25 + 3 / 16, hint)


def test_split_score_can_weigh_the_children():
    hint = "Multiply a child's whole term by its number of rows, not by its share of them."
    Call(split_score, NODE, OTHER, 2, True).gives(6 / 5 + 3 / 4, hint)


@on_random_inputs
def test_split_score_counts_pairs_that_disagree(draw):
    left, right, m = a_node(draw), a_node(draw), draw.whole(1, 4)

    def disagreement(y):
        return sum(a == m and b != m for a in y for b in y) / len(y) ** 2

    hint = (
        "A child's term equals the chance that, of two rows drawn with replacement, the first is "
        "in class m and the second is not. Work out the three parts by pencil for this input."
    )
    Call(split_score, left, right, m).gives(disagreement(left) + disagreement(right), hint)


@on_random_inputs
def test_split_score_on_random_inputs(draw):
    draw.compare(split_score, a_node(draw), a_node(draw), draw.whole(1, 5), draw.whole(0, 1) == 1)
