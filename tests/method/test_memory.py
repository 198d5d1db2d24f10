import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate
from reference_ocf.engine import ensemble, memory


def test_a_billion_trees_are_refused():
    with pytest.raises(ValueError, match=r"1,000,000,000 trees .* n_estimators=\d+ would fit"):
        OrderedCorrelationForest(10**9).fit(*simulate(1, 500, 0))


def test_the_number_of_trees_that_is_named_fits_and_is_not_far_too_low(monkeypatch):
    X, y = simulate(1, 2000, 0)
    monkeypatch.setattr(ensemble, "BATCH_CELLS", 20_000)
    monkeypatch.setattr(memory, "available_bytes", lambda: 10_000_000)
    with pytest.raises(ValueError, match="would fit") as refusal:
        OrderedCorrelationForest(random_state=0).fit(X, y)
    n_trees = int(re.search(r"n_estimators=(\d+)", str(refusal.value))[1])

    monkeypatch.setattr(ensemble, "keep_memory_at_hand", lambda: None)  # 30 MB, never touched
    tracemalloc.start()
    try:
        OrderedCorrelationForest(n_trees, random_state=0).fit(X, y)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 2_500_000 < peak < 10_000_000


def test_small_trees_are_measured_and_not_taken_for_large_ones(monkeypatch):
    X, y = simulate(1, 2000, 0)
    monkeypatch.setattr(ensemble, "BATCH_CELLS", 20_000)
    monkeypatch.setattr(memory, "available_bytes", lambda: 5_000_000)
    with pytest.raises(ValueError, match="would fit"):
        OrderedCorrelationForest(100).fit(X, y)
    assert OrderedCorrelationForest(100, max_depth=2).fit(X, y).ensemble_.n_trees == 100


def test_the_check_can_be_turned_off(monkeypatch):
    model = OrderedCorrelationForest(3, random_state=0).fit(*simulate(1, 100, 0))
    monkeypatch.setattr(memory, "available_bytes", lambda: 0)
    with pytest.raises(ValueError, match=r"Not even one would fit.*check_memory=False"):
        ensemble.grow_ensemble(model.ensemble_.sample, 3)
    assert ensemble.grow_ensemble(model.ensemble_.sample, 3, check_memory=False).n_trees == 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
def test_a_limit_on_the_address_space_counts():
    program = """
import psutil, resource
from reference_ocf.engine.memory import available_bytes
limit = psutil.Process().memory_info().vms + 50_000_000
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(available_bytes())
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert 40_000_000 < int(done.stdout) <= 50_000_000


@pytest.mark.parametrize(
    ("files", "room"),
    [
        ({}, []),
        (
            {  # version 2, where the limit is on the job and not on its step
                "proc/self/cgroup": "0::/job/step\n",
                "sys/fs/cgroup/job/step/memory.max": "max\n",
                "sys/fs/cgroup/job/memory.max": "1000\n",
                "sys/fs/cgroup/job/memory.current": "700\n",
                "sys/fs/cgroup/job/memory.stat": "file 400\nshmem 50\nactive_file 150\n"
                "inactive_file 200\n",
            },
            [650],
        ),
        (
            {  # version 1, in a container that sees its own group as the top
                "proc/self/cgroup": "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": "900\n",
                "sys/fs/cgroup/memory/memory.stat": "inactive_file 1\ntotal_inactive_file 100\n"
                "active_file 2\ntotal_active_file 300\ntotal_cache 450\ntotal_shmem 50\n",
            },
            [1500],
        ),
    ],
)
def test_the_room_in_a_control_group_is_its_limit_less_what_it_cannot_drop(tmp_path, files, room):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(memory.cgroup_room(tmp_path)) == room


@pytest.mark.parametrize("n", [60_000, 140_000])
def test_leaves_and_rows_beyond_16_bits_do_not_overflow(n):
    x = np.arange(n) % 4
    y = (x > 0) ^ (np.arange(n) % 5 == 0)
    model = OrderedCorrelationForest(3, max_depth=1, random_state=0).fit((x > 0)[:, None], y * 1)
    in_leaf = x[model.estimation_rows_] > 0
    share = y[model.estimation_rows_][in_leaf].mean()
    assert_allclose(model.predict_proba([[1]]), [[1 - share, share]])
    assert_allclose(model.weights([[1]])[1, 0], in_leaf / in_leaf.sum())
    assert model.feature_importances_.tolist() == [1]
