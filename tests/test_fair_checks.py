"""The hand-outs' checks pass right answers, fail wrong ones, and agree with the marker's."""

import math
import sys
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

TESTS = Path(__file__).parent
ANSWERS = {
    (path.stem, name): answer
    for path in sorted(TESTS.glob("submissions/*.toml"))
    for name, answer in tomllib.loads(path.read_text(encoding="utf-8")).items()
}
DRAW_AT_RANDOM = {"honest_split", "subsample", "honest_prediction", "replicate"}
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # a warning fails no student


@pytest.fixture
def loaded(monkeypatch):
    """Gives the solution and the checks, with some code in the place of the solution's."""
    monkeypatch.syspath_prepend(TESTS.parent / "tutorials")
    from marking.assignment import find_assignment, load

    def run(name, code=""):
        assignment = find_assignment(name)
        for module in "results", "checking", assignment.stubs.stem, f"test_{assignment.stubs.stem}":
            monkeypatch.setitem(sys.modules, module, None)  # so that it is removed afterwards
        solution = load(assignment.solution)
        exec(code, vars(load(assignment.solution)))
        return assignment.functions, solution, assignment.load_checks()

    return run


def run_checks(function, checks):
    for name, check in vars(checks).items():
        if name.startswith(f"test_{function}_"):
            check()


@pytest.mark.parametrize(("name", "label"), ANSWERS)
def test_a_misunderstanding_gets_a_hint_and_another_style_passes_everything(name, label, loaded):
    from marking.fresh import fresh_failures

    answer = ANSWERS[name, label]
    functions, solution, checks = loaded(name, answer["code"])
    for function in answer.get("wrong", functions):
        if "wrong" in answer:
            with pytest.raises(pytest.fail.Exception, match="Hint"):
                run_checks(function, checks)
        else:
            run_checks(function, checks)
            assert not fresh_failures(function, checks, solution, seed=0)


@pytest.mark.parametrize("name", sorted({name for name, _ in ANSWERS}))
def test_answers_learned_by_heart_fail_far_more_fresh_inputs_than_the_marker_allows(name, loaded):
    from marking.fresh import TOO_MANY, fresh_failures

    functions, solution, checks = loaded(name)
    show = checks.checking.show
    for function in sorted(set(functions) - DRAW_AT_RANDOM):
        right, known = getattr(checks, function), {}

        def learning(*args, right=right, known=known):
            return known.setdefault(show(args), right(*args))

        setattr(checks, function, learning)
        run_checks(function, checks)
        commonest = Counter(map(show, known.values())).most_common(1)[0][0]
        guess = next(result for result in known.values() if show(result) == commonest)
        setattr(checks, function, lambda *args, k=known, guess=guess: k.get(show(args), guess))
        run_checks(function, checks)
        assert len(fresh_failures(function, checks, solution, seed=0)) >= 2 * TOO_MANY, function
        setattr(checks, function, right)


@pytest.mark.parametrize(
    ("n", "p"), [(3000, 1 / 2), (1500, 1 / 400), (1000, 5 / 84), (500, 1 / 36)]
)
def test_a_right_count_is_refused_less_than_once_in_a_hundred_billion(n, p, loaded):
    """An assignment tests fewer than 10,000 counts, so false alarms stay under one in 10^7."""
    within_chance = loaded("3")[2].checking.within_chance
    refused = [k for k in range(n + 1) if not within_chance(k, n, p)]
    log_factorial = np.cumsum([0, *np.log(np.arange(1, n + 1))])
    ways = log_factorial[n] - log_factorial - log_factorial[::-1]
    chance = sum(math.exp(ways[k] + k * math.log(p) + (n - k) * math.log(1 - p)) for k in refused)
    assert 1e-15 < chance < 1e-11


@pytest.mark.parametrize(
    ("function", "body"),
    [
        ("subsample", "return np.roll(rows, rng.integers(len(rows)))[: len(rows) // 2]"),
        ("subsample", "return rows[rng.integers(2) :: 2][: len(rows) // 2]"),
        ("subsample", "return right(rows, np.random.default_rng(rng.integers(10**4)))"),
        ("subsample", "return right(rows, copy.deepcopy(rng))"),
        ("honest_split", "return right(n, np.random.default_rng(rng.integers(10**4)))"),
        ("honest_prediction", "return right(*args[:-1], np.random.default_rng(rng.integers(999)))"),
        ("replicate", "return right(*args[:-1], np.random.default_rng(rng.integers(10**5)))"),
        ("replicate", "return np.sort(right(*args))"),
    ],
)
def test_draws_that_look_right_one_by_one_fail_together(function, body, loaded):
    code = f"import copy\nright = {function}\ndef {function}(*args):\n"
    code += f"    n = rows = args[0]; rng = args[-1]\n    {body}"
    checks = loaded("6" if function == "replicate" else "3", code)[2]
    with pytest.raises(pytest.fail.Exception, match=r"Hint +In\s"):
        run_checks(function, checks)
