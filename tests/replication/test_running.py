"""Workers, resuming and the results folder."""

import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest
from distributed import LocalCluster

from reference_ocf.replication import runner
from reference_ocf.replication.store import Store
from tests.replication.helpers import TINY_PREDICTION, replicate

STUDY = f"{TINY_PREDICTION} --replications 4 --estimators LOGIT_poly MRF OCF_H"


def stored(folder):
    """Every result, to the last digit."""
    with closing(sqlite3.connect(f"file:{folder / 'results.sqlite'}?mode=rw", uri=True)) as file:
        return sorted(file.execute("SELECT * FROM results"))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    assert replicate(STUDY, folder) == 0
    return folder


@pytest.fixture
def on_one_worker(finished):
    assert len({result for _, _, result in stored(finished)}) == 12
    return stored(finished)


def test_two_workers_give_the_results_of_one(on_one_worker, tmp_path):
    assert replicate(STUDY, tmp_path, "--jobs", 2) == 0
    assert stored(tmp_path) == on_one_worker


def test_a_dask_cluster_gives_the_results_of_one_worker(on_one_worker, tmp_path):
    with LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert replicate(STUDY, tmp_path, "--scheduler", cluster.scheduler_address) == 0
        assert cluster.scheduler.n_tasks >= 4
    assert stored(tmp_path) == on_one_worker


def test_a_study_built_up_in_pieces_gives_the_same_results(on_one_worker, tmp_path):
    assert replicate(f"{TINY_PREDICTION} --replications 2 --estimators OCF_H MRF", tmp_path) == 0
    assert replicate(STUDY, tmp_path) == 0
    assert stored(tmp_path) == on_one_worker


def test_a_killed_run_keeps_its_work_and_resumes(on_one_worker, tmp_path):
    endless = [
        *f"{STUDY} --replications 9999 --estimators OCF_H --jobs 1 --output".split(),
        tmp_path,
    ]
    before = []
    with subprocess.Popen([sys.executable, "-m", "reference_ocf", "replicate", *endless]) as run:
        while not before and run.poll() is None:
            time.sleep(0.02)
            with suppress(sqlite3.OperationalError):
                before = stored(tmp_path)
        run.kill()
    assert before
    assert set(before) <= set(stored(tmp_path))
    assert replicate(STUDY, tmp_path) == 0
    assert set(on_one_worker) <= set(stored(tmp_path))


def test_workers_end_with_a_killed_parent(tmp_path):
    endless = f"{STUDY} --replications 9999 --estimators OCF_H --jobs 2 --output".split()
    command, before = [sys.executable, "-m", "reference_ocf", "replicate", *endless, tmp_path], []
    with subprocess.Popen(command) as run:
        while not before and run.poll() is None:
            time.sleep(0.02)
            with suppress(sqlite3.OperationalError):
                before = stored(tmp_path)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.kill()

    def is_alive(worker):
        with suppress(psutil.NoSuchProcess):
            return worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 60
    while (alive := list(filter(is_alive, workers))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for worker in alive:
        worker.kill()
    assert len(workers) >= 2
    assert alive == []


def test_what_a_file_manager_leaves_does_not_make_a_folder_foreign(tmp_path):
    for name in ".DS_Store", "Thumbs.db", "desktop.ini":
        (tmp_path / name).touch()
    assert Store(tmp_path, {}).finished() == set()


def test_only_what_is_missing_is_computed_and_progress_shows_the_time_left(tmp_path, capsys):
    store, calls = Store(tmp_path, {}), []
    store.add((0,), {"a": {"value": -1}, "b": {"value": -1}})
    store.add((1,), {"a": {"value": -1}})

    def compute(place, parts):
        calls.append((place, parts))
        return {part: {"value": place[0]} for part in parts}

    runner.run(compute, [(0,), (1,), (2,), (2,)], ["a", "b"], store)
    store.add((2,), {"a": {"value": 99}})
    assert calls == [((1,), ["b"]), ((2,), ["a", "b"])]
    assert store.table(["place", "part"])["value"].tolist() == [-1, -1, -1, 1, 2, 2]
    progress = capsys.readouterr().err
    assert "1/3" in progress
    assert "00:00 left" in progress


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (f"{STUDY} --trees 4", "trees 3, not 4"),
        (f"{STUDY} --seed 1", "seed 0, not 1"),
        (f"{STUDY} --validation-rows 9", "validation_rows 50, not 9"),
        ("effects --trees 3", "study prediction, not effects"),
    ],
)
def test_a_folder_made_with_other_settings_is_refused(finished, tmp_path, capsys, other, message):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert replicate(other, tmp_path) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "message"), [("summary.csv", "not from a study"), ("results.sqlite", "Cannot use")]
)
def test_a_folder_with_other_files_is_left_alone(tmp_path, capsys, name, message):
    (tmp_path / name).write_text("my own notes")
    assert replicate(STUDY, tmp_path) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / name).read_text() == "my own notes"
