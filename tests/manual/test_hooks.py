"""The hooks in docs/machinery/, which turn formulas, docstrings and notebooks into pages."""

import re
import sys

import pytest
from markdown import markdown
from mkdocs.exceptions import PluginError
from nbformat import v4, write


@pytest.fixture
def render(hook):
    return lambda text: markdown(text, extensions=["fenced_code", hook("maths").Maths()])


def notebook_in(folder, code, solution="pass"):
    folded = f"<details><summary>Solution</summary>\n\n```python\n{solution}\n```\n\n</details>"
    path = folder / "lesson.ipynb"
    write(v4.new_notebook(cells=[v4.new_markdown_cell(folded), v4.new_code_cell(code)]), path)
    return path


def test_formulas_become_mathml(render):
    page = render("Both $a_1 * b_2 * c$ and\n$$\nx \\qquad y \\tag{3.4}\n$$")
    assert (page.count("<math>"), page.count('<math display="block">')) == (1, 2)
    assert "(3.4)" in page
    assert "$" not in page
    assert "<em>" not in page


def test_a_formula_can_break_before_a_sign_but_not_inside_a_group(render):
    page = render(r"$$a = f(b + c) - \frac{d + e}{2} \left[ g - h \right]$$")
    terms = [re.sub("<.*?>", "", term) for term in re.findall("<math.*?</math>", page)]
    assert [re.sub("[^a-h]", "", term) for term in terms] == ["a", "fbc", "degh"]


def test_only_tables_of_prose_are_marked_for_stacking(hook):
    def table(cell):
        text = f"| A | `B` | C |\n|---|---|---|\n| 1 | 2 | {cell} |"
        return markdown(text, extensions=["tables", hook("phones").ProseTables()])

    assert '<td data-heading="B">2</td>' in table("a sentence of many words " * 3)
    assert "data-prose" in table("`OrderedCorrelationForest(honesty=False)`")
    assert "data-" not in table("0.0049&nbsp;±&nbsp;0.0005 (0.005)")


@pytest.mark.parametrize(
    "text", ["`$a$`", "```\n$a$\n```", "$5 or $10", r"\$a\$", "$5, or `a`$", "<pre>$a$</pre>"]
)
def test_other_dollar_signs_stay(render, text):
    assert render(text).count("$") == 2


def test_an_unreadable_formula_fails_the_build(render):
    with pytest.raises(PluginError, match="alhpa"):
        render(r"$\alhpa$")


def test_formulas_and_doctests_of_a_docstring_keep_their_layout(hook):
    as_markdown = hook("docstrings").as_markdown
    assert (
        as_markdown("Sum.\n\n    a * b\n\nSo c = 1.") == "Sum.\n\n```text\na * b\n```\n\nSo c = 1."
    )
    assert as_markdown("Sum.\n\nc = a * b") == "Sum.\n\n```text\nc = a * b\n```"
    lines = ["Sum.", "", "Parameters", "-" * 10, "a, b : (n,)", "    Terms.", "", ">>> 1", "1", ""]
    page = as_markdown("\n".join(lines))
    assert "**Parameters**\n\n`a, b` (n,)\n:   Terms.\n" in page
    assert page.endswith("\n\n```pycon\n>>> 1\n1\n```")


def test_outputs_pass_through_markdown_untouched(hook, render):
    printed = v4.new_output("stream", text="$a$ *b*\n\n```\n<c>")
    cells = [v4.new_markdown_cell("# Title"), v4.new_code_cell("show()", outputs=[printed])]
    files = hook("tutorials").notebook_files("lesson", v4.new_notebook(cells=cells))
    page = hook("tutorials").on_page_content(render(files["lesson.md"]))
    assert '<pre class="output">$a$ *b*\n\n```\n&lt;c&gt;</pre>' in page


def test_solutions_run_after_the_cells_and_show_nothing(hook, tmp_path):
    mark = tmp_path / "mark"
    solution = f"print('secret'); pathlib.Path({str(mark)!r}).write_text(sys.executable)"
    path = notebook_in(tmp_path, "import pathlib, sys; print('shown')", solution)
    notebook = hook("execution").executed(path, tmp_path)
    assert mark.read_text() == sys.executable
    assert [out.text for cell in notebook.cells for out in cell.get("outputs", [])] == ["shown\n"]


@pytest.mark.parametrize(("code", "solution"), [("1 / 0", "pass"), ("pass", "1 / 0")])
def test_an_error_in_a_cell_or_a_solution_fails_the_build(hook, tmp_path, code, solution):
    with pytest.raises(PluginError, match=r"(?s)lesson\.ipynb failed.*ZeroDivisionError"):
        hook("execution").executed(notebook_in(tmp_path, code, solution), tmp_path)


def test_an_endless_notebook_fails_the_build(hook, tmp_path, monkeypatch):
    monkeypatch.setattr(hook("execution"), "MOST_SECONDS", 1)
    path = notebook_in(tmp_path, "import threading; threading.Event().wait()")
    with pytest.raises(PluginError, match="takes over 1 s"):
        hook("execution").executed(path, tmp_path)


def test_a_notebook_runs_again_only_when_it_or_the_package_changes(hook, tmp_path, monkeypatch):
    runs = []
    result = v4.new_notebook(metadata={"seconds": 0})
    monkeypatch.setattr(hook("execution"), "run", lambda path, root: runs.append(path) or result)
    (tmp_path / "reference_ocf").mkdir()
    for code, source, n_runs in [("1", "1", 1), ("1", "1", 1), ("2", "1", 2), ("2", "2", 3)]:
        (tmp_path / "reference_ocf" / "tree.py").write_text(source)
        (tmp_path / "lesson.ipynb").write_text(code)
        hook("execution").executed(tmp_path / "lesson.ipynb", tmp_path)
        assert len(runs) == n_runs


def test_links_to_notebooks_lead_to_their_pages(hook):
    text = "[a](06_weights.ipynb#Equation-3.11:-weights) [b](../docs/speed.md)"
    assert (
        hook("tutorials").prose(text) == "[a](06_weights.md#equation-311-weights) [b](../speed.md)"
    )


def test_the_replication_pages_show_the_committed_summaries(hook):
    results = hook("results")
    pages = "".join(page.read_text(encoding="utf-8") for page in results.PAGES)
    emptied = results.BLOCK.sub(r"\1\3", pages)
    assert emptied != pages
    assert results.filled(emptied) == pages, "Run python docs/machinery/results.py"
