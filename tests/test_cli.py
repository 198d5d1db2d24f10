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
from reference_ocf.cli import fit, main
from reference_ocf.cli.sample import add_sample_options, read_sample_with

ORDER = ["low", "mid", "high"]
BASE = ["--outcome", "mood", "--order", "low,mid,high"]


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


@pytest.fixture
def plain_outputs(monkeypatch):
    """Make each output a quick line of text."""

    def write(folder, *_):
        for name in fit.OUTPUTS:
            (folder / name).write_text("new")

    monkeypatch.setattr(fit, "_write", write)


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

    folder, numbers = Path("new/results"), list(effects.table.columns[3:])
    assert sorted(os.listdir()) == ["data.csv", "new"]
    assert sorted(os.listdir(folder)) == sorted(fit.OUTPUTS)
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
        (lambda t: t.groupby("mood").head(1), BASE, r"Too few rows.*Give more rows\.$"),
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
        (lambda t: t.head(20), BASE, r"every prediction is the same. Give more rows\.\n"),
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


@pytest.mark.usefixtures("plain_outputs")
def test_overwrite_replaces_results_and_leaves_other_files(run, table):
    Path("out").mkdir()
    for name in "effects.tex", "paper.tex":
        Path("out", name).write_text("mine")
    assert run(table, *BASE, "--out", "out", "--overwrite")[0] == 0
    assert contents("out") == {"paper.tex": "mine", **dict.fromkeys(fit.OUTPUTS, "new")}


@pytest.mark.usefixtures("plain_outputs")
def test_old_results_stay_whole_if_one_file_cannot_be_replaced(run, table, monkeypatch):
    Path("out").mkdir()
    for name in fit.OUTPUTS:
        Path("out", name).write_text("old")
    replace = Path.replace

    def locked(source, target):
        if source.parts[-2:] == ("new", "model.ocf"):
            raise PermissionError(13, "Permission denied", str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    assert run(table, *BASE, "--out", "out", "--overwrite")[0] == 2
    assert contents("out") == dict.fromkeys(fit.OUTPUTS, "old")


def test_ctrl_c_while_writing_leaves_nothing(run, table, monkeypatch):
    def interrupted(folder, *_):
        (folder / "effects.csv").write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(fit, "_write", interrupted)
    assert run(table, *BASE, "--out", "out")[0] == 130
    assert os.listdir() == ["data.csv"]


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


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(
    ("options", "covariates"),
    [([], ["age", "@size"]), (["--covariates", "town,age"], ["town", "age"])],
)
def test_weights_and_clusters_keep_their_rows_and_are_no_default_covariates(
    table, tmp_path, options, covariates
):
    table = table.assign(w=[np.nan, *range(2, 121)], town=np.arange(1, 121) % 7)
    table.to_csv(tmp_path / "data.csv", index=False)
    parser = argparse.ArgumentParser()
    add_sample_options(parser)
    arguments = parser.parse_args([str(tmp_path / "data.csv"), *BASE, "--drop-missing", *options])
    X, y, extras = read_sample_with(arguments, {"--weights": "W", "--cluster": "town", "-x": None})
    assert list(X) == covariates
    assert list(extras) == ["--weights", "--cluster"]
    assert list(X.index) == list(y.index) == list(extras["--weights"]) == list(range(2, 121))
    assert list(extras["--cluster"]) == [row % 7 for row in range(2, 121)]
    with pytest.raises(ValueError, match=r"is the outcome\. Give --weights another column"):
        read_sample_with(arguments, {"--weights": "mood"})
