import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose
from scipy import stats

from reference_ocf.export import write_csv
from reference_ocf.extensions import covariance, debiasing
from tests.support import small_forest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CLASSES = ["no", "maybe", "yes", "$ure"]
SCHOOL = np.arange(900) // 15


@pytest.fixture(scope="module")
def sample():
    """`x` moves women only, and `region` nobody."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": 1000 * rng.normal(size=900), "sex": rng.choice(["f", "m"], 900)})
    X["region"] = rng.choice(["north", "south", "west"], 900)
    y = np.digitize(0.0015 * X.x * (X.sex == "f") + rng.logistic(size=900), [-1, 0, 1])
    return X, pd.Categorical.from_codes(y, CLASSES, ordered=True)


@pytest.fixture(scope="module")
def model(sample):
    return small_forest(n_estimators=20).fit(*sample)


@pytest.fixture(scope="module")
def effects(model):
    return model.marginal_effects(summary="debiased_mean")


@pytest.fixture(scope="module", params=[None, SCHOOL], ids=["rows", "clusters"])
def by_sex(model, request):
    return model.marginal_effects(summary="debiased_mean", by="sex", groups=request.param)


def assert_is_matrix_times(result, A, effects):
    assert_allclose(result.table["estimate"], A @ effects.table["estimate"], atol=1e-14)
    assert_allclose(result.covariance, A @ effects.covariance @ A.T, rtol=1e-9, atol=1e-18)
    assert_allclose(result.table["std_error"] ** 2, np.diag(result.covariance))


@pytest.mark.parametrize("groups", [None, np.arange(400) // 8])
def test_for_least_squares_the_covariance_and_the_test_are_those_of_statsmodels(groups):
    rng = np.random.default_rng(0)
    B = sm.add_constant(rng.normal(size=(400, 3)) @ rng.normal(size=(3, 3)))
    y = (rng.random(400) < 0.4 + 0.03 * B[:, 1]).astype(float)
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": groups, "use_correction": False}}
    theirs = sm.OLS(y, B).fit(**{"cov_type": "HC0"} if groups is None else errors)
    gammas = debiasing.balancing_weights(B, np.eye(4)[1:], np.zeros(4), np.ones(400))
    flat, residuals = (np.zeros((1, 2)), np.ones(1)), np.outer(theirs.resid, [1, -1])
    parts = [debiasing.error_parts(*flat, gamma, residuals, groups)[0] for gamma in gammas]
    V = covariance.covariance_of(np.hstack(parts))
    assert_allclose(V[::2, ::2], theirs.cov_params()[1:, 1:])

    test = theirs.wald_test(np.eye(4)[1:], use_f=False, scalar=True)
    statistic, df = covariance.wald_statistic(np.outer(theirs.params[1:], [1, -1]).ravel(), V)
    assert (statistic, df) == (pytest.approx(test.statistic), 3)
    assert covariance.chi_squared_tail(statistic, df) == pytest.approx(test.pvalue)


@pytest.mark.parametrize("df", [1, 2, 3, 10, 51, 400])
def test_the_chi_squared_tail_is_that_of_scipy(df):
    statistics = df * np.array([0, 1e-6, 0.5, 1, 1.3, 4, 1e6])
    ours = [covariance.chi_squared_tail(statistic, df) for statistic in statistics]
    assert_allclose(ours, stats.chi2.sf(statistics, df), rtol=1e-10)


def test_the_covariance_holds_the_variances_and_sums_to_zero_over_classes(effects):
    V, scale = effects.covariance, effects.table["std_error"].to_numpy()
    assert_allclose(np.diag(V), scale**2)
    assert_allclose(V.reshape(16, 4, 4).sum(axis=2) / scale[:, None], 0, atol=1e-12)
    # Both contrasts of `region` share the noise of its first level, which is half of each.
    assert V[8, 12] / scale[8] / scale[12] == pytest.approx(0.5, abs=0.1)


def test_sums_of_classes_are_a_matrix_times_the_effects(by_sex):
    sums = by_sex.combine({"agrees": {"yes": 1, "$ure": 1}, "net": {"$ure": 1, "no": -0.5}})
    for result, A in [
        (sums, [[0, 0, 1, 1], [-0.5, 0, 0, 1]]),
        (sums.combine({"both": {"agrees": 1, "net": 2}}), [[-1, 0, 1, 3]]),
        (by_sex.at_least(), [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]]),
        (by_sex.expected_score(), [[1, 2, 3, 4]]),
        (by_sex.expected_score([0, 1, 5, 10]), [[0, 1, 5, 10]]),
        (by_sex.expected_score(pd.Series([10, 5, 1, 0], CLASSES[::-1])), [[0, 1, 5, 10]]),
    ]:
        assert_is_matrix_times(result, np.kron(np.eye(6), A), by_sex)
    assert list(sums.table["group"][:2]) == ["agrees", "net"]
    assert list(by_sex.at_least().table["group"][:3]) == [">= maybe", ">= yes", ">= $ure"]


def test_the_sum_of_all_classes_is_exactly_zero_and_earns_no_star(effects):
    table = effects.combine({"all": dict.fromkeys(CLASSES, 1)}).table
    assert not table[["estimate", "std_error"]].to_numpy().any()
    assert table["p_value"].isna().all()


def test_a_subgroup_is_a_weight_of_zero_for_all_other_rows(model, sample, by_sex):
    groups = SCHOOL if "clusters" in str(by_sex) else None
    for sex, table in by_sex.table.groupby("subgroup", observed=True):
        alone = model.marginal_effects(
            None,
            "debiased_mean",
            ["x", "region"],
            sample_weight=sample[0].sex == sex,
            groups=groups,
        )
        assert_allclose(table[["estimate", "std_error"]], alone.table[["estimate", "std_error"]])
    assert by_sex.covariance[:12, 12:].any() == (groups is not None)
    assert "where it is constant: 'sex'" in by_sex.notes[-1]


def test_differences_find_the_subgroup_that_responds(by_sex):
    differences = by_sex.differences()
    assert_is_matrix_times(differences, np.kron([[-1, 1]], np.eye(12)), by_sex)
    assert set(differences.table["subgroup"]) == {"m - f"}
    assert (differences.joint_tests()["p_value"] < 0.001).tolist() == [True, False]
    assert (by_sex.joint_tests()["p_value"] < 0.001).tolist() == [True, False, False, False]
    assert_allclose(differences.at_least().covariance, by_sex.at_least().differences().covariance)


def test_subgroups_keep_their_declared_order_and_need_not_be_covariates(model):
    by = pd.Categorical.from_codes(np.arange(900) % 3, ["young", "mid", "old", "unused"])
    effects = model.marginal_effects(summary="debiased_mean", covariates="x", by=by)
    assert list(effects.differences().table["subgroup"][::4]) == ["mid - young", "old - young"]
    assert effects.differences().joint_tests()["df"].tolist() == [6]


def test_a_joint_test_leaves_one_class_out(effects):
    tests, table = effects.joint_tests(), effects.table
    assert tests["df"].tolist() == [3, 3, 6]
    for test in tests.itertuples():
        own = ((table["term"] == test.term) & (table["group"] != "maybe")).to_numpy()
        theta = table["estimate"][own]
        statistic = theta @ np.linalg.solve(effects.covariance[own][:, own], theta)
        assert_allclose(
            [test.statistic, test.p_value], [statistic, stats.chi2.sf(statistic, test.df)]
        )
    assert_allclose(effects.at_least().joint_tests()["statistic"], tests["statistic"])
    assert_allclose(
        effects.expected_score().joint_tests()["p_value"][:2],
        effects.expected_score().table["p_value"][:2],
    )
    printed = re.findall(r"joint p[=<](\S+)", str(effects))
    assert printed == [f"{max(p, 0.001):.3f}" for p in tests["p_value"]]


def test_what_is_undefined_or_cautioned_stays_so_in_every_sum(sample):
    X, y = sample
    X = X.assign(region=X.region.mask((X.sex == "m") & (X.region == "west"), "north"), cube=X.x**3)
    effects = small_forest().fit(X, y).marginal_effects(summary="debiased_mean", by="sex")
    result = effects.differences().expected_score()
    assert result.table["estimate"].isna().tolist() == [False, False, True, False]
    assert np.isnan(np.diag(result.covariance)).tolist() == [False, False, True, False]
    for table in result.table, result.joint_tests():
        assert table["caution"].str.contains("'x', 'cube' are tied").eq(True).sum() == 2
    assert result.joint_tests()["df"].tolist() == [1, 1, 1]


def test_each_result_reaches_every_output_with_its_labels(by_sex, tmp_path):
    sums = by_sex.combine({"=sum": {"yes": 1, "$ure": 1}})
    for result, words in [
        (by_sex.at_least(), ["sex = m", "a class or higher"]),
        (by_sex.expected_score(), ["sex = f", "yes = 3"]),
        (sums.differences(), ["sex = m - f", "+1 P(yes)", "differences of subgroups"]),
    ]:
        figure = result.plot(Figure().subplots()).figure
        figure.savefig(tmp_path / "figure.png", dpi=20)
        drawn = " ".join(text.get_text() for text in figure.findobj(Text))
        for text in str(result), result._repr_html_(), result.to_latex(), drawn:
            text = " ".join(text.replace("$-$", "-").replace("<br>", " ").split())
            assert all(one in text for one in words)
    write_csv(sums.table, tmp_path / "sums.csv")
    assert pd.read_csv(tmp_path / "sums.csv")["group"][0] == "'=sum"


@pytest.mark.filterwarnings("ignore:.*inplace")
@pytest.mark.parametrize("summary", ["debiased_mean", "at_mean"])
def test_a_table_that_was_sorted_in_place_shows_each_number_in_its_place(model, summary):
    effects = model.marginal_effects(summary=summary, covariates=["x", "sex"])
    printed, latex, table = str(effects), effects.to_latex(), effects.table
    V = effects.covariance if summary == "debiased_mean" else None
    order = np.lexsort([table["estimate"], table["term"] == "sex"])
    assert np.any(np.diff(order) < 0)
    table.sort_values(
        ["term", "estimate"], ascending=[False, True], inplace=True, ignore_index=True
    )
    assert (str(effects), effects.to_latex()) == (printed, latex)
    assert V is None or np.array_equal(effects.covariance, V[order][:, order])
    table.sort_values("estimate", inplace=True)
    assert sorted(str(effects).split()) == sorted(printed.split())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: e.combine({"a": {"Yes": 1}}), "unknown class 'Yes'. Choose from 'no', 'maybe'"),
        (lambda e: e.combine({"yes": 1}), "needs a weight for each of its classes"),
        (lambda e: e.combine(["yes"]), "Give each sum a name"),
        (lambda e: e.combine({"a": {"yes": np.nan}}), "Give finite numbers"),
        (lambda e: e.expected_score([1, 2]), "one number for each of the 4 classes"),
        (lambda e: e.expected_score([*"abcd"]), "Give finite numbers"),
        (lambda e: e.at_least().expected_score(), "already on sums"),
        (lambda e: e.differences(), "by="),
    ],
)
def test_bad_sums_are_refused(effects, call, message):
    with pytest.raises(ValueError, match=message):
        call(effects)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "x"}, "too small: it has 1 row"),
        ({"by": "gender"}, "gender"),
        ({"by": np.ones(900)}, "two subgroups or more"),
        ({"by": SCHOOL < 3, "groups": SCHOOL}, "True is too small: it has 3 cluster"),
        ({"by": SCHOOL < 9, "sample_weight": SCHOOL > 7}, "15 row.* with a weight above 0"),
        ({"by": ["sex", "region"]}, "by takes one column"),
        ({"by": [SCHOOL, SCHOOL]}, "by takes one column"),
        ({"by": pd.DataFrame({"a": SCHOOL, "b": SCHOOL})}, "by takes one column"),
        ({"by": "sex", "covariates": "sex"}, "another covariate"),
        ({"by": "sex", "X": np.ones((3, 3))}, "Leave out X"),
        ({"by": "sex", "summary": "mean"}, "by works only with"),
        ({"trees": 5, "summary": "mean"}, "trees works only with"),
    ],
)
def test_bad_subgroups_are_refused(model, options, message):
    with pytest.raises(ValueError, match=message):
        model.marginal_effects(**{"summary": "debiased_mean"} | options)


def test_a_joint_test_needs_more_clusters_than_contrasts(model):
    effects = model.marginal_effects(summary="debiased_mean", groups=SCHOOL // 10)
    with pytest.raises(ValueError, match=r"'region' has 6 contrasts.* 6 clusters"):
        effects.joint_tests()
    assert str(effects).count("too few clusters") == 1
    assert effects.expected_score().joint_tests()["df"].tolist() == [1, 1, 2]


def test_a_cluster_that_subgroups_share_counts_once_in_the_test_of_their_differences(model):
    options = {"summary": "debiased_mean", "covariates": "region", "trees": 5}
    shared = model.marginal_effects(by=np.int64(1), groups=SCHOOL // 10, **options)
    with pytest.raises(ValueError, match=r"'region' has 6 contrasts.* 6 clusters"):
        shared.differences().joint_tests()
    apart = model.marginal_effects(by=SCHOOL < 30, groups=SCHOOL // 5, **options)
    assert apart.differences().joint_tests()["df"].tolist() == [6]


def test_a_covariates_differences_stand_together_above_their_joint_p(model):
    gaps = model.marginal_effects(summary="debiased_mean", by="region").differences()
    starts = re.findall(r"^(x|sex|joint p)", str(gaps), re.MULTILINE)
    assert starts == ["x", "x", "joint p", "sex", "sex", "joint p"]


def test_a_plot_puts_the_subgroups_of_each_contrast_side_by_side(by_sex):
    labels = [tick.get_text() for tick in by_sex.plot(Figure().subplots()).get_yticklabels()]
    assert [label[-1] for label in labels] == ["f", "m"] * 3
    assert ["south" in label for label in labels[2:]] == [True, True, False, False]


def test_a_sum_is_constant_if_it_leaves_out_only_classes_without_rows(sample):
    y = sample[1].set_categories(["never", *CLASSES])
    effects = (
        small_forest(n_estimators=20).fit(sample[0], y).marginal_effects(None, "debiased_mean")
    )
    lowest = effects.at_least().table.query("group == '>= no'")
    assert lowest[["estimate", "std_error"]].eq(0).all(axis=None)
    assert lowest["caution"].str.contains("constant").all()


def test_sums_may_be_named_by_tuples(effects):
    sums = effects.combine({("no", "yes"): {"no": 1, "yes": 1}, ("no",): {"no": 1}})
    assert sums.table["group"].tolist()[:2] == [("no", "yes"), ("no",)]


def test_an_entry_that_was_filtered_out_is_not_called_undefined(effects):
    text = str(replace(effects, table=effects.table.iloc[1:]))
    assert "undefined" not in text
    assert text.count("(0.") == str(effects).count("(0.") - 1


def test_one_subgroup_prints_without_its_column(by_sex):
    women = by_sex.table.query("subgroup == 'f'").drop(columns="subgroup")
    assert "\nregion " in str(replace(by_sex, table=women))
    with pytest.raises(ValueError, match="were changed"):
        _ = replace(by_sex, table=women).covariance


def test_the_papers_effects_can_be_inspected(model):
    assert not hasattr(model.marginal_effects(covariates="x"), "covariance")


@pytest.mark.parametrize(
    "name", ["covariance", "at_least", "expected_score", "differences", "joint_tests"]
)
def test_the_papers_effects_have_no_covariance(model, name):
    with pytest.raises(ValueError, match=f"no covariance, which {name} needs"):
        getattr(model.marginal_effects(covariates="x"), name)()
