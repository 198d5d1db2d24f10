"""MkDocs hook: tutorials/NAME.ipynb is run, and becomes the page tutorials/NAME.md."""

import base64
import html
import re
from pathlib import Path
from urllib.parse import unquote

from execution import COLOUR, executed
from markdown.extensions.toc import slugify
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbformat import NotebookNode

FENCED = re.compile(r"(^ *```.*?^ *```)", re.DOTALL | re.MULTILINE)
NOTEBOOK_LINK = re.compile(r"\]\(([\w./-]+)\.ipynb(?:#([^)]*))?\)")
TUTORIALS_LINK = re.compile(r"\]\(((?:\.\./)*)\.\./tutorials/")
PACKED_OUTPUT = re.compile(r"<!-- output ([0-9a-f]+) -->")
WARNING_PLACE = re.compile(r"^\S+\.py:\d+: (?=\w*Warning)", re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    root = Path(config.config_file_path).parent
    served: dict[str, str | bytes] = {}
    for path in sorted(root.glob("tutorials/*.ipynb")):
        served |= notebook_files(path.stem, executed(path, root))
        served[path.name] = path.read_bytes()
    for name, content in served.items():
        files.append(File.generated(config, f"tutorials/{name}", content=content))
    return files


def on_page_markdown(markdown: str, **kwargs: object) -> str:
    """A page links to the files in ../tutorials/, so that it works in the repository too."""
    if not TUTORIALS_LINK.search(markdown):
        return markdown
    return TUTORIALS_LINK.sub(r"](\1tutorials/", NOTEBOOK_LINK.sub(page_link, markdown))


def on_page_content(content: str, **kwargs: object) -> str:
    """Unpack the outputs. In hexadecimal, Markdown has found no emphasis or formula in them."""
    return PACKED_OUTPUT.sub(lambda packed: bytes.fromhex(packed[1]).decode(), content)


def notebook_files(name: str, notebook: NotebookNode) -> dict[str, str | bytes]:
    """The page of an executed notebook and its figures, by file name."""
    figures: dict[str, str | bytes] = {}
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(prose(cell.source))
        elif cell.cell_type == "code" and cell.source.strip():
            parts.append(f"````python\n{cell.source}\n````")
            for output in cell.outputs:
                if "image/png" in output.get("data", {}):
                    number = len(figures) + 1
                    figures[file := f"{name}-{number}.png"] = base64.b64decode(
                        output.data["image/png"]
                    )
                    width = output.metadata.get("image/png", {}).get("width", "")
                    parts.append(
                        f'[![Figure {number}]({file}){{ .figure width="{width}" }}]({file})'
                    )
                else:
                    parts.append(f"<!-- output {shown(output).encode().hex()} -->")
    title, _, body = "\n\n".join(parts).partition("\n")
    download = f'[Download this notebook]({name}.ipynb){{ .download download="{name}.ipynb" }}'
    return {f"{name}.md": f"{title}\n\n{download}\n\n{body}\n", **figures}


def prose(source: str) -> str:
    """A Markdown cell, written for Jupyter, in the form that MkDocs reads the same way."""
    pieces = FENCED.split(source)
    for i in range(0, len(pieces), 2):
        text = NOTEBOOK_LINK.sub(page_link, pieces[i]).replace("](../docs/", "](../")
        pieces[i] = text.replace("<details>", '<details class="solution" markdown="1">')
    return "".join(pieces)


def page_link(link: re.Match[str]) -> str:
    """The page for the notebook, and the site's form of a heading's anchor for Jupyter's."""
    anchor = f"#{slugify(unquote(link[2]), '-')}" if link[2] else ""
    return f"]({link[1]}.md{anchor})"


def shown(output: NotebookNode) -> str:
    """An output that is no figure, as HTML."""
    data = output.get("data", {})
    if "text/html" in data:
        # The theme styles only tables without a class.
        table = data["text/html"].replace(' border="1" class="dataframe"', "")
        return f'<div class="output">{table}</div>'
    text = COLOUR.sub("", output.get("text") or data.get("text/plain", ""))
    text = WARNING_PLACE.sub("", text).rstrip()
    return f'<pre class="output">{html.escape(text)}</pre>'
