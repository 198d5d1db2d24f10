"""The hand-out's checks on inputs that no student has seen, so that hard-coded answers fail.

A check marked `on_random_inputs` draws its own input. In the hand-out it has 100 fixed ones, whose
right results are in results.py. Here the same check draws new ones, and asks the solution.
"""

import json
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import pytest

from marking.assignment import Assignment, checks_of, load

N_FRESH = 40
# At any rate of slips, passing 100 inputs and then failing 10 of 40 has a chance below 1e-6.
TOO_MANY = 10
RESULTS = '''"""The right results for the checks' random inputs. A program wrote this file."""
# ruff: noqa: E501

import json

RESULTS = json.loads("""{
%s
}""")
'''


def random_checks(function: str, checks: ModuleType) -> Iterator[Callable[[Any], None]]:
    """The function's checks that take a `Draw`."""
    for check in checks_of(function, checks):
        if hasattr(check, "__wrapped__"):
            yield check.__wrapped__


def fresh_failures(
    function: str, checks: ModuleType, solution: ModuleType, seed: int
) -> list[BaseException]:
    """The first error on each fresh input that fails, of the function that `checks` imported."""
    errors: list[BaseException] = []
    for index in range(N_FRESH):
        try:
            for check in random_checks(function, checks):
                label = f"{check.__name__} with seed {seed}"
                check(checks.checking.Draw(label, index, getattr(solution, function)))
        except (Exception, pytest.fail.Exception) as error:
            errors.append(error)
    return errors


def record(assignment: Assignment) -> None:
    """Write the hand-out's results.py, from the solution."""
    solution, checks = load(assignment.solution), assignment.load_checks()

    def noted(function: str, results: list[Any], *arguments: Any) -> Any:
        result = getattr(solution, function)(*arguments)
        results.append(rounded(result))
        return result

    lines = []
    for function in assignment.functions:
        for check in random_checks(function, checks):
            results: list[Any] = []
            for index in range(checks.checking.N_INPUTS):
                check(
                    checks.checking.Draw(check.__name__, index, partial(noted, function, results))
                )
            if results:
                lines.append(f'"{check.__name__}": {json.dumps(results, separators=(",", ":"))}')
    assignment.stubs.with_name("results.py").write_text(RESULTS % ",\n".join(lines), "utf-8")


def rounded(result: Any) -> Any:
    """Lists of numbers with nine digits, which is more than the checks compare.

    >>> rounded((1, np.array([2 / 3])))
    [1, [0.666666667]]
    """
    if isinstance(result, tuple | np.ndarray):
        return [rounded(item) for item in result]
    return float(f"{result:.9g}") if isinstance(result, float) else result
