import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest, conditions
from reference_ocf.data.designs import simulate
from reference_ocf.importance import split_gains
from tests.method.pencil import pencil_model


def report(X=None, y=None, **settings):
    X, y = simulate(1, 300, 0) if X is None else (X, y)
    model = OrderedCorrelationForest(5, random_state=0, **settings).fit(X, y)
    return {condition.name: condition for condition in model.conditions()}


def test_the_defaults_miss_the_random_split_and_the_leaf_sizes():
    missed = [name for name, condition in report().items() if condition.status != "met"]
    assert missed == [conditions.RANDOM_SPLIT, conditions.LEAF_SIZE]


@pytest.mark.parametrize(
    ("name", "missing", "meeting", "advice"),
    [
        (conditions.HONESTY, {"honesty": False}, {}, "honesty=True"),
        (conditions.RANDOM_SPLIT, {}, {"random_split": 0.1}, "random_split"),
        (conditions.RANDOM_SPLIT, {"max_features": 2}, {"max_features": 1}, "random_split"),
        (conditions.BALANCE, {"alpha": 0}, {"alpha": 0.1}, "alpha"),
        (conditions.SUBSAMPLING, {"bootstrap": True}, {}, "bootstrap=False"),
        (conditions.SUBSAMPLING, {"max_samples": 1.0}, {}, "max_samples"),
    ],
)
def test_a_missed_condition_names_the_setting_that_meets_it(name, missing, meeting, advice):
    missed, met = report(**missing)[name], report(**meeting)[name]
    assert (missed.status, met.status, met.advice) == ("not met", "met", "")
    assert advice in missed.advice


def test_child_shares_and_leaf_sizes_are_measured_on_the_trees():
    # The one split cuts 3 rows from 5, and both leaves lie within 3 to 2 * 3 - 1.
    X, y = np.arange(8)[:, None], np.arange(8) < 3
    found = report(X, y, honesty=False, max_samples=1.0, min_samples_leaf=3)
    assert "37.5%" in found[conditions.BALANCE].finding
    assert found[conditions.LEAF_SIZE].status == "met"
    found = report(X, y, honesty=False, max_samples=1.0, min_samples_leaf=2)
    assert found[conditions.LEAF_SIZE].finding.startswith("50.0% of the leaves hold d = 2 to 3")
    assert "min_samples_leaf=3" in found[conditions.LEAF_SIZE].advice


def test_nothing_is_claimed_for_trees_grown_elsewhere():
    assert set(pencil_model().conditions().table["status"]) == {"unknown"}


def test_split_gains_by_pencil():
    root = 7 * (4 / 7) * (3 / 7)
    gains = [root - 3 * (1 / 3) * (2 / 3) - 4 * (3 / 4) * (1 / 4), root - 5 * (2 / 5) * (3 / 5)]
    forest = pencil_model().ensemble_.forests[1]
    assert split_gains(forest, 1) == pytest.approx([sum(gains) - 2 * root / 6])


def test_importance_puts_signal_above_noise_and_has_one_entry_for_each_covariate():
    X, y = simulate(1, 3000, 0)
    X = pd.DataFrame(X).assign(colour=np.resize(["red", "green", "blue"], len(y)))
    shares = OrderedCorrelationForest(40, random_state=0).fit(X, y).feature_importances_
    assert shares.shape == (7,)
    assert shares.sum() == pytest.approx(1)
    assert shares[0] > shares[1:3].max()
    assert shares[1:3].min() > shares[4:].max()
