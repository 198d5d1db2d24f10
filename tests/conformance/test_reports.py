"""`--report` writes what CI servers read, and its result is the exit status."""

import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from reference_ocf.cli import main
from reference_ocf.conformance import audit, example
from reference_ocf.conformance.catalogue import fixed_cases
from reference_ocf.engine.work import progress
from tests.conformance.commands import EXAMPLE, quick_check
from tests.conformance.test_audit import r_honest, r_trees


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def junit(path):
    """The totals of the suite, and the tags under each test."""
    (suite,) = ElementTree.parse(path).getroot()
    tags = {test.get("name"): [part.tag for part in test] for test in suite.iter("testcase")}
    return [int(suite.get(total)) for total in ("tests", "failures", "skipped")], tags


def test_a_run_reports_every_case_in_a_new_folder(capsys):
    options = ["--stages", "criterion", "--quick", "--report", "new/run.json"]
    assert main(["conform", "run", "--command", EXAMPLE, *options]) == 0
    report = json.loads(Path("new/run.json").read_text())
    assert (report["action"], report["ok"], len(report["checks"])) == ("run", True, 27)
    assert "Not checked: the large cases" in report["verdict"]
    assert report["text"] + "\n" == capsys.readouterr().out
    first = {"group": "criterion", "name": "middle-class-paper", "status": "passed", "message": ""}
    assert report["checks"][0] == first


def test_junit_tells_failures_from_skips_whatever_the_program_says():
    def solve(request):
        if request["name"] == "paper":
            raise ValueError("<b>\x00\x1b]]> & \ud800 \ufffe é")
        return {"unsupported": True} if request["name"] == "r-ocf" else example.solve(request)

    quick_check(solve, stages="criterion").write("run.xml")
    totals, tags = junit("run.xml")
    assert totals == [28, 2, 1]
    assert [tags[name] for name in ("paper", "r-ocf", "weighted")] == [["failure"], ["skipped"], []]
    assert "<b>  ]]> &     é" in ElementTree.parse("run.xml").find(".//failure").text


def test_a_run_that_checks_nothing_fails_in_junit_too():
    quick_check(lambda _: {"unsupported": True}, stages="criterion").write("run.xml")
    assert junit("run.xml")[1]["verdict"] == ["failure"]


def test_an_audit_reports_what_went_unchecked_as_skipped():
    Path("forest.json").write_text(json.dumps(r_honest() | {"empty_leaf": "skip"}))
    assert main(["conform", "audit", "forest.json", "--report", "audit.xml"]) == 1
    _, tags = junit("audit.xml")
    assert (tags["probabilities"], tags["honesty"]) == (["failure"], ["skipped"])


@pytest.mark.parametrize("action", ["audit", "compare"])
def test_a_report_never_replaces_its_input(action, capsys):
    Path("mine.json").write_text("my work")
    assert main(["conform", action, "mine.json", "--report", "./mine.json"]) == 2
    assert "Put it elsewhere" in capsys.readouterr().err
    assert Path("mine.json").read_text() == "my work"


def test_a_report_of_no_known_format_is_refused_before_the_run(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["conform", "run", "--command", "./absent", "--report", "run.txt"])
    assert "ends in .json or .xml" in capsys.readouterr().err


def test_junit_has_only_what_the_common_schema_allows():
    """The schema is that of Jenkins's xUnit plugin, junit-10.xsd."""
    totals = {"name", "tests", "failures", "errors"}
    allowed = {  # for each element: the attributes that it needs, those it may have, its children
        "testsuites": (set(), totals | {"time"}, {"testsuite"}),
        "testsuite": (totals, {"skipped", "time"}, {"testcase", "system-out"}),
        "testcase": ({"name"}, {"classname", "time"}, {"skipped", "failure"}),
        **dict.fromkeys(["failure", "skipped"], (set(), {"type", "message"}, set())),
        "system-out": (set(), set(), set()),
    }
    audit(r_honest() | {"empty_leaf": "skip"}).write("audit.xml")
    elements = list(ElementTree.parse("audit.xml").iter())
    assert {element.tag for element in elements} == set(allowed)
    for element in elements:
        needed, optional, children = allowed[element.tag]
        assert needed <= set(element.attrib) <= needed | optional, element
        assert {child.tag for child in element} <= children


def test_a_strict_audit_fails_what_is_only_partly_checked(capsys):
    for name, forest in {"part.json": r_honest(), "whole.json": r_trees()}.items():
        Path(name).write_text(json.dumps(forest))
        assert main(["conform", "audit", name]) == 0
    assert main(["conform", "audit", "whole.json", "--strict"]) == 0
    assert main(["conform", "audit", "part.json", "--strict", "--report", "audit.xml"]) == 1
    assert junit("audit.xml")[1]["verdict"] == ["failure"]
    assert "FAILED: nothing differs, but" in capsys.readouterr().out


def status_of(*arguments):
    try:
        return main(["conform", *arguments])
    except SystemExit as refusal:
        return refusal.code


@pytest.mark.parametrize("name", ["report.json", "report.xml"])
@pytest.mark.parametrize(
    "bad",
    [
        ["run", "--command", "./absent"],
        ["run", "--timeout", "soon", "--command", EXAMPLE],
        ["run", "--command", EXAMPLE, "--no-such-flag"],
        ["run"],
        ["audit", "absent.json"],
        ["compare", "absent.json"],
    ],
    ids=range(6),
)
def test_no_report_outlives_a_run_with_bad_input_but_any_other_file_does(bad, name):
    quick_check(example.solve, stages="criterion").write(name)
    assert status_of(bad[0], "--help", "--report", name) == 0
    assert Path(name).exists()
    assert status_of(*bad, f"--rep={name}") == 2
    assert not Path(name).exists()
    Path(name).write_text('{"action": "my work"}')
    assert status_of(*bad, "--report", name) == 2
    assert Path(name).exists()


@pytest.mark.parametrize(
    "next_run",
    [
        lambda: quick_check(example.solve, stages="draws"),
        lambda: status_of("run", "--no-such-flag"),
    ],
)
def test_earlier_failure_files_go_and_nothing_else(next_run):
    saved = quick_check(lambda _: {}, stages="criterion").failures[0].saved
    case = fixed_cases("criterion")[1]
    mine = {"copy.json": saved.read_text(), f"{case.name}.json": case.as_text(), "notes.json": "{"}
    for name, text in mine.items():
        saved.with_name(name).write_text(text)
    next_run()
    assert {path.name: path.read_text() for path in saved.parent.iterdir()} == mine


def test_a_failure_replaces_no_file_of_the_users():
    case = fixed_cases("criterion")[0]
    (path := case.path_in("mine")).parent.mkdir(parents=True)
    path.write_text(case.as_text())
    assert quick_check(lambda _: {}, cases="mine", failures="mine").failures[0].saved is None
    assert path.read_text() == case.as_text()


@pytest.mark.parametrize(
    ("module", "is_terminal", "has_bar"),
    [("io", False, False), ("io", True, True), ("ipykernel.iostream", False, True)],
)
def test_a_bar_shows_in_a_terminal_or_a_notebook_and_never_in_a_log(
    module, is_terminal, has_bar, monkeypatch
):
    kind = type("Stream", (io.StringIO,), {"__module__": module, "isatty": lambda _: is_terminal})
    monkeypatch.setattr("sys.stderr", stream := kind())
    with progress("Working", 2, verbose=1) as bar:
        bar.update(2)
    assert "Working: 100%" in stream.getvalue()
    assert ("|" in stream.getvalue(), "\r" in stream.getvalue()) == (has_bar, has_bar)
