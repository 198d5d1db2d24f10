"""What runs inside the browser's Python. The page sends a job, and gets messages back:

    printed                     as the code prints
    function, passed, report    as each function's checks end
    error                       if the code raises outside a check

A job has `files`, and either `scripts` to run with `arguments`, or a `module` whose `functions`
are to be checked.
"""

import importlib
import io
import json
import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

MOST_PRINTED, MOST_PRINTED_BY_A_CHECK, LONGEST_REPORT = 20_000, 2_000, 4_000  # characters
Send = Callable[..., None]


class Printer(io.TextIOBase):
    """Sends on what is printed, under a heading, until there is no more room."""

    def __init__(self, send: Send, room: int, heading: str = "") -> None:
        self.send, self.room, self.heading = send, room, heading

    def write(self, text: str) -> int:
        if text and self.room >= 0:
            cut = "\n[Cut short. Print less to see the rest.]\n" if len(text) > self.room else ""
            self.send(printed=self.heading + text[: self.room] + cut)
            self.room, self.heading = self.room - len(text), ""
        return len(text)


@contextmanager
def printing_to(stream: io.TextIOBase) -> Iterator[None]:
    with redirect_stdout(stream), redirect_stderr(stream):
        yield


@contextmanager
def fresh_folder(files: dict[str, str]) -> Iterator[None]:
    """Work among these files. Python lives on, so undo what could change the next job."""
    path, names, depth = sys.path.copy(), vars(np).copy(), sys.getrecursionlimit()
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        np.printoptions(),
        np.errstate(),
        warnings.catch_warnings(),
    ):
        for name, text in files.items():
            Path(name).write_text(text, encoding="utf-8", errors="replace")
        sys.path.insert(0, folder)
        try:
            yield
        finally:
            sys.setrecursionlimit(depth)
            sys.path[:] = path
            vars(np).update(names)
            for name in list(sys.modules):
                if f"{name}.py" in files or name.partition(".")[0] == "reference_ocf":
                    del sys.modules[name]


def shortened(report: str) -> str:
    """A report without the folder's name. Of a long one, both ends."""
    report, half = report.replace(f"{Path.cwd()}{os.sep}", ""), LONGEST_REPORT // 2
    return report if len(report) <= 2 * half else f"{report[:half]}\n[...]\n{report[-half:]}"


def explained(error: BaseException) -> str:
    """The traceback, from the reader's first line on."""
    if isinstance(error, ModuleNotFoundError):
        error.add_note("Python in this page has numpy, but not pandas, matplotlib or the like.")
    frames = error.__traceback__
    while frames and not frames.tb_frame.f_code.co_filename.startswith(str(Path.cwd())):
        frames = frames.tb_next
    return shortened("".join(traceback.format_exception(type(error), error, frames)))


def run_scripts(scripts: list[str], arguments: list[str], send: Send) -> None:
    """Run the files one after another, with the same variables. Only the last may print."""
    variables = {"__name__": "__main__"}
    for script in scripts:
        sys.argv, path = [script, *arguments], Path(script).absolute()
        with printing_to(Printer(send, MOST_PRINTED if script == scripts[-1] else -1)):
            exec(compile(path.read_text(encoding="utf-8"), path, "exec"), variables)


def run_checks(module: str, functions: list[str], send: Send) -> None:
    """Run pytest. On a laptop it stops at the first failure, and here at each function's first."""
    import pytest

    def function_of(check: pytest.Item) -> str:
        named = [name for name in functions if f"{check.name}_".startswith(f"test_{name}_")]
        return max(named, key=len, default=check.name)

    class Verdicts:
        def pytest_collection_finish(self, session: pytest.Session) -> None:
            self.last_check = {function_of(check): check for check in session.items}
            self.failed: set[str] = set()

        @pytest.hookimpl(wrapper=True)
        def pytest_runtest_call(self, item: pytest.Item) -> Iterator[None]:
            if function_of(item) in self.failed:
                pytest.skip()
            with printing_to(Printer(send, MOST_PRINTED_BY_A_CHECK, f"-- {item.name}\n")):
                return (yield)

        @pytest.hookimpl(wrapper=True)
        def pytest_runtest_makereport(self, item: pytest.Item) -> Iterator[None]:
            report, name = (yield), function_of(item)
            if report.failed:
                self.failed.add(name)
                send(function=name, passed=False, report=shortened(report.longreprtext))
            elif report.when == "call" and report.passed and item is self.last_check[name]:
                send(function=name, passed=True, report="")
            return report

    with printing_to(Printer(send, MOST_PRINTED_BY_A_CHECK)):
        answer = importlib.import_module(module)
    if missing := [name for name in functions if not hasattr(answer, name)]:
        raise NameError(f"{module}.py must define {', '.join(missing)}. Keep the stub's names.")
    options = ["--maxfail=0", "-s", "--disable-plugin-autoload", "-p", "no:faulthandler"]
    with printing_to(summary := io.StringIO()):
        status = pytest.main(options, plugins=[Verdicts()])
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        send(error=shortened(summary.getvalue()))


def run(job_text: str, post: Callable[[str], None]) -> None:
    """Do one job. It arrives as JSON, and so do the messages leave."""

    def send(**message: Any) -> None:
        post(json.dumps(message))

    job = json.loads(job_text)
    with fresh_folder(job["files"]):
        try:
            if "scripts" in job:
                run_scripts(job["scripts"], job.get("arguments", []), send)
            else:
                run_checks(job["module"], job["functions"], send)
        except BaseException as error:
            send(error=explained(error))
