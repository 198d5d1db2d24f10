import numpy as np
import pandas as pd
import pytest

from reference_ocf.data import designs
from reference_ocf.replication import debiasing, scenarios
from tests.replication.helpers import replicate


def test_true_effects_of_a_design_are_those_derived_by_hand(monkeypatch):
    X, _ = designs.simulate(3, 50, seed=0)
    table = pd.DataFrame(X, columns=designs.COVARIATES).astype(dict.fromkeys(["W2", "W4"], bool))
    monkeypatch.setattr(scenarios, "THRESHOLDS", designs.thresholds(3))
    ours = scenarios.true_effects(lambda W: designs.regression_function(3, W), table)
    np.testing.assert_allclose(ours, designs.true_effects(3, X).mean(axis=0), atol=1e-8)


@pytest.mark.parametrize(
    ("name", "column"), [("clusters", "policy"), ("sampling_weights", "treated")]
)
def test_the_truth_of_a_randomised_dummy_is_its_difference_in_shares(name, column):
    draw = scenarios.SCENARIOS[name](200_000, np.random.default_rng(0))
    weights, treated = draw.options.get("sample_weight", np.ones(200_000)), draw.X[column]
    shares = [
        np.bincount(draw.y[rows], weights[rows]) / weights[rows].sum()
        for rows in (treated, ~treated)
    ]
    np.testing.assert_allclose(draw.truth[-1], (shares[0] - shares[1])[1:], atol=0.012)


def test_the_summary_by_pencil():
    cell = dict.fromkeys(["scenario", "n", "estimator", "summary"], "one")
    rows = pd.DataFrame(
        {**cell, "replication": np.arange(800) // 2, "effect": ["a", "b"] * 400, "group": 1}
    ).assign(truth=0.0, std_error=1.0, error=[0.1, -0.7] * 400)

    def summary(misses_of_a, misses_of_b):
        covered = rows["replication"] >= np.tile([misses_of_a, misses_of_b], 400)
        return debiasing.summarise(rows.assign(covered=covered)).iloc[0]

    assert summary(12, 28)[["coverage", "worst", "rmse"]].tolist() == pytest.approx(
        [0.95, 0.93, 0.5]
    )
    # Two Monte Carlo errors at 400 replications are 0.03.
    verdicts = [summary(*misses)["miss"] for misses in [(0, 51), (0, 53), (4, 4), (32, 32)]]
    assert verdicts == [False, True, True, True]


def test_every_scenario_runs_from_the_command_line(tmp_path, capsys):
    assert replicate("debiasing --replications 2 --sizes 300 --trees 15", tmp_path) == 0
    cells = pd.read_csv(tmp_path / "summary.csv").set_index(["summary", "scenario"])
    assert set(cells.loc["debiased_mean"].index) == set(scenarios.SCENARIOS)
    assert (
        cells.loc["debiased_mean", "coverage"].mean() > 0.85 > cells.loc["mean", "coverage"].mean()
    )
    assert "rare_levels" in capsys.readouterr().out
