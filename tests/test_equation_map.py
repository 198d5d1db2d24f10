"""docs/equations.md leads from every equation to a function, a test and a notebook."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

from tests.test_notebooks import NUMBERED, sections

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8")
ROWS = [
    (label if label.startswith("Definition") else f"Equation {label}", row)
    for label, row in re.findall(r"^\| \*\*(.+?)\*\*(.*)", PAGE, re.MULTILINE)
]
ENTRIES = dict(ROWS)
TESTS = "\n".join(file.read_text(encoding="utf-8") for file in ROOT.glob("tests/**/test_*.py"))

every_entry = pytest.mark.parametrize(("name", "entry"), ENTRIES.items(), ids=list(ENTRIES))


def test_every_equation_and_definition_has_one_entry():
    assert [name for name, _ in ROWS] == NUMBERED


@every_entry
def test_an_equation_is_typeset(name, entry):
    assert entry.count("$$") == (2 if name.startswith("Equation") else 0)
    assert entry.count("|") == 3, "A bar in a formula would end its cell."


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
    (test,) = re.findall(r"`(test_\w+)`", entry)
    assert TESTS.count(f"\ndef {test}(") == 1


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
