"""The audit accepts sound forests from other programs, and catches tampered ones."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn import clone
from sklearn.ensemble import ExtraTreesRegressor, RandomForestRegressor

from reference_ocf.cli import main
from reference_ocf.conformance import audit, example
from reference_ocf.conformance.catalogue import fixed_cases
from reference_ocf.conformance.reference import NODE_DRAWS, TREE_SETTINGS, pick
from reference_ocf.conformance.stages import case_of
from tests.conformance.faults import FAULTS, with_fault

TESTS = Path(__file__).parents[1]


def from_r(name):
    r = json.loads((TESTS / "r_ocf" / f"{name}_classes.json").read_text())
    return r, {"X": r["X"], "y": [label - 1 for label in r["y"]], "trees": r["trees"]}


def r_trees(name="tree_5"):
    r, forest = from_r(name)
    return forest | {
        "subsamples": [[list(range(len(r["y"])))] for _ in r["trees"]],
        "alpha": r["settings"]["alpha"],
        "max_depth": r["settings"]["max.depth"] or None,
        "max_features": r["settings"]["mtry"],
        "min_samples_split": r["settings"]["min.node.size"] + 1,
        "points": r["query"],
        "probabilities": r["probabilities"],
    }


def r_honest(name="honest_3"):
    r, forest = from_r(name)
    return forest | {
        "honest_rows": r["honest_rows"],
        "empty_leaf": "zero",
        "probabilities": r["fitted_probabilities"],
        "std_errors": r["fitted_std_errors"],
        "effects": [r["effects_at_mean"]],
        "effect_std_errors": [r["effects_std_errors"]],
    }


def from_sklearn(learner, X, y, points):
    forests = [clone(learner).set_params(random_state=m).fit(X, y == m) for m in range(3)]
    names = {"left": "children_left", "right": "children_right"}
    names |= {"feature": "feature", "threshold": "threshold"}
    return {
        "X": X,
        "y": y,
        "trees": [
            [{ours: getattr(one.tree_, its) for ours, its in names.items()} for one in forest]
            for forest in forests
        ],
        "subsamples": [forest.estimators_samples_ for forest in forests],
        "alpha": 0,
        "points": points,
        "raw": np.transpose([forest.predict(points) for forest in forests]),
    }


@pytest.fixture(scope="module")
def tenths():
    """Values that single precision cannot hold, and points halfway between them."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 3)).round(1)
    return X, np.digitize(X.sum(axis=1) + rng.logistic(size=90), [-1, 1]), X + 0.05


def stump(threshold, classes="0110"):
    """The same stump for two classes, over x = 1, 2, ..."""
    tree = {"left": [1, -1, -1], "right": [2, -1, -1], "feature": [0, -1, -1]}
    return {
        "X": [[x + 1] for x in range(len(classes))],
        "y": [*map(int, classes)],
        "trees": [[tree | {"threshold": [threshold, 0, 0]}]] * 2,
        "subsamples": [[list(range(len(classes)))]] * 2,
        "alpha": 0,
    }


def differing(report):
    return {finding.name for finding in report.findings if finding.differences}


@pytest.mark.parametrize("name", ["tree_3", "tree_4", "tree_5"])
def test_the_trees_of_r_follow_its_own_reading_and_no_other(name):
    report = audit(r_trees(name), tolerance=1e-12)
    assert report.ok, report
    assert report.readings == ["r-ocf"]


@pytest.mark.parametrize("name", ["honest_3", "honest_4"])
def test_the_honest_outputs_of_r_follow_from_its_trees(name):
    report = audit(r_honest(name), tolerance=1e-12)
    assert report.ok, report
    assert len(report.findings) == 4
    assert report.readings == []
    r, forest = from_r(name)
    forest |= {"honest_rows": r["honest_rows"], "points": r["query"], "weights": r["query_weights"]}
    assert audit(forest | {"empty_leaf": "zero"}, tolerance=1e-12)
    assert "probabilities" in differing(audit(r_honest(name) | {"empty_leaf": "skip"}))


def test_the_command_prints_the_checks_the_readings_and_the_verdict(tmp_path, capsys):
    path = tmp_path / "forest.json"
    path.write_text(json.dumps(r_trees()))
    assert main(["conform", "audit", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "best splits              61        -\n" in printed
    assert '1 under "paper", 29 under "weighted", 61 under "r-ocf".' in printed
    assert "PASSED: nothing differs.\nNot checked: outputs." in printed

    path.write_text(json.dumps(r_trees() | {"criterion": "weighted"}))
    assert main(["conform", "audit", str(path)]) == 1
    assert capsys.readouterr().out.count("  where ") == 3
    assert main(["conform", "audit", str(path), "--all"]) == 1
    assert capsys.readouterr().out.count("  where ") == 61 - 29


@pytest.mark.parametrize("options", [{"max_features": 2}, {"bootstrap": False, "max_depth": 4}])
def test_the_trees_of_scikit_learn_follow_the_weighted_reading(tenths, options):
    forest = from_sklearn(RandomForestRegressor(3, **options), *tenths)
    forest |= {
        "max_features": options.get("max_features", 3),
        "max_depth": options.get("max_depth"),
    }
    report = audit(forest | {"float32": True})
    assert report.ok, report
    assert report.readings == ["weighted"]
    assert differing(audit(forest)) == {"raw"}  # points on a threshold take the other side


def test_randomly_placed_splits_follow_no_reading(tenths):
    report = audit(from_sklearn(ExtraTreesRegressor(2), *tenths) | {"float32": True})
    assert differing(report) == {"thresholds", "best splits"}
    assert report.readings == []


def test_an_end_to_end_answer_passes_with_all_its_options():
    for case in fixed_cases("end_to_end"):
        if case.input["honesty"] and "levels" in case.name:
            assert audit(case.input | example.solve(case.request)), case.name


def test_adaptive_weights_and_effects_follow_from_each_trees_own_rows():
    for stage in ("weights", "effects"):
        case = fixed_cases(stage)[[c.name for c in fixed_cases(stage)].index("adaptive-bootstrap")]
        assert audit(case.input | example.solve(case.request) | {"alpha": 0.2})


@pytest.mark.parametrize(
    ("stage", "fault", "caught_as"),
    [
        ("split", "last tie wins", set()),
        ("criterion", "share not cumulative", {"best splits"}),
        ("split", "alpha off by one", {"allowed splits"}),
        ("split", "threshold at the lower value", {"thresholds"}),
        ("tree", "pure nodes split", {"allowed splits"}),
        ("forest", "leaves pooled", {"raw", "probabilities"}),
    ],
)
def test_a_faulty_programs_forest_is_caught_unless_it_only_breaks_ties(stage, fault, caught_as):
    case = next(case for case in fixed_cases("forest") if case.name == "r-ocf")
    answer = with_fault(*FAULTS[stage][fault])(case.request)
    assert answer != example.solve(case.request)
    forest = {name: value for name, value in case.input.items() if name != "candidates"}
    assert differing(audit(forest | answer)) == caught_as


def test_either_of_two_tied_splits_passes_and_the_one_between_does_not():
    assert (
        audit(stump(1.5)).readings == audit(stump(3.5)).readings == ["paper", "weighted", "r-ocf"]
    )
    first, _ = audit(stump(2.5)).differences
    assert first.place == "trees, class 0, tree 0, node T (your node 0)"
    assert first.expected == "a split of column 0 at 1.5, score 0.2222222222222"
    assert first.got == "a split of column 0 at 2.5, score 0.5"


@pytest.mark.parametrize(
    ("forest", "caught_as"),
    [
        (stump(1.5) | {"alpha": 0.3}, "allowed splits"),
        (stump(1.5) | {"min_samples_leaf": 2}, "allowed splits"),
        (stump(1.5) | {"min_samples_split": 5}, "allowed splits"),
        (stump(9.0), "allowed splits"),
        (stump(1.4), "thresholds"),
        (stump(1.5) | {"max_features": 1}, "leaves"),
        (stump(1.5) | {"honest_rows": [2, 3]}, "honesty"),
        (
            stump(1.5) | {"X": [[1, 0], [2, 1], [3, 1], [4, 0]], "max_features": 2, "max_depth": 1},
            "best splits",
        ),
    ],
)
def test_a_tree_that_breaks_one_rule_is_caught_by_that_rule(forest, caught_as):
    report = audit(forest)
    assert not report.ok
    assert differing(report) == {caught_as}


def test_each_tampered_output_is_reported_in_its_place():
    forest = r_honest()
    forest["probabilities"][7][1] += 1e-8
    forest["std_errors"][3][0] = None
    forest["effects"][0][2][1] *= -1
    assert [difference.place for difference in audit(forest).differences] == [
        "probabilities, point 7, class 1",
        "std_errors, point 3, class 0",
        "effects, point 0, contrast 2, class 1",
    ]
    assert audit(forest).differences[-1].step.startswith("covariate 2, continuous: lower ")


def test_a_tampered_tree_or_outcome_shows_in_the_outputs():
    moved, relabelled = r_honest(), r_honest()
    moved["trees"][1][4]["threshold"][0] += 1
    relabelled["y"][relabelled["honest_rows"][0]] = 0
    assert "probabilities" in differing(audit(moved))
    assert "probabilities" in differing(audit(relabelled))


def test_an_audit_that_checks_nothing_does_not_pass():
    report = audit(stump(1.5) | {"subsamples": None, "honest_rows": [0, 1]})
    assert not report.ok
    assert "nothing was checked" in str(report)
    assert "takes each tree's rows" in str(report)


def test_the_verdict_lists_what_went_unchecked():
    report = audit(r_honest())
    assert report.ok
    assert list(report.unchecked) == ["honesty", "splits and leaves", "outputs"]
    assert report.verdict.startswith("PARTLY CHECKED: nothing differs.\nNot checked: honesty.")
    assert report.verdict.endswith("You gave no numbers for raw, weights, conf_low, conf_high.")
    assert list(audit(stump(1.5)).unchecked) == ["leaves", "outputs"]
    assert audit(r_trees()).verdict.startswith("PASSED")


def test_another_rule_for_empty_leaves_is_named_only_if_it_makes_all_agree():
    forest = r_honest() | {"empty_leaf": "skip"}
    assert 'would agree with "empty_leaf": "zero"' in audit(forest).verdict
    forest["std_errors"][3][0] += 1e-6
    assert "empty_leaf" not in audit(forest).verdict


def with_columns(*columns, **settings):
    """The stump at 1.5 for the classes 0110, with more columns."""
    return stump(1.5) | {"X": np.transpose([[1, 2, 3, 4], *columns])} | settings


FLAT, CLEAN = [7, 7, 7, 7], [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("forest", "caught_as"),
    [
        # The right leaf holds 110. A draw of flat columns alone would leave it a leaf.
        (with_columns(FLAT, FLAT, max_features=2), set()),
        (with_columns([1, 2, 3, 4], FLAT, max_features=2), {"leaves"}),
        (with_columns([1, 2, 3, 4], FLAT, max_features=2, random_split=0.1), set()),
        (with_columns([1, 2, 3, 4], max_features=2, random_split=0.1), {"leaves"}),
        # A clean column beats the stump, so a draw must be able to miss them all.
        (with_columns(CLEAN, FLAT, max_features=2, max_depth=1), set()),
        (with_columns(CLEAN, CLEAN, max_features=2, max_depth=1), {"best splits"}),
        (with_columns(CLEAN, CLEAN, max_features=1, max_depth=1), set()),
    ],
)
def test_a_node_passes_only_if_some_draw_of_candidates_leads_to_it(forest, caught_as):
    assert differing(audit(forest)) == caught_as


def test_stumps_do_not_pass_as_full_trees_when_some_columns_are_candidates(tenths):
    stumps = from_sklearn(RandomForestRegressor(3, max_features=2, max_depth=1), *tenths)
    stumps |= {"max_features": 2, "float32": True}
    assert differing(audit(stumps)) == {"leaves"}
    assert audit(stumps | {"max_depth": 1})


def test_our_own_trees_pass_whatever_their_candidates():
    for case in fixed_cases("end_to_end")[:17]:
        given = case.input | {"honesty": False, "kinds": ["number"] * len(case.input["kinds"])}
        forest = case_of("weights", case.name, given)
        limits = pick(given, *TREE_SETTINGS, *NODE_DRAWS)
        assert audit(forest.input | limits).verdict.startswith("PASSED"), case.name


def test_trees_without_splits_are_not_blamed_on_missing_subsamples():
    leaf = {"left": [-1], "right": [-1], "feature": [-1], "threshold": [0]}
    assert "the trees have no allowed split" in str(audit(stump(1.5) | {"trees": [[leaf]] * 2}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"y": [1, 2, 2, 1]}, "If yours count from 1, subtract 1"),
        ({"y": [0, 1]}, "X has 4 rows but y has 2"),
        ({"X": None}, "fields X, y and trees"),
        ({"X": [[1], [2], [None], [4]]}, "no value missing"),
        ({"probabilites": []}, "knows no field 'probabilites'"),
        ({"trees": [{}, {}]}, r"trees\[class\]\[tree\]"),
        ({"trees": [[{}], [{}]]}, r"trees\[0\]\[0\] must hold left"),
        ({"subsamples": None}, "Say which rows fill the leaves"),
        ({"subsamples": [[[0, 1]]]}, "for each of the trees"),
        ({"subsamples": [[[0, 1]], [[0, 4]]]}, r"subsamples\[1\]\[0\] holds 4"),
        ({"alpha": None}, "needs alpha"),
        ({"criterion": "gini"}, "criterion must be one of"),
        ({"points": [[1, 2]]}, "points has rows of 2 numbers, but X has 1"),
        ({"kinds": ["text"]}, "A kind must be one of"),
        ({"kinds": ["unordered"]}, "no row at level 0"),
    ],
)
def test_a_malformed_forest_is_refused_with_its_cause(change, words):
    with pytest.raises(ValueError, match=words):
        audit(stump(1.5) | change)
