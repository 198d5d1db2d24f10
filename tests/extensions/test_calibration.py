import pickle
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from sklearn.base import clone
from statsmodels.miscmodels.ordinal_model import OrderedModel

from reference_ocf import CalibratedForest, OrderedCorrelationForest, metrics
from reference_ocf.data.designs import simulate, true_probabilities
from reference_ocf.extensions.ordered_logit import fit_ordered_logit
from tests.method.strategies import cases, seeded
from tests.support import small_forest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_ordered_logit_is_that_of_statsmodels():
    X, y = simulate(3, 400, seed=0)
    y = y - 1 + (X[:, 4] > 1)
    theirs = OrderedModel(y, X, distr="logit").fit(method="newton", disp=0)
    ours = fit_ordered_logit(X, y, n_classes=4, ridge=0.0)
    np.testing.assert_allclose(ours.slopes, theirs.params[:6], atol=1e-5)
    np.testing.assert_allclose(ours.probabilities(X), theirs.predict(X), atol=1e-5)


def test_with_a_ridge_the_score_of_statsmodels_balances_the_penalty():
    X, y = simulate(1, 300, seed=0)
    ridge = np.array([0.0, 1, 10, 100, 5, 5])
    ours = fit_ordered_logit(X, y - 1, 3, ridge)
    parameters = [*ours.slopes, ours.thresholds[0], *np.log(np.diff(ours.thresholds))]
    score = OrderedModel(y, X, distr="logit").score(np.array(parameters))
    np.testing.assert_allclose(score, [*(ridge * ours.slopes), 0, 0], atol=1e-3)


def test_classes_without_rows_get_probability_zero():
    y = np.array([1, 1, 1, 3])
    fitted = fit_ordered_logit(np.zeros((4, 1)), y, n_classes=5, ridge=1.0)
    np.testing.assert_allclose(fitted.probabilities(np.zeros((1, 1))), [[0, 0.75, 0, 0.25, 0]])


def test_probabilities_lie_in_the_unit_interval_and_sum_to_one():
    reached = set()

    @settings(seeded, max_examples=80)
    @given(cases(n_estimators=12, max_samples=0.5))
    def check(case):
        counts = np.bincount(case.y, minlength=case.n_classes)
        ranges = [case.X[case.y == m, 0] for m in np.flatnonzero(counts)]
        is_separated = all(a.max() < b.min() for a, b in pairwise(ranges))
        facts = {"absent": 0 in counts, "rare": 1 in counts, "separated": is_separated}
        reached.update(name for name in facts if facts[name] and len(case.y) > 20)

        points = np.vstack([case.query, case.query[-2:] * 1e300])
        p = CalibratedForest(case.fit()).predict_proba(points)
        assert np.all((p >= 0) & (p <= 1))
        np.testing.assert_allclose(p.sum(axis=1), 1)
        assert not p[:, counts == 0].any()

    check()
    assert reached == {"absent", "rare", "separated"}


@pytest.mark.parametrize("design", [1, 2, 3])
def test_it_beats_its_own_forest_on_the_papers_designs(design):
    forest = small_forest(n_estimators=60).fit(*simulate(design, 1000, seed=0))
    points, _ = simulate(design, 1000, seed=1)
    own, calibrated = (
        metrics.mean_squared_error(true_probabilities(design, points), model.predict_proba(points))
        for model in (forest, CalibratedForest(forest))
    )
    assert calibrated < 0.8 * own


def test_without_a_latent_index_the_forest_keeps_the_last_word():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1000, 2))
    y = np.where(X[:, 0] > 0, 1, rng.choice([0, 2], 1000))  # the middle class, or either end
    model = CalibratedForest(small_forest(n_estimators=40)).fit(X, y)
    assert model.share_ < 0.2
    assert model.predict_proba([[1.0, 0.0]])[0, 1] > 0.85


def test_a_forest_that_knows_nothing_is_not_made_confident():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(300, 1)), rng.integers(0, 3, 300)
    stumps = small_forest(n_estimators=40, min_samples_split=1000)
    p = CalibratedForest(stumps).fit(X, y).predict_proba(X)
    assert np.abs(p - 1 / 3).max() < 0.15


def test_a_fitted_or_loaded_forest_needs_no_second_fit_and_is_never_changed(tmp_path):
    X, y = simulate(2, 200, seed=0)
    y = pd.Categorical.from_codes(y - 1, ["low", "mid", "high"], ordered=True)
    forest = small_forest(n_estimators=20)
    expected = CalibratedForest(forest).fit(X, y).predict_proba(X)
    assert not hasattr(forest, "classes_")

    forest.fit(X, y).save(tmp_path / "model.ocf")
    wrapped = CalibratedForest(OrderedCorrelationForest.load(tmp_path / "model.ocf"))
    assert wrapped.classes_.tolist() == ["low", "mid", "high"]
    assert wrapped.predict(X).tolist() == wrapped.classes_[expected.argmax(axis=1)].tolist()
    for model in wrapped, pickle.loads(pickle.dumps(wrapped)):
        assert np.array_equal(model.predict_proba(X), expected)
    with pytest.raises(ValueError, match="not fitted"):
        clone(wrapped).predict(X)
    other = small_forest(n_estimators=20).fit(X, y.codes)
    assert wrapped.set_params(forest=other).classes_.tolist() == [0, 1, 2]


def test_the_default_forest_has_the_documented_settings():
    forest = CalibratedForest().fit(*simulate(1, 40, seed=0)).forest_
    settings = repr(forest).removesuffix(")").split("(")[1].replace("'", '"').split(", ")
    assert len(settings) == 6
    assert all(f"`{setting}`" in CalibratedForest.__doc__ for setting in settings)
    with pytest.raises(ValueError, match="forest must be an OrderedCorrelationForest"):
        CalibratedForest(500).fit(*simulate(1, 40, seed=0))


def test_evaluating_needs_only_the_run_time_dependencies():
    script = (
        "import sys; sys.modules.update(sklearn=None, statsmodels=None, scipy=None)\n"
        "from reference_ocf import OrderedCorrelationForest\n"
        "from reference_ocf.data.designs import simulate\n"
        "print(OrderedCorrelationForest(20).fit(*simulate(1, 100)).evaluate(folds=2))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "calibrated forest" in result.stdout, result.stderr
