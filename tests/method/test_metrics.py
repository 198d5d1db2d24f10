import numpy as np
import pandas as pd
import pytest

from reference_ocf.metrics import mean_absolute_error, mean_squared_error, ranked_probability_score

PREDICTED = [[0.5, 0.3, 0.2], [0.1, 0.1, 0.8]]
TRUE = [[0.6, 0.3, 0.1], [0.3, 0.2, 0.5]]
WORDS = ["low", "mid", "high"]
OBSERVED = pd.Categorical(["low", "mid"], WORDS, ordered=True)


def test_mean_squared_error_by_pencil():
    assert mean_squared_error(TRUE, PREDICTED) == pytest.approx((0.02 + 0.14) / 2)
    assert mean_squared_error(OBSERVED, PREDICTED) == pytest.approx((0.38 + 1.46) / 2)


def test_mean_absolute_error_by_pencil():
    assert mean_absolute_error(TRUE, PREDICTED) == pytest.approx((0.2 + 0.6) / 2)
    assert mean_absolute_error(OBSERVED, PREDICTED) == pytest.approx((1.0 + 1.8) / 2)


def test_ranked_probability_score_by_pencil():
    assert ranked_probability_score(TRUE, PREDICTED) == pytest.approx((0.02 + 0.13) / 4)
    assert ranked_probability_score(OBSERVED, PREDICTED) == pytest.approx((0.29 + 0.65) / 4)


@pytest.mark.parametrize(("truth", "classes"), [(["low", "mid"], WORDS), ([-2, 0], [-2, 0, 10])])
def test_classes_name_the_columns_where_the_labels_cannot(truth, classes):
    assert ranked_probability_score(truth, PREDICTED, classes) == pytest.approx((0.29 + 0.65) / 4)


@pytest.mark.parametrize(
    ("truth", "predicted", "classes", "message"),
    [
        ([1, 3], PREDICTED, None, "classes=model.classes_"),
        (["low", "mid"], PREDICTED, None, "Declare the order"),
        (["low", "top"], PREDICTED, WORDS, r"'top' \(row 1\)"),
        (["low"], PREDICTED, WORDS, "same rows"),
        ([0, 1], [0, 1], None, "predict_proba"),
        ([0, 1], [[0.5, 0.5], [np.nan, 1]], None, "row 1"),
        ([0, 1], PREDICTED, [0, 1, 1], "repeat a label"),
    ],
)
def test_a_mismatch_is_refused_with_its_mend(truth, predicted, classes, message):
    with pytest.raises(ValueError, match=message):
        mean_squared_error(truth, predicted, classes)


def test_per_cents_and_shuffled_columns_are_refused():
    predicted = pd.DataFrame({"low": [0.25], "high": [0.75]})
    with pytest.raises(ValueError, match="not per cents"):
        ranked_probability_score([[1, 0]], 100 * predicted)
    with pytest.raises(ValueError, match="different orders"):
        ranked_probability_score(predicted[["high", "low"]], predicted)
