import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import clone, is_classifier
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from reference_ocf import CalibratedForest
from reference_ocf.metrics import ranked_probability_score, rps_scorer
from tests.support import small_forest

EXCEPTIONS = {"check_classifiers_classes", "check_supervised_y_2d"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("model", [small_forest(), CalibratedForest(small_forest())])
def test_estimator_checks_pass_except_those_in_the_manual(model):
    results = check_estimator(model, on_fail=None, on_skip=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert len(results) > 40
    assert set(failed) == EXCEPTIONS, failed
    manual = (Path(__file__).parents[2] / "docs" / "scikit-learn.md").read_text("utf-8")
    assert all(f"`{name}`" in manual for name in EXCEPTIONS)


def test_a_clone_has_the_settings_and_not_the_fit(table):
    model = small_forest(alpha=0.1).fit(*table)
    copy = clone(model)
    assert is_classifier(copy)
    assert repr(copy) == "OrderedCorrelationForest(n_estimators=10, alpha=0.1, random_state=0)"
    assert not hasattr(copy, "classes_")


def test_a_wrapped_forest_has_nested_parameters():
    model = CalibratedForest().set_params(forest__alpha=0.1, forest=small_forest())
    assert model.forest.alpha == clone(model).get_params()["forest__alpha"] == 0.1
    assert list(model.get_params(deep=False)) == ["forest"]
    assert repr(model) == f"CalibratedForest(forest={model.forest!r})"
    with pytest.raises(ValueError, match="Invalid parameter 'alpah'"):
        model.set_params(forest__alpah=0.1)
    with pytest.raises(ValueError, match="Pass a model as forest first"):
        CalibratedForest().set_params(forest__alpha=0.1)


def test_a_pipeline_keeps_the_order_of_the_classes(table):
    X, y = table
    X = X[["age", "member"]]
    pipeline = make_pipeline(StandardScaler(), small_forest()).fit(X, y)
    assert pipeline.classes_.tolist() == ["low", "mid", "high"]
    assert_allclose(pipeline.predict_proba(X), small_forest().fit(X, y).predict_proba(X))


def test_cross_validation_and_grid_search_agree_with_a_plain_loop(table):
    X, y = table
    expected = []
    for train, test in StratifiedKFold(3).split(X, y):
        model = small_forest().fit(X.iloc[train], y[train])
        expected.append(-ranked_probability_score(y[test], model.predict_proba(X.iloc[test])))
    assert cross_val_score(small_forest(), X, y, cv=3, scoring=rps_scorer).tolist() == expected
    search = GridSearchCV(small_forest(), {"alpha": [0.2, 0.4]}, cv=3, scoring=rps_scorer)
    assert search.fit(X, y).cv_results_["mean_test_score"][0] == pytest.approx(np.mean(expected))
    assert cross_val_score(small_forest(), X, y, cv=3, error_score="raise").min() > 1 / 3


@pytest.mark.parametrize("model", [small_forest(), CalibratedForest(small_forest())])
def test_metadata_routing_changes_no_score_and_drops_no_weights(table, model):
    X, y = table[0][["age", "member"]], table[1]
    pipeline = make_pipeline(StandardScaler(), model)
    expected = cross_val_score(pipeline, X, y, cv=2).tolist()
    with config_context(enable_metadata_routing=True):
        assert cross_val_score(pipeline, X, y, cv=2, error_score="raise").tolist() == expected
        with pytest.raises(ValueError, match="sample_weight"):
            pipeline.fit(X, y).score(X, y, sample_weight=np.ones(len(y)))


def test_a_model_and_its_results_can_be_pickled(table):
    model = small_forest().fit(*table)
    copy, effects, summary = pickle.loads(
        pickle.dumps((model, model.marginal_effects(), model.summary()))
    )
    assert_array_equal(copy.predict_proba(table[0]), model.predict_proba(table[0]))
    assert str(effects) == str(copy.marginal_effects())
    assert summary._repr_html_() == copy.summary()._repr_html_()


def test_nothing_optional_is_imported_at_run_time():
    program = """
import sys
sys.modules.update(dict.fromkeys(["sklearn", "scipy", "statsmodels", "matplotlib"]))
from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.survey import load_survey
model = OrderedCorrelationForest(3, random_state=0)
assert not hasattr(model, "feature_importances_")
print(model.fit(*load_survey()).marginal_effects())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "Strong Rep" in done.stdout, done.stderr


def test_growing_trees_needs_no_pandas():
    """Each process of `n_jobs` imports this much, and pays for it before its first tree."""
    code = "import sys, reference_ocf.engine.ensemble; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
