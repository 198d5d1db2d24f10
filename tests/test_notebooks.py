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

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def sections(path):
    """For each heading, the prose and the code that follow it, up to the next one."""
    found, current = {}, None
    for cell in read(path)["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            current["code"] += source + "\n"
            continue
        for piece in re.split(r"^(?=#{2,3} )", source, flags=re.MULTILINE):
            if heading := re.match(r"#+ (.*)", piece):
                current = found.setdefault(heading[1], {"prose": "", "code": ""})
            current["prose"] += piece + "\n\n"
    return found


def asserts(code):
    return any(
        isinstance(node, ast.Assert)
        or (isinstance(node, ast.Call) and ast.unparse(node.func) == "assert_allclose")
        for node in ast.walk(ast.parse(code))
    )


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
    assert any("plt.show()" in section["code"] for section in sections(path).values())


@every_notebook
def test_a_notebook_ends_with_exercises_whose_folded_solutions_check_themselves(path):
    heading, section = sections(path).popitem()
    exercises = re.split(r"^\*\*\d+\.\*\* ", section["prose"], flags=re.MULTILINE)[1:]
    assert heading == "Exercises"
    assert len(exercises) >= 3
    for exercise in exercises:
        (solution,) = SOLUTION.findall(exercise)
        assert asserts("\n".join(re.findall(r"```python\n(.*?)```", solution, re.DOTALL)))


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
    assert asserts(section["code"])


@every_notebook
def test_links_to_files_lead_somewhere(path):
    prose = "".join(section["prose"] for section in sections(path).values())
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert targets
    assert [target for target in targets if not (TUTORIALS / target).exists()] == []


def test_the_readme_lists_the_notebooks_in_order():
    readme = (TUTORIALS / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\]\((\w+\.ipynb)\)", readme) == [path.name for path in NOTEBOOKS]
