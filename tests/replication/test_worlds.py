import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from reference_ocf import cli
from reference_ocf.replication import datasets, worlds, worlds_report, worlds_study
from tests.support import small_forest

TABLES = [datasets.load(None)["survey"].X]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("seed", range(4))
def test_the_true_effect_of_the_subgroup_is_the_gap_between_two_large_experiments(seed):
    world = worlds.World(np.random.default_rng(seed), TABLES)
    world.n_rows, world.n_clusters = 100_000, 20_000 * (world.n_clusters > 0)
    shares = []
    for value in 0.0, 1.0:
        curve = world.curves[worlds.SUBGROUP]
        world.curves[worlds.SUBGROUP] = lambda w, curve=curve, value=value: curve(0 * w + value)
        _, y, options = world.draw(np.random.default_rng(0))
        world.curves[worlds.SUBGROUP] = curve
        counts = np.bincount(y.codes, options["sample_weight"])
        shares.append(counts / counts.sum())
    truth = world.true_effects(worlds.SUBGROUP)[0]
    np.testing.assert_allclose(shares[1] - shares[0], truth, atol=0.006)
    assert np.abs(truth).max() > 0.02
    assert not world.true_effects(world.null).any()


def test_the_rival_is_the_clustered_least_squares_of_statsmodels():
    rng, groups = np.random.default_rng(0), np.arange(300) // 10
    X = pd.DataFrame({"x": rng.normal(size=300), "kind": rng.choice([*"abc"], 300)})
    y, w = rng.integers(0, 2, 300), rng.uniform(1, 3, 300)
    options = {"sample_weight": w, "groups": groups}
    ours = worlds_study._least_squares(small_forest().fit(X, y), np.zeros((3, 2)), options)[1::2]
    B = sm.add_constant(pd.get_dummies(X, drop_first=True, dtype=float))
    errors = {"groups": groups, "use_correction": False}
    theirs = sm.WLS(y, B, w).fit(cov_type="cluster", cov_kwds=errors)
    np.testing.assert_allclose(ours["ls_error"], theirs.params[1:])
    np.testing.assert_allclose(ours["ls_std_error"], theirs.bse[1:] * np.sqrt(30 / 29))


def test_the_report_counts_misses_by_pencil():
    def sample(k):
        rows = {
            "what": ["class", "class", "no effect"],
            "term": ["a", "b", "b"],
            "contrast": "",
            "group": "0",
        }
        rows |= {"error": [3.0 * (k < 30), 3.0 * (k < 50), np.nan], "std_error": 1.0}
        rows |= {"caution": ["", "a pile", None], "ls_error": 0.0, "ls_std_error": 0.5}
        rows |= {"p_value": [np.nan, np.nan, k / 100], "kind": "skew", "of_cluster": False}
        return {"world": 0, "features": ["curved"], "rows": rows}

    report = worlds_report.Report.of(pd.DataFrame(map(sample, range(100))))
    found = report.summary.set_index("feature").loc["curved"]
    names = ["classes", "no_effect", "cautioned", "width", "least_squares", "worst", "too_low"]
    assert found[names].tolist() == pytest.approx([0.6, 0.05, 0.5, 2, 1, 0.7, 1])
    assert report.by_caution[["coverage", "worst"]].to_numpy().tolist() == [[0.5, 0.5], [0.7, 0.7]]


def test_the_study_runs_from_the_command_line(tmp_path, capsys):
    options = "replicate worlds --worlds 2 --replications 2 --trees 10 --jobs 1 --output"
    assert cli.main([*options.split(), str(tmp_path)]) == 0
    assert "no_difference" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "summary.csv")["classes"][0] > 0.8
