"""Bad input is refused with its cause, its place and its mend."""

import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest
from tests.method.pencil import X as PENCIL_X
from tests.method.pencil import Y as PENCIL_Y
from tests.method.pencil import stump
from tests.support import small_forest


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_bare_text_is_refused_with_a_line_that_works(table, dtype):
    X, y = table
    names = {"pd": pd, "y": y.astype(str).astype(dtype)}
    with pytest.raises(ValueError, match="Declare the order") as error:
        small_forest().fit(X, names["y"])
    exec(str(error.value).splitlines()[-1].strip(), names)
    assert set(small_forest().fit(X, names["y"]).classes_) == {"low", "mid", "high"}


@pytest.mark.parametrize(
    ("dtype", "value", "word"),
    [
        (float, np.nan, "missing"),
        ("Float64", pd.NA, "missing"),
        (object, None, "missing"),
        (float, np.inf, "infinite"),
        (object, -np.inf, "infinite"),
    ],
)
def test_missing_and_infinite_values_are_placed(table, dtype, value, word):
    X, y = table
    bad = X["age"].round().astype(dtype)
    bad[[17, 30]] = value
    message = rf"'age' has 2 {word} values \(first in row 17\)"
    with pytest.raises(ValueError, match=message):
        small_forest().fit(X.assign(age=bad), y)
    with pytest.raises(ValueError, match=message):
        small_forest().fit(X, y).predict(X.assign(age=bad))
    with pytest.raises(ValueError, match=f"outcome {message}"):
        small_forest().fit(X, bad)


def test_a_row_is_named_by_label_and_position(table):
    X, y = (part[100:] for part in table)
    with pytest.raises(ValueError, match=r"'region' has 1 missing value .*row 103, position 3"):
        small_forest().fit(X.assign(region=X["region"].mask(X.index == 103)), y)


def test_a_masked_value_counts_as_missing():
    X = np.ma.masked_equal(np.arange(40.0)[:, None], 9)
    with pytest.raises(ValueError, match=r"missing value .*row 9"):
        small_forest().fit(X, np.arange(40) % 2)


def stray_word(X):
    return X.assign(age=X["age"].astype(str).mask(X.index == 5, "refused"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X, y: (X, y[1:]), "240 rows but y has 239"),
        (lambda X, y: (X, y[::-1]), r"indexes .* disagree.*y.loc\[X.index\]"),
        (lambda X, y: (X[y == "mid"], y[y == "mid"]), "only one class, 'mid'"),
        (lambda X, y: (X[:3], [0, 1, 0]), "Too few rows"),
        (lambda X, y: (X[:0], y[:0]), "X is empty"),
        (lambda X, y: (X, X["age"]), "looks continuous.*pd.qcut"),
        (lambda X, y: (X.assign(id=[f"p{i}" for i in X.index]), y), "'id'.*identifier"),
        (lambda X, y: (X.assign(day=pd.Timestamp("2020-01-01")), y), "'day' holds dates"),
        (lambda X, y: (X.assign(day=pd.Timestamp("2020-01-01").date()), y), "'day' holds dates"),
        (lambda X, y: (stray_word(X), y), r"'age' should hold numbers.*'refused' \(row 5\)"),
        (lambda X, y: (X[["age", "age"]], y), "duplicate column 'age'"),
        (lambda X, y: (X["age"], y), "Reshape"),
        (lambda X, y: ([[1, 2], [3]], [0, 1]), "rows of one length"),
        (lambda X, y: (X, np.zeros((240, 2))), "one column of labels"),
    ],
)
def test_data_that_cannot_be_fitted(table, change, message):
    with pytest.raises(ValueError, match=message):
        small_forest().fit(*change(*table))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.drop(columns="member"), "lacks the column 'member'"),
        (lambda X: X[[*X, "age"]], "duplicate column 'age'"),
        (lambda X: X.assign(region="east"), "'region' has the level 'east'"),
        (lambda X: X.to_numpy()[:, :2], "has 2 features.*expecting 4"),
        (stray_word, "'age' should hold numbers"),
    ],
)
def test_rows_that_cannot_be_predicted(table, change, message):
    with pytest.raises(ValueError, match=message):
        small_forest().fit(*table).predict_proba(change(table[0]))


BAD_SETTINGS = {
    "n_estimators": [0, 2.5, True],
    "criterion": ["gini", None],
    "honesty": ["no"],
    "honesty_fraction": [0, 1],
    "alpha": [-0.1, 0.51, np.nan],
    "max_features": [0, 7, 1.5, "all"],
    "min_samples_split": [1],
    "min_samples_leaf": [0],
    "max_depth": [0],
    "max_samples": [0, 100],
    "bootstrap": [None],
    "random_split": [2],
    "empty_leaf": ["drop"],
    "n_jobs": [0],
    "random_state": [-1, 2**64, "seed"],
}


@pytest.mark.parametrize(("name", "value"), [(k, v) for k in BAD_SETTINGS for v in BAD_SETTINGS[k]])
def test_a_setting_out_of_range_is_named_and_spares_the_last_fit(table, name, value):
    model = small_forest(n_estimators=1).fit(*table)
    trees = model.to_trees()
    with pytest.raises(ValueError, match=f"{name} must be .*not {value!r}"):
        model.set_params(**{name: value}).fit(*table)
    assert model.to_trees() == trees


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"summary": "average"}, "'at_mean'"),
        ({"covariates": ["aeg"]}, "no covariate 'aeg'. Choose from 'age'"),
        ({"covariates": []}, "at least one"),
        ({"discrete": [9]}, "no covariate 9"),
        ({"bandwidth": 0}, "bandwidth must be"),
        ({"bandwidth": 1e-30}, "Raise the bandwidth"),
        ({"level": 95}, r"level must be a number in \(0, 1\)"),
    ],
)
def test_effects_that_cannot_be_taken(table, options, message):
    with pytest.raises(ValueError, match=message):
        small_forest().fit(*table).marginal_effects(**options)


def test_an_adaptive_model_has_effects_but_no_inference(table):
    model = small_forest(honesty=False).fit(*table)
    with pytest.raises(ValueError, match="honesty=True"):
        model.predict_interval(table[0])
    for summary in "at_mean", "mean":
        effects = model.marginal_effects(summary=summary)
        assert effects.table["estimate"].notna().all()
        assert effects.table.loc[:, "std_error":"conf_high"].isna().all(axis=None)
        assert "honesty=True" in effects.notes[0]


def test_weights_too_large_for_memory_are_refused_with_their_size(table):
    X, y = table
    model = small_forest().fit(X[["age"]], y)
    with pytest.raises(ValueError, match=r"2\.9 GB.*limit of 2 GB.*at most 694444 rows"):
        model.weights(np.zeros((1_000_000, 1)))


@pytest.mark.parametrize("method", ["summary", "conditions", "marginal_effects", "to_trees"])
def test_an_unfitted_model_asks_for_fit(method):
    with pytest.raises(ValueError, match=r"Call fit"):
        getattr(OrderedCorrelationForest(), method)()


CYCLE = {"left": [-1, 2, 1, -1, -1], "right": [-1, 3, 4, -1, -1]}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"left": [3, -1, -1]}, "node 0: left and right"),
        ({"right": [2, 0, -1]}, "node 1: left and right"),
        ({"right": [1, -1, -1]}, "node 1: .*exactly one parent"),
        ({"feature": [1, -1, -1]}, "node 0: feature must be from 0 to 0"),
        ({"threshold": [None, 0, 0]}, "node 0: threshold"),
        ({"threshold": [1.0]}, "one entry for each node"),
        (CYCLE | {"feature": [0] * 5, "threshold": [0] * 5}, "node 1: .*cycle"),
    ],
)
def test_a_faulty_foreign_tree_is_placed(fault, message):
    trees = [[stump(1), stump(1)], [stump(1), stump(1) | fault]]
    with pytest.raises(ValueError, match=rf"trees\[1\]\[1\].*{message}"):
        OrderedCorrelationForest.from_trees(trees, PENCIL_X, PENCIL_Y, range(7))


@pytest.mark.parametrize(
    ("sizes", "rows", "message"),
    [
        ([1], range(7), "1 forests but y has 2 classes"),
        ([1, 2], range(7), "equally many"),
        ([1, 1], [1, 2, 7], "from 0 to 6"),
        ([1, 1], [1, 2, 2], "distinct"),
        ([1, 1], [-1, 2], "from 0 to 6"),
    ],
)
def test_foreign_forests_must_fit_the_data(sizes, rows, message):
    trees = [[stump(1)] * size for size in sizes]
    with pytest.raises(ValueError, match=message):
        OrderedCorrelationForest.from_trees(trees, PENCIL_X, PENCIL_Y, rows)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["refused"] * 13 + [str(n) for n in range(11)], "should hold numbers.*'refused'"),
        (["10,3", "9,8"], "should hold numbers.*'10,3'"),
        (["2020-01-31", "2021-06-01"], "dates as text"),
    ],
)
def test_numbers_and_dates_as_text_never_become_levels(table, values, message):
    X, y = table
    with pytest.raises(ValueError, match=f"'extra'.*{message}"):
        small_forest().fit(X.assign(extra=np.resize(values, len(X))), y)


def test_codes_for_labels_and_a_summary_for_rows_are_refused(table):
    X, y = table
    model = small_forest().fit(X, y)
    with pytest.raises(ValueError, match="not one of the classes"):
        model.score(X, y.cat.codes)
    with pytest.raises(ValueError, match="summary='mean'"):
        model.marginal_effects("mean")
