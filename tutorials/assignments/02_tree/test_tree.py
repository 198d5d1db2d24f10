"""Checks for assignment 2. Run them with `pytest`."""

import numpy as np
from checking import BY_PENCIL, Call, is_close, on_random_inputs
from tree import Branch, Leaf, best_split, grow, predict, split_score, thresholds

TREE = Branch(1, 5.0, Leaf(0.25), Branch(0, 2.0, Leaf(0.5), Leaf(1.0)))


def in_a_row(*in_class):
    """One covariate with the values 1, 2, 3, ..., and the given outcomes."""
    return np.arange(1.0, len(in_class) + 1)[:, None], np.array(in_class, bool)


def a_search(draw):
    """X, in_class, and an alpha that is no exact share of the rows, so rounding decides nothing."""
    return draw.numbers(draw.n, draw.k), draw.in_class(), draw.whole(0, 45) / 100 + 0.0001


def is_as_good(split, best, X, in_class, alpha):
    """Is `split` allowed, halfway between two values, and of the same score as `best`?"""
    if split is None or best is None:
        return split is best
    if np.shape(split) != (2,) or split[0] not in range(X.shape[1]):
        return False
    x = X[:, split[0]]
    left, best_left = x <= split[1], X[:, best[0]] <= best[1]
    return (
        alpha <= left.mean() <= 1 - alpha
        and is_close(split[1], (x[left].max() + x[~left].min()) / 2)
        and is_close(*(split_score(in_class[rows], in_class[~rows]) for rows in (left, best_left)))
    )


def test_thresholds_lie_halfway():
    hint = "Put the values in order, and take the middle of each gap."
    Call(thresholds, np.array([3.0, 1.0, 7.0])).gives([2, 5], hint)
    Call(thresholds, np.array([0.5, -2.0])).gives([-0.75], hint)


def test_thresholds_ignore_repeated_values():
    hint = "No threshold can separate two equal values. Keep each value once."
    Call(thresholds, np.array([3.0, 1.0, 7.0, 3.0])).gives([2, 5], hint)
    Call(thresholds, np.array([4.0, 4.0])).gives([], hint)


@on_random_inputs
def test_thresholds_on_random_inputs(draw):
    draw.compare(thresholds, draw.numbers(draw.n))


def test_best_split_has_the_lowest_score():
    hint = "Return (feature, threshold) for the lowest score. Even a score of 0 can be the best."
    Call(best_split, *in_a_row(1, 1, 0, 0), 0).gives((0, 2.5), hint)


def test_best_split_tries_every_covariate():
    X, in_class = np.array([[1.0, 10], [3, 20], [2, 30], [4, 40]]), np.arange(4) < 2
    hint = "Keep the best score so far across all the columns, and remember its column."
    Call(best_split, X, in_class, 0).gives((1, 25), hint)
    Call(best_split, X[:, ::-1], in_class, 0).gives((0, 25), hint)


def test_best_split_takes_each_covariates_own_thresholds():
    X, in_class = np.array([[-1.0, -2], [-5, -2], [-6, -2]]), np.array([True, False, False])
    hint = "A threshold lies halfway between two values of its own column, and may be negative."
    Call(best_split, X, in_class, 0).gives((0, -3), hint)


def test_best_split_keeps_both_children_large():
    hint = (
        "Alpha is a share of the rows, and binds both children. Take the best split that is left."
    )
    Call(best_split, *in_a_row(1, 0, 0, 0, 0), 0.3).gives((0, 3.5), hint)
    Call(best_split, *in_a_row(0, 0, 0, 0, 1), 0.3).gives((0, 2.5), hint)


def test_best_split_allows_a_share_of_exactly_alpha():
    hint = "Definition 3 says at least alpha, so one row of four is enough at 0.25."
    X, in_class = in_a_row(1, 0, 0, 0)
    Call(best_split, X, in_class, 0.25).gives((0, 1.5), hint)
    Call(best_split, X[::-1], in_class[::-1], 0.25).gives((0, 1.5), hint)
    Call(best_split, -X, in_class, 0.25).gives((0, -1.5), hint)


def test_best_split_may_find_none():
    hint = "No split is allowed here, so return None."
    Call(best_split, *in_a_row(1, 0, 0), 0.5).gives(None, hint)
    Call(best_split, np.ones((2, 1)), np.array([True, False]), 0).gives(None, hint)


def test_best_split_need_not_gain_anything():
    hint = "Return the best allowed split even if it gains nothing. When to stop is up to `grow`."
    for in_class in (1, 1), (0, 0):
        Call(best_split, *in_a_row(*in_class), 0).gives((0, 1.5), hint)
    Call(best_split, *in_a_row(1, 0, 1, 0), 0.5).gives((0, 2.5), hint)


@on_random_inputs
def test_best_split_on_random_inputs(draw):
    search = a_search(draw)
    call, best = Call(best_split, *search), draw.answer(*search)
    if not is_as_good(call.result, best, *search):
        call.fail(BY_PENCIL, f"Expected  {best and tuple(best)}, or a split with the same score")


def test_grow_stops_at_a_pure_node():
    hint = "If all rows agree in `in_class`, there is nothing to separate: return a Leaf."
    Call(grow, *in_a_row(1, 1, 1), 0, 2).gives(Leaf(1), hint)
    Call(grow, *in_a_row(0, 0, 0), 0, 2).gives(Leaf(0), hint)


def test_grow_stops_where_it_may_not_split():
    hint = "This node may not split. Its Leaf holds the share of class m, not a majority vote."
    Call(grow, *in_a_row(1, 0, 0, 0), 0, 5).gives(Leaf(0.25), hint)
    Call(grow, np.ones((2, 1)), np.array([True, False]), 0, 2).gives(Leaf(0.5), hint)


def test_grow_splits_the_children_too():
    expected = Branch(0, 3.5, Leaf(0), Branch(0, 5.5, Leaf(1), Leaf(0)))
    hint = "Grow each child from its own rows alone. A node of exactly `min_split` rows may split."
    Call(grow, *in_a_row(0, 0, 0, 1, 1, 0), 0, 3).gives(expected, hint)


def test_grow_divides_the_rows_by_the_chosen_covariate():
    X = np.array([[1.0, 1], [5, 1], [5, 1], [1, 3], [5, 3], [5, 3], [1, 3]])
    in_class = np.array([True, False, False, True, True, True, True])
    expected = Branch(1, 2.0, Branch(0, 3.0, Leaf(1), Leaf(0)), Leaf(1))
    hint = "Compare the column that `best_split` names with the threshold. Then grow both children."
    Call(grow, X, in_class, 0, 2).gives(expected, hint)
    Call(grow, X[::-1], in_class[::-1], 0, 2).gives(expected, hint)


def test_grow_hands_its_settings_down():
    sample, expected = in_a_row(0, 0, 0, 1, 1, 0), Branch(0, 3.5, Leaf(0), Leaf(2 / 3))
    hint = "`alpha` and `min_split` hold in the children as they do in the root."
    Call(grow, *sample, 0, 4).gives(expected, hint)
    Call(grow, *sample, 0.4, 2).gives(expected, hint)


@on_random_inputs
def test_grow_on_random_inputs(draw):
    (X, in_class, alpha), min_split = a_search(draw), draw.whole(2, 6)
    call = Call(grow, X, in_class, alpha, min_split)
    waiting = [(call.result, np.arange(len(X)))]
    for node, rows in waiting:
        here, place = (X[rows], in_class[rows], alpha), f"The node of rows {rows.tolist()}"
        is_open = len(rows) >= min_split and len(set(in_class[rows])) == 2
        best = best_split(*here) if is_open else None
        if best is None:
            leaf = Leaf(float(in_class[rows].mean()))
            call.require(is_close(node, leaf), f"{place} should be {leaf}.")
        else:
            hint = f"{place} should be a Branch at {best}, even if that gains nothing."
            call.require(isinstance(node, Branch), hint)
            call.require(is_as_good((node.feature, node.threshold), best, *here), hint)
            left = X[rows, node.feature] <= node.threshold
            waiting += [(node.left, rows[left]), (node.right, rows[~left])]


def test_predict_walks_down_to_a_leaf():
    hint = "At each Branch, look at the covariate that it names. Go on until you reach a Leaf."
    for point, share in ([9.0, 1.0], 0.25), ([1.0, 9.0], 0.5), ([3.0, 6.0], 1):
        Call(predict, TREE, np.array(point)).gives(share, hint)
    Call(predict, Leaf(0.75), np.zeros(2)).gives(0.75, "A tree can be a single Leaf.")


def test_predict_sends_a_tie_left():
    hint = "A point that lies exactly on the threshold goes left."
    Call(predict, TREE, np.array([9.0, 5.0])).gives(0.25, hint)


def test_predict_recalls_the_rows_of_a_full_tree():
    sample = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]]), np.array([True, False, False, True])
    tree = Call(grow, *sample, 0, 2).result
    hint = (
        "With no limits, a tree splits until every leaf is pure, even where a split gains nothing."
    )
    for point, in_class in zip(*sample, strict=True):
        Call(predict, tree, point).gives(float(in_class), hint)


@on_random_inputs
def test_predict_on_random_inputs(draw):
    point, share = draw.numbers(draw.k), draw.number(0, 1)
    tree = Leaf(share)
    for _ in range(draw.n // 2):  # from the point's leaf up to the root
        j, gap, other = draw.column(), draw.whole(-3, 3) / 4, Leaf(draw.number(0, 1))
        tree = Branch(j, float(point[j] + gap), *((tree, other) if gap >= 0 else (other, tree)))
    Call(predict, tree, point).gives(share, BY_PENCIL)
