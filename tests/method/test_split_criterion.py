import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference_ocf.split_criterion import (
    CRITERIA,
    criterion_from_counts,
    node_criterion,
    node_error_correlation,
    node_mean,
    node_mse,
    split_score,
)
from tests.method.strategies import seeded

NODE = np.array([1, 2, 2, 3, 3])
nodes = st.lists(st.integers(1, 9), min_size=1, max_size=40).map(np.array)


def test_node_mean_by_pencil():
    assert [node_mean(NODE, m) for m in range(4)] == [0, 1 / 5, 3 / 5, 1]


def test_node_mse_by_pencil():
    assert node_mse(NODE, 2) == pytest.approx((3 * 0.4**2 + 2 * 0.6**2) / 5)
    assert node_mse(NODE, 0) == node_mse(NODE, 3) == 0


def test_node_error_correlation_by_pencil():
    assert node_error_correlation(NODE, 2) == pytest.approx(1 / 5 - 3 / 5 * 1 / 5)
    assert node_error_correlation(NODE, 1) == 0


def test_the_three_readings_of_a_split_by_pencil():
    # NODE has MSEs of 0.24 and 0.16 and an EC of 0.08. The pair has 0.25, 0 and 0.
    scores = [split_score(NODE, np.array([2, 3]), 2, criterion) for criterion in CRITERIA]
    assert scores == pytest.approx([0.24 + 0.25, 5 * 0.24 + 2 * 0.25, (2 - 0.16) + 0.5])


@seeded
@given(nodes, st.integers(1, 9))
def test_the_node_criterion_is_p_times_one_minus_p(y, m):
    p = list(y).count(m) / len(y)
    assert node_criterion(y, m) == pytest.approx(p * (1 - p), abs=1e-14)


@seeded
@given(nodes, st.integers(1, 9), st.sampled_from(CRITERIA))
def test_three_counts_give_the_same_criterion_as_the_rows(y, m, criterion):
    from_counts = criterion_from_counts(len(y), np.sum(y == m), np.sum(y < m), criterion)
    assert from_counts == pytest.approx(node_criterion(y, m, criterion), abs=1e-13)
