"""`--report` writes what CI servers read, and its result is the exit status."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from reference_ocf.cli import main
from reference_ocf.conformance import example
from tests.conformance.commands import EXAMPLE, quick_check
from tests.conformance.test_audit import r_honest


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
