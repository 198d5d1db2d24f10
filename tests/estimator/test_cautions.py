import warnings

import numpy as np
import pandas as pd
import pytest

from tests.support import small_forest


def column(**counts):
    return np.repeat(list(counts), list(counts.values()))


def ordered(**counts):
    return pd.Categorical(column(**counts), list(counts), ordered=True)


def fit(values, **changes):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=200), "c": values})
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = small_forest(n_estimators=30, **changes).fit(X, rng.integers(0, 3, 200))
    return model, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        (np.arange(200) < 16, "'c' = 1 (8.0%)."),
        (np.arange(200) >= 39, "'c' = 0 (19.5%)."),
        (column(a=100, b=70, c=20, d=10), "'c' = 'c' (10.0%), 'd' (5.0%)."),
        (ordered(low=90, mid=90, top=20), "'c' = 'top' (10.0%)."),
        (ordered(a=6, b=20, c=74, d=100), "'c' = 'a' (3.0%)."),
        (np.maximum(np.arange(200) - 179, 0) / 3, "'c' (no cut has more than 10.0%"),
    ],
)
def test_fit_names_what_is_too_rare_and_both_mends(values, named):
    _, message = fit(values)
    assert f"Too rare for alpha=0.2: {named}" in message
    assert "summary='debiased_mean'" in message
    advised = float(message.rpartition("alpha=")[2].rstrip("."))
    assert fit(values, alpha=advised)[1] == ""


@pytest.mark.parametrize(
    "values",
    [np.arange(200) < 40, np.arange(200) % 10, ordered(a=15, b=40, c=90, d=40, e=15), np.ones(200)],
)
def test_fit_is_quiet_where_trees_can_split_every_value_off(values):
    assert fit(values)[1] == ""


@pytest.mark.parametrize("summary", ["at_mean", "at_median", "mean", "median", "each"])
def test_only_effects_that_compare_a_rare_level_carry_its_caution(summary):
    model, _ = fit(column(a=100, b=90, c=10))
    table = model.marginal_effects(summary=summary).table
    assert table.columns[-1] == "caution"
    says = table["caution"].fillna("").str
    assert says.contains("too rare for alpha=0.2").equals(table["contrast"] == "c - a")
    assert says.contains("standard error of 0").equals(table["std_error"] == 0)
    assert set(says.contains("pulls mean effects")) == {summary == "mean"}
    assert not (table["caution"] == "").any()


def test_a_step_of_an_ordered_covariate_is_cautioned_where_it_reaches_the_rare_level():
    model, _ = fit(ordered(low=90, mid=90, top=20))
    table = model.marginal_effects(summary="each", covariates="c").table
    is_cautioned = table["caution"].fillna("").str.contains("too rare")
    assert is_cautioned.equals(table["contrast"] == "top - mid")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("summary", ["at_mean", "debiased_mean"])
def test_effects_of_columns_from_get_dummies_are_cautioned(table, summary):
    X, y = table
    model = small_forest().fit(pd.get_dummies(X, columns=["region"], drop_first=True), y)
    effects = model.marginal_effects(summary=summary).table
    is_cautioned = effects["caution"].fillna("").str.contains("tied to each other")
    assert is_cautioned.equals(effects["term"].str.startswith("region_"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("function", [np.square, np.reciprocal])
def test_a_column_beside_a_function_of_itself_is_cautioned(table, function):
    X, y = table
    model = small_forest().fit(X.assign(twin=function(X["age"]), other=X["age"] % 7), y)
    effects = model.marginal_effects().table
    is_cautioned = effects["caution"].fillna("").str.contains("'age', 'twin' are tied")
    assert is_cautioned.equals(effects["term"].isin(["age", "twin"]))
