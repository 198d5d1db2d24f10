import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from reference_ocf import OrderedCorrelationForest
from tests.method.pencil import pencil_model
from tests.support import small_forest

SAVED = Path(__file__).with_name("saved")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.ocf"


def assert_same_after_loading(model, X, path):
    model.save(path)
    loaded = OrderedCorrelationForest.load(path)
    assert loaded.get_params() == model.get_params()
    assert loaded.classes_.dtype == model.classes_.dtype
    assert repr(loaded.classes_.tolist()) == repr(model.classes_.tolist())
    assert loaded.summary() == model.summary()
    assert loaded.conditions() == model.conditions()
    assert_array_equal(loaded.predict_proba(X), model.predict_proba(X))
    assert_array_equal(loaded.weights(X), model.weights(X))
    assert_frame_equal(*(m.marginal_effects().table for m in (loaded, model)), check_exact=True)


@pytest.mark.parametrize(
    "settings",
    [{}, {"honesty": False, "bootstrap": True}, {"empty_leaf": "zero", "max_features": 1.0}],
)
def test_a_loaded_model_gives_identical_results(table, path, settings):
    assert_same_after_loading(small_forest(**settings).fit(*table), table[0], path)


@pytest.mark.parametrize(
    "labels",
    [
        [-2, 0, 10],
        [0.5, 1.0, 1.5],
        ["1", "=1+1", "très 高"],
        [0, 1, "2+"],
        pd.IntervalIndex.from_breaks([-np.inf, 0, 1.5, np.inf]),
        pd.to_datetime(["2020-01-01", "2021-01-01", "2022-01-01"]),
    ],
)
def test_labels_keep_their_type(table, path, labels):
    X, y = table
    X["school"] = X["school"].cat.rename_categories(labels)
    assert_same_after_loading(small_forest().fit(X, y.cat.rename_categories(labels)), X, path)


def test_a_model_over_foreign_trees_is_saved_too(path):
    assert_same_after_loading(pencil_model(), [[3]], path)


def test_a_generator_is_saved_as_the_seed_that_it_gave(table, path):
    model = small_forest(random_state=np.random.default_rng(0)).fit(*table)
    model.save(path)
    assert OrderedCorrelationForest.load(path).fit(*table).to_trees() == model.to_trees()


@pytest.mark.parametrize("name", ["honest", "adaptive"])
def test_files_of_format_1_open_with_the_results_they_had(name):
    """The files in saved/ are never written again: every later release must open them."""
    model = OrderedCorrelationForest.load(SAVED / f"format_1_{name}.ocf")
    then = json.loads((SAVED / "format_1.json").read_text())
    assert model.classes_.tolist() == ["low", "mid", "high"]
    assert model.get_params()["honesty"] == (name == "honest")
    probabilities = model.predict_proba(pd.DataFrame(then["query"]))
    assert_allclose(probabilities, then[name]["probabilities"], rtol=0, atol=1e-12)
    effects = model.marginal_effects().table[["estimate", "std_error"]]
    assert_allclose(effects, np.array(then[name]["effects"], float), rtol=0, atol=1e-12)


def test_a_failed_save_spares_the_old_file(path, monkeypatch):
    path.write_text("old")

    def disk_full(*_, **__):
        raise OSError("disk full")

    monkeypatch.setattr(np, "save", disk_full)
    with pytest.raises(OSError, match="disk full"):
        pencil_model().save(path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "old"


def test_saving_needs_a_file_in_a_folder_that_exists(tmp_path):
    with pytest.raises(OSError, match="is a folder"):
        pencil_model().save(tmp_path)
    with pytest.raises(OSError, match="does not exist"):
        pencil_model().save(tmp_path / "no" / "model.ocf")


def test_a_file_cut_off_anywhere_is_refused(path):
    pencil_model().save(path)
    whole = path.read_bytes()
    for end in range(0, len(whole), 97):
        path.write_bytes(whole[:end])
        with pytest.raises(ValueError, match="cut off or damaged"):
            OrderedCorrelationForest.load(path)


def test_a_changed_byte_is_refused_or_harmless(path):
    model = pencil_model()
    model.save(path)
    whole = path.read_bytes()
    for place in range(0, len(whole), 13):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            outcome = OrderedCorrelationForest.load(path).predict_proba([[3]]).tolist()
        except ValueError as error:
            outcome = "refused" if str(path) in str(error) else error
        assert outcome in ("refused", model.predict_proba([[3]]).tolist())


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (None, "not a model saved by reference_ocf"),
        ({"sheet.xml": ""}, "not a model saved by reference_ocf"),
        ({"model.json": "[1]"}, "not a model saved by reference_ocf"),
        ({"model.json": '{"format": "reference-ocf model", "version": 2}'}, "newer.*Upgrade"),
    ],
)
def test_a_foreign_or_newer_file_is_refused(path, members, message):
    path.write_text("y,x\n1,2\n")
    if members:
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in members.items():
                archive.writestr(name, text)
    with pytest.raises(ValueError, match=message):
        OrderedCorrelationForest.load(path)
