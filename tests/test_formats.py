"""Survey platforms' exports, the formats of statistics programs, and packed files."""

import bz2
import csv
import gzip
import io
import lzma
import pickle
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.io.sas.sas_constants import magic as sas_magic
from pandas.testing import assert_frame_equal

from reference_ocf.data.files import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CSV = b"mood,age\nlow,30\nhigh,41\n"
EXPECTED = pd.DataFrame({"mood": ["low", "high"], "age": [30, 41]})


@pytest.fixture
def path(tmp_path):
    """A name that says nothing of the format."""
    return tmp_path / "download"


def as_text(rows, delimiter=",", encoding="utf-8-sig"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def as_workbook(rows, change=lambda workbook: None):
    workbook, content = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append([None if cell == "" else cell for cell in row])
    change(workbook)
    workbook.save(content)
    return content.getvalue()


def as_zip(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


each_export = pytest.mark.parametrize(
    "save", [as_text, lambda rows: as_text(rows, "\t", "utf-16"), as_workbook]
)
QUALTRICS = [
    ["StartDate", "Progress", "ResponseId", "Q1", "Q2"],
    ["Start Date", "Progress", "Response ID", "Your mood,\ntoday?", "How old are you?"],
    ['{"ImportId":"startDate","timeZone":"Z"}', *['{"ImportId":"QID1"}'] * 4],
    ["2025-03-03 09:19:07", 100, "R_a", "low", 30],
    ["2025-03-03 18:06:53", 100, "R_b", "high", 41],
]


@each_export
@pytest.mark.parametrize(
    "rows",
    [
        QUALTRICS,
        QUALTRICS[:2] + QUALTRICS[3:],
        [QUALTRICS[0], ["Startdatum", "Fortschritt", "Antwort-ID", "A?", "B?"], *QUALTRICS[3:]],
        [row[3:] for row in QUALTRICS],
        [["Wave 2"], [], *QUALTRICS],
    ],
    ids=["three rows", "two rows", "two rows in German", "questions only", "below a title"],
)
def test_qualtrics_header_rows_are_no_answers(path, save, rows):
    path.write_bytes(save(rows))
    with pytest.warns(UserWarning, match="Qualtrics"):
        table = read_table(path, columns=["Q1", "Q2"])
    assert table.to_dict("list") == {"Q1": ["low", "high"], "Q2": [30, 41]}


def test_qualtrics_questions_can_be_the_names(path):
    path.write_bytes(as_text(QUALTRICS))
    with pytest.warns(UserWarning, match="taken from row 2"):
        assert list(read_table(path, header=2)["How old are you?"]) == [30, 41]


PARTS = ["Bus", "Bike", "Car", "Tram", "Boat", "Foot"]
SURVEYMONKEY = [
    ["Respondent ID", "Collector ID", "Mood?", "Age?", "Use?", *[""] * 5, "Rate", ""],
    ["", "", "Response", "Open-Ended Response", *PARTS, "Parks", "Roads"],
    [114, 4, "low", 30, *PARTS, "Fair", "Bad"],
    [113, 4, "high", 41, "", *PARTS[1:], "Good", "Fair"],
]


@each_export
@pytest.mark.parametrize("deleted", [0, 2])
def test_surveymonkey_header_rows_are_joined(path, save, deleted):
    path.write_bytes(save([row[deleted:] for row in SURVEYMONKEY]))
    with pytest.warns(UserWarning, match="SurveyMonkey"):
        table = read_table(path, boxes=["Use? - Bus"])
    assert table[["Mood?", "Age?", "Use? - Bus", "Rate - Roads"]].values.tolist() == [
        ["low", 30, True, "Bad"],
        ["high", 41, False, "Fair"],
    ]
    roads = f"column {12 - deleted}"
    with pytest.warns(UserWarning, match="SurveyMonkey|stands for the column") as caught:
        table = read_table(path, columns=["Rate", roads])
    assert table.to_dict("list") == {"Rate": ["Fair", "Good"], roads: ["Bad", "Fair"]}
    assert "'Rate' stands for the column 'Rate - Parks' alone" in str(caught[1].message)


@pytest.mark.parametrize(
    "content",
    [
        "arm,result\ndrug,Response\nplacebo,None\ndrug,Response\n",
        "StartDate,EndDate,arm\nNA,NA,drug\n1,2,drug\n3,4,drug\n",
        "Respondent ID,Collector ID\n1,1\n2,1\n3,1\n",
        "PAR1,PAR2\n1,1\n2,1\n3,1\n",
    ],
)
def test_a_plain_file_that_resembles_another_kind_keeps_its_rows(path, content):
    path.write_text(content)
    assert len(read_table(path)) == 3


def old_stata(path, name, label, text, code_page, version):
    """pandas writes Latin-1, so the bytes of another code page are given to it as that."""
    name, label, text = (one.encode(code_page).decode("latin-1") for one in (name, label, text))
    table = pd.DataFrame({"n" * len(name): [1], "text": [text]})
    labels = {"n" * len(name): {1: "L" * len(label)}}
    table.to_stata(path, write_index=False, value_labels=labels, version=version)
    content = path.read_bytes().replace(b"L" * len(label), label.encode("latin-1"))
    path.write_bytes(content.replace(b"n" * len(name), name.encode("latin-1")))


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize(("code_page", "option"), [("cp1250", "cp1250"), ("utf-8", None)])
def test_old_stata_files_follow_the_encoding_option(tmp_path, version, code_page, option):
    old_stata(tmp_path / "a.dta", "miejscowość", "Łódź", "Gdańsk", code_page, version)
    table = read_table(tmp_path / "a.dta", encoding=option)
    assert table.to_dict("list") == {"miejscowość": ["Łódź"], "text": ["Gdańsk"]}


def test_old_stata_files_are_windows_1252_by_default(path):
    old_stata(path, "answer", "Don\u2019t know", "5\u201310 €", "cp1252", 117)
    with pytest.warns(UserWarning, match="Windows-1252.*Don\u2019t.*encoding option") as caught:
        assert read_table(path).values.tolist() == [["Don\u2019t know", "5\u201310 €"]]
    assert len(caught) == 1


def test_a_stata_year_is_a_number_and_a_day_is_a_date(path):
    days = pd.to_datetime(["2010-01-01", "2014-01-01"])
    pd.DataFrame({"year": days, "day": days}).to_stata(
        path, write_index=False, convert_dates={"year": "ty", "day": "td"}, version=118
    )
    assert read_table(path).to_dict("list") == {"year": [2010, 2014], "day": list(days)}


def test_numbers_labelled_with_themselves_are_numbers(path):
    labels = {"age": {18: "18", 40: "40", 99: "Refused"}}
    table = pd.DataFrame({"age": [40, 18, 99]})
    table.to_stata(path, write_index=False, value_labels=labels, version=118)
    assert list(read_table(path)["age"].cat.categories) == ["18", "40", "Refused"]
    np.testing.assert_array_equal(read_table(path, missing=["refused"])["age"], [40, 18, np.nan])


@pytest.mark.parametrize("compress", [False, True])
def test_spss_value_labels_and_declared_missing_values(path, compress):
    pytest.importorskip("pyreadstat").write_sav(
        pd.DataFrame(
            {
                "mood": [2, 1, 9, 2],
                "age": [30, 998, 41, 999],
                "sex": ["f", "m", "f", ""],
                "bus": [1, np.nan, np.nan, 1],
            }
        ),
        str(path),
        compress=compress,
        variable_value_labels={
            "mood": {1: "żal", 2: "high", 9: "Refused"},
            "age": {999: "Refused"},
            "sex": {"f": "female", "m": "male"},
            "bus": {1: "Bus"},
        },
        missing_ranges={"mood": [9], "age": [{"lo": 997, "hi": 999}]},
    )
    expected = {
        "mood": pd.Categorical(["high", "żal", None, "high"], ["żal", "high"], ordered=True),
        "age": [30, np.nan, 41, np.nan],
        "sex": ["female", "male", "female", np.nan],
        "bus": [True, False, False, True],
    }
    assert_frame_equal(read_table(path, boxes=["bus"]), pd.DataFrame(expected))


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_files_are_read(path, version):
    pytest.importorskip("pyreadstat").write_xport(EXPECTED, str(path), file_format_version=version)
    assert_frame_equal(read_table(path), EXPECTED)
    path.write_bytes(path.read_bytes()[:-65])
    with pytest.raises(ValueError, match="cut off"):
        read_table(path)


def test_parquet_keeps_its_types_and_a_named_index(path):
    pytest.importorskip("pyarrow")
    table = pd.DataFrame(
        {
            "id": [7, 2**60 + 1, 9],
            "mood": pd.Categorical(["low", "high", "refused"], ["low", "high", "refused"], True),
            "member": [True, False, True],
            "count": pd.array([1, None, -9], dtype="Int64"),
            "day": pd.to_datetime(["2025-03-03"] * 3),
        }
    )
    table.set_index("id").to_parquet(path)
    table["mood"] = table["mood"].cat.remove_categories("refused")
    table["count"] = [1, np.nan, np.nan]
    assert_frame_equal(read_table(path, missing=["Refused", -9]), table)


def test_a_parquet_file_that_expands_hugely_is_refused(path):
    pytest.importorskip("pyarrow")
    pd.DataFrame(np.ones((1_100_000, 10), np.int8), columns=list("abcdefghij")).to_parquet(path)
    with pytest.raises(ValueError, match="over 100 times"):
        read_table(path)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda content: as_zip({"d/": "", "d/a.csv": content, "__MACOSX/d/._a.csv": "x"}),
    ],
)
def test_a_packed_file_is_read(path, pack):
    path.write_bytes(pack(CSV))
    assert_frame_equal(read_table(path), EXPECTED)
    path.write_bytes(pack(as_workbook([list(EXPECTED), *EXPECTED.values.tolist()])))
    assert_frame_equal(read_table(path), EXPECTED)


def test_a_packed_old_stata_file_is_known_by_its_inner_name(tmp_path):
    for name in "a.dta.gz", "b.dta.zip":
        EXPECTED.to_stata(tmp_path / name, write_index=False, version=114)
        assert_frame_equal(read_table(tmp_path / name), EXPECTED)


HUGE = b"1,1\n" * 2_600_000
REFUSED = {
    "an R file.*write.csv": lambda: gzip.compress(b"X\n\x00\x00\x00\x03"),
    r"\.RData": lambda: gzip.compress(b"RDX3\nX\n\x00\x00\x00\x03"),
    "Feather": lambda: b"ARROW1\x00\x00",
    "pickle": lambda: pickle.dumps(EXPECTED),
    "JSON": lambda: EXPECTED.to_json(orient="records").encode(),
    "web page": lambda: EXPECTED.to_html().encode(),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "OpenDocument": lambda: as_zip({"mimetype": "", "content.xml": ""}),
    "holds 'a.csv', 'b.csv'. Unpack": lambda: as_zip({"a.csv": CSV, "b.csv": CSV}),
    "another zip": lambda: as_zip({"a.zip": as_zip({"a.csv": CSV})}),
    "damaged.*gzip": lambda: gzip.compress(CSV)[:-9],
    "over 100 times": lambda: gzip.compress(HUGE),
    "unpacks to over": lambda: as_zip({"a.csv": HUGE}),
    "save it as CSV": lambda: as_zip({"[Content_Types].xml": HUGE}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_that_cannot_be_read_is_named_for_what_it_is(path, message):
    path.write_bytes(REFUSED[message]())
    with pytest.raises(ValueError, match=message):
        read_table(path)


@pytest.mark.parametrize(
    ("start", "kind", "package"),
    [(b"$FL2@(#)", "SPSS", "pyreadstat"), (sas_magic, "SAS", "pyreadstat")],
)
def test_a_cut_off_file_is_told_from_a_missing_package(path, monkeypatch, start, kind, package):
    pytest.importorskip(package)
    path.write_bytes(start)
    with pytest.raises(ValueError, match=f"damaged, or is no {kind} file"):
        read_table(path)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"{kind} files need.*pip install {package}"):
        read_table(path)


@pytest.mark.parametrize("error", [MemoryError(), SyntaxError("out of memory: line 1")])
def test_a_lack_of_memory_is_not_called_damage(path, monkeypatch, error):
    def fail(*_, **__):
        raise error

    path.write_bytes(as_workbook([["a", "b"], [1, 2]]))
    monkeypatch.setattr("openpyxl.load_workbook", fail)
    with pytest.raises(MemoryError):
        read_table(path)


ROWS = [["a", "b"], *([n, "#DIV/0!" if n == 0 else 0.5] for n in range(100))]


@pytest.mark.parametrize("sheet", [None, "Sheet"])
def test_a_far_cell_on_another_sheet_does_no_harm(path, sheet):
    path.write_bytes(as_workbook(ROWS, lambda book: book.create_sheet().cell(2**20, 2**14, "x")))
    expected = pd.DataFrame({"a": range(100), "b": [np.nan, *[0.5] * 99]})
    assert_frame_equal(read_table(path, sheet=sheet), expected)


def test_a_far_cell_on_the_chosen_sheet_is_named(path):
    path.write_bytes(as_workbook(ROWS, lambda book: book.active.cell(2**20, 2**14, "x")))
    with pytest.raises(ValueError, match="Cell XFD1048576 of the sheet 'Sheet' lies far outside"):
        read_table(path)
