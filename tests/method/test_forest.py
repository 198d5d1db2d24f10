import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate
from reference_ocf.engine import ensemble
from reference_ocf.marginal_effects import moved
from reference_ocf.routing import FEWEST_POINTS, find_leaves, find_leaves_nearby
from reference_ocf.tree import tree_prediction
from tests.method.pencil import pencil_model
from tests.method.strategies import cases, seeded

pytestmark = pytest.mark.filterwarnings("ignore:.*empty of honest rows")


def test_forest_prediction_by_pencil():
    p = np.array([(1 / 3 + 2 / 5) / 2, (3 / 4 + 2 / 5) / 2, (3 / 4 + 1) / 2])
    assert_allclose(pencil_model().predict_proba([[2.5], [3], [9]]), np.column_stack([1 - p, p]))


def test_an_empty_leaf_is_skipped_or_counts_as_zero():
    skip, zero = (pencil_model((2.5, 9), rule) for rule in ("skip", "zero"))
    assert_allclose(skip.predict_proba([[10]], normalize=False), [[1 / 4, 3 / 4]])
    assert_allclose(zero.predict_proba([[10]], normalize=False), [[1 / 8, 3 / 8]])


def test_with_no_tree_left_all_rows_weigh_the_same_and_the_user_is_warned():
    model = pencil_model([9])
    with pytest.warns(UserWarning, match="equal weights"):
        assert_allclose(model.weights([[10]]), np.full((2, 1, 7), 1 / 7))
    with pytest.warns(UserWarning, match="equal weights"):
        assert_allclose(model.predict_proba([[10]]), [[3 / 7, 4 / 7]])


def test_predictions_that_sum_to_zero_become_the_class_shares():
    model = pencil_model([9], "zero")
    assert model.predict_proba([[10]], normalize=False).tolist() == [[0, 0]]
    assert_allclose(model.predict_proba([[10]]), [[3 / 7, 4 / 7]])


@seeded
@given(cases(honesty=True, empty_leaf="zero", n_estimators=2))
def test_the_forest_is_the_mean_of_its_trees(case):
    model = case.fit()
    rows, point = model.estimation_rows_, case.query[-1]
    expected = [
        np.nansum([tree_prediction(t, case.X[rows], case.y[rows], m, point) for t in one.trees]) / 2
        for m, one in enumerate(model.ensemble_.forests)
    ]
    assert_allclose(model.predict_proba([point], normalize=False)[0], expected, atol=1e-15)


def hard_corners(model, query, raw):
    """Which of the cases in which probabilities could go wrong does this model reach?"""
    forests = model.ensemble_.forests
    is_empty = np.array([one.leaf_size[one.leaves_of(query)] == 0 for one in forests])
    no_tree_left = is_empty.all(axis=1)
    return {
        "a tree splits": any(one.trees.n_nodes > len(one.trees) for one in forests),
        "some of a point's leaves are empty": np.any(is_empty.any(axis=1) & ~no_tree_left),
        "no tree is left to average": model.empty_leaf == "skip" and no_tree_left.any(),
        "every tree counts as 0": model.empty_leaf == "zero" and no_tree_left.any(),
        "every class gets 0": np.any(raw.sum(axis=1) == 0),
        "a class has no estimation row": not all(one.in_class.any() for one in forests),
    }


def test_probabilities_lie_in_the_unit_interval_and_sum_to_one():
    reached = []

    @settings(seeded, max_examples=200)
    @given(cases())
    def check(case):
        model, query = case.fit(), np.vstack([case.query, case.X])
        raw, normalized = (model.predict_proba(query, flag) for flag in (False, True))
        assert np.all((raw >= 0) & (raw <= 1) & (normalized >= 0) & (normalized <= 1))
        assert_allclose(normalized.sum(axis=1), 1, rtol=1e-14)
        reached.append(hard_corners(model, query, raw))

    check()
    shares = pd.DataFrame(reached).mean()
    assert shares["a tree splits"] > 0.7
    assert shares.min() > 0, shares


@seeded
@given(cases(n_estimators=20))
def test_a_row_alone_is_predicted_as_in_a_batch(case):
    model = case.fit()
    alone = [model.predict_proba([point])[0] for point in case.query]
    assert_array_equal(alone, model.predict_proba(case.query))


@seeded
@given(cases())
def test_the_first_five_of_ten_trees_are_the_five_tree_forest(case):
    ten = case.fit(n_estimators=10).to_trees()
    assert [trees[:5] for trees in ten] == case.fit(n_estimators=5).to_trees()


@seeded
@given(cases())
def test_relabelling_classes_in_order_changes_nothing(case):
    labels = ["z", "y", "x", "w", "v", "u", "t", "s", "r"][: case.n_classes]
    numbers, words = case.fit(), case.fit(labels=labels)
    assert words.to_trees() == numbers.to_trees()
    assert_array_equal(words.predict_proba(case.query), numbers.predict_proba(case.query))


@seeded
@given(cases())
def test_walking_in_step_finds_the_leaves_of_the_plain_walk(case):
    model = case.fit()
    expected = [
        [[tree.leaf_of(point) for tree in forest.trees] for point in case.query]
        for forest in model.ensemble_.forests
    ]
    assert_array_equal(model.apply(case.query), expected)


@seeded
@given(cases(n_estimators=2))
def test_the_head_start_changes_no_leaf(case):
    trees = case.fit().ensemble_.forests[0].trees
    on_thresholds = np.random.default_rng(0).choice(trees.threshold, (20, case.X.shape[1]))
    points = np.vstack([case.X, case.query, on_thresholds])
    many = np.tile(points, (FEWEST_POINTS // len(points) + 1, 1))
    leaves = find_leaves(trees, many)[:, -len(points) :] - trees.roots[:, None]
    assert_array_equal(leaves, [[tree.leaf_of(point) for point in points] for tree in trees])


@seeded
@given(cases())
def test_detours_find_the_leaves_of_a_new_walk(case):
    trees = case.fit().ensemble_.forests[0].trees
    columns = slice(0, case.X.shape[1], 2)
    levels = [moved(case.X, columns, value) for value in (case.X[0, columns], trees.threshold[0])]
    found = find_leaves_nearby(trees, levels, case.X, find_leaves(trees, case.X))
    assert_array_equal(found, [find_leaves(trees, points) for points in levels])


@seeded
@given(cases())
def test_staying_in_the_box_finds_the_leaves_of_a_new_walk(case):
    trees = case.fit().ensemble_.forests[0].trees
    X = np.tile(case.X, (8, 1))  # enough points for the walls to be used
    rng = np.random.default_rng(0)
    on_walls, shifted = X.copy(), X.copy()
    on_walls[:, 0] = rng.choice(trees.threshold, len(X))
    shifted[:, -1] += rng.normal(size=len(X))
    found = find_leaves_nearby(trees, [on_walls, shifted], X, find_leaves(trees, X))
    assert_array_equal(found, [find_leaves(trees, on_walls), find_leaves(trees, shifted)])


@pytest.mark.parametrize("honesty", [True, False])
def test_neither_batches_nor_processes_change_a_digit(honesty, monkeypatch):
    X, y = simulate(1, 200, 0)
    model = OrderedCorrelationForest(12, honesty=honesty, random_state=0)
    trees, weights = model.fit(X, y).to_trees(), model.weights(X[:5])
    monkeypatch.setattr(ensemble, "BATCH_CELLS", 700)
    model.set_params(n_jobs=2).fit(X, y)
    assert model.to_trees() == trees
    assert_array_equal(model.weights(X[:5]), weights)


@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
@pytest.mark.parametrize("n_jobs", [None, 2])
def test_neither_threads_nor_the_backend_of_joblib_change_a_digit(backend, n_jobs):
    X, y = simulate(1, 100, 0)

    def results(n_jobs):
        model = OrderedCorrelationForest(8, n_jobs=n_jobs, random_state=0).fit(X, y)
        tables = [model.marginal_effects(summary=summary).table for summary in ("mean", "each")]
        tables.append(model.predict_interval(X))
        return model.predict_proba(X), *(table[["estimate", "std_error"]] for table in tables)

    with parallel_config(backend):
        found = results(n_jobs)
    for one, expected in zip(found, results(None), strict=True):
        assert_array_equal(one, expected)
