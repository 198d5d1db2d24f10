"""The large cases are right, stay as they are, and each catches the fault that it is about."""

import gc
import math
import re
import time
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest

from reference_ocf.conformance import check, example, export
from reference_ocf.conformance.case import STAGES, read_cases
from reference_ocf.conformance.catalogue import fixed_cases
from reference_ocf.conformance.extremes import two_middles
from reference_ocf.conformance.large import collecting_seldom, large_cases
from reference_ocf.conformance.reference import paths
from reference_ocf.conformance.stages import answered
from tests.conformance.commands import GUIDE, PYTHON, is_wrong
from tests.conformance.fast_faults import CROSSED_FAULTS, FAST_FAULTS, WHERE
from tests.conformance.faults import edited
from tests.conformance.fingerprints import LARGE_RECORD, RECORD, fingerprint, recorded
from tests.conformance.limits import largest, measured

# What each stage may take of the export, on a disk that stores files in whole blocks.
BLOCK = 4096
MEGABYTES = dict(
    zip(STAGES, [0.84, 1.7, 9.21, 10.34, 10.85, 10.12, 9.8, 6.29, 7.93, 12.85], strict=True)
)
REACHED = {
    "rows-past-8-bits": ["draws", "tree", "prediction"],
    "rows-past-16-bits": ["draws", "prediction"],
    "classes-past-64": ["prediction"],
    "trees-left-over": ["prediction"],
}


def limits_in_the_guide(stage):
    """For each size that the table gives for the stage, its row."""
    lines = GUIDE[GUIDE.index("| Size |") :].split("\n\n")[0].replace(",", "").splitlines()
    titles, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    table = {
        row[0]: {t: int(n) for t, n in zip(titles[1:], row[1:], strict=True) if n} for row in rows
    }
    return {size: row for size, row in table.items() if stage in row}


def stages_with(name):
    """The stages in which the fault of that name is tried: the first two that it can reach."""
    having = [stage for stage in STAGES if name in recorded(stage, LARGE_RECORD)]
    return REACHED.get(name, having[:2])


def named(stage, name):
    return next(case for case in large_cases(stage) if case.name == name)


def catches(edits, cases):
    """Does one of the cases catch the fault? The shortest are tried first."""
    solve = edited(*edits)
    return any(
        is_wrong(solve, case) for case in sorted(cases, key=lambda c: len(c.input.get("y", ())))
    )


@pytest.mark.parametrize("stage", STAGES)
def test_a_stages_large_cases_have_the_answers_of_plain_loops_and_catch_their_faults(stage):
    """One test for all, since each process that runs it has to make the cases first."""
    cases, record = large_cases(stage), recorded(stage, LARGE_RECORD)
    assert [case.name for case in cases] == list(record)
    for case in cases:
        exact, total = record[case.name]
        assert fingerprint(case, case.expected) == (exact, pytest.approx(total, abs=1e-8)), (
            case.name
        )
    blocks = sum(math.ceil(len(case.as_text()) / BLOCK) for case in cases + fixed_cases(stage))
    assert blocks * BLOCK <= MEGABYTES[stage] * 1e6

    past_its_bound = {}
    for case, sizes in measured(stage):
        if (found := re.match(r"(\w+)-past-(\d+)(-bits)?", case.name)) and found[1] in sizes:
            bound = 2 ** int(found[2]) if found[3] else int(found[2])
            past_its_bound.setdefault(found[0], []).append(sizes[found[1]] > bound)
    assert not [name for name, is_past in past_its_bound.items() if not any(is_past)]

    for size, stated in limits_in_the_guide(stage).items():
        assert stated[stage] <= largest(stage, size) <= stated["Largest case"], size

    missed = []
    for name, edits in FAST_FAULTS.items():
        if stage in stages_with(name):
            numbered = [case for case in cases if re.fullmatch(rf"{name}(-\d+)?", case.name)]
            missed += [] if catches(edits, numbered) else [name]
    for fault, edits in CROSSED_FAULTS.get(stage, {}).items():
        tried = [case for case in cases if case.name.startswith(WHERE[fault])]
        missed += [] if catches(edits, tried) else [fault]
    assert not missed


def test_the_export_keeps_to_80_megabytes():
    assert sum(MEGABYTES.values()) < 79.97  # the rest is for the two programs


def test_the_garbage_collector_is_left_as_it_was_even_after_an_error():
    usual = gc.get_threshold()
    with suppress(ValueError), collecting_seldom():
        assert gc.get_threshold() > usual
        raise ValueError
    assert gc.get_threshold() == usual


def test_the_guide_counts_the_cases():
    n = sum(len(record.read_text().splitlines()) for record in (RECORD, LARGE_RECORD))
    assert f"PASSED: {n} of {n} cases passed." in GUIDE


def test_a_fault_of_fast_code_passes_the_quick_run_and_fails_the_full_one():
    solve = edited(*FAST_FAULTS["depth-past-64"])
    assert check(solve, stages="draws", quick=True)
    report = check(solve, stages="draws", failures=None)
    assert report.failures[0].case.name.startswith("depth-past-")
    assert "with 65 steps of the path" in str(report)


@pytest.mark.parametrize(("criterion", "scaled"), [("paper", False), ("weighted", True)])
def test_the_scores_at_the_edge_of_the_slack_are_as_exact_fractions_say(criterion, scaled):
    case = named("split", f"edge-of-the-slack-{criterion}")
    rows = [(x, y) for (x,), y in zip(case.input["X"], case.input["y"], strict=True)]

    def term(classes):
        share = Fraction(sum(classes), len(classes))
        return share * (1 - share) * (len(classes) if scaled else 1)

    scores = [
        term([y for x, y in rows if x <= cut]) + term([y for x, y in rows if x > cut])
        for cut in range(3)
    ]
    slack = 1e-12 * (len(rows) if scaled else 1)
    assert [round((score - scores[2]) / slack, 1) for score in scores] == [1.2, 0.8, 0]
    assert case.expected["threshold"] == 1.5


@pytest.mark.parametrize("summary", ["median", "at_median"])
def test_the_median_of_two_middles_is_as_by_pencil(summary):
    """The steps from 0, 1 and 2 raise the three stumps' sum by 4/9, 6/9 and 8/9."""
    effects = answered("effects", "mine", two_middles(1030, summary)).expected["effects"]
    assert effects == [[pytest.approx([-2 / 9, 2 / 9])]]


def test_the_nearer_depth_does_not_cross_the_farther():
    depths = [
        max(map(len, paths(named("tree", f"depth-past-{n}").expected["tree"]))) - 1
        for n in (32, 64)
    ]
    assert 32 < depths[0] <= 64 < depths[1]


@pytest.fixture
def small_and_large(tmp_path):
    small = fixed_cases("criterion")[0]
    for case in small, replace(small, name="a-large-one", stresses="patience"):
        (tmp_path / f"{case.name}.json").write_text(case.as_text())
    return tmp_path


def test_a_large_case_has_its_own_time_and_keeps_it_in_a_file(small_and_large):
    def slow(request):
        time.sleep(1.5 * (request["name"] == "a-large-one"))
        return example.solve(request)

    assert check(slow, cases=small_and_large, timeout=1).counts == {"passed": 2}
    assert check(slow, cases=small_and_large, quick=True).counts == {"passed": 1}


def test_a_large_case_that_hangs_hides_no_small_one_and_names_the_way_out(small_and_large):
    code = "import sys, time\nif 'a-large' in sys.stdin.read(): time.sleep(600)\nprint('{}')"
    report = check([*PYTHON, "-c", code], cases=small_and_large, large_timeout=0.2, failures=None)
    small, large = report.failures
    assert small.difference.got == "no such field"
    assert "raise --large-timeout or use --quick" in large.difference.got


def test_export_writes_the_large_cases_too(tmp_path, monkeypatch):
    monkeypatch.setattr("reference_ocf.conformance.catalogue.STAGES", ["draws"])
    assert read_cases(export(tmp_path)[:-1]) == [*fixed_cases("draws"), *large_cases("draws")]
