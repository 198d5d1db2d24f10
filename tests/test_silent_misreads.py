"""Files that are easily misread, or called damaged. Each kind is drawn at random."""

import io
import re
import uuid
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.files import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.dta"  # only old Stata files are known by their name


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


def replace_bytes(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


@pytest.mark.parametrize("step", [1, 0.5, 10**17 + 1])
def test_parquet_has_no_order_of_numeric_categories_and_a_note_says_so(path, rng, step):
    levels, codes = [int(k) * step for k in rng.permutation(5)], rng.integers(-1, 5, 80)
    ordered = pd.Categorical.from_codes(codes, levels, ordered=True)
    pd.DataFrame({"q": ordered, "region": ordered.as_unordered()}).to_parquet(path)
    with pytest.warns(UserWarning, match="'q' was saved as ordered.*by value") as caught:
        table = read_table(path)
    assert len(caught) == 1
    assert table.q.dtype == pd.CategoricalDtype(sorted(levels), ordered=True)
    assert table.region.dtype == pd.CategoricalDtype(levels)
    assert table.q.dropna().tolist() == [levels[code] for code in codes if code >= 0]


@pytest.mark.parametrize("writer", ["pandas", "arrow in pandas", "polars", "no dictionary"])
def test_parquet_keeps_the_order_of_text_or_says_that_it_is_lost(path, rng, writer):
    levels, codes = rng.permutation([*"abcde"]).tolist(), rng.integers(0, 5, 80)
    table = pd.DataFrame({"q": pd.Categorical.from_codes(codes, levels, ordered=True)})
    if writer == "no dictionary":
        table.to_parquet(path, use_dictionary=False)
        with pytest.warns(UserWarning, match="without the order"):
            assert not read_table(path).q.cat.ordered
        return
    if writer == "polars":
        pl.DataFrame({"q": table.q.tolist()}, {"q": pl.Enum(levels)}).write_parquet(path)
    else:
        stored = table if writer == "pandas" else arrow_backed(table)
        stored.to_parquet(path, row_group_size=7)
    assert read_table(path).q.dtype == table.q.dtype
    assert read_table(path).q.tolist() == table.q.tolist()


def arrow_backed(table):
    return pa.Table.from_pandas(table).to_pandas(types_mapper=pd.ArrowDtype)


@pytest.mark.parametrize("levels", [["low", "mid", "high"], [1, 3, 2], [2.5, 0.5, 1.5]])
def test_an_ordered_arrow_dictionary_in_pandas_keeps_its_order(rng, levels):
    columns = {n: pd.Categorical.from_codes(rng.integers(0, 3, 90), levels, True) for n in "xy"}
    plain = pd.DataFrame(columns, index=rng.permutation(90))
    arrow = arrow_backed(plain.reset_index(drop=True)).set_axis(plain.index)
    expected = OrderedCorrelationForest(5, alpha=0, random_state=0).fit(plain[["x"]], plain.y)
    for y in arrow.y, arrow.y.array, arrow[["y"]]:
        model = OrderedCorrelationForest(5, alpha=0, random_state=0).fit(arrow[["x"]], y)
        assert list(model.classes_) == levels
        assert model.encoding_.covariates[0].levels == tuple(levels)
        np.testing.assert_array_equal(model.predict_proba(arrow), expected.predict_proba(plain))
    assert isinstance(arrow.x.dtype, pd.ArrowDtype)


@pytest.mark.parametrize(
    ("write", "display", "far"),
    [
        (pyreadstat.write_sav, "DATE11", 6e12),
        (pyreadstat.write_sav, "DATETIME20", -1e15),
        (pyreadstat.write_xport, "DATE9", 99999999),
        (pyreadstat.write_xport, "DATETIME20", 1e18),
        (pyreadstat.write_dta, "%td", 1e18),
        (pyreadstat.write_dta, "%tw", 1e18),
    ],
)
def test_a_far_date_harms_no_other_column(path, rng, write, display, far):
    table = pd.DataFrame(rng.integers(1, 999, (9, 5)), columns=rng.permutation([*"abcde"])) * 1.0
    table.loc[rng.integers(9), "a"] = far
    write(table, str(path), variable_format={"a": display, "b": display})
    found = read_table(path, columns=[*"bcde"])
    assert found[[*"cde"]].values.tolist() == table[[*"cde"]].values.tolist()
    assert found.b.dtype.kind == "M"
    with pytest.warns(UserWarning, match="'a' has a date too far"):
        assert read_table(path).a.tolist() == table.a.tolist()


@pytest.mark.parametrize(
    "odd",
    [
        pa.array([1, 2**30], pa.date32()),
        pa.array([1, 2**62], pa.timestamp("ms")),
        pa.array([1, 2**62], pa.timestamp("us", "Europe/Berlin")),
        pa.array([1, 2], pa.timestamp("us", "Mars/Olympus")),
        pa.array([1, 2], pa.time64("ns")),
        pa.array([[1], [2**30]], pa.list_(pa.date32())),
        pa.array([{"a": 1}, None]),
        pa.array([uuid.UUID(int=9).bytes, None]),
        pa.array([None, None]),
    ],
)
def test_an_odd_parquet_column_harms_no_other(path, odd):
    pq.write_table(pa.table({"odd": odd, "a": [1, 2]}), path)
    assert read_table(path, columns=["a"]).a.tolist() == [1, 2]


def test_parquet_keeps_periods_and_an_index_that_is_a_range(path):
    months = pd.period_range("2020-01", periods=2, freq="M")
    pd.DataFrame({"month": months}, pd.RangeIndex(5, 7, name="id")).to_parquet(path)
    assert read_table(path).to_dict("list") == {"id": [5, 6], "month": ["2020-01", "2020-02"]}


def save_bytes(path, form, word):
    table = pd.DataFrame({"q": ["x" * len(word), "a"]})
    if form in ("parquet", "categories"):
        column = pa.array([word, b"a"])
        column = column.dictionary_encode() if form == "categories" else column
        return pq.write_table(pa.table({"q": column}), path)
    if form == "dta":
        table.to_stata(path, write_index=False)
    else:
        getattr(pyreadstat, f"write_{form}")(table, str(path))
    return replace_bytes(path, b"x" * len(word), word)


each_binary_form = pytest.mark.parametrize("form", ["sav", "xport", "dta", "parquet", "categories"])


@each_binary_form
@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("latin-1", "Südwest"),
        ("mac_roman", "Südwest"),
        ("utf_8", "Südwest"),
        ("mac-latin2", "Łódź Górna"),
        ("1251", "Москва"),
        ("euc_kr", "서울특별시"),
    ],
)
def test_every_name_of_an_encoding_that_python_knows_works(path, form, encoding, word):
    save_bytes(path, form, word.encode(encoding))
    assert read_table(path, encoding=encoding).q.tolist() == [word, "a"]


@each_binary_form
def test_bytes_are_utf_8_or_else_windows_1252_with_a_note(path, form):
    save_bytes(path, form, "Südwest".encode())
    assert read_table(path).q.tolist() == ["Südwest", "a"]
    save_bytes(path, form, "Südwest".encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252.*Südwest"):
        assert read_table(path).q.tolist() == ["Südwest", "a"]
    with pytest.warns(UserWarning, match="not valid utf-8"):
        read_table(path, encoding="utf-8")


def test_bytes_that_are_no_text_stay_apart(path):
    pq.write_table(pa.table({"q": [k.to_bytes(2) for k in range(300)]}), path)
    with pytest.warns(UserWarning, match="hex"):
        assert read_table(path).q.tolist() == [f"0x{k:04x}" for k in range(300)]


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("skipped", [0, 240], ids=["files joined", "one library"])
def test_only_the_first_data_set_of_a_transport_file_is_read(path, rng, version, skipped):
    tables, parts = [], []
    for name in "PERSON", "HOUSE", "TRIP":
        shape = rng.integers(1, 30), rng.integers(1, 14)
        tables.append(pd.DataFrame(rng.integers(1, 9, shape)).add_prefix("v"))
        pyreadstat.write_xport(tables[-1], str(path), table_name=name, file_format_version=version)
        parts.append(path.read_bytes()[skipped * bool(parts) :])
    path.write_bytes(b"".join(parts))
    with pytest.warns(UserWarning, match="3 data sets, 'PERSON', 'HOUSE', 'TRIP'"):
        assert read_table(path).values.tolist() == tables[0].values.tolist()


@pytest.mark.parametrize("start", [5 * b"**COMPRESSED** ", b"LIB CONTROL X64_10PR"])
def test_sas_cport_is_named(path, start):
    path.write_bytes(start + bytes(range(256)))
    with pytest.raises(ValueError, match=r"SAS CPORT.*CIMPORT"):
        read_table(path)


@pytest.mark.parametrize("code", ["99.9", "-9.99", "999999.99", "99999999"])
@pytest.mark.parametrize("form", ["dta", "parquet", "sav", "decimal"])
def test_a_missing_code_is_found_in_any_precision(path, code, form):
    table = pd.DataFrame({"q": np.float32([1.5, float(code), np.nan])})
    decimals = pa.table({"q": [Decimal("1.500"), Decimal(code), None]})
    {
        "dta": lambda: table.to_stata(path, write_index=False),
        "parquet": lambda: table.to_parquet(path),
        "sav": lambda: pyreadstat.write_sav(table, str(path)),
        "decimal": lambda: pq.write_table(decimals, path),
    }[form]()
    np.testing.assert_array_equal(read_table(path, missing=[code]).q, [1.5, np.nan, np.nan])


def test_a_neighbour_of_a_missing_code_stays_in_double_precision(path):
    pd.DataFrame({"a": [1e8, 99999999], "b": [1e8, 5.0], "c": [99.9000001, 99.9]}).to_parquet(path)
    assert read_table(path, missing=[99999999, 99.9]).count().tolist() == [1, 2, 1]


def save_workbook(path, rows, stored=b"<v/>", kind=b""):
    """`stored` and `kind` go into each cell that has a formula."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            formula = rb"(><f>.*?</f>)(<v ?/>|<v></v>)"
            new.writestr(name, re.sub(formula, kind + rb"\1" + stored, old.read(name)))


@pytest.mark.parametrize("stored", [b"<v/>", b"", b"<v>0</v>"])
def test_formulas_that_were_never_calculated_get_a_note(path, rng, stored):
    is_formula = rng.permutation(9) < 4
    save_workbook(path, [["a", "b"], *([1, "=A2+1" if f else 4] for f in is_formula)], stored)
    assert len(read_table(path, columns=["a"])) == 9
    note = rf"'b' has formulas with no stored value \(first in row {is_formula.argmax() + 2}\)"
    with pytest.warns(UserWarning, match=note):
        assert read_table(path).b.isna().tolist() == list(is_formula)


@pytest.mark.parametrize(
    ("stored", "kind", "value"), [(b"<v>2</v>", b"", 2), (b"<v></v>", b' t="str"', np.nan)]
)
def test_calculated_formulas_need_no_note(path, stored, kind, value):
    save_workbook(path, [["a", "b"], [1, "=A2+1"], [1, 4]], stored, kind)
    np.testing.assert_array_equal(read_table(path).b, [value, 4])


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!", "#GETTING_DATA", "#REF!", "Err:502"])
@pytest.mark.parametrize("beside", [7, "north"])
@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_spreadsheet_error_is_a_gap_with_a_note(path, error, beside, form):
    rows, path = [["a", "b"], [1, beside], [2, error], [3, beside]], path.with_suffix("")
    if form == "xlsx":
        save_workbook(path, rows)
    else:
        path.write_text("\n".join(f"{a},{b}" for a, b in rows))
    with pytest.warns(UserWarning, match=f"'b' has the spreadsheet error '{error}'.*row 3"):
        assert read_table(path).b.dropna().to_dict() == {0: beside, 2: beside}


@pytest.mark.parametrize("n_options", [21, 35, 80, 150])
def test_two_ticks_among_many_options_are_no_decimals(tmp_path, rng, n_options):
    ticks = [1 + rng.choice(n_options, rng.integers(1, 3), replace=False) for _ in range(60)]

    def read(arrange):
        cells = [",".join(map(str, arrange(one))) for one in ticks]
        (tmp_path / "a").write_text("a;b\n" + "".join(f"{cell};1\n" for cell in cells))
        return read_table(tmp_path / "a")

    with pytest.raises(ValueError, match="ticked options"):
        read(sorted)
    with pytest.warns(UserWarning, match="ticked options"):
        read(list)


@pytest.mark.parametrize(("mean", "spread", "digits"), [(1.7, 0.1, 2), (45, 9, 1), (50, 15, 2)])
def test_measurements_with_decimal_commas_are_no_lists(tmp_path, rng, mean, spread, digits):
    values = rng.normal(mean, spread, 100).round(digits)
    pd.DataFrame({"a": values, "b": 1}).to_csv(tmp_path / "a", sep=";", decimal=",", index=False)
    assert read_table(tmp_path / "a").a.tolist() == list(values)
