"""An assignment's files, and how to run its checks without starting pytest."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from hypothesis import Phase, settings

TUTORIALS = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Assignment:
    """An assignment, by the name of its folder, such as 01_criterion."""

    name: str

    @property
    def solution(self) -> Path:
        (path,) = (TUTORIALS / "solutions" / self.name).glob("*.py")
        return path

    @property
    def stubs(self) -> Path:
        return TUTORIALS / "assignments" / self.name / self.solution.name

    @property
    def functions(self) -> list[str]:
        """The names of the functions that a student writes."""
        pieces = self.stubs.read_text(encoding="utf-8").split("\ndef ")[1:]
        return [piece.partition("(")[0] for piece in pieces if "NotImplementedError" in piece]

    def load_checks(self) -> ModuleType:
        """The hand-out's checks, for the module that `load` last made of the stubs or solution."""
        load(self.stubs.with_name("checking.py"))
        # Shrinking a failing example takes seconds, and changes no verdict.
        settings.register_profile("marking", settings(), phases=[Phase.generate], database=None)
        settings.load_profile("marking")
        return load(self.stubs.with_name(f"test_{self.stubs.name}"))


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
    run_in(module, path)
    return module


def run_in(module: ModuleType, path: Path) -> None:
    """Run a file inside a module, so that its definitions replace those of the same name."""
    exec(compile(path.read_bytes(), path, "exec"), vars(module))


def checks_of(function: str, checks: ModuleType) -> list[Callable[[], None]]:
    """The checks that are named after the function."""
    return [check for name, check in vars(checks).items() if name.startswith(f"test_{function}_")]
