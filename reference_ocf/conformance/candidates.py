"""Putting requests to an implementation, a program or a function, and surviving its faults."""

import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any, NoReturn

from reference_ocf.conformance.case import Json
from reference_ocf.conformance.differences import shown

ON_WINDOWS = sys.platform == "win32"
BATCH = 50  # requests in one run of a program
MOST_BYTES = 32_000_000  # of output in one run; or ten times the requests, if that is more
TAIL_BYTES = 20_000  # of standard error, to look at after a failure


@dataclass(frozen=True)
class NoAnswer:
    """What happened instead of an answer."""

    reason: str
    timed_out: bool = False


class Program:
    """A program that reads requests on its standard input. No shell is involved."""

    def __init__(self, command: str | Sequence[str], timeout: float) -> None:
        self.command, self.timeout = _as_arguments(command), timeout
        if not self.command:
            raise ValueError('The command is empty. Give one such as "./my_program".')
        self.name = self.command if isinstance(self.command, str) else self.command[0]

    def answers(self, requests: Sequence[Json]) -> Iterator[Any]:
        """An answer to each request, or `NoAnswer`.

        One run takes many requests, since some languages are slow to start. If anything goes
        wrong with it, each gets a run of its own, which shows which one is to blame.
        """
        for start in range(0, len(requests), BATCH):
            batch = requests[start : start + BATCH]
            together = self._together(batch) if len(batch) > 1 else None
            yield from together or map(self._alone, batch)

    def _together(self, requests: Sequence[Json]) -> list[Any] | None:
        output = self._run(requests)
        if isinstance(output, NoAnswer):
            return None
        answers = [_parse(line) for line in output.splitlines() if line.strip()]
        is_sound = len(answers) == len(requests) and all(isinstance(a, dict) for a in answers)
        return answers if is_sound else None

    def _alone(self, request: Json) -> Any:
        output = self._run([request])
        return output if isinstance(output, NoAnswer) else _parse(output)

    def _run(self, requests: Sequence[Json]) -> bytes | NoAnswer:
        """Files stand in for pipes, so that neither side can ever wait for the other."""
        with (
            tempfile.TemporaryFile() as stdin,
            tempfile.TemporaryFile() as stdout,
            tempfile.TemporaryFile() as stderr,
        ):
            stdin.write("".join(json.dumps(request) + "\n" for request in requests).encode())
            stdin.seek(0)
            process = self._start(stdin, stdout, stderr)
            try:
                trouble = self._watch(process, max(MOST_BYTES, 10 * _size(stdin)), stdout, stderr)
            finally:
                _kill_with_children(process)
            if trouble:
                return NoAnswer(trouble.reason + _tail(stderr), trouble.timed_out)
            stdout.seek(0)
            return stdout.read().strip() or NoAnswer("no output" + _tail(stderr))

    def _start(self, *streams: IO[bytes]) -> "subprocess.Popen[bytes]":
        stdin, stdout, stderr = streams
        try:
            return subprocess.Popen(
                self.command, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
            )
        except OSError as error:
            raise ValueError(
                f"Cannot start {self.name!r}: {error.strerror}. Give an executable file by its "
                "path, as in ./my_program, and put a path that has spaces in inner double quotes."
            ) from None

    def _watch(
        self, process: "subprocess.Popen[bytes]", most_bytes: int, *outputs: IO[bytes]
    ) -> NoAnswer | None:
        deadline = time.monotonic() + self.timeout
        while True:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.02)
            if sum(map(_size, outputs)) > most_bytes:
                return NoAnswer(f"over {most_bytes // 10**6} MB of output")
            if (status := process.returncode) is not None:
                return NoAnswer(f"a crash: {_ending(status)}") if status else None
            if time.monotonic() > deadline:
                return _hang(self.timeout)


class Function:
    """A Python function from a request to its answer. Arrays may stand for lists."""

    def __init__(self, function: Callable[[Json], Any], timeout: float) -> None:
        self.function, self.timeout = function, timeout

    def answers(self, requests: Sequence[Json]) -> Iterator[Any]:
        """An answer to each request, or `NoAnswer`."""
        return map(self._call, requests)

    def _call(self, request: Json) -> Any:
        try:
            with _time_limit(self.timeout):
                answer = self.function(json.loads(json.dumps(request)))  # a copy, free to change
        except _OutOfTime:
            return _hang(self.timeout)
        except NotImplementedError:
            return {"unsupported": True}
        except (Exception, SystemExit) as error:
            trace = traceback.format_exception(error, limit=-2)
            return NoAnswer("a crash:" + _quoted("".join(trace[1:])))
        try:
            return json.loads(json.dumps(answer, default=lambda array: array.tolist()))
        except (AttributeError, TypeError, ValueError, RecursionError) as error:
            return NoAnswer(f"an answer that JSON cannot hold: {error}")


class _OutOfTime(BaseException):
    """Not an Exception, so that the function under test does not catch it by accident."""


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Interrupt Python code that runs too long. Only the main thread of a Unix process can."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> NoReturn:
        raise _OutOfTime

    handler = signal.signal(signal.SIGALRM, interrupt)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def _as_arguments(command: str | Sequence[str]) -> str | list[str]:
    """What to hand to the system. Windows takes the line whole and splits it by its own rules."""
    if not isinstance(command, str):
        return list(command)
    try:
        return command.strip() if ON_WINDOWS else shlex.split(command)
    except ValueError as error:
        raise ValueError(f"Cannot read the command {command!r}: {error}.") from None


def _kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.kill()
    process.wait()


def _parse(output: bytes) -> Any:
    try:
        return json.loads(output.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        start = shown(output[:200].decode(errors="replace"))
        return NoAnswer(f"output that is not one JSON value ({error}): {start}")


def _hang(seconds: float) -> NoAnswer:
    return NoAnswer(f"no end within the timeout of {seconds:g} seconds", timed_out=True)


def _ending(status: int) -> str:
    return f"exit status {status}" if status > 0 else f"{signal.strsignal(-status)} (signal)"


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def _tail(stderr: IO[bytes]) -> str:
    stderr.seek(max(0, _size(stderr) - TAIL_BYTES))
    text = stderr.read().decode(errors="replace").strip()
    return text and ". On standard error it wrote:" + _quoted(text)


def _quoted(text: str) -> str:
    """Foreign text, set off, and with nothing that could steer a terminal.

    Both ends are kept: some languages name the cause above a stack trace, and some below.
    """
    lines = ["".join(c if c.isprintable() else " " for c in line) for line in text.splitlines()]
    lines = lines if len(lines) <= 13 else [*lines[:4], "...", *lines[-8:]]
    return "".join(f"\n    | {line[:200]}" for line in lines)
