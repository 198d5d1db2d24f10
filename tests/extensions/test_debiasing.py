import math
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from reference_ocf import CalibratedForest
from reference_ocf.engine import averages
from reference_ocf.engine.survey_design import SurveyDesign
from reference_ocf.extensions import debiasing
from reference_ocf.extensions.terms import Columns
from reference_ocf.marginal_effects import Step, continuous_step, discrete_step
from tests.support import small_forest

pytestmark = pytest.mark.filterwarnings("ignore:Too rare for alpha")
NUMBERS = ["estimate", "std_error"]


def sample(n=600, seed=0):
    """Covariates of every kind. 8% of the rows are `rare`, which adds 2 to the latent outcome."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "x": rng.normal(size=n),
            "age": rng.integers(18, 66, n),
            "rare": rng.random(n) < 0.08,
            "region": rng.choice(["north", "south", "west"], n),
            "school": pd.Categorical.from_codes(rng.integers(0, 3, n), [*"lmh"], ordered=True),
        }
    )
    return X, np.digitize(X.x + 2 * X.rare + rng.logistic(size=n), [-0.7, 0.7])


def fitted(X, y, **changes):
    return small_forest(n_estimators=25, **changes).fit(X, y)


def debiased(model, *X, **options):
    return model.marginal_effects(*X, summary="debiased_mean", **options)


@pytest.fixture(scope="module")
def model():
    return fitted(*sample())


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("clustered", [False, True])
@pytest.mark.parametrize("j", [0, 2])
def test_with_least_squares_for_a_forest_it_is_statsmodels(j, clustered, weighted):
    rng, n = np.random.default_rng(1), 500
    X = np.column_stack([rng.normal(size=(n, 2)) @ [[1, 0.5], [0, 1]], rng.random(n) < 0.2])
    y = (X @ [1, -1, 2] + rng.logistic(size=n) > 0).astype(float)
    weights = rng.uniform(0.2, 3, n) if weighted else np.ones(n)
    groups = rng.integers(0, 30, n) if clustered else None
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": groups, "use_correction": False}}
    B = sm.add_constant(X)
    theirs = sm.WLS(y, B, weights).fit(**errors if clustered else {"cov_type": "HC0"})

    values = np.unique(X[:, j])
    step = continuous_step(X, j, 0.1, *values[[0, -1]]) if j == 0 else discrete_step(X, j, values)
    shares = weights / weights.sum()
    d = debiasing.effect_on_terms(lambda w: np.insert(w, 0, 1, axis=1), step, shares)
    (gamma,) = debiasing.balancing_weights(B, d[None], np.zeros(4), weights)

    def debias(slopes):
        effects, residuals = np.full((n, 1), slopes[1 + j]), (y - B @ slopes)[:, None]
        return debiasing.debiased_effect(effects, shares, gamma, residuals, groups, groups)

    estimate, variance = debias(theirs.params)
    np.testing.assert_allclose(
        [estimate, variance**0.5], [[theirs.params[1 + j]], [theirs.bse[1 + j]]]
    )
    np.testing.assert_allclose(debias(theirs.params / 3)[0], estimate)  # a fit that is too flat


def test_the_spread_of_the_points_effects_adds_the_variance_of_their_mean():
    effects, shares = np.array([[0.1], [0.1], [0.3], [0.3]]), np.full(4, 0.25)
    nothing = np.zeros(4), np.zeros((4, 1))
    _, alone = debiasing.debiased_effect(effects, shares, *nothing)
    _, paired = debiasing.debiased_effect(effects, shares, *nothing, None, np.array([0, 0, 1, 1]))
    np.testing.assert_allclose([alone, paired], [[0.01 / 4], [0.01 / 2]])


def test_the_terms_of_a_point_by_pencil():
    X = np.column_stack([np.arange(22.0), np.arange(22) % 2, np.arange(22.0)[::-1]])
    terms, penalty = debiasing.simple_terms(Columns.of(X), own=[0])
    sd = np.sqrt((22**2 - 1) / 12)  # the point is (13, 1, 8), and its own knots are 1, 2, ..., 19
    expected = [1, 2.5 / sd, 1, -2.5 / sd, *abs(13 - np.arange(1, 20)) / sd]
    expected += [*abs(8 - np.array([2, 6, 10, 14, 18])) / sd, 2.5 / sd, -((2.5 / sd) ** 2)]
    np.testing.assert_allclose(terms(X[[13]])[0], expected, atol=1e-12)
    assert penalty.tolist() == [1e-6] * 4 + [3] * 19 + [30] * 7


@pytest.mark.parametrize("seed", range(20))
def test_a_short_step_is_that_of_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    x = np.sort(
        rng.lognormal(0, 2, 150).round(rng.integers(3)) * (rng.random(150) > rng.random() / 2)
    )
    w, reach = np.append(x, [-1.0, x[-1] + 1, 0.123]), 0.1 * x.std()
    papers = continuous_step(w[:, None], 0, reach, x[0], x[-1])
    step = debiasing.short_step(papers, 0, w, x, share=0.04)
    for i, value in enumerate(w.clip(x[0], x[-1])):
        sides = (
            (step.lower, papers.lower, x[x < value][::-1]),
            (step.upper, papers.upper, x[x > value]),
        )
        for ours, theirs, rows in sides:
            path = [value, *rows]  # the values that this end passes, in order
            far, near = (
                path[math.ceil(min(n, len(rows) / 2))] for n in (6, min(np.sum(x == value) / 2, 12))
            )
            by_distance = partial(lambda end, start: abs(end - start), start=value)
            assert ours[i, 0] == max(min(theirs[i, 0], far, key=by_distance), near, key=by_distance)
    assert (step.width > 0).all()


@pytest.mark.parametrize("outlier", [1, 1000])
def test_the_effect_of_a_skewed_covariate_is_its_mean_derivative(outlier):
    rng = np.random.default_rng(0)
    x = rng.lognormal(0, 1.2, 6000)
    x[0] *= outlier
    p = (x + 0.2) / (x + 1.2)  # a logit in log(x + 0.2), with the derivative 1 / (x + 1.2)^2
    effect = debiased(fitted(x[:, None], rng.random(6000) < p)).table.iloc[-1]
    truth = np.mean((x + 1.2) ** -2.0)
    assert abs(effect.estimate - truth) < 3 * effect.std_error < truth / 3


def test_a_step_of_one_gap_stays_one_gap_despite_rounding():
    values = np.arange(50) / 10
    points = values[1:-1, None]
    step = debiasing.observed_step(Step(points - 0.1, points + 0.1, np.full(48, 0.2)), 0, values)
    np.testing.assert_allclose(step.width, 0.2)


def test_it_finds_the_effect_of_a_rare_level_that_the_paper_misses():
    X, y = sample(3000)
    model = fitted(X, y)
    truth = np.mean(1 / (1 + np.exp(0.7 - X.x - 2)) - 1 / (1 + np.exp(0.7 - X.x)))
    ours = debiased(model, covariates="rare").table.iloc[-1]
    papers = model.marginal_effects(summary="mean", covariates="rare").table.iloc[-1]
    assert abs(ours.estimate - truth) < 3 * ours.std_error < 0.13
    assert papers.conf_high < truth / 2


def test_a_whole_number_covariate_keeps_its_slope_at_any_bandwidth():
    rng = np.random.default_rng(0)
    age = rng.integers(20, 60, 4000)
    model = fitted(age[:, None], rng.random(4000) < (age - 20) / 40)
    for reach in 1.4, 1.6:
        effect = debiased(model, bandwidth=reach / age.std()).table.iloc[-1]
        assert effect.estimate == pytest.approx(1 / 40, abs=0.002)


@pytest.mark.parametrize("honesty", [True, False])
def test_every_kind_of_covariate_gets_effects_that_sum_to_zero(honesty):
    X, y = sample()
    effects = debiased(fitted(X.assign(same=1.0), y, honesty=honesty))
    table = effects.table.query("term != 'same'")
    assert list(table["contrast"][::3]) == [
        *("dY/dX", "dY/dX", "1 - 0", "south - north", "west - north", "one step up")
    ]
    np.testing.assert_allclose(table["estimate"].to_numpy().reshape(-1, 3).sum(1), 0, atol=1e-12)
    assert (table["std_error"] > 0).all()
    assert effects.table.query("term == 'same'")["estimate"].isna().all()
    assert "not from the paper" in effects.to_latex()
    assert table["caution"].isna().all()


@pytest.mark.parametrize("unit", [2.0**-600, 2.0**600])
def test_units_change_only_the_scale_of_an_effect(model, unit):
    X, y = sample()
    expected = debiased(model).table
    expected.loc[expected["term"] == "x", NUMBERS] /= unit
    scaled = debiased(fitted(X.assign(x=X.x * unit), y)).table
    np.testing.assert_allclose(scaled[NUMBERS], expected[NUMBERS], rtol=1e-6)


def test_equal_weights_single_clusters_and_all_rows_change_nothing(model):
    X, _ = sample()
    expected = debiased(model).table[NUMBERS]
    for options in {"sample_weight": np.full(600, 1e300)}, {"groups": np.arange(600)}, {"X": X}:
        np.testing.assert_allclose(debiased(model, **options).table[NUMBERS], expected, atol=1e-9)


def test_weights_pick_the_population_and_follow_the_rows_of_a_subgroup():
    rng, n = np.random.default_rng(0), 3000
    X = pd.DataFrame({"x": rng.normal(size=n), "treated": rng.random(n) < 0.5})
    responds = rng.random(n) < 0.5
    model = fitted(X, rng.random(n) < 0.2 + 0.6 * X.treated * responds * (X.x > 0))
    weights = np.where(responds, 9, 1)
    for points, truth in (None, 0.6 * 0.9 / 2), (X[X.x > 0][::-1], 0.6 * 0.9):
        effects = debiased(model, points, covariates="treated", sample_weight=weights)
        effect = effects.table.iloc[-1]
        assert abs(effect.estimate - truth) < 3 * effect.std_error < 0.1
    assert "sampling weights" in str(effects)
    with pytest.raises(ValueError, match="one of the rows given to fit"):
        debiased(model, X.assign(x=X.x + 1), sample_weight=weights)


def test_a_subgroup_leans_on_its_own_rows():
    X = np.array([[0.0], [1.0], [1.0], [2.0]])
    design = SurveyDesign.read([10, 1, 3, 1], None, 4)
    mean = averages.over_points(X, X[[3, 1, 2]], design)
    np.testing.assert_allclose(mean.shares, [0.2, 0.4, 0.4])
    np.testing.assert_allclose(mean.row_weights, np.array([1, 1, 3, 1]) / 1.5)


def test_trees_caps_the_forest_as_if_it_had_been_grown_smaller(model):
    larger = small_forest(n_estimators=110).fit(*sample())
    for options in {}, {"groups": np.arange(600) // 10}:
        capped = debiased(larger, covariates="x", trees=25, **options)
        assert capped.table.equals(debiased(model, covariates="x", **options).table)
    usual, hundred, every = (debiased(larger, covariates="x", trees=n) for n in (None, 100, 999))
    assert usual.table.equals(hundred.table)
    assert not usual.table.equals(every.table)


def test_large_subsamples_get_the_trees_that_they_need():
    model = small_forest(n_estimators=600, max_samples=0.99, max_depth=2).fit(*sample(200))
    with pytest.raises(ValueError, match="Use more trees"):
        debiased(model, covariates="x", trees=100)
    with warnings.catch_warnings(action="ignore"):
        assert debiased(model, covariates="x").table["std_error"].gt(0).all()


def test_a_class_that_a_rare_level_never_reaches_keeps_an_interval_and_needs_no_caution():
    X, y = sample(1000)
    y[20::40] = 3  # 2.5% of the rows, and by chance none of the level's 15
    effect = debiased(fitted(X.assign(rare=np.arange(1000) < 15), y), covariates="rare").table
    assert effect["estimate"].iloc[-1] == pytest.approx(-0.025, abs=0.015)
    assert effect["conf_high"].iloc[-1] > 1 / 30  # half a row of the 15
    assert effect["caution"].isna().all()


def test_a_mean_over_few_points_says_so(model):
    X, _ = sample()
    assert debiased(model, X.head(2)).table["caution"].str.contains("a mean over fewer").all()
    assert debiased(model, X.head(3)).table["caution"].isna().all()


def test_a_derivative_at_a_pile_of_zeros_says_what_it_is():
    X, y = sample()
    piles = {"spent": 300, "few": 61, "fewer": 60}  # from 0, a step passes 8.2% of the rows, so 50
    rng = np.random.default_rng(0)
    columns = {name: rng.permutation(np.arange(1.0, 601) - n).clip(0) for name, n in piles.items()}
    model = fitted(X.assign(**columns), y)
    table = debiased(model, bandwidth=0.1025).table
    assert set(table.dropna(subset="caution")["term"]) == {"spent", "few"}
    assert "50% of the rows have 'spent' = 0" in table["caution"].dropna().iloc[0]
    assert "slope from 0 to 50." in table["caution"].dropna().iloc[0]


def test_a_few_rows_beyond_a_pile_do_not_hide_it_and_one_row_is_no_pile(model):
    X, y = sample()
    spent = np.random.default_rng(0).permutation([-3, -2, -1, *[0] * 150, *range(1, 448)])
    caution = debiased(fitted(X.assign(spent=spent), y), covariates="spent").table["caution"]
    assert caution.str.contains("25% of the rows have 'spent' = 0").all()
    for five in (X.nlargest(15, "x")[k : k + 5] for k in (0, 5, 10)):
        assert debiased(model, five, covariates="x").table["caution"].isna().all()


def test_points_outside_the_sample_are_cautioned(model):
    effects = debiased(model, sample()[0].assign(age=150), covariates="x")
    assert effects.table["caution"].str.contains("outside the range").all()
    assert "a column that was not fitted" in effects.notes[1]


@pytest.mark.parametrize("name", ["sample_weight", "groups"])
def test_a_column_in_another_order_than_the_fitted_rows_is_refused(model, name):
    with pytest.raises(ValueError, match=f"{name} has the fitted rows in another order"):
        debiased(model, **{name: sample()[0].age.sort_values()})


def test_collinear_columns_get_no_effect_and_the_others_keep_theirs():
    X, y = sample()
    model = fitted(X.assign(born=2020 - X.age), y)
    with pytest.warns(UserWarning, match="is collinear with") as caught:
        table = debiased(model).table
    assert "'age' is collinear with 'born'" in str(caught[0].message)
    is_lost = table["term"].isin(["age", "born"])
    assert table["estimate"].isna().equals(is_lost)
    assert table["caution"][is_lost].str.contains("collinear").all()


def test_a_level_without_weight_gets_no_effect(model):
    X, _ = sample()
    with pytest.warns(UserWarning, match="weight above 0 lack a value of 'region'"):
        table = debiased(model, sample_weight=X.region != "west").table
    assert table["estimate"].isna().equals(table["contrast"] == "west - north")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample_weight": np.ones(5)}, "each of the 600 rows"),
        ({"sample_weight": "weight"}, "is 'weight', but needs one value"),
        ({"sample_weight": np.r_[1, -1, np.ones(598)]}, "negative in row 1"),
        ({"sample_weight": np.r_[1, np.nan, np.ones(598)]}, "missing.*row 1"),
        ({"sample_weight": np.r_[1, np.inf, np.ones(598)]}, "infinite.*row 1"),
        ({"sample_weight": np.zeros(600)}, "above 0 in 0 row"),
        ({"sample_weight": [1.0] * 599 + ["heavy"]}, "must hold numbers, but has 'heavy'"),
        ({"groups": np.arange(600) % 4}, "only 4 cluster"),
        ({"groups": np.arange(600) // 60, "sample_weight": np.arange(600) < 99}, "only 2 cluster"),
        ({"groups": [None, *range(599)]}, "missing.*row 0"),
        ({"trees": 0}, "trees must be a whole number"),
        ({"normalize": False}, "always normalised"),
    ],
)
def test_bad_weights_and_clusters_are_refused(model, options, message):
    with pytest.raises(ValueError, match=message):
        debiased(model, **options)


@pytest.mark.parametrize("name", ["sample_weight", "groups"])
def test_weights_and_clusters_elsewhere_are_told_where_they_work(model, name):
    X, y = sample()
    calls = [
        (model.marginal_effects, None, "mean"),
        (small_forest().fit, X, y),
        (model.score, X, y),
        (model.predict_interval, X),
        (model.out_of_sample_proba,),
        *[(CalibratedForest().fit, X, y), (model.evaluate,)] * (name == "sample_weight"),
    ]
    for method, *arguments in calls:
        with pytest.raises(ValueError, match=f"takes no {name}.*summary='debiased_mean'"):
            method(*arguments, **{name: np.arange(600)})
