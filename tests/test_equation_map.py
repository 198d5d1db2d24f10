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
ENTRIES = dict(re.findall(r"^### (\w+ [\d.]+):(.*?)(?=^#|\Z)", PAGE, re.DOTALL | re.MULTILINE))

every_entry = pytest.mark.parametrize(("name", "entry"), ENTRIES.items(), ids=list(ENTRIES))


def test_every_equation_and_definition_has_one_entry():
    assert re.findall(r"^### (.+?):", PAGE, re.MULTILINE) == NUMBERED


@every_entry
def test_an_equation_is_typeset(name, entry):
    assert entry.count("$$") == (2 if name.startswith("Equation") else 0)


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/method/*.md")), ids=lambda p: p.name)
def test_the_map_links_to_each_annotated_equation(page):
    for name in re.findall(r"^## (\w+ [\d.]+):", page.read_text(encoding="utf-8"), re.MULTILINE):
        anchor = name.lower().replace(" ", "-").replace(".", "")
        assert f"(method/{page.name}#{anchor}-" in ENTRIES[name]


@every_entry
def test_the_functions_exist_and_their_docstrings_name_the_equation(name, entry):
    kind, number = name.split()
    # An equation is cited in parentheses, which tells (3.2) from section 3.2.
    cited = rf"\([^()]*\b{re.escape(number)}\b[^()]*\)"
    pattern = cited if kind == "Equation" else rf"Definition {number}\b"
    references = re.findall(r"\[`(\w+)`\]\[([\w.]+)\]", entry)
    assert references
    for shown, dotted in references:
        function = pkgutil.resolve_name(dotted)
        assert function.__name__ == shown
        assert re.search(pattern, f"{function.__doc__}\n{inspect.getmodule(function).__doc__}")


@every_entry
def test_the_tests_exist(name, entry):
    references = re.findall(r"`(tests/[\w/]+\.py)::(test_\w+)`", entry)
    assert references
    for file, test in references:
        module = ast.parse((ROOT / file).read_text(encoding="utf-8"))
        assert test in [node.name for node in module.body if isinstance(node, ast.FunctionDef)]


@every_entry
def test_the_link_leads_to_the_equations_heading_in_a_notebook(name, entry):
    notebook, anchor = re.search(r"\]\(\.\./(.+)\.ipynb#([\w-]+)\)", entry).groups()
    headings = [h for h in sections(ROOT / f"{notebook}.ipynb") if h.startswith(f"{name}:")]
    assert [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings] == [anchor]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_a_pages_links_work_in_the_repository_too(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
