"""The runner judges answers fairly, says where they differ, and survives any program."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from reference_ocf.cli import main
from reference_ocf.conformance import candidates, example
from reference_ocf.conformance.catalogue import fixed_cases
from tests.conformance.commands import EXAMPLE, PYTHON, command_line, quick_check
from tests.conformance.faults import FAULTS, SOURCE, with_fault

NOT_ON_WINDOWS = pytest.mark.skipif(sys.platform == "win32", reason="Windows splits commands")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files_of(stage, *names):
    paths = [Path(f"{name}.json") for name in names]
    cases = {case.name: case for case in fixed_cases(stage)}
    for name, path in zip(names, paths, strict=True):
        path.write_text(cases[name].as_text())
    return paths


def changed(change):
    """The example, with its answers passed through `change`."""
    return lambda request: change(example.solve(request))


def test_the_exported_example_passes_the_small_cases_and_the_verdict_says_which(capsys):
    assert main(["conform", "export", "my kit's folder", "--quick"]) == 0
    capsys.readouterr()
    command = command_line([*PYTHON, "my kit's folder/example.py"])
    assert main(["conform", "run", "--command", command, "--strict", "--quick"]) == 0
    assert "PASSED: 292 of 292 cases passed.\nNot checked: the large" in capsys.readouterr().out
    assert not Path("conformance-failures").exists()


def test_a_failure_names_stage_node_values_and_equation():
    solve = with_fault(*FAULTS["tree"]["one level too deep"])
    report = quick_check(solve, stages=["forest", "tree", "split", "criterion"])
    assert str(report.failures[0].difference) == (
        "  where     tree, node TR (your node 2)\n"
        "  expected  a leaf\n"
        "  got       a split of column 0 at 2.5\n"
        "  see       sections 4 and 5 of the specification: equation (3.6), and when to stop"
    )
    assert report.failures[-1].difference.place.startswith("trees, class 0, tree 0, node T")


def test_a_saved_failure_holds_the_answer_and_runs_alone(capsys):
    Path("bad.py").write_text(SOURCE.replace(*FAULTS["criterion"]["sign of EC"]))
    bad = command_line([*PYTHON, "bad.py"])
    options = ["--stages", "criterion", "--quick"]
    assert main(["conform", "run", "--command", bad, *options]) == 1
    (saved,) = Path("conformance-failures").rglob("*.json")
    assert json.loads(saved.read_text())["got"]["left_term"] == 0.5
    assert main(["conform", "run", "--command", bad, "--cases", str(saved)]) == 1
    assert main(["conform", "run", "--command", EXAMPLE, "--cases", "conformance-failures"]) == 0
    assert capsys.readouterr().out.endswith("PASSED: 1 of 1 cases passed.\n")


def test_the_program_never_sees_the_answer_and_cannot_spoil_a_case():
    seen = []

    def solve(request):
        seen.append(set(request))
        request["input"].clear()

    quick_check(solve, stages="criterion")
    assert seen[0] == {"version", "stage", "name", "input"}
    assert quick_check(example.solve, stages="criterion")


def test_unsupported_never_counts_as_passed():
    def solve(request):
        if request["stage"] == "draws":
            raise NotImplementedError
        return example.solve(request)

    partly = quick_check(solve, stages=["draws", "criterion"])
    assert partly.ok
    assert partly.counts["unsupported"] == len(fixed_cases("draws"))
    assert "PARTLY CHECKED" in str(partly)
    assert not quick_check(solve, stages=["draws", "criterion"], strict=True)
    assert not quick_check(solve, stages="draws")
    assert not quick_check(solve, stages=[])


def test_a_run_that_checks_nothing_exits_with_1(capsys):
    code = "import sys\nfor _ in sys.stdin: print('{\"unsupported\": true}')"
    command = command_line([*PYTHON, "-c", code])
    assert main(["conform", "run", "--command", command, "--stages", "draws", "--quick"]) == 1
    assert "nothing was checked" in capsys.readouterr().out


def test_the_reported_seed_repeats_the_random_cases():
    first = quick_check(example.solve, stages="criterion", random=2)
    assert f"seed {first.seed}." in str(first)
    assert quick_check(example.solve, stages="criterion", random=2, seed=first.seed) == first


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("score", False),
        ("score", "0"),
        ("score", None),
        ("score", [0]),
        ("score", float("nan")),
        ("score", float("inf")),
        ("score", 10**400),
        ("score", 2e-10),
        ("feature", 1),
    ],
    ids=lambda value: str(value)[:10],
)
def test_what_only_looks_like_the_right_number_fails(field, value):
    solve = changed(lambda answer: answer | {field: value})
    (failure,) = quick_check(solve, cases=files_of("split", "clean-cut")).failures
    assert failure.difference.place == field
    json.loads(failure.saved.read_text(), parse_constant=pytest.fail)


@pytest.mark.parametrize("answer", [{}, dict.fromkeys(["feature", "threshold", "score"], 0)])
def test_null_is_neither_zero_nor_a_missing_field(answer):
    assert quick_check(lambda _: answer, cases=files_of("split", "constant-column")).failures


def test_a_key_must_be_a_string():
    solve = changed(lambda answer: answer | {"tree_key": int(answer["tree_key"])})
    (failure,) = quick_check(solve, cases=files_of("draws", "seed-zero")).failures
    assert failure.difference.expected.startswith("the string")


def test_arrays_rounding_and_extra_fields_pass_but_a_wrong_shape_fails():
    def reshaped(how):
        solve = changed(lambda answer: {"weights": how(np.array(answer["weights"])), "more": 1})
        return quick_check(solve, cases=files_of("weights", "paper"))

    assert reshaped(lambda weights: weights.round(12))
    for how in (np.transpose, np.ravel, np.sum, lambda weights: weights[..., :-1]):
        assert reshaped(how).failures[0].difference.expected.startswith("a list of")


@pytest.mark.parametrize(
    "change",
    [
        {"left": [0, -1, -1]},
        {"left": [3, -1, -1]},
        {"left": [True, -1, -1]},
        {"left": [1.5, -1, -1]},
        {"left": [1, -1]},
        {"left": None},
        {"right": [2, 2, -1]},
        {"left": [1, 1, -1], "right": [2, 2, -1]},
        {"left": [-1] * 3, "right": [-1] * 3},
        {"feature": [False, -1, -1]},
        {"threshold": [2.6, 0, 0]},
        {"left": [], "right": [], "feature": [], "threshold": []},
    ],
)
def test_a_broken_tree_is_a_failure(change):
    solve = changed(lambda answer: {"tree": answer["tree"] | change})
    (failure,) = quick_check(solve, cases=files_of("tree", "one-split")).failures
    assert failure.difference.place.startswith("tree")


def test_node_numbers_and_the_contents_of_leaves_do_not_matter():
    tree = {"left": [2.0, -1, -1], "right": [1, -1, -1]}
    tree |= {"feature": [0, None, -2], "threshold": [2.5, None, "leaf"]}
    assert quick_check(lambda _: {"tree": tree}, cases=files_of("tree", "one-split"))


@pytest.mark.parametrize(
    ("solve", "words"),
    [
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (lambda _: sys.exit(0), "SystemExit"),
        (lambda _: None, "null"),
        (lambda _: {"score": object()}, "JSON cannot hold"),
        (lambda _: {"unsupported": "no"}, "no such field"),
    ],
)
def test_a_function_that_misbehaves_is_reported(solve, words):
    assert (
        words in quick_check(solve, cases=files_of("split", "clean-cut")).failures[0].difference.got
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs an interval timer")
def test_a_function_that_hangs_ends_the_run():
    report = quick_check(lambda _: time.sleep(60), stages=["criterion", "split"], timeout=0.05)
    assert set(report.counts) == {"failed", "not run"}
    assert len(report.failures) == 1


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("1 / 0", "| ZeroDivisionError"),
        (
            f"import runpy; runpy.run_path({example.__file__!r}, None, '__main__'); 1 / 0",
            "status 1",
        ),
        ("pass", "no output"),
        ("print('Loading...')", "not one JSON value"),
        ("print('[' * 100_000)", "not one JSON value"),
        ("print([1])", "[1]"),
        (r"import os; os.write(1, b'\xff\xfe\x1b[2J')", "not one JSON value"),
        (r"import os; os.write(2, b'\xff\x1b[2J')", "standard error"),
        ("while True: print('x' * 10_000)", "over 1 MB"),
    ],
    ids=range(9),
)
def test_a_program_that_misbehaves_is_reported(code, words, monkeypatch):
    monkeypatch.setattr(candidates, "MOST_BYTES", 10**6)
    report = quick_check([*PYTHON, "-c", code], cases=files_of("split", "clean-cut", "no-gain"))
    assert report.counts == {"failed": 2}
    assert words in str(report)
    assert "\x1b" not in str(report)


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork and flock")
def test_a_program_that_hangs_is_killed_with_its_children():
    import fcntl

    code = "import fcntl, os, time; lock = open('lock', 'w'); fcntl.flock(lock, fcntl.LOCK_EX)"
    code += "; os.fork(); time.sleep(10**4)"
    report = quick_check([*PYTHON, "-c", code], stages=["criterion", "split"], timeout=1)
    assert "timeout of 1 seconds" in report.failures[0].difference.got
    assert report.counts["failed"] == 1
    with open("lock") as lock, candidates._time_limit(30):
        fcntl.flock(lock, fcntl.LOCK_EX)  # is granted once the child is gone too


def test_a_program_starts_once_for_many_cases():
    Path("counted.py").write_text(SOURCE + "print(file=open('starts', 'a'))")
    assert quick_check([*PYTHON, "counted.py"], stages="split")
    assert Path("starts").read_text() == "\n"


def test_a_program_may_take_one_request_and_spread_its_answer_over_lines():
    one_only = "if True:\n    print(json.dumps(solve(json.load(sys.stdin)), indent=2))"
    Path("one.py").write_text(SOURCE.split("if __name__")[0] + one_only)
    report = quick_check([*PYTHON, "one.py"], cases=files_of("split", "clean-cut", "no-gain"))
    assert report.counts == {"passed": 2}


def test_a_crash_is_blamed_on_the_one_case_that_causes_it():
    guard = '    assert request["name"] != "no-gain"\n    if request["version"]'
    Path("crash.py").write_text(SOURCE.replace('    if request["version"]', guard))
    report = quick_check(
        [*PYTHON, "crash.py"], cases=files_of("split", "clean-cut", "no-gain", "near-tie")
    )
    assert [result.status for result in report.results] == ["passed", "failed", "passed"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--command", "./absent"], "Cannot start './absent'"),
        (["--command", " "], "command is empty"),
        pytest.param(["--command", "python 'a"], "No closing quotation", marks=NOT_ON_WINDOWS),
        (["--large-timeout", "0"], "large_timeout must be a number"),
        (["--random", "-1"], "random must be a whole number"),
        (["--timeout", "0"], "timeout must be a number"),
        (["--cases", "empty"], "holds no case"),
        (["--cases", "text.json"], "is not JSON"),
        (["--cases", "other.json"], "is not a test case"),
        (["--cases", "later.json"], "version 2"),
    ],
)
def test_bad_options_get_one_line_and_status_2(options, words, capsys):
    Path("empty").mkdir()
    for name, text in {"text": "hello", "other": "[]", "later": '{"version": 2}'}.items():
        Path(f"{name}.json").write_text(text)
    assert main(["conform", "run", "--command", EXAMPLE, *options]) == 2
    assert words in capsys.readouterr().err


def test_the_old_abbreviation_of_random_still_works(capsys):
    options = ["--stages", "criterion", "--quick", "--r", "2"]
    assert main(["conform", "run", "--command", EXAMPLE, *options]) == 0
    assert "29 of 29" in capsys.readouterr().out


@pytest.mark.parametrize(
    "command",
    [
        r"C:\Users\O'Neil\forest.exe",
        r'"C:\Program Files\R\bin\Rscript.exe" "my forest.R" --data C:\data\ ',
    ],
)
def test_windows_gets_the_command_whole_to_split_by_its_own_rules(command, monkeypatch):
    started = []

    def refuse(arguments, **_):
        started.append(arguments)
        raise FileNotFoundError(2, "No such file")

    monkeypatch.setattr(candidates, "ON_WINDOWS", True)
    monkeypatch.setattr(candidates.subprocess, "Popen", refuse)
    with pytest.raises(ValueError, match="Cannot start"):
        quick_check(command, stages="criterion")
    assert started == [command.strip()]


@pytest.mark.parametrize(
    ("name", "contrast", "step"),
    [
        # x is 1, ..., 9, with a variance of 7.5; the first effect point is the lowest row.
        (
            "full-leaves-skip",
            0,
            f"covariate 0, continuous: lower 1.0, upper {1 + 0.25 * 7.5**0.5}, "
            f"width {1 + 0.25 * 7.5**0.5 - 1}, at the first of 9 effect points",
        ),
        ("mean-of-equal-values", 0, "covariate 0, discrete: lower 0.2, upper 0.3, width 1.0"),
        ("constant-columns", 0, "covariate 0, constant"),
        ("levels-at_mean", 1, "covariate 0, unordered: lower 0, upper 2, width 1.0"),
    ],
)
def test_a_wrong_effect_shows_its_step(name, contrast, step):
    def spoil(answer):
        answer["effects"][0][contrast][1] = 99
        return answer

    assert f"  step      {step}\n" in str(
        quick_check(changed(spoil), cases=files_of("effects", name))
    )


def test_a_misspelt_stage_is_refused():
    with pytest.raises(ValueError, match="one of 'draws', 'criterion'"):
        quick_check(example.solve, stages=["trees"])
