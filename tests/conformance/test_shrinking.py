"""A failure says what its fault needs, and blames nothing else."""

import pytest

from reference_ocf.conformance import check, example
from reference_ocf.conformance.case import STAGES, read_cases
from reference_ocf.conformance.catalogue import random_cases
from reference_ocf.conformance.generator import generated
from reference_ocf.conformance.neighbours import is_fair, simpler, sizes_to_cut
from reference_ocf.conformance.recipes import USUAL
from reference_ocf.conformance.stages import answered
from tests.conformance.commands import GUIDE, is_wrong
from tests.conformance.fast_faults import CROSSED_FAULTS
from tests.conformance.faults import edited


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def first_failure(solve, stage, **recipe):
    case = generated(stage, "mine", USUAL | recipe)
    with open("mine.json", "w") as file:
        file.write(case.as_text())
    return check(solve, cases="mine.json").failures[0]


def test_a_fault_of_a_size_and_a_corner_names_both_and_saves_a_case_that_shows_it():
    solve = edited(*CROSSED_FAULTS["split"]["large nodes are sorted by their bits"])
    corners = {"signed_zeros": True, "values": "offset", "criterion": "r-ocf", "tied_scores": True}
    failure = first_failure(solve, "split", rows=301, min_samples_leaf=3, **corners)
    assert "It passes with 63 rows, and without -0.0.\n" in failure.note
    assert "It passes with 63 rows, and without -0.0.\n" in GUIDE
    (small,) = read_cases([failure.note.split("saved as ")[1]])
    assert len(small.input["X"]) == 64
    assert is_wrong(solve, small)
    assert not is_wrong(example.solve, small)


def test_a_one_pass_variance_is_not_blamed_on_single_precision():
    solve = edited(*CROSSED_FAULTS["effects"]["variance in one pass"])
    failure = first_failure(solve, "effects", values="offset", distinct=41, summary="each")
    assert "without the large offset" in failure.note
    assert "precision" not in failure.message


def test_a_fault_of_a_product_names_its_factors():
    solve = edited(("if leaf or not self.skips_empty]", "if leaf or len(leaves) > 9]"))
    failure = first_failure(solve, "prediction", trees=23, empty_leaves=True)
    for words in "with 9 trees", "without empty leaves", 'with empty_leaf="zero"':
        assert words in failure.note


def test_a_failure_that_does_not_repeat_is_not_shrunk():
    answers = iter([{}])
    failure = first_failure(lambda request: next(answers, example.solve(request)), "split")
    assert failure.note == "It passed when it was run again, alone."


@pytest.mark.parametrize("stage", STAGES)
def test_a_right_program_passes_every_neighbour(stage):
    n_checked = 0
    for case in random_cases(stage, 2, seed=1, quick=True):
        inputs = list(simpler(case.input).values())
        for _, size, cut in sizes_to_cut(case.input):
            inputs += [cut(case.input, range(size // 3, size))]
        for given in filter(is_fair, inputs):
            if "n_classes" not in given or len(set(given["y"])) > 1:
                assert not is_wrong(example.solve, answered(stage, "neighbour", given))
                n_checked += 1
    assert n_checked >= 4
