"""The cases are right, stay as they are, and cover what they promise."""

import ast
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from reference_ocf import randomness
from reference_ocf.conformance import check, example, export
from reference_ocf.conformance.case import STAGES, read_cases
from reference_ocf.conformance.catalogue import fixed_cases, random_cases
from reference_ocf.conformance.recipes import SIZES, drawn
from tests.conformance.commands import is_wrong
from tests.conformance.faults import SOURCE
from tests.conformance.fingerprints import fingerprint, recorded

SPECIFICATION = (Path(__file__).parents[2] / "docs" / "specification.md").read_text("utf-8")


def named(stage, name):
    return next(case for case in fixed_cases(stage) if case.name == name)


@pytest.mark.parametrize("stage", STAGES)
def test_plain_loops_agree_with_the_package_on_fixed_and_random_cases(stage):
    n = 30 if stage == "end_to_end" else 10
    report = check(example.solve, stages=stage, random=n, seed=0, failures=None, quick=True)
    assert report.counts == {"passed": len(fixed_cases(stage)) + n}, report


@pytest.mark.parametrize("stage", STAGES)
def test_no_fixed_case_has_changed(stage):
    record = recorded(stage)
    assert [case.name for case in fixed_cases(stage)] == list(record)
    for case in fixed_cases(stage):
        exact, total = record[case.name]
        assert fingerprint(case, case.expected) == (exact, pytest.approx(total, abs=1e-9)), (
            case.name
        )


def test_a_fingerprint_moves_with_any_one_number():
    case = named("variance", "paper")
    _, total = fingerprint(case, case.expected)
    for place in np.ndindex(np.shape(case.expected["std_errors"])):
        changed = np.array(case.expected["std_errors"])
        changed[place] += 1e-7
        assert (
            abs(fingerprint(case, case.expected | {"std_errors": changed.tolist()})[1] - total)
            > 1e-9
        )


@pytest.mark.parametrize(
    ("stage", "name", "field", "by_pencil"),
    [
        ("split", "alpha-met-exactly", "threshold", 1.5),
        # The one row of the class is among 2, 3 or 4 on the left: 1/4, 2/9 or 3/16.
        ("split", "alpha-just-missed", "threshold", 4.5),
        ("split", "alpha-by-division", "threshold", 7.5),
        ("split", "tie-first-candidate", "feature", 1),
        # Honest x: 1, 3, 4, 6, 8, in classes 0, 1, 0, 1, 1. Both stumps cut at 8.5.
        ("prediction", "every-class-all-empty-zero", "raw", [[0.4, 0.6]] * 3 + [[0, 0]]),
        ("prediction", "every-class-all-empty-zero", "probabilities", [[0.4, 0.6]] * 4),
        # Two terms of 1/5 and three of 0, or the reverse: 5 * 0.048 / 4.
        ("variance", "every-class-all-empty-skip", "std_errors", [[0.06**0.5] * 2] * 4),
    ],
)
def test_corner_cases_have_the_answers_of_pencil_and_paper(stage, name, field, by_pencil):
    np.testing.assert_allclose(named(stage, name).expected[field], by_pencil, atol=1e-15)


@pytest.mark.parametrize("stage", ["forest", "end_to_end"])
def test_forests_cover_each_criterion_and_two_to_nine_classes(stage):
    inputs = [case.input for case in fixed_cases(stage)]
    assert {given["criterion"] for given in inputs} == {"paper", "weighted", "r-ocf"}
    assert {given["n_classes"] for given in inputs} == set(range(2, 10))
    assert {0, 1} <= {given["y"].count(m) for given in inputs for m in range(given["n_classes"])}


def test_only_the_first_and_last_stages_need_our_generator():
    seeded = {stage for stage in STAGES for case in fixed_cases(stage) if "seed" in case.input}
    assert seeded == {"draws", "end_to_end"}


def test_random_cases_depend_on_their_seed_alone():
    first, second, _ = random_cases("split", 3, seed=5)
    assert list(random_cases("split", 2, seed=5)) == [first, second]
    assert next(random_cases("split", 1, seed=6)).input != first.input


@pytest.mark.parametrize("stage", STAGES)
def test_plain_loops_agree_on_random_cases_of_any_size(stage):
    for case in random_cases(stage, 2, seed=0):
        assert case.stresses
        assert not is_wrong(example.solve, case), case.name


def test_random_sizes_spread_over_their_range_unless_they_are_to_be_quick():
    for size, (stages, _, (least, small, most)) in SIZES.items():
        full, quick = (
            [drawn(stages[-1], str(i), is_quick)[size] for i in range(400)] for is_quick in (0, 1)
        )
        assert (min(quick), max(quick) <= small) == (least, True), size
        counts, _ = np.histogram(np.log(full), 3, range=np.log([least, most]))
        assert counts.min() >= 5, size


def test_the_example_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(SOURCE)))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names


def test_exported_cases_are_strict_json_and_read_back_unchanged(tmp_path):
    *paths, program = export(tmp_path, quick=True)
    assert program.read_text() == SOURCE
    assert "collect_ocf_runs <- function" in (tmp_path / "ocf.R").read_text()
    for path in paths:
        json.loads(path.read_text(), parse_constant=pytest.fail)
    assert read_cases(paths) == [case for stage in STAGES for case in fixed_cases(stage)]


def test_export_can_be_repeated_but_overwrites_no_edit(tmp_path):
    assert export(tmp_path, quick=True) == export(tmp_path, quick=True)
    (tmp_path / "example.py").write_text("my work")
    with pytest.raises(FileExistsError, match=r"example\.py exists and differs"):
        export(tmp_path, quick=True)
    assert (tmp_path / "example.py").read_text() == "my work"


def test_the_test_vectors_of_the_specification_are_the_packages():
    ours = {
        "draw": lambda key, i: int(randomness.draw(key, i)),
        "uniform": lambda key: float(randomness.uniform(np.uint64(key))),
        "shuffle": lambda key, n: np.argsort(randomness.draw(key, range(n))).tolist(),
        "share": randomness.share_of,
    }
    vectors = re.findall(r"^\| `(\w+\(.*\))` \| `(.*)` \|$", SPECIFICATION, re.MULTILINE)
    assert len(vectors) == 8
    for call, value in vectors:
        assert eval(call, ours) == json.loads(value), call


def test_the_request_in_the_specification_has_the_answer_shown():
    request, answer, _ = map(json.loads, re.findall(r"```json\n(.*)\n```", SPECIFICATION))
    assert example.solve(request) == answer


@pytest.mark.parametrize("stage", STAGES)
def test_the_specification_names_every_field_of_a_stage(stage):
    section = SPECIFICATION.split(f"### `{stage}`")[1].split("###")[0]
    for group, fields in re.findall(r"^\| (\*[a-z ]+\*) \| (.*) \|$", SPECIFICATION, re.MULTILINE):
        section = section.replace(group, fields)
    section = section.replace("settings of section 1", SPECIFICATION.split("## 2.")[0])
    fields = {field for case in fixed_cases(stage) for field in case.input | case.expected}
    assert fields <= set(re.findall(r"`(\w+)", section))
