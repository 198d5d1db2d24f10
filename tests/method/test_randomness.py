import numpy as np
import pytest

from reference_ocf import randomness


def test_draws_are_the_published_outputs_of_splitmix64():
    assert randomness.draw(1234567, np.arange(5)).tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
        4593380528125082431,
        16408922859458223821,
    ]


def test_a_subsample_gives_every_row_the_same_chance():
    keys = randomness.tree_key(0, 0, np.arange(4000))
    rows = randomness.subsample(keys, n=10, size=3)
    assert np.all(np.diff(rows) > 0)
    share = np.bincount(rows.ravel()) / len(keys)
    assert share == pytest.approx(np.full(10, 0.3), abs=4 * np.sqrt(0.3 * 0.7 / len(keys)))


def test_a_bootstrap_sample_misses_about_one_row_in_e():
    rows = randomness.subsample(randomness.tree_key(0, 0, 0), 20_000, 20_000, bootstrap=True)
    assert 1 - len(set(rows)) / 20_000 == pytest.approx(np.exp(-1), abs=0.01)


def test_a_node_gets_a_single_candidate_with_chance_pi():
    """Definition 2: each covariate is that candidate with chance pi / k."""
    keys = randomness.draw(0, np.arange(8000))
    drawn = randomness.candidates(keys, n_covariates=4, n_candidates=3, pi=0.4)
    n_distinct = np.array([len(set(row)) for row in drawn])
    assert set(n_distinct) == {1, 3}
    share = np.bincount(drawn[n_distinct == 1, 0]) / len(keys)
    assert share == pytest.approx(np.full(4, 0.1), abs=4 * np.sqrt(0.1 * 0.9 / len(keys)))


def test_no_two_trees_share_a_key():
    keys = [randomness.tree_key(seed, m, np.arange(50)) for seed in range(9) for m in range(9)]
    assert len(np.unique(keys)) == 9 * 9 * 50


def test_shares_are_rounded_down_as_on_paper():
    assert [randomness.share_of(100, k / 100) for k in range(101)] == list(range(101))
    assert randomness.share_of(7, 0.5) == 3
