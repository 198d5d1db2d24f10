"""Mark one file. This runs a student's code, in a process that the supervisor watches.

The work comes in steps: reading the file, each of its top-level statements, and each attempt at a
function. The worker announces every step. So after an endless loop or a crash, the supervisor
can start a new worker and tell it which step to leave out.
"""

import __future__

import ast
import multiprocessing
import os
import re
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection

import pytest

from marking.assignment import Assignment, checks_of, load, run_in
from marking.fresh import check_on_fresh_inputs
from marking.submissions import Problem, Submission

YOUR_FILE = "<your file>"
BLOCK_START = re.compile(r"\s*def |[^\s#)\]}]")
IMPORTS_LIBRARY = re.compile(r"(import (.*, )?|from )reference_ocf\b")


@dataclass(frozen=True)
class Step:
    """A step that is about to begin. An import may be slow through no fault of the student."""

    name: str
    is_import: bool = False


@dataclass
class Worker:
    """Marks a submission. `stopped` has the steps that an earlier worker did not come back from."""

    assignment: Assignment
    submission: Submission
    seed: int
    stopped: dict[Step, Problem]

    def run(self, pipe: Connection, scratch: str) -> None:
        """Send each step through the pipe as it begins, and at last the marked submission."""
        self.pipe = pipe
        threading.Thread(target=end_with_supervisor, daemon=True).start()
        os.chdir(scratch)
        sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
        for stream in 1, 2:
            os.dup2(sys.stdout.fileno(), stream)

        self.solution = load(self.assignment.solution)
        self.module = load(self.assignment.stubs)
        stubs = dict(vars(self.module))
        self.statements: list[ast.stmt] = []
        self.note(self.step(Step("Reading the file"), self.read))
        for statement in self.statements:
            is_import = any(isinstance(n, ast.Import | ast.ImportFrom) for n in ast.walk(statement))
            step = Step(f"Line {statement.lineno}", is_import)
            self.note(self.step(step, partial(self.execute, statement)))

        self.as_handed_in = dict(vars(self.module))
        for function in self.assignment.functions:
            if self.as_handed_in.get(function, stubs[function]) is stubs[function]:
                message = f"{function} is missing. It has another name, or an error listed above."
                self.submission.failures[function] = Problem(message, "missing function")
            elif failure := self.mark(function):
                self.submission.failures[function] = failure
        if self.imports_library():
            message = "The file imports reference_ocf, which the hand-out forbids."
            self.note(Problem(message, "imports reference_ocf"))
        self.announce(self.submission)

    def announce(self, message: Step | Submission) -> None:
        """Wait until the supervisor has heard, so that it never blames the wrong step."""
        self.pipe.send(message)
        self.pipe.recv()

    def step(self, step: Step, action: Callable[[], Problem | None]) -> Problem | None:
        """Announce the step and take it. Returns what went wrong, if anything did."""
        if step in self.stopped:
            return self.stopped[step]
        self.announce(step)
        try:
            return action()
        except BaseException as error:  # sys.exit() too
            return explain(error)

    def note(self, problem: Problem | None) -> None:
        if problem:
            self.submission.problems.append(problem)

    def read(self) -> None:
        for piece in parse_around_errors(self.submission.source):
            if isinstance(piece, SyntaxError):
                self.note(explain(piece))
            else:
                self.statements.append(piece)

    def execute(self, statement: ast.stmt) -> None:
        lazy_annotations = __future__.annotations.compiler_flag
        code = compile(ast.Module([statement], []), YOUR_FILE, "exec", lazy_annotations)
        exec(code, vars(self.module))

    def mark(self, function: str) -> Problem | None:
        """Try the function among the solution's others, and if it fails, among the student's.

        The second attempt is for a right answer that needs something of the student's other
        functions, such as an extra argument, which the solution's do not offer.
        """
        first, second = Step(function), Step(f"{function}, with your other functions,")
        failure = self.step(first, partial(self.attempt, function, with_solution=True))
        if failure and first not in self.stopped:
            return self.step(second, partial(self.attempt, function, False)) and failure
        return failure

    def attempt(self, function: str, with_solution: bool) -> Problem | None:
        vars(self.module).update(self.as_handed_in)
        if with_solution:
            run_in(self.module, self.assignment.solution)
            setattr(self.module, function, self.as_handed_in[function])
        checks = self.assignment.load_checks()
        for check in checks_of(function, checks):
            check()
        try:
            check_on_fresh_inputs(function, checks, self.solution, self.seed)
        except (Exception, pytest.fail.Exception) as error:
            message = "It passes the hand-out's checks, but fails on a fresh input.\n"
            return Problem(message + explain(error).message, "fails only on fresh inputs")
        return None

    def imports_library(self) -> bool:
        """Whether the library was imported in any way, or would be by a line that never ran."""
        return "reference_ocf" in sys.modules or any(
            IMPORTS_LIBRARY.match(ast.unparse(node))
            for statement in self.statements
            for node in ast.walk(statement)
            if isinstance(node, ast.Import | ast.ImportFrom)
        )


def end_with_supervisor() -> None:
    """Leave no endless loop behind if the marking itself is killed."""
    if supervisor := multiprocessing.parent_process():
        supervisor.join()
        os._exit(1)


def parse_around_errors(source: str) -> Iterator[ast.stmt | SyntaxError]:
    """The file's top-level statements, with a SyntaxError in place of each block that has one.

    A block begins at a `def`, or at a line that is not indented. Take as many blocks as parse
    together. If not even one does, give it up, and go on from the next.
    """
    lines = source.split("\n")
    edges = [i for i, line in enumerate(lines) if BLOCK_START.match(line)] + [len(lines)]
    start, end = 0, len(lines)
    while start < len(lines):
        next_edge = min(edge for edge in edges if edge > start)
        try:
            yield from ast.parse("\n" * start + "\n".join(lines[start:end]), YOUR_FILE).body
        except (SyntaxError, ValueError) as error:  # a null byte is a ValueError in Python 3.11
            if end > next_edge:
                before = min(getattr(error, "lineno", None) or end, end)
                end = max([next_edge, *(edge for edge in edges if edge < before)])
                continue
            yield error if isinstance(error, SyntaxError) else SyntaxError(str(error))
        start, end = end, len(lines)


def explain(error: BaseException) -> Problem:
    """A check's hint, or an error with its line in the student's file. It quotes no solution."""
    if isinstance(error, pytest.fail.Exception):
        return Problem(str(error))
    if isinstance(error, SyntaxError):
        place = f"Line {error.lineno}" if error.lineno else "The file"
        return Problem(f"{place} has a syntax error: {error.msg}", "syntax error")
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == YOUR_FILE]
    place = f"Line {lines[-1]}" if lines else "A check could not use the result, and"
    calls = [note for note in getattr(error, "__notes__", []) if note.startswith("The check")]
    summary = traceback.format_exception_only(error)[0].strip()
    return Problem("\n".join([f"{place} raised {summary}", *calls]), "crash")
