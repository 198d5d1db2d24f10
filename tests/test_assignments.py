"""The assignments' checks fail on the stubs, pass on the solutions, and catch typical mistakes.

Each runs as a student would run it: in a copy of its folder, outside the repository.
"""

import ast
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from reference_ocf.extensions import debiasing
from reference_ocf.marginal_effects import Step

ROOT = Path(__file__).parent.parent
ASSIGNMENTS, SOLUTIONS = ROOT / "tutorials" / "assignments", ROOT / "tutorials" / "solutions"

# For each mistake: a piece of the solution, what a student writes instead, and part of the hint.
MISTAKES = {
    "01_criterion": {
        "class share for cumulative share": ("np.mean(y <= m)", "np.mean(y == m)", "at or below"),
        "sample variance": ("np.mean(errors**2)", "np.var(errors, ddof=1)", "not by n - 1"),
        "correlation counted once": ("2 * error_correlation", "error_correlation", "the factor"),
    },
    "02_tree": {
        "repeated values kept": ("np.unique(x)", "np.sort(x)", "Keep each value once"),
        "alpha on one side": ("min(left.sum(), (~left).sum())", "left.sum()", "both children"),
        "tie goes right": ("<= tree.threshold", "< tree.threshold", "on the threshold goes left"),
    },
    "03_honest_forest": {
        "bootstrap": (", replace=False", "", "without replacement"),
        "new split for each tree": (
            "rows = subsample(training, rng)",
            "training, honest = honest_split(len(X), rng); rows = subsample(training, rng)",
            "Split the sample once",
        ),
        "all rows fill the leaves": (
            "X[honest], in_class[honest]",
            "X, in_class",
            "no row that may place a split",
        ),
    },
    "04_weights": {
        "leaves pooled": (
            "np.mean(used, axis=0)",
            "np.count_nonzero(used, axis=0) / np.count_nonzero(used)",
            "tree by tree",
        ),
        "empty leaves counted": ("np.mean(used,", "np.mean(by_tree,", "not count towards B"),
        "cumulative indicator": ("(y == m)", "(y <= m)", "not those below it"),
    },
    "05_marginal_effects": {
        "point changed in place": ("point.copy()", "point", "Work on a copy"),
        "width not cut at the edge": ("float(upper - lower)", "(2 * reach)", "width that remains"),
        "effect at the mean for mean effect": (
            "for row in X]",
            "for row in [X.mean(axis=0)]]",
            "effect at each row",
        ),
    },
    "06_coverage": {
        "variances added": (
            "probability_variance(upper - lower, in_class)",
            "sum(probability_variance(end, in_class) for end in (upper, lower))",
            "variances do not add",
        ),
        "one-sided quantile": ("((1 + level) / 2)", "(level)", "two tails"),
        "centred on the mean estimate": (
            "<= truth <=",
            "<= estimates.mean() <=",
            "hide their bias",
        ),
    },
    "07_debiasing": {
        "own outcome left in": ("(count - in_class)", "count", "leaves the count too"),
        "penalty on every entry": ("np.diag(penalty)", "penalty", "on the diagonal, and no other"),
        "mean of the corrections": ("corrections.sum()", "corrections.mean()", "not their mean"),
        "covariance added": ("- 2 * ratio", "+ 2 * ratio", "the sign and the factor"),
    },
}
each_assignment = pytest.mark.parametrize("name", MISTAKES)


def solution_of(name):
    (path,) = (SOLUTIONS / name).glob("*.py")
    return path


def handed_out(name, tmp_path, answer=None):
    folder = shutil.copytree(
        ASSIGNMENTS / name, tmp_path / name, ignore=shutil.ignore_patterns(".*", "__*")
    )
    if answer is not None:
        (folder / solution_of(name).name).write_text(answer)
    return folder


def run(folder, *command, **variables):
    """The exit status, and the output on one line."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    environment = inherited | {"PATH": path} | variables
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return done.returncode, " ".join((done.stdout + done.stderr).split())


def run_checks(folder, *options):
    # The plugins that happen to be installed would double the time.
    return run(folder, sys.executable, "-m", "pytest", *options, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")


def test_every_folder_is_covered_and_has_the_same_helpers():
    for parent in ASSIGNMENTS, SOLUTIONS:
        assert sorted(path.name for path in parent.glob("0*")) == list(MISTAKES)
    for helper in "checking.py", "pytest.ini":
        assert len({(ASSIGNMENTS / name / helper).read_text() for name in MISTAKES}) == 1


@each_assignment
def test_the_stubs_are_the_solution_without_its_bodies(name):
    expected = ast.parse(solution_of(name).read_text())
    for node in expected.body:
        if isinstance(node, ast.FunctionDef) and not ast.get_docstring(node).startswith("Given"):
            node.body[1:] = ast.parse("raise NotImplementedError").body
    stubs = ast.parse((ASSIGNMENTS / name / solution_of(name).name).read_text())
    assert ast.unparse(stubs) == ast.unparse(expected)


@each_assignment
def test_every_check_fails_on_the_stubs(name, tmp_path):
    status, output = run_checks(handed_out(name, tmp_path), "--maxfail=0")
    n_checks = int(re.search(r"collected (\d+) items", output)[1])
    assert status == 1
    assert f"= {n_checks} failed in" in output
    assert output.count("is not written yet") >= n_checks


@each_assignment
def test_the_solution_passes_and_runs_the_experiment(name, tmp_path):
    folder = handed_out(name, tmp_path, solution_of(name).read_text())
    status, output = run(folder, "pytest")
    assert status == 0, output
    status, output = run(folder, sys.executable, "experiment.py", "2", PYTHONPATH=str(ROOT))
    assert status == 0, output
    assert "nan" not in output.split()


@pytest.mark.parametrize(("name", "mistake"), [(n, m) for n in MISTAKES for m in MISTAKES[n]])
def test_a_typical_mistake_gets_its_hint_first(name, mistake, tmp_path):
    right, wrong, hint = MISTAKES[name][mistake]
    solution = solution_of(name).read_text()
    assert solution.count(right) == 1
    status, output = run_checks(handed_out(name, tmp_path, solution.replace(right, wrong)))
    assert status == 1
    assert output.count(" Hint ") == 1, output
    assert hint in output.partition(" Hint ")[2]


def test_the_debiasing_solution_agrees_with_the_package():
    solution = runpy.run_path(str(solution_of("07_debiasing")))
    rng = np.random.default_rng(1)
    X, width, penalty = rng.normal(size=(200, 3)), rng.uniform(0.1, 1, 200), np.array([0.0, 3, 30])
    upper, shares = X + np.outer(width, [1, 0, 0]), np.full(200, 1 / 200)
    effects, residuals = rng.normal(size=(2, 200, 1))

    d = debiasing.effect_on_terms(np.sin, Step(X, upper, width), shares)
    (gamma,) = debiasing.balancing_weights(np.sin(X), d[None], penalty, np.ones(200))
    expected = debiasing.debiased_effect(effects, shares, gamma, residuals)

    d = solution["effect_on_terms"](np.sin, X, upper, width)
    gamma = solution["balancing_weights"](np.sin(X), d, penalty)
    result = solution["debiased_effect"](effects[:, 0], gamma, residuals[:, 0])
    assert result == pytest.approx(np.ravel(expected), rel=1e-12)


def test_every_mutant_of_the_coverage_study_fails_or_is_listed_as_equivalent(tmp_path):
    """One assignment stands for all here. `python tutorials/mutate.py` tries them all."""
    status, output = run(tmp_path, sys.executable, ROOT / "tutorials" / "mutate.py", "6")
    assert status == 0, output
    assert int(re.search(r"06_coverage (\d+)", output)[1]) > 400


def test_mutation_finds_the_hole_that_a_lost_check_leaves(tmp_path):
    copy = shutil.copytree(ROOT / "tutorials", tmp_path / "tutorials")
    checks = copy / "assignments" / "06_coverage" / "test_inference.py"
    checks.write_text(
        re.sub("test_effect_variance_(counts_only|on_random)", "unused", checks.read_text())
    )
    status, output = run(tmp_path, sys.executable, copy / "mutate.py", "6")
    assert status == 1
    ignores_in_class = "effect_variance: return probability_variance(upper - lower, 1) / width ** 2"
    assert f"passes the checks, and is not listed: {ignores_in_class}" in output
