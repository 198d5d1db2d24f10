"""Cutting long work into pieces, and showing its progress."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from tqdm import tqdm

CELLS = 4_200_000  # the largest working array, 34 MB

Result = TypeVar("Result")


@dataclass(frozen=True)
class Running:
    """How work that grows further forests is run. None of it changes a result."""

    verbose: int = 0
    n_jobs: int = 1
    check_memory: bool = True


def chunks(n: int, cells_each: int, most_cells: int = CELLS) -> list[slice]:
    """Cut `n` things into even runs that take at most `most_cells`, or are single things.

    >>> [(run.start, run.stop) for run in chunks(10, cells_each=5, most_cells=20)]
    [(0, 3), (3, 6), (6, 10)]
    """
    n_runs = -(-n // max(1, most_cells // cells_each))
    return [slice(n * i // n_runs, n * (i + 1) // n_runs) for i in range(n_runs)]


def in_threads(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], n_jobs: int
) -> Iterator[Result]:
    """`function(*task)` for each task, in order. Threads share the forests without a copy.

    >>> list(in_threads(pow, [(2, 3), (3, 2)], n_jobs=2))
    [8, 9]
    """
    keep_memory_at_hand()
    threads = Parallel(n_jobs, backend="threading", return_as="generator")
    yield from threads(delayed(function)(*task) for task in tasks)


def in_processes(
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], n_jobs: int
) -> Iterator[Result]:
    """Like `in_threads`, for work that holds Python's lock. `joblib.parallel_config` applies."""
    one_by_one = get_active_backend()[0].supports_return_generator
    workers = Parallel(n_jobs, return_as="generator" if one_by_one else "list")
    yield from workers(delayed(function)(*task) for task in tasks)


@contextmanager
def progress(description: str, total: int, verbose: int) -> Iterator["tqdm[Any]"]:
    """If `verbose`, a bar on the standard error stream of a terminal or a notebook.

    A log would keep every redraw, so it gets one plain line when the work is done.
    """
    in_notebook = type(sys.stderr).__module__.startswith(("ipykernel", "marimo"))
    is_watched = bool(verbose) and (in_notebook or sys.stderr.isatty())
    layout = "{desc}: {percentage:3.0f}%|{bar:30}| {elapsed}, {remaining} left"
    start = time.monotonic()
    with tqdm(desc=description, total=total, disable=not is_watched, bar_format=layout) as bar:
        yield bar
    if verbose and not is_watched:
        elapsed = tqdm.format_interval(time.monotonic() - start)
        print(f"{description}: 100% after {elapsed}", file=sys.stderr)


def keep_memory_at_hand() -> None:
    """Priming the allocator: make and drop one large array, which is never touched.

    Linux's C library hands freed memory back to the system, and then pays to map it again for
    numpy's next temporary array: up to a third of the time of a fit. Once it has seen a large
    block come and go, it keeps that much at hand. Elsewhere this does nothing.
    """
    np.empty(30_000_000, np.uint8)
