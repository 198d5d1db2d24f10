"""A model among other code: its arrays in a user's sums, threads, joblib, and a second fit."""

import pickle
import threading
import warnings
from dataclasses import replace

import joblib
import numpy as np
import pytest

from reference_ocf import CalibratedForest, OrderedCorrelationForest, RareValuesWarning
from reference_ocf.data.checks import silenced
from reference_ocf.data.designs import simulate
from reference_ocf.engine import ensemble, memory, work
from tests.support import small_forest

X, Y = simulate(1, 300, 0)
WITH_RARE_LEVEL = np.column_stack([X, np.arange(300) < 20])


@pytest.mark.parametrize("honesty", [True, False])
def test_whole_numbers_are_as_wide_as_in_the_first_release(honesty, tmp_path):
    model = small_forest(honesty=honesty).fit(X, Y)
    model.save(tmp_path / "model.ocf")
    for one in model, OrderedCorrelationForest.load(tmp_path / "model.ocf"):
        forest = one.ensemble_.forests[0]
        trees, tree = forest.trees, forest.trees[1]
        wide = [trees.roots, trees.children, trees.feature, tree.left, tree.right, tree.feature]
        wide += [forest.leaf_start, forest.leaves_of(X), trees.run(slice(1, 2)).children]
        assert {array.dtype for array in wide} == {np.dtype(np.int64)}
        assert forest.leaf_size.dtype == forest.leaf_count.dtype == one.apply(X).dtype == np.int32
        assert forest.members.dtype == np.uint16


def test_per_cents_of_large_leaves_do_not_overflow():
    x = np.arange(4000.0)
    forest = small_forest(max_depth=1).fit(x[:, None], x > 2000).ensemble_.forests[1]
    assert (100 * forest.leaf_count / np.maximum(forest.leaf_size, 1)).max() == 100


def test_the_package_itself_never_widens_the_trees(tmp_path):
    model = small_forest().fit(X, Y)
    model.summary(), model.conditions(), model.predict_interval(X), model.save(tmp_path / "m")
    model.marginal_effects(summary="mean"), model.marginal_effects(summary="debiased_mean")
    trees = model.ensemble_.forests[0].trees
    assert not {"children", "feature"} & set(vars(trees))
    assert replace(trees, feature=trees.feature + 1).feature.min() == 0


def test_a_calibrated_forest_follows_a_new_fit_of_the_forest_that_it_wraps():
    forest = small_forest(n_estimators=30).fit(X, Y)
    wrapper, own = CalibratedForest(forest), CalibratedForest(forest).fit(X, Y)
    before = wrapper.predict_proba(X)
    copied = pickle.loads(pickle.dumps(wrapper))
    for one in wrapper, copied:
        one.forest.fit(X, 4 - Y)
        assert np.abs(one.predict_proba(X) - before[:, ::-1]).mean() < 0.05
    assert np.abs(before - before[:, ::-1]).mean() > 0.2
    np.testing.assert_array_equal(own.predict_proba(X), before)


def test_a_calibrated_fit_is_quiet_and_leaves_the_filters_alone(monkeypatch):
    seen, grow = [], ensemble._grow_batch
    monkeypatch.setattr(
        ensemble, "_grow_batch", lambda *task: seen.append([*warnings.filters]) or grow(*task)
    )
    with warnings.catch_warnings(action="error"):
        filters = [*warnings.filters]
        CalibratedForest(small_forest(n_estimators=30)).fit(WITH_RARE_LEVEL, Y)
    assert seen == [filters] * 3


def test_a_warning_that_one_thread_silences_still_reaches_the_others():
    other = threading.Thread(target=small_forest().fit, args=(WITH_RARE_LEVEL, Y))

    def fit_in_both():
        with silenced(RareValuesWarning):
            small_forest().fit(WITH_RARE_LEVEL, Y)
            other.start()
            other.join()

    with pytest.warns(RareValuesWarning) as caught:
        fit_in_both()
    assert len(caught) == 1


def test_evaluate_heeds_check_memory(monkeypatch):
    model = small_forest(n_estimators=30).fit(X, Y)
    monkeypatch.setattr(memory, "available_bytes", lambda: 0)
    with pytest.raises(ValueError, match="check_memory=False"):
        model.evaluate(folds=2)
    assert model.set_params(check_memory=False).evaluate(folds=2).folds == 2


@pytest.mark.parametrize(("n_jobs", "expected"), [(None, 3), (1, 1), (2, 2)])
def test_no_n_jobs_leaves_the_choice_to_joblib(n_jobs, expected, monkeypatch):
    asked = set()
    monkeypatch.setattr(
        work, "Parallel", lambda n, **more: asked.add(n) or joblib.Parallel(n, **more)
    )
    with joblib.parallel_config("threading", n_jobs=3):
        small_forest(n_jobs=n_jobs).fit(X, Y).predict_proba(X)
    assert asked == {expected}
