"""Cluster ids are identifiers, and weights and ids belong to the fitted rows."""

import argparse
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from reference_ocf import OrderedCorrelationForest, cli
from reference_ocf.cli.sample import add_sample_options, read_sample_with
from reference_ocf.data.files import read_table
from reference_ocf.engine.survey_design import SurveyDesign

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Left out")

N = 120
CLUSTER = np.arange(N) % 30
IDS = {
    "long": [10**17 + k for k in range(30)],
    "unsigned": [2**64 - 1 - k for k in range(30)],
    "decimal": [Decimal(10**25 + k) for k in range(30)],
    "dotted": [f"1.{k}" for k in range(1, 31)],
    "commas": [f"1,{k}" for k in range(1, 31)],
    "case": [f"{'aA'[k % 2]}x{k // 2}" for k in range(30)],
    "zeros": ["0" * (k % 3) + str(k // 3) for k in range(30)],
    "exponents": [f"{10 ** (k % 2)}e{k // 2}" for k in range(30)],
    "mostly numbers": [*map(str, range(28)), "7b", "7B"],
}


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    return pd.DataFrame({"y": rng.integers(1, 4, N), "x": rng.normal(size=N).round(2)})


def clusters_in(path, cluster, *options):
    parser = argparse.ArgumentParser()
    add_sample_options(parser)
    arguments = parser.parse_args([str(path), "--outcome", "y", "--drop-missing", *options])
    X, _, further = read_sample_with(arguments, {}, cluster)
    return SurveyDesign.read(None, further["--cluster"], len(X)).clusters.tolist()


@pytest.mark.parametrize("kind", IDS)
@pytest.mark.parametrize("form", ["csv", "parquet", "xlsx", "dta", "sav", "xpt"])
def test_ids_with_a_gap_stay_apart_in_every_format(tmp_path, table, kind, form):
    ids, path = [IDS[kind][k] for k in CLUSTER[:-1]], tmp_path / f"a.{form}"
    as_text = table.assign(hh=[*map(str, ids), ""])
    typed = pa.array([*ids, None], pa.uint64() if kind == "unsigned" else None)
    {
        "csv": lambda: as_text.to_csv(path, index=False),
        "parquet": lambda: pq.write_table(pa.table({**table, "hh": typed}), path),
        "xlsx": lambda: as_text.to_excel(path, index=False),
        "dta": lambda: as_text.to_stata(path, write_index=False),
        "sav": lambda: pyreadstat.write_sav(as_text, str(path)),
        "xpt": lambda: pyreadstat.write_xport(as_text, str(path)),
    }[form]()
    assert clusters_in(path, "hh") == list(CLUSTER[:-1])
    assert list(pd.factorize(read_table(path, identifiers=["HH"]).hh)[0]) == [*CLUSTER[:-1], -1]


@pytest.mark.parametrize("labels", [[], ["hh"]])
def test_long_integers_with_a_gap_are_not_rounded(tmp_path, labels):
    pq.write_table(pa.table({"hh": [*IDS["long"], None]}), tmp_path / "a")
    assert [*map(int, read_table(tmp_path / "a", labels=labels).hh.dropna())] == IDS["long"]


@pytest.mark.parametrize("codes", [list(range(30)), IDS["case"]])
def test_ids_that_share_a_value_label_stay_apart(tmp_path, table, codes):
    labels = {"hh": dict.fromkeys(codes[:-1], "Newtown") | {codes[-1]: "Refused"}}
    table["hh"] = [codes[k] for k in CLUSTER]
    pyreadstat.write_sav(table, str(tmp_path / "a"), variable_value_labels=labels)
    assert clusters_in(tmp_path / "a", "hh", "--missing", "refused") == list(CLUSTER[CLUSTER < 29])


@pytest.mark.parametrize("save", ["to_csv", "to_parquet"])
def test_a_long_missing_code_takes_no_neighbour_with_it(tmp_path, table, save):
    getattr(table.assign(hh=10**17 + 1 + CLUSTER), save)(tmp_path / "a", index=False)
    assert len(clusters_in(tmp_path / "a", "hh", "--missing", str(10**17 + 3))) == N - 4


def test_ids_stay_apart_if_they_are_a_covariate_too(tmp_path, table):
    table.assign(hh=np.array(IDS["case"])[CLUSTER]).to_csv(tmp_path / "a", index=False)
    with pytest.warns(UserWarning, match="letter case"):
        assert clusters_in(tmp_path / "a", "hh", "--covariates", "x,hh") == list(CLUSTER)


@pytest.mark.parametrize(
    ("cluster", "n"), [("a,b", 5), ("b,a", 30), ('"a,b",c', 10), ('"a,b",B', 30)]
)
def test_several_columns_define_a_cluster_and_a_name_may_hold_a_comma(tmp_path, table, cluster, n):
    columns = {"a": CLUSTER // 6, "b": CLUSTER % 6, "a,b": CLUSTER % 5, "c": CLUSTER % 2}
    table.assign(**columns).to_csv(tmp_path / "a", index=False)
    assert len(set(clusters_in(tmp_path / "a", cluster))) == n


@pytest.mark.parametrize(
    "groups",
    [
        *([ids[k] for k in CLUSTER] for ids in IDS.values()),
        [10**17 + int(k) if k else 0.5 for k in CLUSTER],
        pd.Series([10**17 + int(k) if k else 0.5 for k in CLUSTER], dtype=object),
        [(int, str)[k % 2](k // 2) for k in CLUSTER],
        pd.array(10**17 + CLUSTER, dtype="Int64"),
        pl.Series([10**30 + int(k) for k in CLUSTER], dtype=pl.Int128),
        pl.Series([IDS["decimal"][k] for k in CLUSTER]),
        pd.DataFrame({"a": 10**17 + CLUSTER // 6, "b": CLUSTER % 6 / 2}),
        pl.DataFrame({"a": 10**17 + CLUSTER // 6, "b": CLUSTER % 6 / 2}),
        np.c_[CLUSTER // 6, CLUSTER % 6],
        [("1" * (k // 6 + 1), "1" * (k % 6 + 1)) for k in CLUSTER],
        pd.MultiIndex.from_arrays([CLUSTER // 6, CLUSTER % 6]),
        pd.Categorical(CLUSTER, range(99)),
        pd.Timestamp("2020") + pd.to_timedelta(CLUSTER, "D"),
    ],
)
def test_ids_stay_apart_in_python(groups):
    assert list(SurveyDesign.read(None, groups, N).clusters) == list(CLUSTER)


@pytest.mark.parametrize(
    "groups",
    [
        1e17 + 8 * CLUSTER,
        np.float32(2e7 + CLUSTER),
        [f"1.2{k}E+17" for k in CLUSTER],
        10**17 + 1000 * CLUSTER,
    ],
)
def test_ids_that_were_rounded_before_they_came_get_a_warning(groups):
    with pytest.warns(UserWarning, match="may have been rounded"):
        SurveyDesign.read(None, groups, N)


def test_a_table_of_ids_has_no_gaps_and_weights_are_one_column():
    with pytest.raises(ValueError, match=r"1 missing.*row 2"):
        SurveyDesign.read(None, [[1, 1], [1, 2], [2, None]], 3)
    with pytest.raises(ValueError, match=r"shape \(3, 2\)"):
        SurveyDesign.read(np.ones((3, 2)), None, 3)


def test_few_clusters_are_told_of_strata():
    with pytest.raises(ValueError, match=r"only 2 cluster.*--cluster stratum,psu"):
        SurveyDesign.read(None, CLUSTER % 2, N)
    assert "--cluster stratum,psu" in SurveyDesign.read(None, CLUSTER % 29, N).remarks[0]
    assert "strata" not in SurveyDesign.read(None, CLUSTER, N).remarks[0]


@pytest.mark.parametrize(
    ("option", "argument", "values", "code"),
    [
        ("--weights", "sample_weight", 1 + CLUSTER / 40, 9999),
        ("--cluster", "groups", 1 + CLUSTER, 999),
        ("--cluster", "groups", 1 + CLUSTER, -9),
        ("--cluster", "groups", [f"town {k}" for k in CLUSTER], "Refused"),
    ],
)
def test_a_code_for_no_answer_gets_one_note(
    tmp_path, capsys, table, option, argument, values, code
):
    table["v"] = [code, *values[1:]]
    table.to_csv(tmp_path / "a", index=False)
    options = f"--outcome y --trees 5 --quiet --summary debiased_mean {option} v"
    with warnings.catch_warnings(action="always", category=UserWarning):
        assert cli.main(["fit", str(tmp_path / "a"), *options.split()]) == 0
    note = f"Column 'v' has {code!r}, which may stand for no answer"
    assert capsys.readouterr().err.count(note) == 1
    model = OrderedCorrelationForest(30, random_state=0).fit(table[["x"]], table.y)
    with pytest.warns(UserWarning, match=note) as caught:
        model.marginal_effects(summary="debiased_mean", **{argument: table.v})
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("fitted", "given", "warns"),
    [
        (range(0, 2 * N, 2), range(1, 2 * N, 2), True),
        (range(1, N + 1), range(2, N + 2), True),
        (range(1, N + 1), [1, *range(1, N)], True),
        (range(N), range(N, 2 * N), True),
        (range(0, 2 * N, 2), range(N), False),
        (range(N), range(0, 2 * N, 2), False),
        (range(N), [f"p{i}" for i in range(N)], False),
    ],
)
@pytest.mark.parametrize("argument", ["sample_weight", "groups"])
def test_an_index_that_names_other_rows_gets_a_warning(recwarn, argument, fitted, given, warns):
    design = {"sample_weight": None, "groups": None, argument: pd.Series(CLUSTER + 1, given)}
    SurveyDesign.read(**design, n_rows=N, index=pd.Index(fitted))
    assert [f"The index of {argument}" in str(w.message) for w in recwarn] == [True] * warns
