"""MkDocs hook: each hand-out becomes a page, with an editor beside it and its folder as a zip.

All is read from the assignment's folder, so the solutions stay off the site.
"""

import ast
import re
from pathlib import Path
from typing import Any

import live
import runtime
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

FOLDERS = sorted(path.parent for path in live.ROOT.glob("tutorials/assignments/*/README.md"))
SIZE = re.compile(r"(\w+) = int\(sys\.argv\[1\]\) if len\(sys\.argv\) > 1 else (\d+)")

WORKBENCH = """\
<div class="buttons">{running}{size}</div>
{status}
<p role="alert"></p>
<div class="results" hidden><ul class="functions" aria-label="Functions"></ul></div>
<div class="printed" hidden><pre><code tabindex="0"></code></pre></div>
<p class="advice"><code>{stub}</code>. Tab indents, Escape and then Tab leaves the editor, and
Ctrl+Enter checks.</p>
<div class="code"><pre><code></code></pre></div>
<div class="buttons">{saving}
<label class="file">Open a file<input type="file" name="open"></label></div>
<details class="earlier" hidden><summary>Earlier versions</summary><ul></ul></details>
<p class="advice">Your work is kept in this browser alone, so download it when you finish. Python
runs on your own device, through <a href="../../../notices.txt">these libraries</a>.</p>
"""


def contents(folder: Path) -> dict[str, bytes]:
    """The files that a student gets."""
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def described(folder: Path) -> dict[str, Any]:
    """What the page needs: the files to run, which of them a student edits, and its functions."""
    files = {name: text.decode() for name, text in contents(folder).items() if name != "README.md"}
    (stub,) = (name for name in files if f"test_{name}" in files)
    functions = [
        node.name
        for node in ast.parse(files[stub]).body
        if isinstance(node, ast.FunctionDef) and "raise NotImplementedError" in ast.unparse(node)
    ]
    return {"name": folder.name, "files": files, "stub": stub, "functions": functions}


def workbench(folder: Path) -> str:
    assignment = described(folder)
    size = "".join(
        f'<label class="advice">Experiment with <code>{name}</code> = '
        f'<input type="number" name="size" min="1" value="{default}" required></label>'
        for name, default in SIZE.findall(assignment["files"]["experiment.py"])
    )
    return WORKBENCH.format(
        running=live.buttons(run="Check", experiment="Run the experiment", stop="Stop"),
        saving=live.buttons(download="Download", reset="Start again"),
        status=live.STATUS,
        stub=assignment["stub"],
        size=size,
    ) + live.data_script("application/json", "assignment-data", assignment)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for folder in FOLDERS:
        place, given = folder.relative_to(live.ROOT).as_posix(), contents(folder)
        archive = live.zipped({f"{folder.name}/{name}": text for name, text in given.items()})
        files.append(File.generated(config, f"{place}/README.md", content=given["README.md"]))
        files.append(File.generated(config, f"{place}/{folder.name}.zip", content=archive))
    return files


def on_page_content(content: str, page: Page, **kwargs: object) -> str:
    folder = (live.ROOT / page.file.src_uri).parent
    if folder not in FOLDERS:
        return content
    page.meta["hide"] = ["navigation", "toc"]  # room for two columns
    bench = workbench(folder) if runtime.is_fetched() else live.WITHOUT_RUNTIME
    return (
        f'<div class="hand-out-and-editor"><div>{content}</div>'
        '<section class="live assignment" aria-label="Your code" data-search-exclude>'
        '<p class="advice">Work here, where Check runs <code>pytest</code>, or on your computer: '
        f'<a href="{folder.name}.zip" download>the whole folder as a zip</a>.</p>'
        f"{bench}</section></div>"
    )
