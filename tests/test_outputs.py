"""Whatever cuts a write short, no finished file is lost, and a private one stays private."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reference_ocf import OrderedCorrelationForest
from reference_ocf.cli.folder import check_folder
from reference_ocf.cli.outputs import OUTPUTS, write_results, writers_for
from reference_ocf.export import write_csv
from reference_ocf.export.drafts import draft_folder, replacing
from reference_ocf.plotting import effect_intervals as figures
from tests.method.pencil import pencil_model
from tests.support import small_forest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX file modes")
NEW = dict.fromkeys(OUTPUTS, lambda path: path.write_text("new"))


def contents(folder):
    """Every file below the folder, hidden ones too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.fixture
def used(tmp_path):
    """A folder with the results of an earlier run, and a file of the user's."""
    for name in *OUTPUTS, "paper.tex":
        (tmp_path / name).write_text("old")
    return tmp_path


@pytest.fixture(scope="module")
def fitted():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), range(1, 61), list("abc"))
    model = small_forest().fit(X, X["a"] > 0)
    return model, model.marginal_effects(level=0.5), X


@pytest.mark.parametrize("has_links", [True, False])
def test_overwrite_replaces_results_and_leaves_other_files(used, monkeypatch, has_links):
    def no_links(*_, **__):
        raise OSError("not on this disk")

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    write_results(NEW, used, overwrite=True)
    assert contents(used) == {"paper.tex": "old", **dict.fromkeys(OUTPUTS, "new")}


@pytest.mark.parametrize("n_renames", range(len(OUTPUTS)))
@pytest.mark.parametrize("error", [KeyboardInterrupt, PermissionError])
def test_old_and_new_results_survive_a_stop_at_any_rename(used, monkeypatch, error, n_renames):
    """Ctrl-C comes just after a rename. A file that is open in Excel fails the rename itself."""
    (used / OUTPUTS[1]).unlink()
    before, replace, calls = contents(used), Path.replace, []

    def stopping(source, target):
        assert all((used / name).exists() for name in before), "a kill now would leave a gap"
        calls.append(source)
        is_stop = len(calls) == n_renames + 1
        if not is_stop or error is KeyboardInterrupt:
            replace(source, target)
        if is_stop:
            raise error

    monkeypatch.setattr(Path, "replace", stopping)
    with pytest.raises(error):
        write_results(NEW, used, overwrite=True)
    assert contents(used) == before | {f"unfinished-1/{name}": "new" for name in OUTPUTS}


def test_results_that_appeared_during_the_fit_are_not_replaced(used):
    with pytest.raises(ValueError, match="already holds"):
        write_results(NEW, used, overwrite=False)
    assert contents(used)["model.ocf"] == "old"
    assert contents(used)["unfinished-1/model.ocf"] == "new"


def test_half_a_file_is_never_kept(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write_results({"a": lambda path: interrupt(path.write_text("half"))}, tmp_path / "o", False)
    assert os.listdir(tmp_path) == []


def test_ctrl_c_during_the_figure_keeps_the_model_and_tables(fitted, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(figures, "effect_panels", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_results(writers_for(*fitted, "Unweighted."), tmp_path / "out", overwrite=False)
    assert set(os.listdir(tmp_path / "out")) == set(OUTPUTS) - {"effects.png"}
    loaded = OrderedCorrelationForest.load(tmp_path / "out" / "model.ocf")
    assert loaded.to_trees() == fitted[0].to_trees()
    assert "Kept model.ocf" in capsys.readouterr().err
    probabilities = pd.read_csv(tmp_path / "out" / "probabilities.csv")
    assert probabilities.iloc[0, [0, -1]].to_dict() == {"row": 1, "caution": "Unweighted."}
    at_the_same_level = loaded.predict_interval(fitted[2], 0.5)
    np.testing.assert_allclose(probabilities["conf_high"], at_the_same_level["conf_high"])


def test_a_figure_that_leaves_out_covariates_gets_a_note(fitted, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "MOST_PANELS", 2)
    with pytest.warns(UserWarning, match="first 2 of 3 covariates"):
        writers_for(*fitted)["effects.png"](tmp_path / "effects.png")


@posix_only
@pytest.mark.parametrize(
    "write",
    [
        lambda folder: write_results(NEW, folder, overwrite=True),
        lambda folder: pencil_model().save(folder / "model.ocf"),
        lambda folder: write_csv(pd.DataFrame({"a": [1]}), folder / "model.ocf"),
    ],
)
def test_a_private_file_stays_private(used, write):
    (used / "model.ocf").chmod(0o600)
    write(used)
    assert (used / "model.ocf").read_bytes() != b"old"
    assert mode(used / "model.ocf") == 0o600


@posix_only
def test_a_draft_is_private_and_a_new_file_has_the_usual_mode(used):
    with replacing(used / "new.txt") as draft:
        draft.write_text("new")
        assert mode(draft.parent) & 0o077 == 0
    assert mode(used / "new.txt") == mode(used / "paper.tex")


def test_the_draft_of_a_killed_run_is_cleared_and_that_of_a_live_one_is_not(tmp_path):
    program = """
import os, sys
from reference_ocf.export.drafts import replacing
with replacing(sys.argv[1]) as draft:
    draft.write_text("half")
    os._exit(1)
"""
    with draft_folder(tmp_path) as live:
        (live / "a").write_text("under way")
        subprocess.run([sys.executable, "-c", program, tmp_path / "model.ocf"])
        assert sorted(contents(tmp_path).values()) == ["half", "under way"]
        check_folder(tmp_path, OUTPUTS, overwrite=False)
        assert list(contents(tmp_path).values()) == ["under way"]


def test_an_unwritable_folder_is_tried_only_once(tmp_path, monkeypatch):
    tries = []

    def denied(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", denied)
    with pytest.raises(ValueError, match=r"Cannot write in .*Access is denied"):
        check_folder(tmp_path, OUTPUTS, overwrite=False)
    assert len(tries) == 1


def test_a_csv_that_fills_the_disk_spares_the_old_one(used, monkeypatch):
    def disk_full(path, _):
        path.write_text("half")
        raise OSError("disk full")

    before = contents(used)
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(OSError, match="disk full"):
        write_csv(pd.DataFrame({"a": [1]}), used / "effects.csv")
    assert contents(used) == before
