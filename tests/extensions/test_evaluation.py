import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from reference_ocf import metrics
from reference_ocf.data.designs import simulate
from reference_ocf.results.evaluation import Evaluation
from tests.support import small_forest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("honesty", [True, False])
def test_no_model_sees_the_outcome_of_the_row_that_it_predicts(honesty):
    X, y = simulate(1, 200, seed=0)
    before = small_forest(n_estimators=15, honesty=honesty).fit(X, y).evaluate(folds=2)
    y[7] = y[7] % 3 + 1
    after = small_forest(n_estimators=15, honesty=honesty).fit(X, y).evaluate(folds=2)
    assert len(before.probabilities) == 4
    for name, p in before.probabilities.items():
        moved = np.any(p != after.probabilities[name], axis=1)
        assert moved.any(), name
        assert not moved[7], name


def test_scores_are_the_papers_and_their_errors_those_of_a_paired_test():
    X, y = simulate(2, 600, seed=0)
    evaluation = small_forest(n_estimators=40).fit(X, y).evaluate(trees=25)
    table, p = evaluation.table.set_index(["metric", "model"]), evaluation.probabilities
    for name, metric in (
        ("mse", metrics.mean_squared_error),
        ("rps", metrics.ranked_probability_score),
    ):
        losses = {
            model: [metric(y[[i]], p[model][[i]], [1, 2, 3]) for i in range(600)]
            for model in ("forest", "ordered logit")
        }
        row = table.loc[name, "forest"]
        assert row.score == pytest.approx(np.mean(losses["forest"]))
        assert row.difference / row.std_error == pytest.approx(stats.ttest_rel(*losses.values())[0])
    mse = table.loc["mse", "score"]
    assert mse["calibrated forest"] < mse["ordered logit"] < mse["class shares"]
    assert "25 trees" in str(evaluation)
    assert "not from the paper" in evaluation._repr_html_()


def test_the_plot_sets_the_share_that_came_true_against_the_probability():
    observed = np.repeat([0, 1], [40, 10])
    p = {"forest": np.tile([0.6, 0.4], (50, 1))}
    ax = Evaluation(p, observed, np.array([0, 1]), 5, 9).plot(Figure().subplots())
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[0.4, 0.2], [0.6, 0.8]])


def test_bad_arguments_are_refused():
    model = small_forest().fit(*simulate(1, 30, seed=0))
    for arguments, message in ((1,), "folds must be"), ((16,), "too few for 16"), ((5, 0), "trees"):
        with pytest.raises(ValueError, match=message):
            model.evaluate(*arguments)
