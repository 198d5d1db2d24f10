import json
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reference_ocf import OrderedCorrelationForest
from reference_ocf.engine import chunked_effects, prediction, work
from reference_ocf.results.views import PAGE_WIDTH, Table
from tests.method.pencil import X as PENCIL_X
from tests.method.pencil import Y as PENCIL_Y
from tests.method.pencil import pencil_model
from tests.support import small_forest

NUMBERS = ["estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"]


def test_tables_have_the_documented_columns_and_order(table):
    X, y = table
    model = small_forest().fit(X, y)
    intervals = model.predict_interval(X[5:7])
    assert list(intervals) == ["row", "group", "estimate", "std_error", "conf_low", "conf_high"]
    assert intervals["row"].tolist() == [0, 0, 0, 1, 1, 1]
    assert intervals["group"].tolist() == ["low", "mid", "high"] * 2

    at_mean = model.marginal_effects(covariates=["school", 0]).table
    assert list(at_mean) == ["term", "contrast", "group", *NUMBERS, "caution"]
    assert at_mean["term"].tolist() == ["school"] * 3 + ["age"] * 3

    each = model.marginal_effects(X[:2].assign(school=["none", "degree"]), "each", "school").table
    assert list(each) == ["row", *at_mean]
    assert each["contrast"].tolist() == ["some - none"] * 3 + ["degree - some"] * 3
    assert set(model.marginal_effects(None, "mean", "school").table["contrast"]) == {"one step up"}


def test_a_median_effect_has_no_standard_error_and_says_so(table):
    median = small_forest().fit(*table).marginal_effects(summary="median")
    assert median.table[NUMBERS[1:]].isna().all(axis=None)
    assert "no weighted sum" in str(median)


def test_effects_print_with_standard_errors_beneath():
    # The effect is 5/24 and its variance 7/6 * (1/36 + 3/64 - 25/4032), for class 1.
    lines = str(pencil_model().marginal_effects([[2]], discrete=0)).splitlines()
    assert lines[2].split() == ["0", "1"]
    assert lines[4].split() == ["x0", "-0.208", "0.208"]
    assert lines[5].split()[-1] == f"({np.sqrt(7 / 6 * (1 / 36 + 3 / 64 - 25 / 4032)):.3f})"


def test_the_summary_tells_what_was_understood(table):
    X, y = table
    words = " ".join(small_forest().fit(X, y).summary().split())
    assert "240 (120 place the splits, 120 fill the leaves)" in words
    assert f"low {sum(y == 'low')} " in words
    for fact in "age continuous", "member discrete", "region unordered", "none < some < degree":
        assert fact in words


def test_users_text_stays_text_in_html(table):
    X, y = table
    names = ["a_b & 5%", "$x$", "<b>", "=1+1"]
    model = small_forest().fit(
        X.set_axis(names, axis=1), y.cat.rename_categories(["<i>", "$", "&"])
    )
    for result in model.summary(), model.marginal_effects():
        page = ElementTree.fromstring(result._repr_html_().replace("<br>", "\n"))
        assert all(name in "".join(page.itertext()) for name in [*names, "<i>"])
        assert not {"b", "i"} & {element.tag for element in page.iter()}
        assert all(text.count("$") < 2 for text in page.itertext())


@pytest.mark.parametrize("joint", [" ", "_"])
def test_long_questions_and_labels_wrap_within_the_page(table, joint):
    X, y = table
    long = joint.join(["How much do you agree with the council"] * 4).replace(" ", joint)
    X = X.assign(region=X["region"] + long).add_suffix(long)
    model = small_forest().fit(X, y.cat.rename_categories(lambda label: label + long))
    for result in model.summary(), model.marginal_effects():
        assert max(map(len, str(result).splitlines())) <= PAGE_WIDTH
    assert str(model.summary()).count("Covariate") == 1


def test_a_wide_table_continues_in_a_second_panel():
    text = Table(["name", *"abcd"], [["row", *["x" * 40] * 4]]).text()
    assert [line.split() for line in text.splitlines() if "name" in line] == [
        ["name", "a", "b"],
        ["name", "c", "d"],
    ]


def test_trees_survive_a_trip_through_json(table):
    X, y = table
    model = small_forest().fit(X, y)
    trees = json.loads(json.dumps(model.to_trees()))
    again = OrderedCorrelationForest.from_trees(trees, X, y, model.estimation_rows_)
    assert again.predict_interval(X).equals(model.predict_interval(X))


def test_foreign_trees_keep_their_node_numbers_and_the_order_of_their_rows():
    tree = {"left": [2, -1, -1], "right": [1, -1, -1], "feature": [0, -2, -2]}
    trees = [[tree | {"threshold": [2.5, None, None]}]] * 2
    model = OrderedCorrelationForest.from_trees(trees, PENCIL_X, PENCIL_Y, [6, 0, 1])
    assert model.apply([[0], [9]])[0].tolist() == [[2], [1]]
    assert model.weights([[9]])[0].tolist() == [[1, 0, 0]]


def test_the_size_of_a_chunk_changes_no_result(table, monkeypatch):
    X, y = table
    model = small_forest().fit(X, y)

    def results():
        tables = [model.marginal_effects(X[:40], summary).table for summary in ("each", "mean")]
        return model.weights(X[:40]), model.predict_interval(X[:40]), *tables

    weights, intervals, each, mean = results()
    for module in prediction, chunked_effects:
        monkeypatch.setattr(module, "chunks", lambda n, *_: work.chunks(n, 1, most_cells=7))
    chunked = results()
    assert_array_equal(chunked[0], weights)
    assert chunked[1].equals(intervals)
    assert chunked[2].equals(each)
    assert_allclose(chunked[3][NUMBERS], mean[NUMBERS], rtol=1e-12)


@pytest.mark.parametrize("verbose", [0, 1])
def test_progress_shows_only_when_asked_for(table, capsys, verbose):
    model = small_forest(verbose=verbose).fit(*table)
    model.marginal_effects()
    model.predict_interval(table[0])
    out, err = capsys.readouterr()
    assert out == ""
    assert bool(err) == bool(verbose)
    for bar in "Growing trees: 100%", "Effects: 100%", "Intervals: 100%":
        assert (bar in err) == bool(verbose)
