"""The author's R package, given the same trees or no randomness, gives the same digits."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference_ocf import OrderedCorrelationForest
from tests.support import nested


def read(name):
    return json.loads((Path(__file__).parent / "r_ocf" / f"{name}_classes.json").read_text())


def assert_same_digits(ours, theirs):
    assert_allclose(np.reshape(ours, np.shape(theirs)), theirs, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", ["tree_3", "tree_4", "tree_5"])
def test_a_tree_without_randomness_has_the_splits_and_probabilities_of_r(name):
    r = read(name)
    model = OrderedCorrelationForest(
        criterion="r-ocf",
        honesty=False,
        n_estimators=1,
        max_features=None,
        max_samples=1.0,
        min_samples_split=31,
        alpha=r["settings"]["alpha"],
        max_depth=r["settings"]["max.depth"],
        random_state=0,
    ).fit(r["X"], r["y"])
    assert [nested(t) for (t,) in model.to_trees()] == [nested(t) for (t,) in r["trees"]]
    assert_same_digits(model.predict_proba(r["query"]), r["probabilities"])


@pytest.fixture(params=["honest_3", "honest_4"], scope="module")
def both(request):
    r = read(request.param)
    model = OrderedCorrelationForest.from_trees(
        r["trees"], r["X"], r["y"], estimation_rows=r["honest_rows"], empty_leaf="zero"
    )
    return model, r


def test_honest_weights_are_those_of_r(both):
    model, r = both
    assert_same_digits(model.weights(r["query"]), r["query_weights"])


def test_honest_probabilities_and_standard_errors_are_those_of_r(both):
    model, r = both
    table = model.predict_interval(r["X"])
    assert_same_digits(model.predict_proba(r["X"]), r["fitted_probabilities"])
    assert_same_digits(table["estimate"].to_numpy(), r["fitted_probabilities"])
    assert_same_digits(table["std_error"].to_numpy(), r["fitted_std_errors"])


def test_effects_at_the_mean_and_standard_errors_are_those_of_r(both):
    model, r = both
    table = model.marginal_effects().table
    assert_same_digits(table["estimate"].to_numpy(), r["effects_at_mean"])
    assert_same_digits(table["std_error"].to_numpy(), r["effects_std_errors"])
