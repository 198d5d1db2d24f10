import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.linear_model import LinearRegression, LogisticRegression, LogisticRegressionCV
from sklearn.model_selection import PredefinedSplit, cross_val_score
from sklearn.tree import DecisionTreeRegressor
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from reference_ocf.data.designs import simulate
from reference_ocf.replication.competitors import (
    MultinomialLearner,
    OrderedLearner,
    OrderedLogit,
    l1_logit,
    lineup,
)
from reference_ocf.replication.competitors.regression_forest import (
    RegressionForest,
    count_constant_covariates,
)
from reference_ocf.replication.competitors.specifications import Specification

X, Y = simulate(1, 300, seed=0)
every_model = pytest.mark.parametrize(
    "model",
    [
        MultinomialLearner(LogisticRegression()),
        OrderedLearner(LogisticRegression()),
        OrderedLogit(),
    ],
)


def test_negative_estimates_are_cut_and_the_rest_normalised():
    # Lines through the shares at x = 0 and 1: mu_1 = 1/4 + x/4 and mu_2 = 3/4 - x/4.
    x, y = [[0]] * 4 + [[1]] * 4, [1, 2, 2, 3, 1, 1, 3, 3]
    for wrapper in (MultinomialLearner, OrderedLearner):
        model = wrapper(LinearRegression()).fit(x, y)
        assert model.predict_proba([[2]], normalize=False)[0] == pytest.approx([0.75, -0.5, 0.75])
        assert model.predict_proba([[2]])[0] == pytest.approx([0.5, 0, 0.5])


def test_the_wrappers_fit_the_indicators_of_2_10_and_2_12():
    def fitted(indicator):
        return LogisticRegression().fit(X, indicator).predict_proba(X)[:, 1]

    multinomial = MultinomialLearner(LogisticRegression()).fit(X, Y).predict_proba(X, False)
    ordered = OrderedLearner(LogisticRegression()).fit(X, Y).predict_proba(X, False)
    assert multinomial[:, 1] == pytest.approx(fitted(Y == 2))
    assert ordered[:, 1] == pytest.approx(fitted(Y <= 2) - fitted(Y <= 1))


def test_a_row_of_zeros_gets_the_class_shares():
    class Zero(BaseEstimator):
        def fit(self, X, y):
            return self

        def predict(self, X):
            return np.zeros(len(X))

    model = MultinomialLearner(Zero()).fit([[0]] * 4, [1, 2, 2, 2])
    assert model.predict_proba([[0]]).tolist() == [[0.25, 0.75]]


@every_model
def test_declared_classes_keep_their_order_and_their_column(model):
    labels = np.array(["low", "mid", "high"])
    declared = ["none", "low", "unused", "mid", "high", "top"]
    plain, likeliest = model.fit(X, Y).predict_proba(X), model.predict(X)
    model.fit(X, pd.Series(pd.Categorical(labels[Y - 1], declared, ordered=True)))
    assert model.classes_.tolist() == declared
    assert model.predict_proba(X)[:, [1, 3, 4]] == pytest.approx(plain)
    assert not model.predict_proba(X)[:, [0, 2, 5]].any()
    assert np.array_equal(model.predict(X), labels[likeliest - 1])


@every_model
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (["a", "b", "a"], "no order"),
        ([1, 2, np.nan], "missing"),
        ([1, 1, 1], "fewer than two"),
        ([[1, 2]] * 3, "one column"),
    ],
)
def test_a_bad_outcome_is_named(model, y, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X[:3], y)


@every_model
def test_scikit_learn_can_cross_validate_them(model):
    assert cross_val_score(model, X, Y, cv=3, scoring="neg_log_loss").mean() > np.log(1 / 3)


def test_ordered_logit_equals_plain_statsmodels():
    y = Y + (Y == 3) * (X[:, 4] > 0)
    plain = OrderedModel(y, X, distr="logit").fit(method="newton", disp=0)
    model = OrderedLogit().fit(X, y)
    assert model.converged_
    assert model.coef_ == pytest.approx(plain.params[:6], abs=1e-4)
    assert model.predict_proba(X) == pytest.approx(plain.predict(X), abs=1e-5)


def test_ordered_logit_is_unmoved_by_constant_and_repeated_columns():
    wide = np.column_stack([X, 1e6 * X[:, 0], np.full(len(X), 0.1)])
    expected = OrderedLogit().fit(X, Y).predict_proba(X)
    assert OrderedLogit().fit(wide, Y).predict_proba(wide) == pytest.approx(expected, abs=1e-5)


def test_a_fit_that_stops_early_says_so(monkeypatch):
    with pytest.warns(ConvergenceWarning):
        assert not OrderedLogit(max_iter=1).fit(X, Y).converged_
    lasso = lineup.build("OL1_raw", 6, trees=1, seed=0)
    assert lineup.fit_and_predict(lasso, X, Y, X)[1]
    monkeypatch.setattr(l1_logit, "MAX_NEWTON_STEPS", 1)
    assert not lineup.fit_and_predict(lasso, X, Y, X)[1]


def test_the_specifications_have_6_12_and_27_independent_columns():
    built = [Specification(name).fit(X).transform(X) for name in ("raw", "poly", "int")]
    assert [columns.shape[1] for columns in built] == [6, 12, 27]
    span = np.column_stack([np.ones(len(X)), built[2], X[:, 2] ** 3, X[:, 0] * X[:, 5]])
    assert np.linalg.matrix_rank(span) == 28


def standardised_interactions():
    Z = Specification("int").fit(X).transform(X)
    return (Z - Z.mean(axis=0)) / Z.std(axis=0), (Y == 1).astype(int)


@pytest.mark.parametrize("penalty", [0.05, 0.005])
def test_the_l1_fit_equals_that_of_scikit_learn(penalty):
    Z, y = standardised_interactions()
    kept = np.arange(len(y)) % 10 > 0
    fit = l1_logit.solve(Z, y, 1.0 * kept, penalty, l1_logit.Fit.without_covariates(Z, y))
    saga = LogisticRegression(
        C=1 / (kept.sum() * penalty), l1_ratio=1, solver="saga", tol=1e-7, max_iter=10_000
    ).fit(Z[kept], y[kept])
    assert fit.converged
    assert fit.coef == pytest.approx(saga.coef_[0], abs=0.005)
    assert fit.intercept == pytest.approx(saga.intercept_[0], abs=0.005)


def test_the_chosen_penalty_is_that_of_scikit_learn_on_the_same_folds():
    Z, y = standardised_interactions()
    model = l1_logit.L1Logit(random_state=0).fit(Z, y)
    penalties = np.abs(Z.T @ (y - y.mean())).max() / len(y) * 0.6 ** np.arange(9)
    search = LogisticRegressionCV(
        Cs=1 / (270 * penalties),
        l1_ratios=[1],
        solver="saga",
        cv=PredefinedSplit(l1_logit.stratified_folds(y, np.random.default_rng(0))),
        scoring="neg_log_loss",
        max_iter=1000,
        random_state=0,
        use_legacy_attributes=False,
    ).fit(Z, y)
    assert penalties[-1] < model.penalty_ < penalties[0]
    assert model.penalty_ == pytest.approx(1 / (270 * search.C_))


def test_the_l1_logit_gives_the_share_of_an_outcome_seen_once():
    y = (np.arange(len(X)) == 7).astype(int)
    assert l1_logit.L1Logit().fit(X, y).predict(X[:2]) == pytest.approx(1 / 300)


def test_constant_covariates_are_counted_as_by_a_plain_loop():
    rows = X.astype(np.float32)[np.arange(400) % 300]
    tree = DecisionTreeRegressor(random_state=0).fit(rows, Y[np.arange(400) % 300])
    members = tree.decision_path(rows).toarray().T == 1
    expected = [sum(len(set(column)) == 1 for column in rows[node].T) for node in members]
    assert count_constant_covariates(tree.tree_, rows).tolist() == expected


@pytest.mark.parametrize(("stop", "share"), [(True, 0.5), (False, 0)])
def test_a_node_whose_candidates_are_all_constant_is_a_leaf(stop, share):
    # Two candidates of four covariates, three of them constant: 3 of the 6 pairs.
    x = np.column_stack([X[:40, 0], np.zeros((40, 3))])
    forest = RegressionForest(400, 2, bootstrap=True, stop_on_constants=stop).fit(x, x[:, 0] > 0)
    stumps = [len(set(tree.predict(x.astype(np.float32))[:, 0])) == 1 for tree in forest.trees_]
    assert np.mean(stumps) == pytest.approx(share, abs=0.08)


def test_mrf_and_orf_draw_rows_and_candidates_as_r_ocf_does():
    for name, candidates, rows in [("MRF", 2, 300), ("ORF", 3, 150)]:
        forest = lineup.build(name, 6, trees=2, seed=0).fit(X, Y)[-1].learners_[0]
        assert forest.max_features == candidates
        assert forest.trees_[0].n_node_samples[0] == rows
