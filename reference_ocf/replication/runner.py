"""Runs what a study still lacks, on local cores or a Dask cluster, and stores it as it comes."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import psutil
from joblib import Parallel, delayed, parallel_config
from tqdm import tqdm

from reference_ocf.replication.store import Place, Result, Store

Compute = Callable[[Place, Sequence[str]], Mapping[str, Result]]

_PROGRESS = "{l_bar}{bar}| {n_fmt}/{total_fmt} tasks, {elapsed} gone, {remaining} left"
# Warning filters and thread limits belong to a whole process, and a Dask worker may have threads.
_ONE_TASK_PER_PROCESS = threading.Lock()


def run(
    compute: Compute,
    places: Sequence[Place],
    parts: Sequence[str],
    store: Store,
    jobs: int = 1,
    scheduler: str | None = None,
) -> None:
    """Call `compute(place, missing parts)` for each place at which the store lacks a part."""
    finished = store.finished()
    missing = {place: [p for p in parts if (place, p) not in finished] for place in places}
    tasks = [delayed(_task)(compute, place, lacks) for place, lacks in missing.items() if lacks]
    if not tasks:
        return
    done = len(missing) - len(tasks)
    # Tasks differ in size, so the time left comes from the mean speed, not the latest.
    progress = partial(tqdm, total=len(missing), initial=done, smoothing=0, bar_format=_PROGRESS)
    with (
        _workers(jobs, scheduler),
        progress(mininterval=0.1 if sys.stderr.isatty() else 60) as bar,  # a log stays short
    ):
        for place, results in Parallel(return_as="generator_unordered", batch_size=1)(tasks):
            store.add(place, results)
            bar.update()


def _task(
    compute: Compute, place: Place, parts: Sequence[str]
) -> tuple[Place, Mapping[str, Result]]:
    # Otherwise a forest would send its trees back to the cluster, to wait behind this very task.
    with _ONE_TASK_PER_PROCESS, parallel_config(backend="sequential", n_jobs=1):
        return place, compute(place, parts)


def _end_with(parent_id: int) -> None:
    """Have this worker end when its parent does. A killed parent cannot tell it to."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _workers(jobs: int, scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with parallel_config("loky", n_jobs=jobs, initializer=_end_with, initargs=(os.getpid(),)):
            yield
        return
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from error
    try:
        client = Client(scheduler)  # type: ignore[no-untyped-call]
    except OSError as error:
        raise OSError(
            f"No Dask scheduler answers at {scheduler}. Start one, or leave out --scheduler."
        ) from error
    with client, parallel_config(backend="dask", n_jobs=-1):
        yield
