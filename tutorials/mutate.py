"""Show that the checks cannot be passed wrongly: python tutorials/mutate.py [ASSIGNMENT ...]

Every mutant of a solution's function must fail a check of that function in the hand-out, unless
marking/equivalent.toml says why it is as right as the solution. Such a mutant must then pass the
checks on fresh inputs too. The command prints every mutant for which this does not hold.
"""

import argparse
import ast
import re
import sys
import tomllib
import warnings
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import pytest
from marking.assignment import ASSIGNMENTS, TUTORIALS, Assignment, checks_of, find_assignment, load
from marking.fresh import fresh_failures, record
from marking.mutants import mutants

N_SEEDS = 3


def passes(check: Callable[[], None]) -> bool:
    try:
        check()
    except (Exception, pytest.fail.Exception):
        return False
    return True


def install(function: str, source: str, module: ModuleType, checks: ModuleType) -> None:
    """Put a mutant in the place of the function. Its loops raise an error if they do not end."""
    first: dict[str, Any] = {}
    vars(module).update(
        as_in_first_call=partial(first.setdefault, "value"), fuel=iter(range(10**5))
    )
    exec(re.sub(r"while (.*):", r"while next(fuel) >= 0 and (\1):", source), vars(module))
    setattr(checks, function, getattr(module, function))


def complaints(assignment: Assignment, equivalent: set[str]) -> list[str]:
    """Try all mutants of one solution, and print how many there are."""
    solution = load(assignment.solution)
    found, survivors, n_mutants, n_survivors = [], set(), 0, 0
    for definition in ast.parse(assignment.solution.read_bytes()).body:
        if isinstance(definition, ast.FunctionDef) and definition.name in assignment.functions:
            function = definition.name
            module, checks = load(assignment.solution), assignment.load_checks()
            if not all(map(passes, checks_of(function, checks))):
                found.append(f"fails its own checks (after a change, use --record): {function}")
            for source, line in mutants(definition).items():
                if not passes(partial(install, function, source, module, checks)):
                    continue  # it is not valid Python
                n_mutants += 1
                if all(map(passes, checks_of(function, checks))):
                    n_survivors += 1
                    survivors.add(name := f"{function}: {line}")
                    fresh = partial(fresh_failures, function, checks, solution)
                    if any(map(fresh, range(N_SEEDS))):
                        found.append(f"is wrong, yet passes the checks: {name}")
                    elif name not in equivalent:
                        found.append(f"passes the checks, and is not listed: {name}")
    listed = {name for name in equivalent if name.partition(":")[0] in assignment.functions}
    found += [f"is listed, but is no survivor: {name}" for name in sorted(listed - survivors)]
    print(f"{assignment.name:20} {n_mutants:7} {n_mutants - n_survivors:7} {n_survivors:7}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("assignment", nargs="*", type=find_assignment, help="default: all")
    parser.add_argument("--record", action="store_true", help="only write results.py anew")
    options = parser.parse_args()
    assignments = options.assignment or ASSIGNMENTS
    if options.record:
        for assignment in assignments:
            record(assignment)
        return
    reasons = tomllib.loads((TUTORIALS / "marking" / "equivalent.toml").read_text(encoding="utf-8"))
    equivalent = {name for names in reasons.values() for name in names}
    warnings.simplefilter("ignore")  # a warning fails no student
    print("assignment           mutants    fail    pass")
    found = [line for assignment in assignments for line in complaints(assignment, equivalent)]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
