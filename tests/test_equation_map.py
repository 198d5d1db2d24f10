"""docs/equations.md leads from every equation to a function, a test and a notebook."""

import ast
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from tests.test_notebooks import NUMBERED, sections

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8")
ROWS = [line.strip("| ").split(" | ") for line in PAGE.splitlines() if line.startswith("| [")]


def name_of(row):
    """The name in a heading, such as "Equation 3.4", from the text of the row's link."""
    label = re.match(r"\[(.+?)\]", row[0])[1]
    return label if label.startswith("Definition") else f"Equation {label}"


every_row = pytest.mark.parametrize("row", ROWS, ids=name_of)


def test_every_equation_and_definition_has_one_row():
    assert [name_of(row) for row in ROWS] == NUMBERED


@every_row
def test_the_functions_exist_and_their_docstrings_name_the_equation(row):
    kind, number = name_of(row).split()
    # An equation is cited in parentheses, which tells (3.2) from section 3.2.
    cited = rf"\([^()]*\b{re.escape(number)}\b[^()]*\)"
    pattern = cited if kind == "Equation" else rf"Definition {number}\b"
    references = re.findall(r"\[`(\w+)`\]\[([\w.]+)\]", row[2])
    assert references
    for shown, dotted in references:
        function = pkgutil.resolve_name(dotted)
        assert function.__name__ == shown
        assert re.search(pattern, f"{function.__doc__}\n{inspect.getmodule(function).__doc__}")


@every_row
def test_the_tests_exist(row):
    references = re.findall(r"`(tests/[\w/]+\.py)::(test_\w+)`", row[3])
    assert references
    for file, test in references:
        module = ast.parse((ROOT / file).read_text(encoding="utf-8"))
        assert test in [node.name for node in module.body if isinstance(node, ast.FunctionDef)]


@every_row
def test_the_link_leads_to_the_equations_heading_in_a_notebook(row):
    notebook, anchor = re.fullmatch(r"\[.+\]\(\.\./(.+)\.ipynb#([\w-]+)\)", row[0]).groups()
    headings = [h for h in sections(ROOT / f"{notebook}.ipynb") if h.startswith(f"{name_of(row)}:")]
    assert [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings] == [anchor]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_a_pages_links_work_in_the_repository_too(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
