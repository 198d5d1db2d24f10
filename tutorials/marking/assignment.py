"""An assignment's files, and how to run its checks without starting pytest."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType

TUTORIALS = Path(__file__).resolve().parent.parent
# A class that had an earlier hand-out was not asked for these.
ADDED_LATER = {"effect_covariance", "effect_ratio"}


@dataclass(frozen=True)
class Assignment:
    """An assignment, by the name of its folder, such as 01_criterion.

    `left_out` names the functions that are not to be marked.
    """

    name: str
    left_out: frozenset[str] = frozenset()

    @property
    def solution(self) -> Path:
        (path,) = (TUTORIALS / "solutions" / self.name).glob("*.py")
        return path

    @property
    def stubs(self) -> Path:
        return TUTORIALS / "assignments" / self.name / self.solution.name

    @property
    def tasks(self) -> list[str]:
        """The names of the functions that a student writes."""
        pieces = self.stubs.read_text(encoding="utf-8").split("\ndef ")[1:]
        return [piece.partition("(")[0] for piece in pieces if "NotImplementedError" in piece]

    @property
    def functions(self) -> list[str]:
        """The tasks that are marked."""
        return [name for name in self.tasks if name not in self.left_out]

    def load_checks(self) -> ModuleType:
        """The hand-out's checks, with their helpers as `checking`, for the module last loaded."""
        load(self.stubs.with_name("results.py"))
        checking = load(self.stubs.with_name("checking.py"))
        checks = load(self.stubs.with_name(f"test_{self.stubs.name}"))
        vars(checks).update(checking=checking)
        return checks


ASSIGNMENTS = [Assignment(path.name) for path in sorted(TUTORIALS.glob("solutions/[0-9]*"))]


def find_assignment(text: str) -> Assignment:
    """The assignment that a teacher means by 1, 01, criterion, 01_criterion or a path to it."""
    for assignment in ASSIGNMENTS:
        number, _, topic = assignment.name.partition("_")
        if Path(text).name in (assignment.name, number, number.lstrip("0"), topic):
            return assignment
    names = ", ".join(assignment.name for assignment in ASSIGNMENTS)
    raise argparse.ArgumentTypeError(f"there is no assignment {text!r}. Choose from {names}.")


def load(path: Path) -> ModuleType:
    """Run a file as a new module, which a later `import` of its name will find."""
    module = sys.modules[path.stem] = ModuleType(path.stem)
    exec(compiled(path), vars(module))
    return module


@cache
def compiled(path: Path) -> CodeType:
    """A file's code. It bears no path, so that no traceback opens a solution to quote it."""
    return compile(path.read_bytes(), f"<{path.name}>", "exec")


def checks_of(function: str, checks: ModuleType) -> list[Callable[[], None]]:
    """The checks that are named after the function."""
    return [check for name, check in vars(checks).items() if name.startswith(f"test_{function}_")]
