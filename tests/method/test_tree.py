from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from sklearn.tree import DecisionTreeRegressor

from reference_ocf import OrderedCorrelationForest, randomness
from reference_ocf.data.tree_format import tree_as_lists
from reference_ocf.tree import Tree, TreeSettings, best_split, grow_tree, tree_prediction
from tests.method.strategies import cases, seeded
from tests.support import nested

KEY = randomness.tree_key(0, 0, 0)
NOTHING_RANDOM = {"honesty": False, "n_estimators": 1, "max_samples": 1.0, "max_features": None}


def exact_term(y, m, criterion):
    """Equations 3.3 to 3.6 in fractions, so that ties are exact."""
    n = len(y)
    mu = {k: Fraction(sum(v <= k for v in y), n) for k in (m, m - 1)}
    mse = sum(((v <= k) - mu[k]) ** 2 for k in mu for v in y) / n
    ec = Fraction(sum(v <= m and v <= m - 1 for v in y), n) - mu[m] * mu[m - 1]
    return {"paper": mse - 2 * ec, "weighted": n * (mse - 2 * ec), "r-ocf": n * mse - 2 * ec}[
        criterion
    ]


def own_rows(model, m, b):
    """The rows that grew tree b of class m."""
    sample = model.ensemble_.sample
    keys, subsamples = sample.draw(m, slice(b, b + 1))
    rows = sample.training_rows[subsamples[0]]
    return sample.X[rows], sample.y[rows], keys[0]


def visit(tree, X, y, node=0, depth=0):
    yield node, depth, y
    if tree.left[node] != -1:
        left = X[:, tree.feature[node]] <= tree.threshold[node]
        yield from visit(tree, X[left], y[left], tree.left[node], depth + 1)
        yield from visit(tree, X[~left], y[~left], tree.right[node], depth + 1)


def test_a_small_tree_by_pencil():
    # Root: cutting after 2 scores 0 + 3/16, the least. Right child: 5.5 makes both sides pure.
    X, y = np.arange(1.0, 7.0)[:, None], np.array([0, 0, 1, 1, 1, 0])
    tree = grow_tree(X, y, 1, TreeSettings(min_samples_split=2), KEY)
    assert nested(tree_as_lists(tree)) == (0, 2.5, "leaf", (0, 5.5, "leaf", "leaf"))


def test_tree_prediction_is_the_share_of_the_class_in_the_leaf():
    stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [2.0, 0, 0])))
    X, y = np.array([[1.0], [2.0], [2.0], [3.0]]), np.array([1, 1, 0, 0])
    assert tree_prediction(stump, X, y, 1, np.array([2.0])) == 2 / 3
    assert tree_prediction(stump, X, y, 1, np.array([2.1])) == 0
    assert np.isnan(tree_prediction(stump, X[:3], y[:3], 1, np.array([2.1])))


def test_ties_go_to_the_first_candidate_then_the_lowest_threshold():
    X, y = np.array([[1.0, 10], [2, 20], [3, 30], [4, 40]]), np.array([1, 0, 0, 1])
    for candidates, expected in ([0, 1], (0, 1.5)), ([1, 0], (1, 15)):
        split = best_split(X, y, 1, candidates, TreeSettings())
        assert (split.feature, split.threshold) == expected


@pytest.mark.parametrize(("n", "alpha", "fewest"), [(10, 0.2, 2), (11, 0.2, 3), (25, 0.28, 7)])
def test_a_child_may_hold_exactly_the_share_alpha(n, alpha, fewest):
    X, y = np.arange(n)[:, None], np.arange(n) == 0
    model = OrderedCorrelationForest(criterion="weighted", alpha=alpha, **NOTHING_RANDOM).fit(X, y)
    assert model.to_trees()[0][0]["threshold"][0] == fewest - 0.5


@seeded
@given(cases())
def test_the_chosen_split_is_the_brute_force_best(case):
    X, y = case.X[:33], case.y[:33]
    m, n = int(y[1]), len(y)
    settings = TreeSettings(
        **{name: case.settings[name] for name in ("criterion", "alpha", "min_samples_leaf")}
    )
    splits = []
    for j in range(X.shape[1]):
        for low, high in pairwise(sorted(set(X[:, j]))):
            sides = y[X[:, j] <= low].tolist(), y[X[:, j] > low].tolist()
            if all(
                len(side) / n >= settings.alpha and len(side) >= settings.min_samples_leaf
                for side in sides
            ):
                score = sum(exact_term(side, m, settings.criterion) for side in sides)
                splits.append((score, j, (low + high) / 2))
    chosen = best_split(X, y, m, range(X.shape[1]), settings)
    if splits:
        score, j, threshold = min(splits)
        assert (chosen.feature, chosen.threshold) == (j, threshold)
        assert chosen.score == pytest.approx(float(score), abs=1e-12)
    else:
        assert chosen is None


def assert_growers_agree(model):
    settings = model.ensemble_.sample.settings.tree
    for m, trees in enumerate(model.to_trees()):
        for b, fast in enumerate(trees):
            X, y, key = own_rows(model, m, b)
            assert fast == tree_as_lists(grow_tree(X, y, m, settings, key))


@seeded
@given(cases())
def test_both_growers_give_identical_trees(case):
    assert_growers_agree(case.fit())


def test_both_growers_agree_where_the_sort_key_needs_64_bits():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(2**18, 3))
    model = OrderedCorrelationForest(
        3, honesty=False, alpha=0.4, max_samples=0.007, max_features=None, random_state=0
    )
    assert_growers_agree(model.fit(X, rng.random(len(X)) < 0.5))


@seeded
@given(cases())
def test_every_split_is_alpha_regular_and_within_the_limits(case):
    model, asked = case.fit(), case.settings
    for m, forest in enumerate(model.ensemble_.forests):
        for b, tree in enumerate(forest.trees):
            X, y, _ = own_rows(model, m, b)
            nodes = {node: (depth, rows) for node, depth, rows in visit(tree, X, y)}
            for node in np.flatnonzero(tree.left != -1):
                depth, rows = nodes[node]
                smaller = min(len(nodes[side[node]][1]) for side in (tree.left, tree.right))
                assert smaller / len(rows) >= asked["alpha"]
                assert smaller >= asked["min_samples_leaf"]
                assert len(rows) >= asked["min_samples_split"]
                assert depth < (asked["max_depth"] or np.inf)
                assert 0 < np.sum(rows == m) < len(rows)


@seeded
@given(cases(honesty=False, max_samples=1.0, bootstrap=False))
def test_a_tree_ignores_the_order_of_its_rows(case):
    trees = case.fit().to_trees()
    order = np.random.default_rng(0).permutation(len(case.y))
    case.X, case.y = case.X[order], case.y[order]
    assert case.fit().to_trees() == trees


@pytest.mark.parametrize(
    "low", [1.0, np.nextafter(1.0, 2), 0.0, 5e-324, -5e-324, 1.7e308, -1.7e308], ids=str
)
@pytest.mark.parametrize("gap", ["adjacent", "up to the largest double"])
def test_extreme_neighbours_still_give_two_children(low, gap):
    high = np.nextafter(low, np.inf) if gap == "adjacent" else np.finfo(float).max
    X, y = np.repeat([[low], [high]], 3, axis=0), np.repeat([0, 1], 3)
    model = OrderedCorrelationForest(**NOTHING_RANDOM).fit(X, y)
    assert low <= model.to_trees()[0][0]["threshold"][0] < high
    assert model.predict_proba(X).tolist() == [[1, 0]] * 3 + [[0, 1]] * 3
    assert_growers_agree(model)


@pytest.mark.parametrize("seed", range(5))
def test_the_weighted_reading_is_scikit_learns_regression_tree(seed):
    """Compared from the root down, as far as each node's best split is the only best."""
    rng = np.random.default_rng(seed)
    X = rng.integers(-2000, 2000, (500, 3)) / 1024  # exact in scikit-learn's single precision
    y = np.digitize(X[:, 0] + X[:, 1] ** 2 + rng.logistic(size=500), [0.5, 2])
    model = OrderedCorrelationForest(criterion="weighted", alpha=0, **NOTHING_RANDOM).fit(X, y)

    def is_tied(X, in_class):
        n, scores = len(X), []
        for x in X.T:
            order = np.argsort(x)
            k, left = np.arange(1, n), np.cumsum(in_class[order])[:-1]
            gain = left**2 / k + (in_class.sum() - left) ** 2 / (n - k)
            scores += list(gain[np.diff(x[order]) > 0])
        return np.sum(np.array(scores) > max(scores) - 1e-9) > 1

    def compare(ours, a, theirs, b, X, in_class):
        assert (ours.left[a] == -1) == (theirs.children_left[b] == -1)
        if ours.left[a] == -1 or is_tied(X, in_class):
            return 0
        assert (ours.feature[a], ours.threshold[a]) == (theirs.feature[b], theirs.threshold[b])
        left = X[:, ours.feature[a]] <= ours.threshold[a]
        return 1 + sum(
            compare(ours, mine[a], theirs, other[b], X[rows], in_class[rows])
            for mine, other, rows in [
                (ours.left, theirs.children_left, left),
                (ours.right, theirs.children_right, ~left),
            ]
        )

    for m, forest in enumerate(model.ensemble_.forests):
        theirs = DecisionTreeRegressor(min_samples_split=6, random_state=0).fit(X, y == m).tree_
        assert compare(forest.trees[0], 0, theirs, 0, X, y == m) >= 15
