"""A tiny version of each study, through the command line."""

import argparse
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data import designs
from reference_ocf.replication import command, effects_study, estimators
from tests.replication.helpers import TINY_PREDICTION, replicate


def test_prediction_runs_every_estimator_beside_the_paper(tmp_path, capsys):
    command = "prediction --designs 1 --sizes 500 --replications 2 --trees 5 --validation-rows 200"
    assert replicate(command, tmp_path, "--estimators", *estimators.NAMES) == 0
    cells = pd.read_csv(tmp_path / "summary.csv").query("metric == 'mse'").set_index("estimator")
    assert set(cells.index) == set(estimators.NAMES)
    assert cells["paper"].count() == 13
    assert cells["ours"].is_unique
    assert cells.loc["LOGIT_raw", "ours"] < 0.015 < cells.loc["OCF_H", "ours"] < 0.15
    assert f"{cells.loc['MRF', 'mc_error']:.4f} (0.045)" in capsys.readouterr().out
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_effects_reports_each_summary_beside_the_paper(tmp_path, capsys):
    assert replicate("effects --designs 1 --sizes 500 --replications 3 --trees 30", tmp_path) == 0
    assert "(0.84)" in capsys.readouterr().out
    rows = pd.read_csv(tmp_path / "results.csv")
    assert len(rows) == 3 * 3 * 18
    within = (rows["estimate"] - rows["truth"]).abs() <= 1.959964 * rows["std_error"]
    assert rows["covered"].equals(within)
    mean = rows[rows["summary"] == "mean"]
    assert np.corrcoef(mean["estimate"], mean["truth"])[0, 1] > 0.8


@pytest.mark.parametrize("summary", effects_study.SUMMARIES)
def test_the_truth_is_taken_where_the_forest_takes_its_effects(summary):
    X, y = designs.simulate(2, 101, seed=0)
    model = OrderedCorrelationForest(n_estimators=10, random_state=0).fit(X, y)
    at_points = model.marginal_effects(effects_study.evaluation_points(X, summary), summary="mean")
    expected = model.marginal_effects(summary=summary).table["estimate"]
    assert at_points.table["estimate"].tolist() == pytest.approx(expected.tolist())


def test_a_forest_cannot_tell_a_point_from_its_rounded_twin():
    X, y = designs.simulate(3, 200, seed=0)
    model = OrderedCorrelationForest(n_estimators=10, random_state=0).fit(X, y)
    mean = effects_study.evaluation_points(X, "at_mean")
    assert not effects_study.as_trees_see(mean)[:, 1::2].any()
    assert np.array_equal(model.apply(mean), model.apply(effects_study.as_trees_see(mean)))


def test_empirical_runs_on_the_survey_without_a_folder(tmp_path):
    assert replicate("empirical --folds 2 --trees 5 --estimators LOGIT_raw OCF_H", tmp_path) == 0
    results = pd.read_csv(tmp_path / "results.csv")
    assert set(results["dataset"]) == {"survey"}
    assert results["mse"].between(0.6, 6 / 7).all()  # equal chances for seven classes score 6/7


def test_empirical_copes_with_a_class_of_one_row_and_notices_changed_data(tmp_path, capsys):
    X, y = designs.simulate(1, 40, seed=0)
    table = pd.DataFrame({"y": [4, *y[1:]], "x": X[:, 0], "kind": np.where(X[:, 1], "a", "b")})
    (data := tmp_path / "data").mkdir()
    table.to_csv(data / "$a_b_c$.csv", index=False)
    command = "empirical --folds 11 --trees 5 --estimators LOGIT_raw ORF MRF OCF_A"
    assert replicate(command, tmp_path / "out", "--data", data) == 0
    scores = pd.read_csv(tmp_path / "out" / "results.csv").query("estimator == 'LOGIT_raw'")["mse"]
    assert scores.nunique() == 11  # the second repeat deals new folds
    assert replicate(command, tmp_path / "out", "--data", data, "--datasets", "wines") == 2
    assert "no data set 'wines'" in capsys.readouterr().err
    table[1:].to_csv(data / "$a_b_c$.csv", index=False)
    assert replicate(command, tmp_path / "out", "--data", data) == 2
    assert "other settings (data" in capsys.readouterr().err


def test_full_means_the_sizes_of_the_paper_unless_an_option_says_otherwise():
    parser = argparse.ArgumentParser()
    command.add_parser(parser.add_subparsers())

    def options(text):
        return command.with_defaults(parser.parse_args(["replicate", *text.split()]))

    full = options("prediction --full --trees 7")
    assert (full.replications, full.validation_rows, full.trees) == (2000, 10_000, 7)
    assert full.sizes == options("effects --full").sizes == [500, 1000, 2000, 4000]
    assert options("empirical --full --data x").folds == 100
    assert full.output != options("prediction").output


def test_a_missing_extra_is_named_and_the_forest_needs_none(tmp_path):
    script = f"""
import sys
sys.modules["sklearn"] = sys.modules["distributed"] = None
from reference_ocf.cli import main
command = ["replicate", *{TINY_PREDICTION!r}.split(), "--replications", "2"]
assert main([*command, "--jobs", "1", "--estimators", "MRF"]) == 2
assert main([*command, "--scheduler", "tcp://127.0.0.1:8786"]) == 2
assert main([*command, "--jobs", "1", "--estimators", "OCF_A"]) == 0
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "pip install scikit-learn statsmodels" in done.stderr
    assert "dask[distributed]" in done.stderr
