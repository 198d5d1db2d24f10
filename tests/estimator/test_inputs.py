"""Data as users really hold it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

from reference_ocf import OrderedCorrelationForest
from reference_ocf.metrics import rps_scorer
from tests.support import small_forest


def test_an_ordered_categorical_fits_and_scores_as_its_codes(table):
    X, y = table
    words, codes = small_forest().fit(X, y), small_forest().fit(X, y.cat.codes)
    assert words.classes_.tolist() == ["low", "mid", "high"]
    assert_array_equal(words.predict_proba(X), codes.predict_proba(X))
    assert_array_equal(words.predict(X), words.classes_[codes.predict(X)])
    assert rps_scorer(words, X, y) == rps_scorer(codes, X, y.cat.codes)
    assert words.score(X, y) == np.mean(words.predict(X) == y)
    assert words.predict_interval(X[:2])["group"].sort_values().iloc[-1] == "high"


@pytest.mark.parametrize("labels", [[0.5, 1, 1.5], [-2, 0, 10]])
@pytest.mark.parametrize("container", [list, np.array, pd.Categorical, pd.array, pd.DataFrame])
def test_numbers_are_ordered_by_value(table, labels, container):
    X, y = table
    model = small_forest().fit(X, container([labels[code] for code in y.cat.codes]))
    assert model.classes_.tolist() == labels
    assert_array_equal(model.predict_proba(X), small_forest().fit(X, y).predict_proba(X))


def test_a_declared_order_wins_over_the_values(table):
    X, y = table
    model = small_forest().fit(X, y.cat.rename_categories([3, 2, 1]))
    assert model.classes_.tolist() == [3, 2, 1]
    assert model.marginal_effects().table["group"].cat.categories.tolist() == [3, 2, 1]


def test_a_declared_class_without_rows_is_named_and_keeps_its_column(table):
    X, y = table
    with pytest.warns(UserWarning, match="Class 'rare' has no rows:") as caught:
        model = small_forest().fit(X, y.cat.set_categories(["low", "rare", "mid", "high"]))
    assert [warning.filename for warning in caught] == [__file__]
    assert model.classes_.tolist() == ["low", "rare", "mid", "high"]
    assert np.all(model.predict_proba(X)[:, 1] == 0)


@pytest.mark.parametrize(("honest", "half"), [(True, "places the splits"), (False, "honest half")])
def test_a_class_missing_from_one_half_is_named(table, honest, half):
    X, y = table
    is_honest = np.isin(np.arange(len(y)), small_forest().fit(X, y).estimation_rows_)
    y = y.cat.add_categories("top")
    y[np.argmax(is_honest == honest)] = "top"
    with pytest.warns(UserWarning, match=f"Class 'top' has no rows in the .*{half}"):
        assert small_forest().fit(X, y).predict_proba(X).shape == (len(y), 4)


def test_trees_too_small_to_split_are_warned_of():
    with pytest.warns(UserWarning, match="grows on 5 row.* needs 6"):
        small_forest(honesty=False).fit(np.arange(10)[:, None], np.arange(10) % 2)


def test_columns_are_matched_by_name(table):
    X, y = table
    model = small_forest().fit(X, y)
    shuffled = X[X.columns[::-1]].assign(note=np.nan)
    shuffled["school"] = shuffled["school"].astype(str)
    assert_array_equal(model.predict_proba(shuffled), model.predict_proba(X))
    assert_array_equal(model.predict_proba(X.to_numpy()), model.predict_proba(X))
    assert model.feature_names_in_.tolist() == list(X)


@pytest.mark.parametrize("dtype", [int, float, "uint8", "boolean", "Int64", "Float64", object])
@pytest.mark.parametrize("summary", ["at_mean", "mean"])
def test_a_binary_covariate_has_the_same_effect_in_any_type(table, dtype, summary):
    X, y = table
    models = [small_forest().fit(frame, y) for frame in (X, X.astype({"member": dtype}))]
    assert_frame_equal(*(model.marginal_effects(summary=summary).table for model in models))


@pytest.mark.parametrize("constant", [7.0, "same"])
@pytest.mark.parametrize("summary", ["at_mean", "mean", "median", "each"])
def test_only_a_constant_columns_own_effect_is_undefined(table, constant, summary):
    X, y = table
    effects = small_forest().fit(X.assign(wave=constant), y).marginal_effects(summary=summary)
    assert_array_equal(effects.table["estimate"].isna(), effects.table["term"] == "wave")
    assert "constant: 'wave'" in effects.notes[0]


def test_unordered_levels_are_compared_with_the_first_at_the_commonest_level(table):
    X, y = table
    model = small_forest(n_estimators=40).fit(X.drop(columns="school"), y)
    effects = model.marginal_effects().table.set_index("contrast")["estimate"]

    def at(**changes):
        point = {"age": X["age"].mean(), "member": X["member"].mean(), "region": "south"}
        return model.predict_proba(pd.DataFrame([point | changes]))[0]

    assert effects.index.unique().tolist() == ["dY/dX", "1 - 0", "south - north", "west - north"]
    assert_allclose(effects["west - north"], at(region="west") - at(region="north"))
    assert_allclose(effects["1 - 0"], at(member=1) - at(member=0))


@pytest.mark.parametrize(
    ("values", "discrete", "contrast"),
    [
        (range(10), None, "5 - 4"),
        (range(11), None, "dY/dX"),
        (range(11), "x0", "6 - 5"),
        ([0.5, 1.5, 2.5], None, "dY/dX"),
        ([-0.5, 0.25], None, "0.25 - (-0.5)"),
        ([0, 1], [], "dY/dX"),
    ],
)
def test_what_counts_as_discrete(values, discrete, contrast):
    X = np.resize(values, (330, 1))
    model = small_forest().fit(X, np.arange(330) % 4)
    assert set(model.marginal_effects(discrete=discrete).table["contrast"]) == {contrast}


@pytest.mark.parametrize("gap", [1, 0.5, 1000])
@pytest.mark.parametrize("summary", ["at_mean", "mean"])
def test_a_covariate_on_a_coarse_grid_keeps_its_slope(gap, summary):
    """P(high) rises by 0.1 from one value to the next, and a tenth of the spread is 0.3 gaps."""
    level, position = np.divmod(np.arange(110), 10)
    X, y = (level * gap + 0.25)[:, None], position < level
    model = OrderedCorrelationForest(
        1, criterion="weighted", honesty=False, max_samples=1.0, alpha=0, random_state=0
    )
    effects = model.fit(X, y).marginal_effects(summary=summary).table
    assert_allclose(effects["estimate"], [-0.1 / gap, 0.1 / gap])


def test_the_mean_of_a_subgroup_with_one_value_is_that_value():
    X = np.resize([0.1, 0.2, 0.3], (90, 1))
    model = small_forest().fit(X, np.arange(90) % 4)
    effects = model.marginal_effects(np.full((6, 1), 0.2), discrete="x0").table
    assert set(effects["contrast"]) == {"0.3 - 0.2"}


def test_a_model_fitted_on_an_array_matches_its_own_names():
    X = np.random.default_rng(0).normal(size=(60, 2))
    model = small_forest().fit(X, X[:, 0] > 0)
    swapped = pd.DataFrame({"x1": X[:, 1], "x0": X[:, 0]})
    assert_allclose(model.predict_proba(swapped), model.predict_proba(X))


@pytest.mark.parametrize("power", [-900, 1015])
@pytest.mark.parametrize("summary", ["at_mean", "at_median", "mean"])
def test_the_unit_of_a_covariate_changes_no_statistic(table, power, summary):
    X, y = table
    models = [small_forest().fit(X.assign(age=X["age"] * unit), y) for unit in (1, 2.0**power)]
    plain, scaled = (m.marginal_effects(summary=summary).table["statistic"] for m in models)
    assert_allclose(scaled, plain, rtol=1e-9)


def test_inputs_are_neither_modified_nor_kept(table):
    X, y = table
    before = X.copy(), y.copy()
    small_forest().fit(X, y).marginal_effects(X, "mean")
    assert_frame_equal(X, before[0])
    assert_series_equal(y, before[1])

    matrix = X[["age"]].to_numpy(copy=True)
    model = small_forest().fit(matrix, y)
    effects = model.marginal_effects().table
    matrix[:] = 0
    assert_frame_equal(model.marginal_effects().table, effects)


def test_a_fit_without_a_seed_can_be_repeated(table):
    first, second = (small_forest(random_state=None).fit(*table) for _ in range(2))
    assert first.seed_ != second.seed_
    assert small_forest(random_state=first.seed_).fit(*table).to_trees() == first.to_trees()


@pytest.fixture(params=["polars", "pyarrow"])
def foreign(request, monkeypatch):
    """Turns a DataFrame into another library's table."""
    library = pytest.importorskip(request.param)
    if request.param == "pyarrow":
        return library.table
    for kind in library.DataFrame, library.Series:
        monkeypatch.setattr(kind, "to_pandas", None)  # it would need pyarrow

    def convert(frame):
        ordered = frame.select_dtypes("category").items()
        enums = {name: library.Enum(list(column.cat.categories)) for name, column in ordered}
        return library.DataFrame(frame.to_dict("list"), schema_overrides=enums)

    return convert


def test_polars_and_arrow_tables_are_treated_as_pandas_tables(table, foreign):
    X, y = table
    outcome = foreign(y.to_frame("mood"))
    expected, model = small_forest().fit(X, y), small_forest().fit(foreign(X), outcome["mood"])
    assert model.encoding_ == expected.encoding_
    assert model.classes_.tolist() == ["low", "mid", "high"]
    swapped = foreign(X[X.columns[::-1]])
    assert_array_equal(model.predict_proba(swapped), expected.predict_proba(X))
    assert_array_equal(expected.predict_proba(swapped), expected.predict_proba(X))
    assert model.score(swapped, outcome) == expected.score(X, y)
    assert rps_scorer(model, swapped, outcome["mood"]) == rps_scorer(expected, X, y)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([pd.Timestamp("2020-01-31").date()], "holds dates"),
        ([pd.Timestamp("2020-01-31").to_pydatetime()], "holds dates"),
        ([1, None], "has 120 missing"),
        ([True, None], "has 120 missing"),
        (["a", None], "has 120 missing"),
    ],
)
def test_dates_and_nulls_of_polars_and_arrow_are_refused_by_name(table, foreign, values, message):
    X, y = table
    extra = pd.Series(values * (len(X) // len(values)), dtype=object)
    with pytest.raises(ValueError, match=f"'extra' {message}"):
        small_forest().fit(foreign(X.assign(extra=extra)), y)


def test_a_lazy_table_and_a_plain_arrow_array_are_read(table):
    polars, arrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    X, y = table
    lazy = polars.LazyFrame({"region": list(X["region"])}, {"region": polars.Categorical})
    model = small_forest().fit(lazy, arrow.array(y))
    assert model.encoding_.find("region").levels == ("north", "south", "west")
    assert model.classes_.tolist() == ["low", "mid", "high"]
