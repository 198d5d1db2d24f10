"""Downloads and sheets of Moodle and Canvas, drawn at random, and the archives in them.

Most tests put a quick stand-in for the worker: a file loses as many functions as it says.
"""

import csv
import io
import json
import os
import random
import re
import struct
import sys
import time
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest

TUTORIALS = Path(__file__).parent.parent / "tutorials"
SOLUTION = (TUTORIALS / "solutions" / "01_criterion" / "criterion.py").read_text()
STUBS = (TUTORIALS / "assignments" / "01_criterion" / "criterion.py").read_text()
NAMES = ["Ada Ng", "Ada Ng", "Zoë O'Neil", "李 雷", "Anon", "Late", "J. R. 2nd", "=1+1", "Ö-Z, Jr."]


@pytest.fixture
def real_mark(tmp_path, monkeypatch, capsys):
    """Runs the command in `tmp_path`, and returns what it printed."""
    monkeypatch.syspath_prepend(TUTORIALS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    from marking.command import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mark.py", "1", *arguments])
        main()
        return capsys.readouterr().out

    return run


@pytest.fixture
def mark(real_mark, monkeypatch):
    from marking import command
    from marking.problems import Problem

    def stand_in(assignment, submission, seed, seconds):
        n_lost = re.search(r"LOSES = (\d)|$", submission.source)[1] or 4
        submission.failures = dict.fromkeys(assignment.functions[: int(n_lost)], Problem("wrong"))
        return submission

    monkeypatch.setattr(command, "mark", stand_in)
    return real_mark


def code(n_lost):
    return f"{SOLUTION}\nLOSES = {n_lost}\n"


def notebook(*cells):
    made = [{"cell_type": kind, "source": text.splitlines(True)} for kind, text in cells]
    return json.dumps({"cells": made, "nbformat": 4})


def zipped(files, days=None, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            when = (2025, 3, (days or {}).get(name, 1), 12, 0, 0)
            archive.writestr(zipfile.ZipInfo(name, when), data, method)
    return content.getvalue()


def put(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@dataclass
class Pupil:
    name: str
    id: str
    files: dict = field(default_factory=dict)  # in the order of their upload
    n_lost: int = 0
    flags: set = field(default_factory=set)
    typed: str = ""
    words: list = field(default_factory=list)
    old_mark: str = ""
    prefixes: list = field(default_factory=list)


def draw_pupil(rng, id, platform):
    one = Pupil(rng.choice(NAMES), str(id), n_lost=rng.randrange(4))
    right, older = code(one.n_lost), code(one.n_lost + 1)
    kind = rng.choice(["py", "zip", "notebook", "versions", "dated", "bad", "essay", "nothing"])
    if kind == "nothing":
        return one
    if kind == "py":
        one.files = {"criterion.py": right, "criterion (1).py": STUBS, "experiment.py": "print()"}
    elif kind == "zip":
        inner = zipped({"hw 1/criterion.py": right, "__MACOSX/._criterion.py": older})
        one.files = {"12_34_work.zip": rng.choice([inner, zipped({"inner.ZIP": inner})])}
    elif kind == "notebook":
        one.words.append(f"cell of {id}")
        cells = ("markdown", one.words[0]), ("code", "%matplotlib inline"), ("code", right)
        one.files = {"1_Untitled.ipynb": notebook(*cells)}
    elif kind == "versions":
        names = (
            ["criterion-1.py", "criterion-2.py"]
            if platform == "Canvas"
            else ["v9/criterion.py", "v10/criterion.py"]
        )
        one.files = {"criterion.py" if platform == "Canvas" else "v1/criterion.py": older} | dict(
            zip(names, [older, right], strict=True)
        )
        one.flags.add("several files")
    elif kind == "dated":
        versions = {"criterion.py": older, "final/criterion.py": right}
        one.files = {"all.zip": zipped(versions, days={"final/criterion.py": 2})}
        one.flags.add("several files")
    else:
        one.n_lost = 4
        one.flags |= {"no file", "bad archive"} if kind == "bad" else {"no file"}
        one.files = {"work.zip": zipped({"criterion.py": right})[:-30]} if kind == "bad" else {}
    if rng.random() < 0.5:
        one.words.append(f"file of {id}")
        quoted = f"\n{older}" * (one.n_lost < 4 and rng.random() < 0.5)
        one.files[rng.choice(["answers.txt", "3_answers.pdf", "Antwörten.md"])] = (
            one.words[-1] + quoted
        )
    if rng.random() < 0.3 or not one.files:
        one.words.append(f"typed by {id} < 3")
        one.typed = f"<p>typed by {id} &lt; 3</p>"
    return one


def moodle_download(rng, pupils):
    layout, is_blind, files = rng.choice(["/", "_/", "_"]), rng.random() < 0.2, {}
    for one in pupils:
        start = f"{'Participant' if is_blind else one.name}_{one.id}_assignsubmission_"
        files |= {f"{start}file{layout}{name}": data for name, data in one.files.items()}
        files |= {f"{start}onlinetext{layout}onlinetext.html": one.typed} if one.typed else {}
        one.prefixes = [start + ("file" if one.files else "onlinetext") + layout]
    return files


def canvas_download(rng, pupils):
    is_anonymous, files = rng.random() < 0.2, {}
    for one in pupils:
        name = (
            f"anon_x{one.id[-3:]}Q{pupils.index(one)}"
            if is_anonymous
            else re.sub(r"\W", "", one.name.lower())
        )
        start = f"{name}_{'LATE_' * ('late' in one.flags)}{one.id}_"
        first = rng.choice(
            [8, 98, 123456]
        )  # so that the order of the numbers is not that of the text
        for upload, (file, data) in enumerate(one.files.items(), first):
            files[f"{start}{upload}_{file}"] = data
            one.prefixes.append(f"{start}{upload}_")
        files |= {f"{start}text.html": one.typed} if one.typed else {}
        one.prefixes = one.prefixes or [start]
    return files


def draw_sheet(rng, platform, pupils, maximum):
    """A function from each pupil's cell to the sheet's bytes, and the options that it needs."""
    separator, comma = rng.choice([(",", "."), (";", ","), (",", ","), (";", "."), ("\t", ".")])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    style = {"quoting": rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), "delimiter": separator}
    end, is_other, has_posting = rng.choice(["\r\n", "\n"]), rng.random() < 0.5, rng.random() < 0.5
    top, last_end = f"{maximum:.2f}".replace(".", comma), rng.choice([end, ""])

    def table(cell):
        if platform == "Moodle":
            english = "Identifier|Full name|Status|Grade|Maximum Grade|Last modified (grade)|Notes"
            german = "ID|Vollständiger Name|Status|Bewertung|Bestwertung|Zuletzt geändert|Feedback"
            yield (german if is_other else english).split("|")
            for one in pupils:
                who = f"Teilnehmer/in{one.id}" if is_other else f"Participant {one.id}"
                status = "Submitted" + " - 2 hours late" * ("late" in one.flags)
                yield [who, one.name, status, cell(one), top, "-", 'a "b";\nc,d ']
        else:
            more = ["Quiz, part (1) (77)"] * is_other
            yield ["Student", "ID", "SIS User ID", "Section", *more, "HW 1 (501)", "Final Score"]
            yield from [["", "", "", "", *[""] * is_other, "Manual Posting", ""]] * has_posting
            yield ["    Points Possible", "", "", "", *["3"] * is_other, top, "(read only)"]
            for one in pupils:
                yield [one.name, one.id, "007", "A; B", *["EX"] * is_other, cell(one), "1e3"]

    def content(cell):
        text = io.StringIO()
        rows = table(lambda one: cell(one).replace(".", comma))
        csv.writer(text, lineterminator=end, **style).writerows(rows)
        return (text.getvalue().removesuffix(end) + last_end).encode(encoding, "replace")

    column = "Bewertung" if platform == "Moodle" else rng.choice(["HW 1 (501)", "hw 1", "501"])
    return content, ["--column", column] * is_other


@pytest.mark.parametrize("seed", range(120))
def test_a_random_class_goes_from_the_download_back_to_the_sheet(seed, mark, tmp_path):
    rng = random.Random(seed)
    platform = rng.choice(["Moodle", "Canvas"])
    ids = rng.sample(
        [1, 12, 123, 2, 23, 501, 10**12 + 1, rng.randrange(1000, 10**6)], rng.randint(2, 8)
    )
    pupils = [draw_pupil(rng, id, platform) for id in ids]
    pupils.append(Pupil("Early Bird", "77", {"criterion.py": code(0)}))
    present = [one for one in pupils if one.files or one.typed]
    in_sheet = rng.sample(pupils, len(pupils) - (rng.random() < 0.3))
    for one in pupils:
        one.flags |= (
            {"late"} if rng.random() < 0.3 and (one in in_sheet or platform == "Canvas") else set()
        )
        one.old_mark = "0.10" if rng.random() < 0.2 else ""
    files = (moodle_download if platform == "Moodle" else canvas_download)(rng, present)
    wrapper = rng.choice(["", "", "Course 1_2_3/"])
    files = {wrapper + name: files[name] for name in rng.sample(list(files), len(files))}
    files |= rng.choice([{}, {"__MACOSX/._x": "", ".DS_Store": ""}])
    given = rng.choice(["download", "download.zip"])
    put(tmp_path / "in" / given, files) if given == "download" else put(
        tmp_path / "in", {given: zipped(files)}
    )

    maximum, points, replaces = rng.choice([10, 100, 7]), rng.choice([None, 6]), rng.random() < 0.3
    content, options = draw_sheet(rng, platform, in_sheet, maximum)
    put(tmp_path / "in", {"sheet.csv": content(lambda one: one.old_mark)})
    options += ["--points", "6"] * bool(points) + ["--replace"] * replaces
    before = snapshot(tmp_path / "in")
    printed = mark(f"in/{given}", "--gradebook", "in/sheet.csv", "--out", "out", *options)

    def new_cell(one):
        if one not in present or (one.old_mark and not replaces):
            return one.old_mark
        return f"{(points or maximum) * (4 - one.n_lost) / 4:.2f}"

    out = tmp_path / "out"
    assert (out / "gradebook.csv").read_bytes() == content(new_cell)
    assert snapshot(tmp_path / "in") == before
    rows, back = rows_of(out / "marks.csv"), zipfile.ZipFile(out / "feedback.zip")
    assert len(rows) == len(back.namelist()) == len(present)
    for one in present:
        (row,) = (row for row in rows if row["id"] == one.id)
        assert float(row["score"]) == 1 - one.n_lost / 4
        flags = set(filter(None, row["flags"].split("; ")))
        if one not in in_sheet or one.old_mark:
            (flag,) = flags - one.flags
            assert flag.startswith("mark 0" if one in in_sheet else "no row")
            assert f"_{one.id}: {flag}" in printed
            flags.remove(flag)
        assert flags == one.flags
        (name,) = (name for name in back.namelist() if name.startswith(tuple(one.prefixes)))
        assert f"{4 - one.n_lost} of 4 functions pass" in back.read(name).decode()
        to_read = b"".join(path.read_bytes() for path in out.glob(f"to_read/*_{one.id}/*")).decode()
        assert re.findall(r"(?:cell of|file of|typed by) (\d+)", to_read) == [one.id] * len(
            one.words
        )
        assert all(words in to_read for words in one.words)


def test_a_notebook_is_marked_by_its_definitions_and_its_other_cells_never_run(real_mark, tmp_path):
    head, *functions = SOLUTION.replace("2 * error", "TWO * error").split("\ndef ")
    cells = [
        ("code", "!pip install numpy\n%load_ext autoreload\nnp.mean?"),
        ("code", "%%bash\necho don't"),
        ("code", f"{head}\nONE = 1\nTWO = ONE + ONE\ny = 1 / 0\nraise SystemExit"),
        ("code", "def node_mean(y, m):\n    return 7"),
        *(("code", f"%%time\ndef {function}\nassert False") for function in functions),
        ("code", "node_mean = node_mean(np.ones(3), 1)"),
        ("code", "def node_mse(y, m):\n    return y.nothing"),
    ]
    put(tmp_path, {"in/ada_5_6_hw.ipynb": notebook(*cells), "sheet.csv": CANVAS_SHEET})
    real_mark("in", "--gradebook", "sheet.csv", "--out", "out")
    assert rows_of("out/gradebook.csv")[1]["HW (9)"] == "7.50"
    assert "Line 2 of code cell 10 raised" in (tmp_path / "out/feedback/ada_5.txt").read_text()


CANVAS_SHEET = "Student,ID,HW (9)\nPoints Possible,,10\nAda,5,\nBen,7,\n"


def nested(depth):
    return zipped({"criterion.py": code(0)} if depth == 1 else {"a.zip": nested(depth - 1)})


def with_field(archive, offset, value):
    """The archive, with four bytes changed in the last entry of its table of contents."""
    place = archive.rindex(b"PK\1\2") + offset
    return archive[:place] + struct.pack("<I", value) + archive[place + 4 :]


BAD_ARCHIVES = {
    "upwards": (zipped({"../../../criterion.py": code(0)}), "leads outside"),
    "backslashes": (zipped({r"a\..\..\criterion.py": code(0)}), "leads outside"),
    "absolute": (zipped({"/criterion.py": code(0)}), "leads outside"),
    "drive": (zipped({"C:/criterion.py": code(0)}), "leads outside"),
    "deep": (nested(4), "only 3 deep"),
    "large": (with_field(nested(1), 24, 101 * 10**6), "limit of 100 MB"),
    "larger than it says": (with_field(nested(1), 24, 10), "CRC"),
    "many": (zipped({f"{i}.txt": "" for i in range(2001)}), "2,000 files"),
    "locked": (with_field(nested(1), 8, 0x80001), "password"),
    "unusual": (zipped({"criterion.py": code(0)}, method=zipfile.ZIP_BZIP2), "unusual method"),
    "empty file": (b"", "damaged"),
}


@pytest.mark.parametrize("kind", BAD_ARCHIVES)
def test_a_bad_archive_costs_only_its_student(kind, mark, tmp_path):
    archive, message = BAD_ARCHIVES[kind]
    put(tmp_path, {"in.zip": zipped({"ada_5_6_a.zip": archive, "ben_7_8_b.zip": nested(3)})})
    mark("in.zip", "--out", "a/b/c/out")
    rows = [(row["score"], row["flags"]) for row in rows_of("a/b/c/out/marks.csv")]
    assert rows == [("0.0", "bad archive; no file"), ("1.0", "")]
    assert message in (tmp_path / "a/b/c/out/feedback/ada_5.txt").read_text()
    assert {path.name for path in snapshot(tmp_path) if "out" not in path.parts} == {"in.zip"}


def test_a_file_of_nobody_is_reported_and_never_written(mark, tmp_path):
    files = {"A_5_assignsubmission_file/criterion.py": code(0), "../x.txt": "", "notes.txt": ""}
    files["B_7_assignsubmission_file/../../y.txt"] = ""
    put(tmp_path, {"saved/in.zip": zipped(files)})
    printed = mark("saved", "--out", "out")
    assert "../x.txt belongs to no student" in printed
    assert "notes.txt belongs to no student" in printed
    assert [row["flags"] for row in rows_of("out/marks.csv")] == ["", "bad archive; no file"]
    assert not list(tmp_path.rglob("[xy].txt"))


def test_plain_names_with_numbers_are_no_download_and_match_a_sheet_by_id_alone(mark, tmp_path):
    put(tmp_path, {f"a/{name}_2025_1_criterion.py": code(0) for name in ("ada", "ben")})
    mark("a", "--out", "out")
    assert len(rows_of("out/marks.csv")) == 2

    put(
        tmp_path, {"b.zip": zipped({"b/Ada.py": code(0), "b/7.py": code(1)}), "s.csv": CANVAS_SHEET}
    )
    assert "Ada: no row in the sheet" in mark("b.zip", "--gradebook", "s.csv", "--out", "out")
    assert [row["HW (9)"] for row in rows_of("out/gradebook.csv")] == ["10", "", "7.50"]


@pytest.mark.parametrize(
    ("files", "students"),
    [
        ("hw_1_4711_ada/criterion.py hw_1_4712_ben/criterion.py", "hw_1_4711_ada hw_1_4712_ben"),
        ("2025_10_14_ada.py 2025_10_15_ben.py", "2025_10_14_ada 2025_10_15_ben"),
        ("2025_10_31_ada.py 2025_11_1_ben.py", "2025_10_31_ada 2025_11_1_ben"),
        ("ada_5_6_criterion-1.py ada_5_7_experiment.py", "ada"),
        ("ada_5_6_hw.py ada_5_7_one.txt ada_5_8_two.txt", "ada"),
    ],
)
def test_plain_names_that_share_a_number_stay_apart(files, students, mark, tmp_path):
    put(tmp_path / "in", dict.fromkeys(files.split(), code(0)))
    mark("in", "--out", "out")
    assert [row["student"] for row in rows_of("out/marks.csv")] == students.split()


@pytest.mark.parametrize("other", ["criterion_old.py", "scratch.py", "hw.ipynb"])
def test_a_file_that_was_uploaded_along_with_the_answer_is_no_later_version(other, mark, tmp_path):
    older = notebook(("code", code(2))) if other.endswith(".ipynb") else code(2)
    files = {"6_criterion.py": code(1), "8_criterion-1.py": code(0), f"9_{other}": older}
    put(tmp_path, {"in.zip": zipped({f"ada_5_{name}": text for name, text in files.items()})})
    mark("in.zip", "--out", "out")
    (row,) = rows_of("out/marks.csv")
    assert (row["score"], row["flags"]) == ("1.0", "several files")
    assert "may not be the latest" in (tmp_path / "out/feedback/ada_5.txt").read_text()


def test_an_empty_folder_keeps_an_empty_cell_and_a_zero_for_no_code_is_listed(mark, tmp_path):
    put(tmp_path, {"in/5/.DS_Store": "", "in/7/essay.pdf": "%PDF", "s.csv": CANVAS_SHEET})
    printed = mark("in", "--gradebook", "s.csv", "--out", "out")
    assert [row["HW (9)"] for row in rows_of("out/gradebook.csv")] == ["10", "", "0.00"]
    assert "got no mark: 1." in printed
    assert "7: mark 0, since no code was found" in printed


def test_what_an_earlier_run_left_is_listed(mark, tmp_path):
    put(tmp_path, {"in/ada_5_6_criterion.py": code(0), "s.csv": CANVAS_SHEET})
    mark("in", "--gradebook", "s.csv", "--out", "out")
    for path in (tmp_path / "out").rglob("*"):
        os.utime(path, (0, time.time() - 3600))
    assert re.findall(r"(\S+) is left from", mark("in", "--out", "out")) == ["gradebook.csv"]


def test_an_anonymous_code_without_an_id_keeps_a_students_files_together(mark, tmp_path):
    files = ["anon_aB3xY_6_criterion.py", "anon_aB3xY_8_a.txt", "LATE_anon_Zz9Zz_7_criterion.py"]
    put(tmp_path / "in", {name: code(0) if ".py" in name else "words" for name in files})
    mark("in", "--out", "out")
    rows = [(row["id"], row["flags"]) for row in rows_of("out/marks.csv")]
    assert rows == [("aB3xY", ""), ("Zz9Zz", "late")]


def test_in_a_folder_the_later_file_is_marked_and_a_second_run_gives_the_same(mark, tmp_path):
    put(tmp_path, {"in/ada/criterion.py": code(1), "in/ada/new/criterion.py": code(0)})
    os.utime("in/ada/criterion.py", (0, time.time() - 3600))
    (tmp_path / "in" / "ben").mkdir()
    for _ in range(2):
        mark("in", "--out", "in/out", "--functions", "node_mean")
        assert [list(row.values()) for row in rows_of("in/out/marks.csv")] == [
            ["ada", "1.0", "several files", "1"],
            ["ben", "0.0", "no file", "0"],
        ]


@pytest.mark.parametrize(
    ("sheet", "arguments", "message"),
    [
        ("Student,ID,A (1),B (2)\nAda,5,,\n", "in.zip", "--column: 'A (1)', 'B (2)'"),
        (CANVAS_SHEET, "in.zip --column ID", "no column 'ID'"),
        ("Student,ID,A (1)\nAda,5,\n", "in.zip", "Say with --points"),
        ("ID;Bewertung\nTeilnehmer/in5;\n", "in.zip", "no column 'Grade'"),
        ("Identifier,Grade\nParticipant 5,\n", "in.zip", "the sheet is from Moodle"),
        ("name,mark\nAda,\n", "in.zip", "no column of ids"),
        ("", "in.zip", "no column of ids"),
        (nested(1), "in.zip", "saved as CSV"),
        (CANVAS_SHEET, "in.zip --points nan", "must be above 0"),
        (CANVAS_SHEET, "in.zip --out .", "would be overwritten"),
        (CANVAS_SHEET, "gradebook.csv", "is no zip file"),
        (CANVAS_SHEET, "huge.zip", "limit of 2,000 MB"),
    ],
    ids=range(12),
)
def test_a_refusal_names_the_mend_and_writes_nothing(
    sheet, arguments, message, mark, tmp_path, capsys
):
    download = zipped({"ada_5_6_criterion.py": code(0)})
    huge = with_field(download, 24, 2001 * 10**6)
    put(tmp_path, {"in.zip": download, "huge.zip": huge, "gradebook.csv": sheet})
    before = snapshot(tmp_path)
    with pytest.raises(SystemExit) as refusal:
        mark("--gradebook", "gradebook.csv", "--out", "out", *arguments.split())
    assert message in f"{refusal.value} {capsys.readouterr().err}"
    assert snapshot(tmp_path) == before
