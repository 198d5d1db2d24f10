"""The pages in docs/method/ still describe their modules, and say so when they do not."""

import re
from pathlib import Path

import pytest
from mkdocs.utils.meta import get_data

ROOT = Path(__file__).parents[2]
PAGES = [p for p in sorted(ROOT.glob("docs/method/*.md")) if p.stem not in ("index", "whole")]

MODULE = '''\
def mean(y):
    """Equation (3.3)."""
    total = sum(y)
    # not n - 1
    return total / len(y)


class Node:
    size: int

    @property
    def is_small(self):
        return self.size < 6
'''
PAGE = """\
# Title

Introduction.

## The mean

<!-- equation 3.3 -->

Add up `y`.

<!-- code mean -->

Divide the `total`.

<!-- code mean from return -->

A node.

<!-- code Node Node.is_small -->
"""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_fits_its_module(hook, page):
    markdown, meta = get_data(page.read_text(encoding="utf-8"))
    html = hook("annotated").annotated_page(markdown, meta["module"], f"method/{page.name}")
    assert html.count('class="note-and-code"') == markdown.count("<!-- code")
    assert not re.search("<!-- (?!figure)", html)


def test_every_extension_has_a_page():
    modules = {get_data(page.read_text(encoding="utf-8"))[1]["module"] for page in PAGES}
    files = ROOT.glob("reference_ocf/extensions/[!_]*.py")
    assert {f"reference_ocf.extensions.{file.stem}" for file in files} < modules


def test_each_note_gets_its_own_lines_without_the_docstring(hook):
    above, *notes = hook("annotated").annotate(PAGE, MODULE).split('class="note-and-code"')
    assert "Introduction.\n\n## The mean" in above
    lines = [[int(n) for n in re.findall(r'data-line="(\d+)"', note)] for note in notes]
    assert lines == [[1, 3], [4, 5], [8, 9, 11, 12, 13]]
    assert r"\check\mu_m" in notes[0]
    assert "return total / len(y)" in re.sub("<.*?>", "", notes[1])


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("def mean", "def average", "has no mean"),
        ("class Node:", "def added(): ...\nclass Node:", "no note shows added"),
        ("size: int", "def added(self): ...", "no note shows Node.added"),
        ("return total", "yield total", "0 lines of mean start with 'return'"),
        ("total = sum(y)", "return sum(y)", "2 lines of mean"),
        ("total", "summed", "names total"),
        ("(3.3)", "(3.4)", r"does not cite equation \(3.3\)"),
    ],
)
def test_a_change_that_outdates_a_note_is_caught(hook, old, new, complaint):
    with pytest.raises(hook("annotated").Drift, match=complaint):
        hook("annotated").annotate(PAGE, MODULE.replace(old, new))
