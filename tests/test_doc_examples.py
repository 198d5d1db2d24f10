"""Every Python block in the README and the manual runs, page by page, as a reader would run it.

A block with the title "Output" must hold what the page's examples print.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FENCE = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,}) *(?P<language>\w*)[^\n]*\n(?P<code>.*?)^ *(?P=fence)",
    re.DOTALL | re.MULTILINE,
)


def script_of(page):
    """The page's Python blocks, with blank lines for the rest, so that line numbers hold."""
    text, script = page.read_text(encoding="utf-8"), ""
    for block in FENCE.finditer(text):
        if block["language"] in ("python", "py"):
            script += "\n" * (text.count("\n", 0, block.start("code")) - script.count("\n"))
            script += re.sub(f"(?m)^{block['indent']}", "", block["code"])
    return script


def run_page(page, folder):
    """A process of its own keeps one page's imports and settings from helping the next."""
    return subprocess.run(
        [
            sys.executable,
            "-c",
            "import sys; exec(compile(sys.stdin.read(), sys.argv.pop(), 'exec'))",
            page,
        ],
        input=script_of(page),
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "Agg", "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )


def outdated(page, printed):
    """The page's outputs that are not among the printed lines."""
    blocks = FENCE.finditer(page.read_text(encoding="utf-8"))
    outputs = [block["code"] for block in blocks if 'title="Output"' in block[0]]
    printed = "\n" + re.sub(r"(?m) +$", "", printed)
    return [output for output in outputs if f"\n{output}" not in printed]


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if script_of(page)
]


def test_some_pages_have_examples():
    assert PAGES


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_of_a_page_run(page, tmp_path):
    result = run_page(page, tmp_path)
    assert result.returncode == 0, result.stderr
    assert not outdated(page, result.stdout), f"The examples now print:\n{result.stdout}"


def test_an_output_that_is_no_longer_printed_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text('```text title="Output"\n0.25\n```\n\n```text\nother\n```\n')
    assert outdated(page, "first\n0.25  \n") == []
    assert outdated(page, "10.25\n") == ["0.25\n"]


def test_a_broken_example_fails_at_its_line_in_the_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "```python\nrows = 0\n```\n\n"
        "```sh\nnot python\n```\n\n"
        '- In a list:\n\n    ```python title="mean.py"\n    1 / rows\n    ```\n'
    )
    result = run_page(page, tmp_path)
    assert result.returncode == 1
    assert 'page.md", line 12' in result.stderr
    assert "ZeroDivisionError" in result.stderr
