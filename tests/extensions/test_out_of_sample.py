import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reference_ocf import OrderedCorrelationForest, randomness
from reference_ocf.data.designs import simulate
from tests.method.strategies import cases, seeded
from tests.support import small_forest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def by_plain_loop(model, X, y):
    """Each row's prediction from the leaves that `apply` reports, one tree at a time."""
    leaves, fill = model.apply(X), model.estimation_rows_
    training = np.setdiff1d(range(len(y)), fill) if model.honesty else fill
    result = np.zeros((len(y), len(model.classes_)))
    for m, label in enumerate(model.classes_):
        votes = [[] for _ in y]
        for b in range(model.n_estimators):
            key = randomness.tree_key(model.seed_, m, b)
            grew = training[randomness.subsample(key, len(training), len(training) // 2)]
            for i in set(range(len(y))) - set(grew):
                rows = fill if model.honesty else grew
                mates = [k for k in rows if k != i and leaves[m, k, b] == leaves[m, i, b]]
                if mates or model.empty_leaf == "zero":
                    votes[i].append(np.mean(y[mates] == label) if mates else 0)
        for i, own in enumerate(votes):
            result[i, m] = np.mean(own) if own else np.mean(y[fill[fill != i]] == label)
    return result / result.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    "changes", [{}, {"honesty": False}, {"empty_leaf": "zero"}, {"n_estimators": 4}], ids=str
)
def test_probabilities_are_those_of_a_plain_loop(changes, monkeypatch):
    monkeypatch.setattr("reference_ocf.engine.out_of_sample.CELLS", 250)  # several batches
    X, y = simulate(3, 80, seed=0)
    model = small_forest(**changes).fit(X, y)
    np.testing.assert_allclose(model.out_of_sample_proba(), by_plain_loop(model, X, y), atol=1e-12)


@settings(seeded, max_examples=60)
@given(cases(n_estimators=12, max_samples=0.5), st.data())
def test_changing_an_outcome_leaves_that_rows_probabilities_alone(case, data):
    row = data.draw(st.integers(0, len(case.y) - 1))
    changed = case.y.copy()
    changed[row] = (changed[row] + data.draw(st.integers(1, case.n_classes - 1))) % case.n_classes
    if len(set(changed)) > 1:
        before, after = case.fit().out_of_sample_proba(), case.fit(changed).out_of_sample_proba()
        assert np.array_equal(before[row], after[row])
        np.testing.assert_allclose(after.sum(axis=1), 1)


@pytest.mark.parametrize("honesty", [True, False])
def test_the_same_change_does_move_the_other_rows_and_the_prediction_in_sample(honesty):
    X, y = simulate(1, 400, seed=0)
    before = small_forest(n_estimators=30, honesty=honesty).fit(X, y)
    row = before.estimation_rows_[0]
    y[row] = y[row] % 3 + 1
    after = small_forest(n_estimators=30, honesty=honesty).fit(X, y)
    moved = np.any(before.out_of_sample_proba() != after.out_of_sample_proba(), axis=1)
    assert moved.sum() > 10
    assert not moved[row]
    assert np.any(before.predict_proba(X[[row]]) != after.predict_proba(X[[row]]))


def test_saving_and_more_cores_change_no_digit(tmp_path):
    model = small_forest(n_estimators=20).fit(*simulate(2, 150, seed=0))
    model.save(tmp_path / "model.ocf")
    loaded = OrderedCorrelationForest.load(tmp_path / "model.ocf").set_params(n_jobs=2)
    assert np.array_equal(loaded.out_of_sample_proba(), model.out_of_sample_proba())


def test_it_says_why_it_cannot_be_done():
    X, y = simulate(1, 100, seed=0)
    with pytest.raises(ValueError, match=r"50 rows helped to grow every tree.*max_samples below 1"):
        small_forest(max_samples=1.0).fit(X, y).out_of_sample_proba()
    model = small_forest(n_estimators=4).fit(X, y)
    with pytest.warns(UserWarning, match="share stands in.*Raise n_estimators"):
        model.out_of_sample_proba()
    foreign = OrderedCorrelationForest.from_trees(model.to_trees(), X, y, model.estimation_rows_)
    for method in foreign.out_of_sample_proba, foreign.evaluate:
        with pytest.raises(ValueError, match="grown elsewhere"):
            method()
