"""Whole clusters are left out: in debiased effects, in `evaluate` and in the calibration."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from reference_ocf import CalibratedForest
from reference_ocf.engine import folds
from reference_ocf.engine.work import Running
from tests.support import small_forest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def schools(seed, n_schools=40, size=15):
    """Four covariates of its own let the trees recognise a school, and its shock."""
    rng = np.random.default_rng(seed)
    school = np.arange(n_schools).repeat(size)
    X = pd.DataFrame(rng.normal(size=(n_schools, 4))[school], columns=[*"abcd"])
    X = X.assign(treated=school % 2, age=rng.normal(size=len(X)))
    latent = X.treated + 2 * rng.normal(size=n_schools)[school] + rng.logistic(size=len(X))
    return X, (latent > 0.5).to_numpy(int), school


def top(model, *X, covariates="treated", **options):
    effects = model.marginal_effects(*X, summary="debiased_mean", covariates=covariates, **options)
    return effects.table.iloc[-1]


def test_no_outcome_of_a_cluster_reaches_its_own_probabilities():
    X, y, school = schools(0)
    p, again = (
        folds.unseen(small_forest().fit(X, outcome).ensemble_, school, Running())
        for outcome in (y, np.where(school == 7, 1 - y, y))
    )
    np.testing.assert_array_equal(p[school == 7], again[school == 7])
    assert np.mean(p != again) > 0.5


def test_clustered_errors_are_of_the_size_of_least_squares():
    ratios = []
    for seed in range(6):
        X, y, school = schools(seed)
        theirs = sm.OLS(y, sm.add_constant(X)).fit(cov_type="cluster", cov_kwds={"groups": school})
        ratios.append(
            top(small_forest().fit(X, y), groups=school).std_error / theirs.bse["treated"]
        )
    assert 0.95 < np.mean(ratios) < 1.4  # a forest that has seen the schools gives about 0.6


def test_points_given_as_x_stay_in_their_clusters():
    rng, school = np.random.default_rng(0), np.arange(40).repeat(30)
    X = pd.DataFrame({"treated": rng.integers(0, 2, 1200), "size": rng.normal(size=40)[school]})
    X["age"] = rng.integers(20, 24, 1200)  # so that many rows are equal
    model = small_forest(n_estimators=20)
    model.fit(X, 3 * X.treated * X["size"] + rng.logistic(size=1200) > 0)
    whole = top(model, groups=school)
    assert whole.std_error > 1.4 * top(model).std_error
    shuffled = top(model, X.sample(frac=1, random_state=0), groups=school)
    assert shuffled[["estimate", "std_error"]].tolist() == pytest.approx(
        whole[["estimate", "std_error"]].tolist()
    )
    moved = top(model, X.assign(age=X.age + 0.01), groups=school)
    assert moved.std_error == pytest.approx(whole.std_error, rel=0.05)
    half = top(model, X[X.age < 22], groups=school)
    assert half.std_error > 0.9 * whole.std_error


def test_with_groups_a_panel_is_calibrated_no_worse_than_its_forest():
    (X, y, person), (X_new, y_new, _) = schools(1, 150, 5), schools(2, 3000, 1)
    forest = small_forest(n_estimators=40)

    def loss(model):
        return np.mean((model.predict_proba(X_new)[:, 1] - y_new) ** 2)

    blind, aware = (loss(CalibratedForest(forest).fit(X, y, groups=g)) for g in (None, person))
    assert aware <= loss(forest.fit(X, y)) < blind


def test_evaluate_with_groups_does_not_flatter_the_forest():
    X, y, school = schools(3)
    model = small_forest(n_estimators=20).fit(X, y)
    blind, aware = (model.evaluate(groups=groups) for groups in (None, school))
    gain = [
        -one.table.set_index(["model", "metric"]).difference["forest", "mse"]
        for one in (blind, aware)
    ]
    assert gain[0] > 0.02
    assert aware.table.score[4] > blind.table.score[4] + 0.03

    losses = {name: 2 * (p[:, 1] - y) ** 2 for name, p in aware.probabilities.items()}
    gaps = losses["forest"] - losses["ordered logit"]
    theirs = sm.OLS(gaps, np.ones(len(y))).fit(cov_type="cluster", cov_kwds={"groups": school})
    assert aware.table.std_error[4] == pytest.approx(theirs.bse[0])
    assert "40 clusters whole" in str(aware)
    with pytest.raises(ValueError, match="40 clusters cannot fill 50 folds"):
        model.evaluate(folds=50, groups=school)
