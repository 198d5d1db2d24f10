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
from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any

import pytest

from marking.assignment import TUTORIALS, Assignment, checks_of, load
from marking.fresh import N_FRESH, TOO_MANY, fresh_failures
from marking.notebooks import definitions
from marking.problems import Problem, Submission

YOUR_FILE = "<your file>"
BLOCK_START = re.compile(r"\s*def |[^\s#)\]}]")
LAZY_ANNOTATIONS = __future__.annotations.compiler_flag
FORBIDDEN = {  # the flag's last word, and what the name of such a module or file looks like
    "reference_ocf": re.compile(r"reference_ocf\b"),
    "solutions": re.compile(r"((.*[./\\])?solutions|marking)($|[./\\])"),
}
LOADERS = {"import_module", "__import__", "run_path", "run_module", "spec_from_file_location"}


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

        sys.dont_write_bytecode = True

        self.solution = load(self.assignment.solution)
        self.module = ModuleType(self.solution.__name__)
        if self.submission.cells:  # a notebook lay beside the hand-out's file, and may import it
            stubs = load(self.assignment.stubs)
            public = [name for name in vars(stubs) if not name.startswith("_")]
            vars(self.module).update(__getattr__=partial(getattr, stubs), __all__=public)
        sys.modules[self.module.__name__] = self.module
        self.statements: list[ast.stmt] = []
        self.imported: set[str] = set()
        self.flags = 0
        self.note(self.step(Step("Reading the file"), self.read))
        sys.addaudithook(self.notice_solutions)
        for statement in self.statements:
            is_import = any(isinstance(n, ast.Import | ast.ImportFrom) for n in ast.walk(statement))
            step = Step(self.place(statement.lineno), is_import)
            self.note(self.step(step, partial(self.execute, statement)))

        self.as_handed_in = dict(vars(self.module))
        for function in self.assignment.functions:
            if function not in self.as_handed_in:
                message = f"{function} is missing. It has another name, or an error listed above."
                self.submission.failures[function] = Problem(message, "missing function")
            elif failure := self.mark(function):
                self.submission.failures[function] = failure
        self.imported |= {"reference_ocf"} & set(sys.modules)
        for name in sorted(self.imported):
            message = f"The file imports {name}, which the hand-out forbids."
            self.note(Problem(message, f"imports {name}"))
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
            return self.explain(error)

    def note(self, problem: Problem | None) -> None:
        if problem and problem not in self.submission.problems:
            self.submission.problems.append(problem)

    def read(self) -> None:
        for piece in parse_around_errors(self.submission.source):
            if isinstance(piece, SyntaxError):
                self.note(self.explain(piece))
            else:
                self.statements.append(piece)
        if self.submission.cells:
            names = {*self.assignment.functions, *classes_of(self.solution)}
            self.statements = definitions(self.statements, names)
        modules = [name for statement in self.statements for name in modules_named(statement)]
        self.imported |= {what for what, name in FORBIDDEN.items() if any(map(name.match, modules))}

    def notice_solutions(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Python calls this whenever a file is opened, by an import or in any other way."""
        is_path = event == "open" and isinstance(arguments[0], str | Path)
        if is_path and Path(os.path.abspath(arguments[0])).is_relative_to(TUTORIALS / "solutions"):
            self.imported.add("solutions")

    def execute(self, statement: ast.stmt) -> None:
        """Run a statement. An error in an annotation is noted, but loses no function."""
        file = ast.Module([statement], [])
        try:
            exec(code := compile(file, YOUR_FILE, "exec", self.flags), vars(self.module))
            self.flags = code.co_flags & LAZY_ANNOTATIONS  # set by `from __future__ import`
        except (NameError, AttributeError, TypeError) as error:
            if not isinstance(statement, ast.FunctionDef | ast.ClassDef | ast.AnnAssign):
                raise
            self.note(self.explain(error))
            exec(compile(file, YOUR_FILE, "exec", LAZY_ANNOTATIONS), vars(self.module))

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
        """The student's code keeps its own names, and is lent only the other tasks' functions."""
        lent, own = load(self.assignment.solution), self.as_handed_in
        for name in classes_of(lent):
            setattr(lent, name, getattr(self.module, name, vars(lent)[name]))
        setattr(lent, function, own[function])  # or two could leave the work to each other
        others = {name: vars(lent)[name] for name in self.assignment.tasks if name != function}
        vars(self.module).update(own | others if with_solution else others | own)
        checks = self.assignment.load_checks()
        for name in self.assignment.tasks:
            setattr(checks, name, vars(self.module)[name])
        sys.modules[self.module.__name__] = self.module

        for check in checks_of(function, checks):
            check()
        if errors := fresh_failures(function, checks, self.solution, self.seed):
            message = (
                f"{function} passes the hand-out's checks, but fails on {len(errors)} of {N_FRESH} "
                f"fresh inputs.{' That costs no marks.' * (len(errors) < TOO_MANY)}\n"
                f"{self.explain(errors[0]).message}"
            )
            if len(errors) >= TOO_MANY:
                return Problem(message, "fails only on fresh inputs")
            self.note(Problem(message, "rare slip"))
        return None

    def place(self, line: int) -> str:
        if cell := bisect(self.submission.cells, line):
            return f"Line {line - self.submission.cells[cell - 1] + 1} of code cell {cell}"
        return f"Line {line}"

    def explain(self, error: BaseException) -> Problem:
        """A check's hint, or an error with its line in the student's file, but no solution."""
        if isinstance(error, pytest.fail.Exception):
            return Problem(str(error))
        if isinstance(error, SyntaxError):
            place = self.place(error.lineno) if error.lineno else "The file"
            return Problem(f"{place} has a syntax error: {error.msg}", "syntax error")
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == YOUR_FILE]
        place = self.place(lines[-1] or 1) if lines else "A check could not use the result, and"
        calls = [note for note in getattr(error, "__notes__", []) if note.startswith("The check")]
        summary = traceback.format_exception_only(error)[0].strip()
        return Problem("\n".join([f"{place} raised {summary}", *calls]), "crash")


def classes_of(solution: ModuleType) -> list[str]:
    """The given classes. The checks and the lent functions must use the student's copies."""
    return [
        name
        for name, value in vars(solution).items()
        if isinstance(value, type) and value.__module__ == solution.__name__
    ]


def modules_named(statement: ast.stmt) -> Iterator[str]:
    """What a statement would import, even on a line that never runs, or fails on this computer."""
    for node in ast.walk(statement):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names):
                yield from (f"{module}.{alias.name}" for alias in names)
            case ast.Call(ast.Name(loader) | ast.Attribute(_, loader), given) if loader in LOADERS:
                yield from (str(one.value) for one in given if isinstance(one, ast.Constant))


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
