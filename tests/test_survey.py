import numpy as np
import pytest

from reference_ocf.data.survey import load_survey

BRACKETS = "0 3 5 7 9 10 11 12 13 14 15 17 20 22 25 30 35 40 45 50 60 75 90 105"


def test_survey_is_the_statsmodels_extract_relabelled():
    source = pytest.importorskip("statsmodels.datasets.anes96").load_pandas().data
    lower_end = dict(enumerate(map(int, BRACKETS.split()), start=1))
    X, y = load_survey()
    np.testing.assert_array_equal(y.cat.codes, source["PID"])
    np.testing.assert_array_equal(X["ideology"].cat.codes + 1, source["selfLR"])
    np.testing.assert_array_equal(X["education"].cat.codes + 1, source["educ"])
    np.testing.assert_array_equal(X["income"], source["income"].map(lower_end))
    np.testing.assert_array_equal(X["age"], source["age"])
    np.testing.assert_array_equal(X["tv_news"], source["TVnews"])
    np.testing.assert_array_equal(X["city"], source["popul"] >= 100)


def test_survey_declares_its_orders_and_has_no_gaps():
    X, y = load_survey()
    assert [column.cat.ordered for column in (y, X["ideology"], X["education"])] == [True] * 3
    assert X["city"].dtype == bool
    assert X.notna().all(axis=None)
    assert y.notna().all()
