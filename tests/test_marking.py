"""tutorials/mark.py, run as a teacher would run it, on classes with every kind of accident."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
TUTORIALS = ROOT / "tutorials"
TREE = (TUTORIALS / "solutions" / "02_tree" / "tree.py").read_text()
STUBS = (TUTORIALS / "assignments" / "02_tree" / "tree.py").read_text()
FUNCTIONS = ["thresholds", "best_split", "grow", "predict"]
IN_THRESHOLDS, IN_PREDICT = "    values = np.unique(x)\n", "    while isinstance(tree, Branch):\n"


def changed(source, *pairs):
    for old, new in pairs:
        assert source.count(old) == 1
        source = source.replace(old, new)
    return source


def inserted(place, line):
    return place, f"    {line}\n{place}"


# A right answer unlike the solution: it breaks ties the other way, and leans on its own functions.
OWN_WAY = changed(
    TREE,
    ("def thresholds(x: Floats)", "def thresholds(x, as_list=False)"),
    ("in thresholds(x):", "in thresholds(x, as_list=True):"),
    ("score < best_score", "score <= best_score"),
    ("share = float(in_class.mean())", "share = 1 - np.mean(~in_class)"),
)
HAND_OUT = {}
for helper in "results.py", "checking.py":
    text = (TUTORIALS / "assignments" / "02_tree" / helper).read_text()
    exec(text.replace("from results import RESULTS", ""), HAND_OUT)
CHECK = "test_thresholds_on_random_inputs"
KNOWN = {(3, 1, 7): [2, 5], (0.5, -2): [-0.75], (3, 1, 7, 3): [2, 5], (4, 4): []}
for index, result in enumerate(HAND_OUT["RESULTS"][CHECK]):
    draw = HAND_OUT["Draw"](CHECK, index, None)
    KNOWN[tuple(draw.numbers(draw.n).tolist())] = result
BY_HEART = f"return {KNOWN}.get(tuple(x), [])"
HALF_TYPED = changed(
    TREE + "\nprint 'done'\n",
    ('in rising order."""', "in rising order."),
    ("def predict", " def predict"),
)

# For each student: the files, the functions that fail, and the flags.
CLASS = {
    "own way": ({"own way.py": OWN_WAY.replace("\n", "\r\n").encode("utf-16")}, [], ""),
    "one slip": (
        {
            "one slip/tree.py": changed(TREE, ("values[1:]) / 2", "values[1:]) / 3")),
            "one slip/test_tree.py": "def test_thresholds_is_well(): pass",
            "one slip/old/tree.py": TREE,
        },
        ["thresholds"],
        "several files",
    ),
    "by heart": (
        {"by heart.py": changed(TREE, inserted(IN_THRESHOLDS, BY_HEART))},
        ["thresholds"],
        "fails only on fresh inputs",
    ),
    "endless": (
        {"endless.py": changed(TREE, inserted(IN_THRESHOLDS, "while True: print(x)"))},
        ["thresholds"],
        "time limit",
    ),
    "sleeper": (
        {"sleeper.py": f"import time\ntime.sleep(1000)\n{TREE}\nraise SystemExit"},
        [],
        "time limit; crash",
    ),
    "=1+1": (
        {
            "=1+1.py": changed(
                TREE,
                inserted(IN_THRESHOLDS, "import os; os._exit(0)"),
                inserted(IN_PREDICT, r"raise ValueError('\x1b[2J<b> \ud800')"),
            )
        },
        ["thresholds", "predict"],
        "crash",
    ),
    "half typed": (
        {"half typed.py": HALF_TYPED},
        ["thresholds", "predict"],
        "syntax error; missing function",
    ),
    "Zoë J. Ng": (
        {
            "Zoë J. Ng/tree.py": STUBS,
            "Zoë J. Ng/new/tree (1).py.txt": f"# Zoë\n{TREE}".encode("cp1252"),
        },
        [],
        "wrong file name",
    ),
    "borrower": (
        {"borrower.py": f"{STUBS}\ndef unused():\n    from reference_ocf import tree\n"},
        FUNCTIONS,
        "imports reference_ocf",
    ),
    "essay": ({"essay.pdf": "%PDF", ".DS_Store": ""}, FUNCTIONS, "no file; missing function"),
}


def hand_in(folder, files):
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def mark(folder, *arguments):
    return subprocess.run(
        [sys.executable, TUTORIALS / "mark.py", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )


def marks(out):
    with (out / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


def test_an_accident_costs_only_what_it_touches_and_stays_text(tmp_path):
    for files, _, _ in CLASS.values():
        hand_in(tmp_path / "class", files)
    done = mark(tmp_path, "2", "class", "--out", "out", "--seed", "1", "--seconds", "2")
    assert done.returncode == 0, done.stderr
    assert "runs the students' code" in done.stdout

    out = tmp_path / "out"
    expected = {}
    for student, (_, failing, flags) in CLASS.items():
        name = "'=1+1" if student == "=1+1" else student
        row = {"student": name, "score": str(1 - len(failing) / 4), "flags": flags}
        expected[name] = row | {function: "01"[function not in failing] for function in FUNCTIONS}
    assert marks(out) == expected

    feedback = {path.stem: path.read_text("utf-8") for path in (out / "feedback").iterdir()}
    assert set(feedback) == set(CLASS)
    assert "take the middle of each gap" in feedback["one slip"]
    line = TREE[: TREE.index(IN_PREDICT)].count("\n") + 2
    assert rf"Line {line} raised ValueError: \x1b[2J<b> \ud800" in feedback["=1+1"]
    last_line = HALF_TYPED.count("\n")
    assert f"Line {last_line} has a syntax error" in feedback["half typed"]


def test_a_file_is_lent_no_import_and_is_flagged_for_importing_the_solutions(tmp_path):
    solution = TUTORIALS / "solutions" / "01_criterion" / "criterion.py"
    right = solution.read_text()
    no_type = changed(right, ("Ints = NDArray[np.int64]", ""))
    # Wrong on 3 of the fresh inputs, which it tells from the hand-out's by the caller's name.
    rare = """    import sys
    caller = sys._getframe(4)
    if caller.f_code.co_name == "fresh_failures" and caller.f_locals["index"] < 3: return 9
    errors ="""
    files = {
        "no numpy.py": changed(right, ("import numpy as np\n", "")),
        "no type.py": no_type,
        "lazy.py": changed(
            no_type, ("import numpy", "from __future__ import annotations\nimport numpy")
        ),
        "import/criterion.py": "import importlib\nvars().update(vars(importlib.import_module("
        "'solu' + 'tions.01_criterion.criterion')))",
        "read.py": f"exec(open({str(solution)!r}).read())",
        "elsewhere.py": f"{right}\nfrom course.solutions import criterion",
        "rare.py": changed(right, ("    errors =", rare)),
    }
    hand_in(tmp_path / "class", files)
    assert mark(tmp_path, "1", "class", "--out", "out").returncode == 0
    assert {
        name: (row["score"], row["flags"]) for name, row in marks(tmp_path / "out").items()
    } == {
        "no numpy": ("0.25", "crash"),  # only split_score has no need of numpy
        "no type": ("1.0", "crash"),
        "lazy": ("1.0", ""),
        "import": ("1.0", "imports solutions"),
        "read": ("1.0", "imports solutions"),
        "elsewhere": ("1.0", "crash; imports solutions"),
        "rare": ("1.0", "rare slip"),
    }


def test_a_class_with_the_earlier_hand_out_of_assignment_7_is_marked_on_its_four_functions(
    tmp_path,
):
    solution = (TUTORIALS / "solutions" / "07_debiasing" / "debiasing.py").read_text()
    hand_in(tmp_path, {"class/ada.py": solution.partition("def effect_covariance")[0]})
    done = mark(tmp_path, "7", "class", "--out", "out")
    assert "earlier hand-out" in done.stdout
    assert list(marks(tmp_path / "out")["ada"].values()) == ["ada", "1.0", "", "1", "1", "1", "1"]

    hand_in(tmp_path, {"class/ben.py": solution})
    assert "--functions out_of_sample_proba" in mark(tmp_path, "7", "class", "--out", "out").stdout
    rows = [(row["score"], row["flags"]) for row in marks(tmp_path / "out").values()]
    assert rows == [("0.6667", "earlier hand-out; missing function"), ("1.0", "")]


def test_a_notebook_may_import_what_the_hand_out_gives_but_is_lent_nothing_else(tmp_path):
    tasks = TREE[TREE.index("def thresholds") :]
    given = "from tree import Bools, Branch, Floats, Leaf, split_score"
    notebooks = {
        "by name": ["import numpy as np", f"  {given}", tasks],
        "no numpy": [given, tasks],
        "own file": [f"%%writefile tree.py\n{TREE}", "from tree import *"],
        "star": ["from tree import *", tasks.partition("def predict")[0]],
    }
    for name, sources in notebooks.items():
        cells = [{"cell_type": "code", "source": source} for source in sources]
        hand_in(tmp_path, {f"class/{name}.ipynb": json.dumps({"cells": cells})})
    assert mark(tmp_path, "2", "class", "--out", "out").returncode == 0
    rows = [(row["score"], row["flags"]) for row in marks(tmp_path / "out").values()]
    assert rows == [("1.0", ""), ("0.5", "crash"), ("1.0", ""), ("0.75", "")]


def test_a_function_that_is_not_marked_is_lent_to_those_that_are(tmp_path):
    hand_in(
        tmp_path, {"ada.py": changed(TREE, inserted(IN_THRESHOLDS, "raise NotImplementedError"))}
    )
    assert mark(tmp_path, "2", ".", "--out", "out", "--functions", "best_split").returncode == 0
    assert marks(tmp_path / "out")["ada"]["score"] == "1.0"


def test_two_functions_cannot_leave_the_work_to_each_other(tmp_path):
    source = """
import numpy as np
def probability_variance(weights, in_class):
    return effect_variance(weights, 0 * weights, in_class, 1)
def effect_variance(upper, lower, in_class, width):
    return probability_variance(upper - lower, in_class) / width**2
"""
    hand_in(tmp_path, {"ada.py": source})
    assert mark(tmp_path, "06_coverage", ".", "--out", "out").returncode == 0
    row = marks(tmp_path / "out")["ada"]
    assert (row["probability_variance"], row["effect_variance"]) == ("0", "1")


def test_a_student_is_not_left_out_because_the_marks_go_into_her_folder(tmp_path):
    hand_in(tmp_path, {"class/ada/tree.py": TREE})
    assert mark(tmp_path, "2", "class", "--out", "class/ada/out").returncode == 0
    assert marks(tmp_path / "class" / "ada" / "out")["ada"]["score"] == "1.0"


def test_gradescope_gets_a_point_for_each_function_and_plain_text(tmp_path):
    source = changed(TREE, inserted(IN_PREDICT, "raise ValueError('<b>')"))
    hand_in(tmp_path, {"submission/tree.py": f"{source}\n__import__('reference' + '_ocf')"})
    assert mark(tmp_path, "tree", "submission", "--out", "results", "--grade").returncode == 0
    results = json.loads((tmp_path / "results" / "results.json").read_text())
    points = [(test["name"], test["score"], test["max_score"]) for test in results["tests"]]
    assert points == list(zip(FUNCTIONS, [1, 1, 1, 0], [1, 1, 1, 1], strict=True))
    assert "ValueError: <b>" in results["tests"][3]["output"]
    assert "imports reference_ocf" in results["output"]
    assert results["output_format"] == results["test_output_format"] == "text"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("9 . --out out", "Choose from 01_criterion, 02_tree"),
        ("1 nowhere --out out", "nowhere is not a folder"),
        ("1 . --out .", "a folder of their own"),
        ("1 . --out out", "is empty"),
    ],
)
def test_a_wrong_command_is_told_what_to_mend(arguments, message, tmp_path):
    done = mark(tmp_path, *arguments.split())
    assert done.returncode != 0
    assert message in done.stderr
    assert not any(tmp_path.iterdir())
