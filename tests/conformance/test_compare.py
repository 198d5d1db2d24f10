"""The comparison passes right black boxes, fails wrong ones, and keeps to its stated odds."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from reference_ocf import OrderedCorrelationForest
from reference_ocf.cli import main
from reference_ocf.conformance import compare, compare_runs, two_samples
from reference_ocf.conformance.runs import our_runs
from reference_ocf.conformance.two_samples import PermutationTest, t_values

RUNS = Path(__file__).parents[1] / "r_ocf" / "runs"

rng = np.random.default_rng(0)
X = rng.normal(size=(120, 2))
Y = np.digitize(X.sum(axis=1) + rng.logistic(size=120), [0])
SETTINGS = {"n_estimators": 12, "max_features": 1}
SETUP = {"X": X, "y": Y, "points": X[:30]} | SETTINGS


@pytest.fixture(autouse=True)
def our_runs_are_made_once(monkeypatch):
    def cached(given, names, seed, numbers):
        settings = {name: value for name, value in given.items() if name != "runs"}
        return remembered(json.dumps([settings, names, seed]), numbers)

    monkeypatch.setattr(compare, "our_runs", cached)


@cache
def remembered(arguments, numbers):
    return our_runs(*json.loads(arguments), numbers)


def fitted(X, y, seed, **changes):
    return OrderedCorrelationForest(**SETTINGS | changes, random_state=seed).fit(X, y)


def forest(**changes):
    return lambda X, y, points, seed: fitted(X, y, seed, **changes).predict_proba(points)


def test_the_runs_of_r_pass_with_the_settings_that_they_had_and_no_others(tmp_path, capsys):
    statuses = {}
    for path in sorted(RUNS.glob("*.json")):
        options = ["--no-explain", "--quiet", "--report", str(tmp_path / path.name)]
        statuses[path.stem] = main(["conform", "compare", str(path), *options])
        report = json.loads((tmp_path / path.name).read_text())
        assert report["ok"] == (report["checks"][0]["status"] == "passed")
        assert report["ok"] == (statuses[path.stem] == 0)
    assert len(statuses) == 6
    assert statuses == {name: int(name.startswith("wrong")) for name in statuses}


def test_the_shared_seed_of_r_passes_once_it_is_declared_and_hides_no_wrong_setting():
    right, wrong = (
        json.loads(RUNS.with_name(f"{name}_runs.json").read_text())
        for name in ("adaptive", "adaptive_alpha0")
    )
    assert compare_runs(right | {"shared_draws": True}, explain=False)
    assert not compare_runs(wrong | {"shared_draws": True}, explain=False)


def test_shared_draws_are_named_beside_another_setting():
    """With two classes and the same draws the two forests are the same, which is far noisier."""
    change = {"alpha": 0.0}

    def one_seed(X, y, points, seed):
        first = fitted(X, y, seed, honesty=False, **change).predict_proba(points, normalize=False)
        return np.column_stack([first[:, 0], 1 - first[:, 0]])

    report = compare_runs(SETUP | {"honesty": False}, one_seed)
    assert json.dumps(change | {"shared_draws": True})[1:-1] in report.explanations, report


def test_a_function_with_its_own_seeds_passes():
    report = compare_runs(SETUP, forest())
    assert report.ok, report
    assert "Not checked" not in report.verdict
    elsewhere = compare_runs(SETUP | {"points": X[:5] + 0.1}, forest(), n_runs=5)
    assert "Not checked: a small leak" in elsewhere.verdict


def test_a_leak_of_honest_rows_is_caught_and_blamed_on_no_setting():
    def leaky(X, y, points, seed):
        """Its trees are as large as they should be, but draw their rows from both halves."""
        trees = fitted(X, y, seed, honesty=False, max_samples=0.25).to_trees()
        honest_rows = np.random.default_rng(seed).permutation(len(y))[: len(y) // 2]
        return OrderedCorrelationForest.from_trees(trees, X, y, honest_rows).predict_proba(points)

    report = compare_runs(SETUP | {"points": X}, leaky)
    assert not report.ok
    assert "the two halves of the sample mix" in str(report)
    assert "No change of one setting" in report.verdict


@pytest.mark.parametrize(
    ("change", "words"), [({"alpha": 0.0}, '"alpha": 0'), ({"n_estimators": 3}, '"n_estimators"')]
)
def test_the_setting_that_explains_a_difference_is_named(change, words):
    report = compare_runs(SETUP | {"honesty": False}, forest(honesty=False, **change))
    assert not report.ok
    assert report.explanations[0].startswith(words), report
    assert f"With {words}" in report.verdict


def test_a_program_that_ignores_its_seed_is_caught():
    report = compare_runs(SETUP, lambda X, y, points, _: forest()(X, y, points, 1), explain=False)
    assert "yours vary 0 times as much as ours" in str(report)


def test_a_fault_in_one_output_is_blamed_on_that_output():
    def outputs(X, y, points, seed):
        model = fitted(X, y, seed)
        effects = model.marginal_effects(summary="mean").table
        return {
            "probabilities": model.predict_proba(points),
            "effects": effects["estimate"].to_numpy().reshape(1, 2, 2),
            "effect_std_errors": effects["std_error"].to_numpy().reshape(1, 2, 2) * 2**0.5,
        }

    report = compare_runs(SETUP | {"summary": "mean"}, outputs, explain=False)
    assert [one.name for one in report.comparisons if one.differs] == ["effect_std_errors"]
    assert "continuous: lower" in str(report)


def test_where_nothing_is_random_rounding_passes_and_a_small_shift_fails():
    settings = {"n_estimators": 1, "honesty": False, "max_samples": 1.0, "max_depth": 2}
    setup = SETUP | settings | {"X": X[:, :1], "points": X[:30, :1]}
    answer = fitted(setup["X"], Y, 0, **settings).predict_proba(setup["points"])
    assert compare_runs(setup, lambda *_: answer.round(6))
    answer[7, 1] += 1e-5
    report = compare_runs(setup, lambda *_: answer, explain=False)
    assert not report.ok
    assert report.comparisons[0].worst.place == "probabilities, point 7, class 1"


def test_probabilities_that_are_not_normalised_fail_but_rounded_ones_pass():
    def raw(X, y, points, seed):
        return fitted(X, y, seed).predict_proba(points, normalize=False)

    report = compare_runs(SETUP, raw, n_runs=5)
    assert report.verdict == "FAILED: the runs hold numbers that no seed can give."
    assert report.comparisons[0].worst.expected == "a sum of 1 over the classes"
    setup = SETUP | {"y": np.digitize(X[:, 0], [-0.5, 0.5])}
    assert compare_runs(setup, lambda *given: forest()(*given).round(2), n_runs=5)


@pytest.mark.parametrize("action", ["compare", "audit"])
def test_an_error_names_the_field_of_the_file_and_not_a_flag(action, tmp_path, capsys):
    fields = {"X": X.tolist(), "y": Y.tolist(), "max_depth": 0}
    if action == "audit":
        fields |= {"trees": [[], []], "honest_rows": [0, 1]}
    (path := tmp_path / "input.json").write_text(json.dumps(fields))
    assert main(["conform", action, str(path)]) == 2
    assert capsys.readouterr().err.startswith("Error: max_depth must be")


def test_a_missing_number_fails_and_nulls_alone_prove_nothing():
    def with_gap(X, y, points, seed):
        return forest()(X, y, points, seed) * (np.nan if seed == 3 else 1)

    report = compare_runs(SETUP, with_gap, n_runs=5)
    assert (report.ok, report.closest) == (False, ())
    assert "null in run 2" in str(report)
    assert "yours vary" not in str(report)
    nulls = {"honesty": False, "runs": [{"std_errors": [[None, None]] * 30}] * 5}
    assert compare_runs(SETUP | nulls).verdict == "FAILED: nothing was checked."


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"runs": None}, "runs must be a list of 5"),
        ({"runs": [{"raw": [[1, 0]]}] * 4}, "runs must be a list of 5"),
        ({"runs": [{"probabilites": []}] * 5}, "holds 'probabilites'"),
        ({"runs": [{"seed": 1}] * 5}, "holds no output"),
        ({"runs": [{"raw": [[1, 0]]}] * 4 + [{}]}, "Every run must hold raw"),
        ({"runs": [{"raw": [[1] * 30] * 2}] * 5}, r"raw\[point\]\[class\], which is \(30, 2\)"),
        ({"y": Y + 1}, "subtract 1"),
        ({"trees": []}, "knows no field 'trees'"),
        ({"max_features": 3}, "max_features must be from 1 to 2"),
    ],
)
def test_a_malformed_setup_is_refused_with_its_cause(change, words):
    with pytest.raises(ValueError, match=words):
        compare_runs(SETUP | change)


def test_the_t_values_are_scipys():
    table = np.random.default_rng(1).normal(size=(20, 3))
    by_scipy = stats.ttest_ind(table[:7], table[7:]).statistic
    np.testing.assert_allclose(t_values(table, np.arange(20)[None] < 7)[0], by_scipy)


def related_numbers(rng):
    """Runs of 12 numbers that depend on each other, each with a standard deviation of 1."""
    return (rng.normal(size=(45, 1)) + 2 * rng.normal(size=(45, 12))) / 5**0.5


def test_false_alarms_keep_to_their_rate(monkeypatch):
    monkeypatch.setattr(two_samples, "N_DEALS", 1000)
    rng = np.random.default_rng(0)
    skewed = ([np.exp(table := related_numbers(rng)), table[:, :2] ** 2] for _ in range(1000))
    p = np.array([PermutationTest.of(one, 15, i).p_values().min() for i, one in enumerate(skewed)])
    for level in 0.01, 0.2:
        assert stats.binomtest(int(np.sum(p <= level)), len(p), level).pvalue > 0.001


@pytest.mark.parametrize("which", [0, 1], ids=["all numbers", "one number"])
def test_the_shift_said_to_be_visible_is_found_four_times_in_five(which, monkeypatch):
    rng = np.random.default_rng(0)
    # Each report estimates the shift from its own runs, so take those of several.
    tests = (PermutationTest.of([related_numbers(rng)], 15, i) for i in range(10))
    shifts = [test.visible_shifts(0)[which] for test in tests]
    monkeypatch.setattr(two_samples, "N_DEALS", 1000)
    found = []
    for i in range(200):
        table = related_numbers(rng)
        table[:15] += shifts[i % 10] * (np.eye(12)[0] if which else rng.choice([-1, 1], 12))
        found.append(PermutationTest.of([table], 15, i).p_values().min() <= 0.01)
    assert 0.7 < np.mean(found) < 0.95
