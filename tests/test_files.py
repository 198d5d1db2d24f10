import csv
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from reference_ocf.data.files import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = "mood,town,income,age\nlow,Zürich,1234.5,30\nhigh,None,-0.25,41\nlow,Bern,20000,52\n"
EXPECTED = pd.DataFrame(
    {
        "mood": ["low", "high", "low"],
        "town": ["Zürich", "None", "Bern"],
        "income": [1234.5, -0.25, 20000.0],
        "age": [30, 41, 52],
    }
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, **options)

    return read


def with_first_column(name, values):
    cells = [name, *values]
    return "".join(f"{a}{b}\n" for a, b in zip(cells, CLEAN.splitlines(), strict=True))


SAME_TABLE = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=:\n" + CLEAN.replace(",", ":"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("20000", '"20,000"'),
    "european thousands": CLEAN.replace(",", ";")
    .replace("1234.5", "1.234,5")
    .replace("0.25", "0,25")
    .replace("20000", "20\u00a0000"),
    "currency": CLEAN.replace("1234", "$1234").replace("-0", "-$0").replace("20000", "$20000"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Survey of 2024\n\n" + CLEAN,
    "title with commas": "Survey, wave 2, final\n" + CLEAN,
    "comment": "# a, b, c, d\n" + CLEAN,
    "padded title": "Survey,,,\nExported:,2024,,\n" + CLEAN,
    "spaces": CLEAN.replace(",", " , ").replace("Bern", '"Bern"'),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in the body": CLEAN.replace("\n", ",\n").replace("age,", "age"),
    "pandas index": with_first_column(",", ["0,", "1,", "2,"]),
    "pandas index twice": with_first_column(",Unnamed: 0,", ["0,0,", "1,1,", "2,2,"]),
    "write.csv": with_first_column('"",', ['"a",', '"b",', '"c",']),
    "write.table": with_first_column("", ['"1",', '"2",', '"3",']),
}


@pytest.mark.parametrize("variant", SAME_TABLE)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, variant):
    assert_frame_equal(read(SAME_TABLE[variant]), EXPECTED)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252.*'Zürich'.*encoding option"),
        (CLEAN.replace("low,Bern", "LOW,Bern"), "'mood'.*'LOW' and 'low'"),
        (CLEAN + "Total,,21234.25,123\n", "last row, 5, starts with 'Total'"),
    ],
)
def test_a_repair_that_could_be_wrong_is_announced(read, content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert_frame_equal(read(content), EXPECTED)


def test_total_stays_when_it_is_a_label(read):
    assert list(read("a,b\ntotal,1\nsome,2\ntotal,3\n")["b"]) == [1, 2, 3]


def test_the_encoding_option_settles_the_code_page(read):
    assert read("a,b\nŁódź,1\n".encode("cp1250"), encoding="cp1250")["a"][0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,b\n1.234,1\n", {}, 1.234),
        ("a;b\n1.234;0,5\n", {}, 1234),
        ("a;b\n1.234;0.5\n", {}, 1.234),
        ("a;b\n1.234;0,5\n", {"columns": ["a"]}, 1234),
        ('a,b\n"1,234",0.5\n', {}, 1234),
        ("a;b\n1,234;1\n", {"decimal": ","}, 1.234),
        ("a;b\n1,234;1\n", {"decimal": "."}, 1234),
        ("a;b\n0,234;1\n", {}, 0.234),
        ("a;b\n12,5 %;1\n", {}, 0.125),
        ("a,b\n0.30000000000000004,1\n", {}, 0.1 + 0.2),
        ("a,b\n1e-05,1\n", {}, 0.00001),
    ],
)
def test_the_decimal_mark_comes_from_the_file_or_the_option(read, content, options, expected):
    assert read(content, **options)["a"][0] == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a;b\n1.234;1\n", {}, r"'1.234' \(row 2\) can mean 1.234 or 1234.*decimal option"),
        ('a,b\n"1,234",1\n', {}, "can mean 1234 or 1.234"),
        ('a,b\n1.234,"1,3"\n', {}, "can mean"),
        ("a;b\n1.5;1\n2,5;1\n", {}, r"mixes.*'1.5' \(row 2\) and '2,5' \(row 3\)"),
        ("a;b\n1.5;1\n", {"decimal": ","}, "'1.5'.*no number with the decimal mark ','"),
        ("a,b\n1,1\n\n2,2\nten,3\n", {}, r"'a' holds numbers, but also 'ten' \(first in row 5\)"),
        ("a,b\n1,1\n2,1\nx,1\nx,1\nx,1\n", {}, "'a' holds numbers, but also 'x'"),
        ("a,b\n" + "".join(f"{n},1\n({n}),1\n{n}-,1\n" for n in range(11)), {}, "holds numbers"),
        ("a,b\n12%,1\n15,1\n", {}, "mixes units: '12%', '15'"),
        ("a,b\n$12,1\n€15,1\n", {}, "mixes units"),
        ("Survey, 2020\ny,x\nlow,1\nmid,2\n", {}, "header option"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", {}, "Row 3.*2 cells.*has 3"),
        ("a,b\n1,2\n3,4,5\n6,7\n", {}, "Row 3.*3 cells.*has 2"),
        ('a,b\n1,"x\n2,y\n', {}, "Row 2 has a quotation mark"),
        ("a,b,a\n1,2,3\n", {}, "2 columns are named 'a'"),
        ("1,x\n2,y\n", {}, "Row 1 holds numbers, not column names"),
        ("a,b\n", {}, "no data below"),
        ("", {}, "empty"),
        (b"\xd0\xcf\x11\xe0\x00\x00\x00\x00\x01\x02\x03", {}, r"old Excel file \(.xls\)"),
        (b"a,b\n1,\x00\x00\n", {}, "not text"),
        (b"PK\x03\x04 cut off", {}, "damaged"),
        (b"<stata_dta><header>", {}, "damaged"),
        (CLEAN.encode() + b"low,\xe9,1,1\n", {}, "Row 5 is not UTF-8"),
        (b"a,b\n\x81,1\n", {}, "neither UTF-8 nor Windows-1252"),
        (CLEAN.encode("utf-16")[:-1], {}, "cut off"),
        (CLEAN, {"encoding": "klingon"}, "no known encoding"),
        (CLEAN, {"columns": ["incme"]}, "Did you mean 'income'"),
        (CLEAN, {"missing": "None"}, r"takes a list, such as \['None'\]"),
        (CLEAN, {"decimal": ";"}, "decimal mark is"),
        (CLEAN, {"header": 9}, "Row 9 is empty"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(read, content, options, message):
    if content[:2] == b"PK":
        pytest.importorskip("openpyxl")
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_faults_in_columns_that_are_not_wanted_do_not_matter(read):
    table = read("a,x,x,Age,z\n1,1,1,30,1\n2,1,1,40,oops\n", columns=["age", "a"])
    assert table.to_dict("list") == {"Age": [30, 40], "a": [1, 2]}


def test_the_header_option_allows_numbers_as_names(read):
    assert list(read("a,b\n2019,2020\n1,2\n", header=2)) == ["2019", "2020"]


def test_na_is_missing_among_numbers_and_a_label_among_labels(read):
    content = "n,region\n1,EU\nNA,NA\n.,\n"
    with pytest.warns(UserWarning, match="'region' has the label 'NA'"):
        table = read(content)
    assert table.isna().to_dict("list") == {"n": [0, 1, 1], "region": [0, 0, 1]}
    assert read(content, labels=["region"])["region"][1] == "NA"
    assert list(read(content, missing=["NA"])["region"].isna()) == [0, 1, 1]


def test_missing_codes_hold_for_all_columns_or_for_one(read):
    table = read("a,b\n9,9\n-99.0,Refused\n1,2\n", missing=[-99, "refused", "a=9"])
    assert_frame_equal(table, pd.DataFrame({"a": [np.nan, np.nan, 1], "b": [9, np.nan, 2]}))


def test_a_number_among_brackets_is_a_label(read):
    assert list(read("a,b\n1,1\n2-3,1\n4 or more,1\n")["a"]) == ["1", "2-3", "4 or more"]


def test_numbers_can_be_declared_labels(read):
    assert list(read("a,b\n01,1\n2,1\n3+,1\n", labels=["a"])["a"]) == ["01", "2", "3+"]


def test_truth_values_and_dates_get_their_types(read):
    table = read("a,b,c\nTRUE,true,2024-01-31\nFALSE,,2024-02-01\n")
    assert [str(dtype) for dtype in table.dtypes[:2]] == ["bool", "boolean"]
    assert list(table["a"]) == [True, False]
    assert table["c"][0] == pd.Timestamp(2024, 1, 31)


@pytest.fixture
def workbook(tmp_path):
    pytest.importorskip("openpyxl")

    def write(**sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for name, table in sheets.items():
                table.to_excel(writer, sheet_name=name, startrow=2, startcol=1, index=False)
        return tmp_path / "book.xlsx"

    return write


def test_a_workbook_reads_like_the_clean_file_despite_a_sheet_of_notes(workbook):
    path = workbook(notes=pd.DataFrame({"About": ["Made in 2024"]}), data=EXPECTED)
    assert_frame_equal(read_table(path), EXPECTED)


def test_several_tables_need_the_sheet_option(workbook):
    path = workbook(first=EXPECTED.head(1), second=EXPECTED)
    with pytest.raises(ValueError, match="'first', 'second' with the sheet option"):
        read_table(path)
    assert_frame_equal(read_table(path, sheet="second"), EXPECTED)


def test_stored_numbers_are_never_doubtful_and_settle_nothing_about_text(workbook):
    path = workbook(data=pd.DataFrame({"stored": [1.234, 0.5], "typed": ["1,234", "5"]}))
    with pytest.raises(ValueError, match=r"'typed'.*can mean"):
        read_table(path)
    assert read_table(path, decimal=",").to_dict("list") == {
        "stored": [1.234, 0.5],
        "typed": [1.234, 5],
    }


@pytest.fixture
def stata(tmp_path):
    table = pd.DataFrame(
        {
            "mood": np.array([3, 1, 2, 9], dtype=np.int8),
            "age": [30, np.nan, 99, 41],
            "town": ["Bern ", "", "None", "Bern"],
            "twice": [1, 2, 1, 2],
        }
    )
    labels = {
        "mood": {1: "low", 2: "mid", 3: "high", 9: "don't know"},
        "age": {99: "refused"},
        "twice": {1: "same", 2: "same"},
    }
    table.to_stata(tmp_path / "table.dta", write_index=False, value_labels=labels, version=118)
    return tmp_path / "table.dta"


@pytest.mark.parametrize("code", ["Don't know", "mood=9"])
def test_stata_value_labels_give_the_order(stata, code):
    table = read_table(stata, columns=["mood", "town"], missing=[code])
    mood = pd.Categorical(["high", "low", "mid", None], ["low", "mid", "high"], ordered=True)
    assert_frame_equal(
        table, pd.DataFrame({"mood": mood, "town": ["Bern", np.nan, "None", "Bern"]})
    )


def test_a_partly_labelled_stata_variable_stays_numeric_and_is_announced(stata):
    with pytest.warns(UserWarning, match="'age'.*99 = refused"):
        age = read_table(stata, columns=["age"])["age"]
    np.testing.assert_array_equal(age, [30, np.nan, 99, 41])
    with warnings.catch_warnings(action="error"):
        age = read_table(stata, columns=["age"], missing=["refused"])["age"]
    np.testing.assert_array_equal(age, [30, np.nan, np.nan, 41])
    age = read_table(stata, columns=["age"], labels=["age"])["age"]
    assert list(age.cat.categories) == ["30", "41", "refused"]


def test_stata_values_that_share_a_label_stay_apart(stata):
    assert read_table(stata, columns=["twice"])["twice"].tolist() == ["same (1)", "same (2)"] * 2
    kept = read_table(stata, columns=["twice"], missing=[2])["twice"]
    assert kept.dropna().tolist() == ["same", "same"]


@pytest.mark.parametrize(
    ("cells", "codes", "expected"),
    [
        (["9.000", "1.250,50", "99.000", "9", "9,0"], [9, 99], [9000, 1250.5, 99000, None, None]),
        (["9.999", "1.250,50"], [9999], [None, 1250.5]),
        (["9.999", "0.5"], [9999], [9.999, 0.5]),
        (["9.000", "0.5"], [9], [None, 0.5]),
    ],
)
def test_a_missing_code_is_matched_under_the_columns_decimal_mark(read, cells, codes, expected):
    warnings.filterwarnings("ignore", ".*matches nothing")
    table = read(one_column(cells), missing=codes)
    np.testing.assert_array_equal(table["a"], np.array(expected, float))


def test_a_missing_code_for_an_unknown_column_is_announced(read):
    with pytest.warns(UserWarning, match="no column 'agee'"):
        read(CLEAN, missing=["agee=30"])


def test_na_among_numeric_codes_is_missing_even_as_labels(read):
    column = read("a,b\n1,1\nNA,1\n2,1\n", labels=["a"])["a"]
    assert column.isna().tolist() == [False, True, False]


def test_a_first_column_without_a_name_is_never_lost_in_silence(read):
    with pytest.warns(UserWarning, match="'101', '102'.*row name"):
        read("id,age\n101,34,ok\n102,51,late\n")
    assert read(",age,n\n3.4,34,1\n5.1,51,1\n")["column 1"].tolist() == [3.4, 5.1]


TICKED = ["1,2", "2", "3,1", "2,4"]


def one_column(cells, beside="1"):
    return "a;b\n" + "".join(f"{cell};{beside}\n" for cell in cells)


@pytest.mark.parametrize(("beside", "decimal"), [("1", None), ("0.5", None), ("1", ".")])
def test_lists_of_ticked_options_are_no_decimals(read, beside, decimal):
    content = one_column(TICKED, beside)
    with pytest.raises(ValueError, match=r"'1,2' \(row 2\).*ticked options.*labels option"):
        read(content, decimal=decimal)
    assert list(read(content, labels=["a"])["a"]) == TICKED


@pytest.mark.parametrize(("beside", "decimal"), [("0,25", None), ("1", ",")])
def test_among_decimal_commas_a_possible_list_is_a_number_with_a_note(read, beside, decimal):
    with pytest.warns(UserWarning, match="ticked options.*read as a number"):
        assert list(read(one_column(TICKED, beside), decimal=decimal)["a"]) == [1.2, 2, 3.1, 2.4]


@pytest.mark.parametrize(
    "cells", ["0 0,1 1,2 0,2", "1 2 99 1,99 1,2", "21 22 21,22", "01,02 02,03", "1,5 4,5 2,3 3,4"]
)
def test_lists_may_number_their_options_in_any_way(read, cells):
    with pytest.raises(ValueError, match="ticked options"):
        read(one_column(cells.split()))


def test_grades_that_only_resemble_lists_are_numbers_and_show_the_mark_with_a_note(read):
    content = one_column(["1,3", "2,7", "3"], beside="2.500")
    with pytest.warns(UserWarning, match="ticked options.*read as a number"):
        assert list(read(content, columns=["a"])["a"]) == [1.3, 2.7, 3]
    with pytest.warns(UserWarning, match="taken to be a comma because of column 'a'"):
        assert set(read(content, columns=["b"])["b"]) == {2500}
    assert set(read(content, columns=["b"], decimal=".")["b"]) == {2.5}


def test_identifiers_too_long_for_a_float_are_not_merged_in_silence(read):
    content = one_column([10**17 + 1, 10**17 + 2])
    with pytest.warns(UserWarning, match="rounding made some of them equal.*labels option"):
        read(content)
    assert read(content, labels=["a"])["a"].is_unique


@pytest.mark.parametrize(
    "cells", ["1,3 3,3", "1,3 2,0", "1,5 2,5 3", "1,75 1,8", "13,4 12,9", "0 0,1 0,2 1 2"]
)
def test_decimal_commas_that_can_be_no_lists_need_no_option(read, cells):
    expected = [float(cell.replace(",", ".")) for cell in cells.split()]
    assert list(read(one_column(cells.split()))["a"]) == expected


@pytest.mark.parametrize("ticked", [TICKED, [*TICKED, "1,2,3"]])
def test_an_unused_column_of_lists_settles_no_decimal_mark(read, ticked):
    content = one_column(ticked, beside="60,605")
    with pytest.raises(ValueError, match=r"can mean 60605 or 60\.605"):
        read(content, columns=["b"])
    assert set(read(content, columns=["b"], decimal=".")["b"]) == {60605}


@pytest.mark.parametrize(
    ("code", "note"),
    [
        ("Refused", "'Refused'.*matches nothing.*nearest value is '-9. Refused to say'"),
        ("Dont know", 'nearest value is "Don\'t know"'),
        ("b=Refused", "nothing in column 'b'. Check its spelling"),
        (-99, "'-99'.*nearest value is '-9'"),
    ],
)
def test_a_missing_value_that_matches_nothing_is_announced(read, code, note):
    with pytest.warns(UserWarning, match=note):
        table = read("a,b\n-9. Refused to say,-9\nDon't know,1\n", missing=[code])
    assert table.notna().all(axis=None)


def test_straight_and_curly_apostrophes_match(read):
    content = one_column(["Don't know", "Don\u2019t know", "Don't know", "yes"])
    for spelling in "don't know", "Don\u2019t know":
        assert list(read(content, missing=[spelling])["a"].isna()) == [1, 1, 1, 0]
    with pytest.warns(UserWarning, match="apostrophes"):
        assert set(read(content)["a"]) == {"Don't know", "yes"}


def test_names_and_missing_values_may_hold_an_equals_sign(read):
    table = read("x (1=no),b\n9,9=none\n1,9\n", missing=["x (1=no)=9", "9=none"])
    assert table.isna().to_dict("list") == {"x (1=no)": [1, 0], "b": [1, 0]}


def test_an_empty_tick_box_means_no_but_one_that_was_not_shown_is_missing(read):
    content = "a,b,c,d\nY,Bus,1,x\n,,0,x\nN/A,-99,,x\nN,Bus,1,x\n"
    table = read(content, boxes=["a", "b", "c"], missing=[-99]).astype(object).fillna("?")
    assert table[["a", "b", "c"]].to_dict("list") == {
        "a": [True, False, "?", False],
        "b": [True, False, "?", True],
        "c": [True, False, False, True],
    }
    with pytest.raises(ValueError, match="'b' is no tick box, for it holds 'Bus', '-99'"):
        read(content, columns=["b"], boxes=["b"])


def test_a_very_long_cell_is_read_and_the_limit_of_the_csv_module_is_put_back(read):
    limit, essay = csv.field_size_limit(), "word," * 32_000
    assert list(read(f'a,b\n1,"{essay}"\n2,short\n')["b"]) == [essay, "short"]
    assert csv.field_size_limit() == limit
    with pytest.raises(ValueError, match="holds numbers, but also 'word,word") as error:
        read(f'a,b\n1,"{essay}"\n2,3\n')
    assert len(str(error.value)) < 500
