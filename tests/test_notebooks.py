"""The notebooks as committed. Building the manual runs them, with their solutions."""

import ast
import json
import re
from pathlib import Path

import pytest

TUTORIALS = Path(__file__).parents[1] / "tutorials"
NOTEBOOKS = sorted(TUTORIALS.glob("*.ipynb"))
NUMBERED = [
    *(f"Equation {s}.{i + 1}" for s, n in {2: 13, 3: 15, 4: 3, 5: 3}.items() for i in range(n)),
    *(f"Definition {i + 1}" for i in range(4)),
]
SOLUTION = re.compile(r"<details><summary>Solution</summary>\n\n(.*?)\n\n</details>", re.DOTALL)
PYTHON = re.compile(r"```python\n(.*?)```", re.DOTALL)
WIDEST_LINE = 80  # more would scroll sideways in the manual

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def sections(path):
    """For each heading, the prose and the code cells that follow it, up to the next one."""
    found, current = {}, None
    for cell in read(path)["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            current["cells"].append(source)
            continue
        for piece in re.split(r"^(?=#{2,3} )", source, flags=re.MULTILINE):
            if heading := re.match(r"#+ (.*)", piece):
                current = found.setdefault(heading[1], {"prose": "", "cells": []})
            current["prose"] += piece + "\n\n"
    return found


def shows_and_checks(cells):
    """What the code does for its reader, in order: "show" for output, "check" for an assertion."""
    for cell in cells:
        tree = ast.parse(cell)
        statements = [node for node in ast.walk(tree) if isinstance(node, ast.Assert | ast.Expr)]
        for node in sorted(statements, key=lambda node: node.lineno):
            code = ast.unparse(node)
            if code.startswith("assert"):
                yield "check"
            elif code.startswith(("print(", "show(", "plt.show(")) or node is tree.body[-1]:
                yield "show"


@every_notebook
def test_no_output_is_committed(path):
    notebook = read(path)
    assert notebook["metadata"]["kernelspec"]["name"] == "python3"
    for cell in notebook["cells"]:
        assert not cell.get("outputs"), "Clear all outputs before you commit."
        assert cell.get("execution_count") is None, "Clear all outputs before you commit."


@every_notebook
def test_a_notebook_opens_with_a_title_and_a_question_and_draws_a_picture(path):
    assert re.match(r"# .+\n\n\*\*.+\?\*\*\n", "".join(read(path)["cells"][0]["source"]))
    assert any("plt.show()" in cell for part in sections(path).values() for cell in part["cells"])


@every_notebook
def test_a_notebook_ends_with_exercises_whose_folded_solutions_check_themselves(path):
    heading, section = sections(path).popitem()
    exercises = re.split(r"^\*\*\d+\.\*\* ", section["prose"], flags=re.MULTILINE)[1:]
    assert heading == "Exercises"
    assert len(exercises) >= 3
    for exercise in exercises:
        (solution,) = SOLUTION.findall(exercise)
        assert "check" in shows_and_checks(PYTHON.findall(solution))


@pytest.mark.parametrize("name", NUMBERED)
def test_each_equation_and_definition_is_stated_once_and_asserted(name):
    (section,) = [
        section
        for path in NOTEBOOKS
        for heading, section in sections(path).items()
        if heading.startswith(f"{name}: ")
    ]
    statement = r"\n\n\$\$\n.+\n\$\$\n\n" if name.startswith("Equation") else r"\n\n> \w"
    assert re.search(statement, section["prose"])
    assert "check" in shows_and_checks(section["cells"])


@every_notebook
def test_each_section_shows_a_result_before_it_checks_one(path):
    for heading, section in sections(path).items():
        assert next(shows_and_checks(section["cells"]), None) != "check", heading


@every_notebook
def test_code_is_narrow_enough_for_the_page(path):
    for section in sections(path).values():
        for code in section["cells"] + PYTHON.findall(section["prose"]):
            too_wide = [line for line in code.splitlines() if len(line) > WIDEST_LINE]
            assert not too_wide, "Name a part of the line, or end its arguments with a comma."


@every_notebook
def test_links_to_files_lead_somewhere(path):
    prose = "".join(section["prose"] for section in sections(path).values())
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert targets
    assert [target for target in targets if not (TUTORIALS / target).exists()] == []


def test_the_readme_lists_the_notebooks_in_order():
    readme = (TUTORIALS / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\]\((\w+\.ipynb)\)", readme) == [path.name for path in NOTEBOOKS]
