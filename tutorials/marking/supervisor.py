"""Watch a worker, and start a new one when a student's code hangs or takes the process down."""

import multiprocessing
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil

from marking.assignment import Assignment
from marking.problems import Problem, Submission
from marking.worker import Step, Worker

MAX_BYTES = 2**30
MAX_SLOWDOWN = 20  # what other programs on the computer may cause
START = Step("Starting Python", is_import=True)


def mark(assignment: Assignment, submission: Submission, seed: int, seconds: float) -> Submission:
    """The submission with its problems and failures. A step gets `seconds` of processor time."""
    worker = Worker(assignment, submission, seed, stopped={})
    context = multiprocessing.get_context("spawn")
    while START not in worker.stopped:
        pipe, workers_end = context.Pipe()
        with pipe, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            process = context.Process(target=worker.run, args=(workers_end, scratch), daemon=True)
            process.start()
            workers_end.close()
            try:
                outcome = watch(psutil.Process(process.pid), pipe, seconds)
            finally:
                with suppress(psutil.Error):
                    for child in psutil.Process(process.pid).children(recursive=True):
                        child.kill()
                process.kill()
                process.join()
        if isinstance(outcome, Submission):
            return outcome
        worker.stopped.update(outcome)
    raise ChildProcessError(f"No code could be marked. {worker.stopped[START].message}")


def watch(
    process: psutil.Process, pipe: Connection, seconds: float
) -> Submission | dict[Step, Problem]:
    """The worker's result, or else the step that it did not come back from, and why.

    The limit is on processor time, so that a busy computer costs no marks. Code that only waits
    uses next to none, and is stopped when the clock has run far ahead of the processor.
    """
    step, used_before, began = START, 0.0, time.monotonic()
    try:
        while True:
            if pipe.poll(0.1):
                message = pipe.recv()
                if isinstance(message, Submission):
                    return message
                step, used_before, began = message, processor_time(process), time.monotonic()
                pipe.send("go on")
            limit = max(seconds, 30) if step.is_import else seconds
            used = processor_time(process) - used_before
            if used > limit or time.monotonic() - began > limit + MAX_SLOWDOWN * used:
                what = f"was stopped at the time limit of {limit:g} s. Does every loop end?"
                return {step: Problem(f"{step.name} {what}", "time limit")}
            if process.memory_info().rss > MAX_BYTES:
                what = "was stopped for using over 1 GB of memory. Does every loop end?"
                return {step: Problem(f"{step.name} {what}", "memory limit")}
    except (EOFError, OSError, psutil.Error):
        return {step: Problem(f"{step.name} ended the Python process.", "crash")}


def processor_time(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system
