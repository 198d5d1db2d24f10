"""The arithmetic of the summaries, on results small enough for pencil or a plain loop."""

import statistics

import numpy as np
import pandas as pd
import pytest

from reference_ocf.replication import effects_study, empirical, prediction, published, tables


def prediction_cells(estimator, values, converged=(True, True)):
    results = pd.DataFrame({"replication": [0, 1], "mse": values, "converged": converged})
    return prediction.summarise(results.assign(design=1, n=500, estimator=estimator, mae=0, rps=0))


@pytest.mark.parametrize(
    ("estimator", "values", "text"),
    [
        ("MRF", [0.0515, 0.0515], "0.0515 +- 0.0000 (0.045)"),  # within 15%
        ("MRF", [0.0520, 0.0520], "0.0520 +- 0.0000 (0.045)*"),
        ("LOGIT_raw", [0.0069, 0.0069], "0.0069 +- 0.0000 (0.005)"),  # within 0.002
        ("LOGIT_raw", [0.0029, 0.0029], "0.0029 +- 0.0000 (0.005)*"),
        ("MRF", [0.0548, 0.0652], "0.0600 +- 0.0052 (0.045)"),  # within three errors
        ("MRF", [0.0552, 0.0648], "0.0600 +- 0.0048 (0.045)*"),
        ("OCF_H_default", [0.1, 0.3], "0.2000 +- 0.1000"),  # not in the paper
    ],
)
def test_a_cell_misses_only_outside_all_three_margins(estimator, values, text):
    cells = prediction_cells(estimator, values).set_index("metric")
    assert tables.cell(cells.loc["mse"]) == text


def test_a_fit_that_did_not_converge_is_counted_and_kept():
    cells = prediction_cells("LOGIT_int", [0.1, 0.3], converged=[True, False])
    assert cells.set_index("metric").loc["mse", "ours"] == pytest.approx(0.2)
    text = tables.convergence(cells, ["design", "n"], "replications")
    assert "LOGIT_int, design 1, n 500: 1 of 2" in text


def effect_results(replications, rng, bias=0.1):
    return pd.DataFrame(
        {
            "design": 1,
            "n": 500,
            "replication": replication,
            "estimator": "OCF_H",
            "summary": "at_mean",
            "truth": list(truth := rng.normal(size=18)),
            "truth_rounded": list(truth + 0.3),
            "estimate": list(truth + bias + 0.1 * rng.normal(size=18)),
            "std_error": list(rng.random(18)),
            "covered": list(rng.random(18) < 0.7),
        }
        for replication in range(replications)
    )


def effect_cells(results):
    return effects_study.summarise(effects_study.one_row_per_effect(results)).set_index("measure")


def test_the_measures_of_effects_equal_a_plain_loop():
    results = effect_results(5, np.random.default_rng(0))
    errors = [[r.estimate[j] - r.truth[j] for r in results.itertuples()] for j in range(18)]
    expected = {
        "squared_bias": statistics.mean(statistics.mean(e) ** 2 for e in errors),
        "squared_bias_rounded": statistics.mean((statistics.mean(e) - 0.3) ** 2 for e in errors),
        "variance": statistics.mean(statistics.variance(e) for e in errors),
        "estimated_variance": statistics.mean(s**2 for row in results["std_error"] for s in row),
        "coverage": sum(map(sum, results["covered"])) / 90,
    }
    assert effect_cells(results)["ours"].to_dict() == pytest.approx(expected)
    each = effects_study.by_effect(effects_study.one_row_per_effect(results)).set_index(
        ["term", "group"]
    )
    assert each.loc[("W2", 3), "bias"] == pytest.approx(statistics.mean(errors[5]))


def test_monte_carlo_errors_of_effects_equal_those_of_theory():
    # 18 x 1,000 independent errors of mean 0.1 and standard deviation 0.1.
    errors = effect_cells(effect_results(1000, np.random.default_rng(1)))["mc_error"] * 18_000**0.5
    assert errors["squared_bias"] == pytest.approx(2 * 0.1 * 0.1, rel=0.1)
    assert errors["variance"] == pytest.approx(2**0.5 * 0.1**2, rel=0.1)
    assert errors["coverage"] == pytest.approx((0.7 * 0.3) ** 0.5, rel=0.1)


def test_only_coverage_and_variance_get_a_verdict():
    # The paper has a variance of 0.010 and a coverage of 0.84; these have 0.01 and 0.7.
    verdicts = effect_cells(effect_results(50, np.random.default_rng(2)))["agrees"]
    assert verdicts.dropna().to_dict() == {"coverage": False, "variance": True}


def test_a_box_holds_the_quartiles_of_the_folds():
    results = pd.DataFrame({"fold": range(5), "mse": [5, 1, 2, 3, 9], "mae": 0, "rps": 0})
    boxes = empirical.summarise(results.assign(dataset="d", estimator="MRF", converged=True))
    box = boxes.set_index("metric").loc["mse"]
    assert box["minimum":"maximum"].tolist() == [1, 2, 3, 5, 9]
    assert box["mean"] == 4


def test_ten_folds_hold_out_each_row_once():
    folds = np.array([empirical.held_out(47, fold, seed=0) for fold in range(10)])
    assert (folds.sum(axis=0) == 1).all()
    assert set(folds.sum(axis=1)) == {4, 5}


def test_the_published_tables_are_whole():
    assert len(published.read("table_4_1").drop(columns="paper").drop_duplicates()) == 13 * 12 * 3
    assert len(published.read("table_4_2").drop(columns="paper").drop_duplicates()) == 2 * 12 * 3
