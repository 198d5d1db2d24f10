"""Checks for assignment 3. Run them with `pytest`."""

import math

import numpy as np
from checking import Call, are_new, on_random_inputs, within_chance
from forest import forest_prediction, honest_prediction, honest_split, subsample, tree_prediction
from numpy.random import default_rng

X = np.array([[1.0], [12.0], [3.0], [15.0], [18.0]])
IN_CLASS = np.array([True, True, False, False, False])
N_ROWS, N_TREES = 21, 40


def by_tens(point):
    """A tree with one leaf for 0 to 9, one for 10 to 19, and so on."""
    return int(point[0] // 10)


def watched_forest(in_class, seed, n_trees=N_TREES):
    """Run `honest_prediction` on rows that hold their own number, and note who grew each tree."""
    seen = []

    def grow(X, in_class):
        seen.append(dict(zip(X[:, 0].astype(int).tolist(), in_class, strict=False)))
        return lambda point: int(point[0] > 0.5)  # row 0 alone, and all the other rows

    numbered = np.arange(float(len(in_class)))[:, None]
    call = Call(
        honest_prediction, numbered, in_class, np.array([5.0]), grow, n_trees, default_rng(seed)
    )
    return call, seen


def require_fair(call, choices, n, what):
    """Fail unless the choices, of k rows out of n each, are equally likely and independent."""
    chosen = np.zeros((len(choices), n))
    for row, choice in zip(chosen, choices, strict=True):
        row[np.array(list(choice), int)] = 1
    k, ids = len(choices[0]), [row.tobytes() for row in chosen]
    n_ways, start = math.comb(n, k), f"In {len(choices)} draws of {what},"

    hint = f"{start} some rows came up too often or too seldom. Give every row the same chance."
    call.require(within_chance(chosen.sum(axis=0), len(ids), k / n), hint)
    hint = (
        f"{start} some rows came up together too often or too seldom. "
        "Every set of rows must be equally likely: shuffle them all."
    )
    together = (chosen.T @ chosen)[np.triu_indices(n, 1)]
    call.require(within_chance(together, len(ids), k * (k - 1) / (n * (n - 1))), hint)
    if n_ways <= 20:
        which = np.unique(chosen, axis=0, return_inverse=True)[1].ravel()
        call.require(
            within_chance(np.bincount(which, minlength=n_ways), len(ids), 1 / n_ways), hint
        )
        in_turn = np.bincount(n_ways * which[::2] + which[1::2], minlength=n_ways**2)
        hint = f"{start} one draw depended on the one before. Make each afresh, from `rng`."
        call.require(within_chance(in_turn, len(ids) // 2, 1 / n_ways**2), hint)
    if n_ways > 10**14:
        hint = f"{start} the same rows came again. Draw from `rng` itself, and set no new seed."
        call.require(are_new(ids), hint)


@on_random_inputs
def test_honest_split_gives_each_row_one_job(draw):
    n, seed = draw.whole(2, 3 * draw.n), draw.seed()
    call = Call(honest_split, n, default_rng(seed))
    call.require(np.iterable(call.result) and len(call.result) == 2, "Return two arrays of rows.")
    training, honest = call.result
    call.require(len(training) == n // 2, "The training rows come first, and there are n // 2.")
    hint = "Every row from 0 to n - 1 belongs to exactly one of the two parts."
    call.require(sorted([*training, *honest]) == list(range(n)), hint)


def test_honest_split_follows_rng():
    first, again, other = (Call(honest_split, 40, default_rng(seed)) for seed in (1, 1, 2))
    again.require(again.result is not None, "Return two arrays of rows.")
    again.gives(first.result, "The same seed must give the same split. Draw from `rng` alone.")
    hint = "Another seed gave the same split. Files are often sorted, so choose the rows at random."
    other.require(set(other.result[0]) != set(first.result[0]), hint)


def test_honest_split_makes_every_split_equally_likely():
    rng = default_rng(3)
    for n in 4, 5, 6, 61:
        call = Call(honest_split, n, rng)
        require_fair(call, [honest_split(n, rng)[0] for _ in range(3000)], n, "the training rows")


@on_random_inputs
def test_subsample_holds_half_of_the_rows_once(draw):
    n, seed = draw.whole(2, 3 * draw.n), draw.seed()
    rows = draw.distinct(0, 99, n)
    call = Call(subsample, rows, default_rng(seed))
    call.require(np.shape(call.result) == (n // 2,), "Return an array of len(rows) // 2 rows.")
    call.require(set(call.result) <= set(rows), "Return entries of `rows`, not their positions.")
    hint = "A row came twice. The theory needs draws without replacement, unlike the bootstrap."
    call.require(len(set(call.result)) == n // 2, hint)


def test_subsample_follows_rng():
    first, again, other = (Call(subsample, np.arange(40), default_rng(seed)) for seed in (1, 1, 2))
    again.gives(first.result, "The same seed must give the same rows. Draw from `rng` alone.")
    hint = "Another seed gave the same rows. Choose them at random, with `rng`."
    other.require(set(other.result) != set(first.result), hint)


def test_subsample_makes_every_half_equally_likely():
    rng = default_rng(3)
    for n in 4, 5, 6, 61:
        call = Call(subsample, np.arange(n), rng)
        require_fair(call, [subsample(np.arange(n), rng) for _ in range(3000)], n, "a subsample")


def test_tree_prediction_is_the_share_in_the_leaf():
    hint = "Find the rows whose leaf is the point's leaf, and divide by the number of those rows."
    Call(tree_prediction, by_tens, X, IN_CLASS, np.array([7.0])).gives(1 / 2, hint)
    Call(tree_prediction, by_tens, X, IN_CLASS, np.array([11.0])).gives(1 / 3, hint)


def test_tree_prediction_follows_the_tree_that_it_is_given():
    def by_sign(point):
        return int(point[1] > 0)

    rows, in_class = np.array([[5.0, 1], [15, 0], [5, -1], [25, -2]]), np.arange(4) == 3
    hint = "Call `tree` on each whole row, and on the whole point."
    Call(tree_prediction, by_sign, rows, in_class, np.array([5.0, 0])).gives(1 / 3, hint)


def test_tree_prediction_can_be_zero():
    hint = "This leaf has one row, which is not in class m. That is a share of 0, not NaN."
    Call(tree_prediction, by_tens, np.zeros((1, 1)), np.array([False]), np.zeros(1)).gives(0, hint)


def test_tree_prediction_knows_nothing_in_an_empty_leaf():
    hint = "No row shares this leaf. That is no evidence for a probability of 0: return np.nan."
    Call(tree_prediction, by_tens, X, IN_CLASS, np.array([25.0])).gives(np.nan, hint)


@on_random_inputs
def test_tree_prediction_on_random_inputs(draw):
    def by_signs(point):
        return int(point[0] > 0) + 2 * int(point[-1] > 1)

    X = draw.numbers(draw.n, draw.k)
    draw.compare(tree_prediction, by_signs, X, draw.in_class(), draw.numbers(draw.k))


def test_forest_prediction_is_the_mean():
    hint = "Every tree counts the same, also one that predicts 0."
    Call(forest_prediction, np.array([0.0, 0.2, 1.0])).gives(0.4, hint)
    Call(forest_prediction, np.array([0.0])).gives(0, hint)


def test_forest_prediction_leaves_out_empty_leaves():
    hint = "A tree with NaN counts neither in the sum nor in the number of trees."
    Call(forest_prediction, np.array([0.5, np.nan, 1.0])).gives(0.75, hint)
    Call(forest_prediction, np.array([np.nan])).gives(np.nan, "With no tree left, return np.nan.")


@on_random_inputs
def test_forest_prediction_on_random_inputs(draw):
    draw.compare(
        forest_prediction, np.where(draw.in_class(), np.nan, draw.wholes(0, 4, draw.n) / 4)
    )


def test_honest_prediction_grows_each_tree_on_its_own_subsample():
    in_class = np.arange(N_ROWS) % 3 == 0
    call, seen = watched_forest(in_class, seed=0)
    call.require(len(seen) == N_TREES, f"Call `grow` once for each tree, not {len(seen)} times.")
    hint = "Each tree grows on half of the training rows: here on 5 of 10."
    call.require(all(len(rows) == 5 for rows in seen), hint)
    hint = "Give `grow` the same rows of X and of in_class."
    call.require(all(in_class[i] == rows[i] for rows in seen for i in rows), hint)
    hint = "All trees grew on the same rows. Draw a new subsample for each, from `rng`."
    call.require(any(set(rows) != set(seen[0]) for rows in seen), hint)


def test_honest_prediction_splits_the_sample_once():
    call, seen = watched_forest(np.arange(N_ROWS) % 3 == 0, seed=0)
    n_seen = len(set().union(*seen))
    hint = (
        f"Together the trees saw {n_seen} rows, but there are 10 training rows. "
        "Split the sample once, before the first tree."
    )
    call.require(n_seen == 10, hint)


@on_random_inputs
def test_honest_prediction_uses_the_outcomes_that_no_tree_saw(draw):
    in_class = draw.in_class(4 * draw.whole(2, 4) + draw.whole(0, 1))
    call, seen = watched_forest(in_class, draw.seed())
    unseen = [in_class[i] for i in range(1, len(in_class)) if not any(i in rows for rows in seen)]
    call.require(unseen, "The trees saw every row. Keep the honest rows away from `grow`.")
    hint = "Fill the leaves with all the honest rows, and with no row that may place a split."
    call.gives(sum(unseen) / len(unseen), hint)


@on_random_inputs
def test_honest_prediction_averages_the_trees_that_know_the_point(draw):
    n_trees, w, seed = draw.whole(1, 7), draw.whole(1, 3), draw.seed()
    in_class, point, leaves = np.arange(60) % 2 == 0, np.array([-float(w)]), []

    def grow(X, in_class):
        """In turn, the point's leaf holds the rows in class m, no row, and the other rows."""
        leaves.append(leaf := [1, 2, 0][len(leaves) % 3])
        return lambda row: leaf if row[0] == -w else int(row[0])

    X = in_class[:, None].astype(float)
    call = Call(honest_prediction, X, in_class, point, grow, n_trees, default_rng(seed))
    call.require(len(leaves) == n_trees, f"Call `grow` {n_trees} times, once for each tree.")
    hint = "The trees predict 1, NaN, 0, 1, ... in turn. Combine them with `forest_prediction`."
    call.gives(leaves.count(1) / (n_trees - leaves.count(2)), hint)


def test_honest_prediction_follows_rng():
    in_class = np.arange(N_ROWS) % 3 == 0
    (call, first), (_, again), (_, other) = (watched_forest(in_class, seed) for seed in (1, 1, 2))
    hint = "The same seed must give the trees the same rows, and another seed others. Use `rng`."
    call.require(first == again != other, hint)


def test_honest_prediction_draws_each_subsample_afresh():
    for n in 8, 12, 120:
        call, seen = watched_forest(np.arange(n) % 3 == 0, seed=3, n_trees=1000)
        place = {row: i for i, row in enumerate(set().union(*seen))}
        call.require(len(place) == n // 2, "Give every training row a chance, and no other row.")
        choices = [[place[row] for row in rows] for rows in seen]
        require_fair(call, choices, n // 2, "a tree's rows")


def test_honest_prediction_draws_each_split_afresh():
    seen, rng = [], default_rng(3)

    def grow(X, in_class):
        seen.append(X[:, 0])
        return lambda point: 0

    for n in 8, 64:
        forest = np.arange(float(n))[:, None], np.arange(n) % 3 == 0, np.zeros(1), grow, 1, rng
        call = Call(honest_prediction, *forest)
        seen.clear()
        for _ in range(1000):
            honest_prediction(*forest)
        require_fair(call, seen, n, "a forest of one tree")
