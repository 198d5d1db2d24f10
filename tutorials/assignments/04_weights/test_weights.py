"""Checks for assignment 4. Run them with `pytest`."""

import numpy as np
from checking import Call, on_random_inputs
from weights import effective_rows, forest_weights, tree_weights, weighted_prediction

ROW_LEAVES = np.array([[1, 1, 2, 2, 2], [2, 1, 1, 1, 1], [4, 3, 3, 4, 5]])


def test_tree_weights_share_out_the_leaf():
    hint = "The rows in the point's leaf share a weight of one equally. All other rows get 0."
    Call(tree_weights, ROW_LEAVES[0], 1).gives([1 / 2, 1 / 2, 0, 0, 0], hint)
    Call(tree_weights, ROW_LEAVES[0], 2).gives([0, 0, 1 / 3, 1 / 3, 1 / 3], hint)
    Call(tree_weights, ROW_LEAVES[2], 5).gives([0, 0, 0, 0, 1], hint)


def test_tree_weights_are_zero_in_an_empty_leaf():
    hint = "No row is in this leaf. Return zeros, and do not divide by its size."
    Call(tree_weights, ROW_LEAVES[0], 7).gives([0, 0, 0, 0, 0], hint)


@on_random_inputs
def test_tree_weights_on_random_inputs(draw):
    draw.compare(tree_weights, draw.labels(draw.n) - 1, draw.whole(0, 3))


def test_forest_weights_average_the_trees():
    hint = (
        "Row b of `row_leaves` goes with entry b of `point_leaves`. Take the mean over the trees."
    )
    call = Call(forest_weights, ROW_LEAVES[[0, 2]], np.array([1, 3]))
    call.gives([1 / 4, 1 / 2, 1 / 4, 0, 0], hint)


def test_forest_weights_give_each_tree_the_same_say():
    hint = "A large leaf has no more say than a small one. Divide by the leaf's size tree by tree."
    call = Call(forest_weights, ROW_LEAVES[:2], np.array([1, 1]))
    call.gives([2 / 8, 3 / 8, 1 / 8, 1 / 8, 1 / 8], hint)


def test_forest_weights_leave_out_empty_leaves():
    hint = "The second tree has no row in the point's leaf, so it does not count towards B."
    call = Call(forest_weights, ROW_LEAVES, np.array([1, 7, 5]))
    call.gives([1 / 4, 1 / 4, 0, 0, 1 / 2], hint)
    call = Call(forest_weights, ROW_LEAVES[:2], np.array([1, 7]))
    call.gives([1 / 2, 1 / 2, 0, 0, 0], hint)


def test_forest_weights_are_equal_with_no_tree_left():
    hint = "Every leaf is empty here. The rows then weigh the same, and still sum to one."
    Call(forest_weights, ROW_LEAVES, np.array([7, 7, 7])).gives([1 / 5] * 5, hint)


@on_random_inputs
def test_forest_weights_reproduce_the_mean_of_the_trees(draw):
    row_leaves, point_leaves = draw.wholes(0, 2, 3, 5), draw.wholes(0, 2, 3)
    in_class = draw.in_class(5)
    row_leaves[0, 0] = point_leaves[0]  # so that a tree is left
    shares = []
    for leaves, leaf in zip(row_leaves, point_leaves, strict=True):
        if outcomes := [in_class[i] for i in range(5) if leaves[i] == leaf]:
            shares.append(sum(outcomes) / len(outcomes))
    mean = sum(shares) / len(shares)

    call = Call(forest_weights, row_leaves, point_leaves)
    call.require(np.shape(call.result) == (5,), "Return one weight for each row.")
    hint = (
        f"With 1(Y = m) = {in_class.astype(int).tolist()}, the trees predict {mean:.4g} on average "
        "(3.8). Your weights must give the same. Work them out by pencil, one tree at a time."
    )
    call.require(np.isclose(np.dot(call.result, in_class), mean), hint)


@on_random_inputs
def test_forest_weights_on_random_inputs(draw):
    draw.compare(forest_weights, draw.labels(draw.k, draw.n) - 1, draw.labels(draw.k) - 1)


def test_weighted_prediction_adds_the_weights_of_the_class():
    weights, y = np.array([0.1, 0.2, 0.3, 0.4]), np.array([1, 2, 3, 2])
    hint = "Take a sum, not a mean. Only the rows in class m itself count, not those below it."
    for m, probability in (1, 0.1), (2, 0.6), (3, 0.3), (4, 0):
        Call(weighted_prediction, weights, y, m).gives(probability, hint)
    Call(weighted_prediction, np.array([0.75, 0.25]), np.array([2, 1]), 1).gives(0.25, hint)


@on_random_inputs
def test_weighted_prediction_on_random_inputs(draw):
    draw.compare(weighted_prediction, draw.weights(), draw.wholes(1, 4, draw.n), draw.whole(1, 4))


@on_random_inputs
def test_effective_rows_counts_equal_weights(draw):
    k, n_zeros = draw.whole(1, 8), draw.whole(0, 3)
    weights = np.array([1 / k] * k + [0] * n_zeros)
    Call(effective_rows, weights).gives(k, "These weights are a plain mean of k rows. Return k.")


def test_effective_rows_shrinks_with_unequal_weights():
    hint = (
        "Write down the variance of sum_i weight_i * Y_i if each Y_i has variance v. "
        "Set it equal to v / k, and solve for k."
    )
    Call(effective_rows, np.array([0.5, 0.25, 0.25])).gives(8 / 3, hint)


@on_random_inputs
def test_effective_rows_on_random_inputs(draw):
    draw.compare(effective_rows, draw.weights())
