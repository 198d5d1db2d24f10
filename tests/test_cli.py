import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from reference_ocf import OrderedCorrelationForest, __version__
from reference_ocf.cli import main
from reference_ocf.cli.outputs import OUTPUTS
from reference_ocf.cli.sample import add_sample_options, read_sample_with

ORDER = ["low", "mid", "high"]
BASE = ["--outcome", "mood", "--order", "low,mid,high"]
DEBIASED = [*BASE, "--summary", "debiased_mean"]


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    age = rng.integers(18, 80, 120)
    return pd.DataFrame(
        {
            "mood": np.array(ORDER)[np.digitize(age + rng.normal(0, 10, 120), [40, 60])],
            "age": age,
            "@size": rng.choice(["small", "medium", "large"], 120),
        }
    )


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `fit` on a table in an empty folder. Returns the status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(table, *options, file="data.csv"):
        if table is not None:
            table.to_csv(file, index=False)
        status = main(["fit", file, "--trees", "20", "--quiet", *options])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(OrderedCorrelationForest, "fit", lambda *_: pytest.fail("it fitted"))


def contents(folder):
    return {path.name: path.read_text() for path in Path(folder).iterdir()}


def test_out_holds_what_the_library_computes(run, table):
    table.loc[1, "age"] = np.nan
    options = ["--ordered", "@size=small,medium,large", "--drop-missing", "--seed", "3"]
    status, out, err = run(table, *BASE, *options, "--summary", "mean", "--out", "new/results")
    assert status == 0
    assert err == "Note: Left out 1 of 120 rows for missing values (1 in 'age').\n"
    assert re.search(r"Rows +119.*low.*mid.*high.*continuous.*small < medium < large", out, re.S)

    X = table.dropna().astype({"@size": pd.CategoricalDtype(["small", "medium", "large"], True)})
    y = X.pop("mood").astype(pd.CategoricalDtype(ORDER, ordered=True))
    model = OrderedCorrelationForest(20, random_state=3).fit(X, y)
    effects = model.marginal_effects(summary="mean")
    assert str(effects) in out

    folder, numbers = Path("new/results"), list(effects.table.select_dtypes("number"))
    assert sorted(os.listdir()) == ["data.csv", "new"]
    assert sorted(os.listdir(folder)) == sorted(OUTPUTS)
    written = pd.read_csv(
        folder / "effects.csv", converters=dict.fromkeys(numbers, lambda text: float(text or "nan"))
    )
    assert_frame_equal(written[numbers], effects.table[numbers], check_exact=True)
    assert list(written["term"].unique()) == ["age", "'@size"]
    written = pd.read_csv(folder / "probabilities.csv", converters={"estimate": float})
    assert list(written["row"].unique()) == [1, *range(3, 121)]
    np.testing.assert_array_equal(written["estimate"], model.predict_proba(X).ravel())
    assert (folder / "effects.tex").read_text() == effects.to_latex()
    assert (folder / "effects.png").read_bytes().startswith(b"\x89PNG")
    loaded = OrderedCorrelationForest.load(folder / "model.ocf")
    np.testing.assert_array_equal(loaded.predict_proba(X), model.predict_proba(X))


def test_effects_for_each_row_are_numbered_as_in_the_file(run, table):
    table.loc[0, "age"] = np.nan
    options = ["--summary", "each", "--drop-missing", "--covariates", "age"]
    status, out, _ = run(table, *BASE, *options)
    assert status == 0
    assert re.findall(r"age, row (\d+)", out)[:2] == ["2", "3"]


def test_a_messy_file_gives_the_results_of_the_clean_one(run, table):
    clean = run(table, *BASE)[1]
    messy = table.assign(mood=" " + table["mood"].str.upper(), age=table["age"] * 1.0)
    text = "My survey\n\n" + messy.to_csv(sep=";", decimal=",", lineterminator="\r\n")
    Path("data.csv").write_bytes(text.encode("utf-16"))
    assert run(None, *BASE) == (0, clean, "")


def test_stata_labels_order_the_outcome_but_a_covariate_only_on_request(run, table):
    labels = {"mood": ORDER, "size": ["small", "medium", "large"]}
    table = table.rename(columns={"@size": "size"})
    table = table.astype({name: pd.CategoricalDtype(order) for name, order in labels.items()})
    table.to_stata("data.dta", write_index=False)
    out = run(None, "--outcome", "mood", file="data.dta")[1]
    assert re.search(r"\nlow .*\nmid .*\nhigh ", out)
    assert re.search(r"size +unordered +small, medium, large", out)
    out = run(None, "--outcome", "mood", "--ordered", "size", file="data.dta")[1]
    assert re.search(r"size +ordered +small < medium < large", out)


def test_order_can_reverse_numbers(run, table):
    table["mood"] = table["mood"].map({"low": 1.0, "mid": 2.0, "high": 3.0})
    out = run(table, "--outcome", "mood", "--order", "3", "2", "1")[1]
    assert re.search(r"\n3 .*\n2 .*\n1 ", out)


def first_is(value, name):
    return lambda table: table.assign(**{name: [value, *table[name][1:]]})


def doubled(table):
    return pd.concat([table, table], ignore_index=True)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, ["--outcome", "mod"], "Did you mean 'mood'"),
        (None, ["--outcome", "mood"], "is text.*--order with .*'low'"),
        (None, [*BASE[:3], "low,mid"], "'high', which --order does not list.*--missing"),
        (None, [*BASE[:3], "low,mid,LOW"], "names a label twice"),
        (None, [*BASE, "--covariates", "age,mood"], "Leave it out of --covariates"),
        (None, [*BASE, "--covariates", "age", "wage"], "no column 'wage'"),
        (None, [*BASE, "--ordered", "age=1,2"], "which --ordered does not list"),
        (lambda t: t.assign(s=t["@size"]), [*BASE, "--ordered", "s"], "Give the order of 's'"),
        (lambda t: t[["mood"]], BASE, "no covariates"),
        (first_is(None, "age"), BASE, "1 in 'age'.*data row 1.*--drop-missing"),
        (first_is("old", "age"), BASE, "'old'.*row 2.*--missing.*--labels"),
        (first_is(np.inf, "age"), BASE, "infinite.*--missing"),
        (lambda t: t.assign(note=None), [*BASE, "--drop-missing"], "Every row.*--covariates"),
        (lambda t: t.assign(day="2024-01-31"), BASE, "'day' holds dates.*--covariates"),
        (lambda t: doubled(t).assign(id=[f"r{i}" for i in range(240)]), BASE, "'id'.*--covariates"),
        (lambda t: t.assign(mood=np.arange(120) / 7), BASE[:2], "continuous.*classes, or use"),
        (lambda t: t.assign(mood="low"), BASE, "only one class"),
        (lambda t: t.groupby("mood").head(1), BASE, r"Too few.*--honesty-fraction toward 0.5\.$"),
        (None, [*BASE, "--alpha", "0.6"], "--alpha must"),
        (None, [*BASE, "--max-samples", "2"], "--max-samples must"),
        (lambda t: t.assign(max_depth=-1), [*BASE, "--covariates", "max_dept"], "'max_depth'"),
        (lambda t: t.assign(w=-1), [*DEBIASED, "--weights", "w"], "--weights is negative"),
        (lambda t: t.assign(c=1), [*DEBIASED, "--cluster", "c"], "--cluster has only 1"),
    ],
)
def test_bad_input_gets_one_line_in_the_terms_of_the_shell(run, table, change, options, message):
    status, out, err = run(change(table) if change else table, *options, "--out", "results")
    assert (status, out) == (2, "")
    error = err.splitlines()[-1]
    assert re.search(f"^Error: .*{message}", error)
    assert all(line.startswith("Note: ") for line in err.splitlines()[:-1])
    assert os.listdir() == ["data.csv"]


def test_a_missing_file_is_named(run):
    assert run(None, *BASE) == (2, "", "Error: No such file or directory: 'data.csv'.\n")


@pytest.mark.filterwarnings("default::UserWarning")
@pytest.mark.parametrize(
    ("change", "options", "note"),
    [
        (lambda t: t, [*BASE[:3], "low,mid,high,top"], "Class 'top' has no rows"),
        (lambda t: t.assign(id=range(120)), BASE, "'id' rises from row to row"),
        (lambda t: t.assign(day=["1/2/2024", "3/2/2024"] * 60), BASE, "'day' looks like dates"),
        (first_is(999, "age"), BASE, "'age' has 999.*--missing.*--drop-missing"),
        (
            lambda t: t,
            [*BASE, "--missing", "smal"],
            "'smal', in --missing.*nearest value is 'small'",
        ),
        (lambda t: t.assign(bus=["Y", ""] * 60), [*BASE, "--drop-missing"], "'bus'.*--boxes"),
        (lambda t: t.assign(again=t["mood"]), BASE, "value of 'again'.*--covariates"),
        (lambda t: t.head(20), BASE, "the same. Give more rows, or lower --min-samples-split"),
        (lambda t: t.assign(rare=t.index < 12), BASE, "--summary debiased_mean.*as --alpha 0"),
    ],
)
def test_warnings_become_plain_notes(run, table, change, options, note):
    status, _, err = run(change(table), *options)
    assert status == 0
    assert re.search(note, err)
    assert all(line.startswith("Note: ") for line in err.splitlines())


@pytest.mark.usefixtures("no_fit")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "data.csv"], "needs a folder"),
        (["--out", "data.csv/below"], "needs a folder"),
        (["--out", "used"], "already holds effects.tex.*--overwrite"),
        (["--out", "odd", "--overwrite"], "model.ocf' is a folder"),
    ],
)
def test_a_bad_out_is_refused_before_the_fit(run, table, options, message):
    Path("odd/model.ocf").mkdir(parents=True)
    Path("used").mkdir()
    Path("used/effects.tex").write_text("mine")
    status, _, err = run(table, *BASE, *options)
    assert status == 2
    assert re.search(message, err)
    assert contents("used") == {"effects.tex": "mine"}


@pytest.mark.usefixtures("no_fit")
def test_results_never_replace_the_data(run, table):
    status, _, err = run(table, *BASE, "--out", ".", "--overwrite", file="effects.csv")
    assert status == 2
    assert "would replace the data" in err


@pytest.mark.parametrize("command", ["demo", "fit", "replicate", "conform"])
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"reference-ocf {command}" in capsys.readouterr().out


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"reference-ocf {__version__}\n"


def test_the_module_runs_in_a_terminal_that_knows_only_ascii(table, tmp_path):
    table.rename(columns={"age": "âge"}).to_csv(tmp_path / "data.csv", index=False)
    command = [sys.executable, "-m", "reference_ocf", "fit", tmp_path / "data.csv", *BASE]
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*command, "--trees", "20"], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert rb"\xe2ge" in done.stdout


def test_ordered_makes_a_number_move_from_value_to_value(run, table):
    status, out, _ = run(table.assign(age=table["age"] // 4), *BASE, "--ordered", "age")
    assert status == 0
    assert re.search(r"age\s+ordered", out)
    assert "dY/dX" not in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--covariates", "age", "--ordered", "@size=small,large"], "--covariates does not"),
        (["--ordered", "mood=low,mid,high"], "is the outcome"),
    ],
)
def test_ordered_must_name_a_covariate(run, table, no_fit, options, message):
    status, _, err = run(table, *BASE, *options)
    assert status == 2
    assert message in err


@pytest.fixture
def sample(tmp_path):
    """The X, y and further columns that the options make of a table."""

    def sample(table, *options, save="to_csv", extras=None):
        getattr(table, save)(tmp_path / "data", index=False)
        parser = argparse.ArgumentParser()
        add_sample_options(parser)
        return read_sample_with(parser.parse_args([str(tmp_path / "data"), *options]), extras or {})

    return sample


@pytest.mark.filterwarnings("ignore:Left out")
def test_whole_numbers_stay_whole_when_a_row_is_dropped(sample):
    table = pd.DataFrame({"y": ["", 1, 2, 99, 1], "x": [1, 2, 3, 2, ""]})
    X, y, _ = sample(table, "--outcome", "y", "--ordered", "x", "--missing", "99", "--drop-missing")
    assert list(map(str, y)) == ["1", "2"]
    assert list(map(str, X["x"].cat.categories)) == ["2", "3"]


@pytest.mark.filterwarnings("ignore:Left out")
def test_commas_and_equals_signs_work_in_every_option(sample):
    bands = ["Under $25,000", "$25,000 to $49,999", "$50,000 or more"]
    table = pd.DataFrame(
        {
            "Well, do you?": ["No", "Yes", "Yes, often", "No, sorry", "No", "Yes"],
            "health (1=poor, 5=great)": [5, 1, 3, 3, 9, 1],
            "pay (a=b, c)": [*bands, *bands[:2], "No, sorry"],
            "zip, or code": [10, 20, 10, 20, 10, 20],
            "Bus, tram": ["Y", "", "Y", "", "Y", ""],
        }
    )
    outcome, health, pay, code, bus = table
    X, y, _ = sample(
        table,
        *("--outcome", outcome, "--order", "No,Yes,Yes, often", "--drop-missing"),
        *("--covariates", f"{health},{pay}, {code},{bus}", "--labels", code, "--boxes", bus),
        *("--ordered", health, "--ordered", f"{pay}={','.join(bands)}"),
        *("--missing", f"{outcome}=No, sorry,{health}=9", "--missing", "No, sorry"),
    )
    assert y.cat.codes.to_dict() == {1: 0, 2: 1, 3: 2}
    assert list(X[health].cat.categories) == [1, 3, 5]
    assert list(X[pay].cat.categories) == list(X[pay]) == bands
    assert X[[code, bus]].values.tolist() == [["10", True], ["20", False], ["10", True]]


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize("pieces", [("8", "9"), ("Other", "None")])
def test_a_list_of_missing_values_is_not_taken_for_one_cell(sample, pieces):
    cells = [",".join(pieces), *pieces, "a"]
    table = pd.DataFrame({"y": [1, 2, 1, 2], "x": cells})
    options = ["--outcome", "y", "--labels", "x", "--missing", cells[0], "--drop-missing"]
    assert list(sample(table, *options)[0]["x"]) == [cells[0], "a"]


def test_quotes_in_a_list_may_belong_to_a_name_or_enclose_it(sample):
    table = pd.DataFrame({"y": [1, 2], "a": 1, 'say "hi", or not': 1, "b, c": 1})
    for names in ["a", 'say "hi", or not'], ["a", '"b, c"']:
        X = sample(table, "--outcome", "y", "--covariates", ",".join(names))[0]
        assert list(X) == [name.strip('"') for name in names]


@pytest.mark.filterwarnings("ignore:This looks like", "ignore:.*stands for the column")
def test_a_surveymonkey_column_keeps_the_name_that_was_asked_for(sample):
    rows = [["Response", "Parks", "Roads"], [30, 1, "bad"], [20, 2, "good"]]
    options = ["--outcome", "Rate", "--ordered", "column 3=good,bad"]
    X, y, _ = sample(pd.DataFrame(rows, columns=["Age", "Rate", ""]), *options)
    assert (y.name, list(y), list(X)) == ("Rate", [1, 2], ["Age", "column 3"])
    assert list(X["column 3"].cat.codes) == [1, 0]


def test_the_order_that_a_parquet_file_declares_is_kept(sample, table):
    pytest.importorskip("pyarrow")
    sizes = pd.CategoricalDtype(["small", "medium", "large"], ordered=True)
    table = table.astype({"@size": sizes, "mood": "category"})
    assert sample(table, *BASE, save="to_parquet")[0]["@size"].dtype == sizes
    with pytest.raises(ValueError, match=r"is text.*--order"):
        sample(table, "--outcome", "mood", save="to_parquet")


@pytest.mark.filterwarnings("ignore:Left out", "error:The covariate")
@pytest.mark.parametrize(
    ("options", "covariates"),
    [([], ["age", "@size"]), (["--covariates", "town_id,age"], ["town_id", "age"])],
)
def test_weights_and_clusters_keep_their_rows_and_are_no_default_covariates(
    sample, table, options, covariates
):
    table = table.assign(pweight=[np.nan, *range(2, 121)], town_id=np.arange(1, 121) % 12)
    names = {"--weights": "PWEIGHT", "--cluster": "town_id", "--unused": None}
    X, y, extras = sample(table, *BASE, "--drop-missing", *options, extras=names)
    assert list(X) == covariates
    assert list(extras) == ["--weights", "--cluster"]
    assert list(X.index) == list(y.index) == list(extras["--weights"]) == list(range(2, 121))
    assert list(extras["--cluster"]) == [row % 12 for row in range(2, 121)]
    with pytest.raises(ValueError, match=r"is the outcome\. Give --weights another column"):
        sample(table, *BASE, extras={"--weights": "mood"})
