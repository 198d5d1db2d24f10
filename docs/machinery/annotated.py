"""MkDocs hook: the pages in docs/method/ show a module's own lines beside notes on them.

A page names its `module` in its front matter. A note is the text that ends in one of

    <!-- code NAME NAME ... -->       whole functions, methods, classes or constants
    <!-- code NAME from TEXT -->      the lines of NAME from the one that starts with TEXT

and its code runs up to the place where another note's code starts. `<!-- equation 3.4 -->` stands
for that equation of docs/equations.md. The build fails when a page and its module drift apart:
a function has no note, an anchor is gone, or a `name` in a note is not in the code beside it.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.pages import Page
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

ROOT = Path(__file__).parents[2]
NOTE = re.compile(  # its text begins after the note before it, or after the last heading
    r"(?P<above>.*?)(?P<text>(?:^(?!#)[^\n]*\n)*?)<!-- code (?P<code>[^\n]+) -->\n",
    re.DOTALL | re.MULTILINE,
)
EQUATION = re.compile(r"<!-- equation ([\d.]+) -->")
NAME_IN_PROSE = re.compile(r"(?<!\[)`(\w+)`")  # a link is checked as a link


class Drift(Exception):
    """A page no longer describes its module."""


@dataclass(frozen=True)
class Source:
    """A module's lines, and the line numbers of its definitions, counted from 0."""

    lines: list[str]
    spans: dict[str, range]
    need_notes: set[str]
    docstrings: set[int]

    @classmethod
    def of(cls, text: str) -> "Source":
        module = ast.parse(text)
        nodes: dict[str, ast.stmt] = {}
        for node in module.body:
            match node:
                case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                    nodes[name] = node
                case ast.FunctionDef(name) | ast.Assign(targets=[ast.Tuple([ast.Name(name), *_])]):
                    nodes[name] = node
                case ast.ClassDef(name):
                    nodes[name] = node
                    methods = [one for one in node.body if isinstance(one, ast.FunctionDef)]
                    nodes |= {f"{name}.{method.name}": method for method in methods}
        has_body = (ast.FunctionDef, ast.ClassDef)
        documented = [
            n for n in ast.walk(module) if isinstance(n, has_body) and ast.get_docstring(n)
        ]
        return cls(
            text.splitlines(),
            {name: span_of(node) for name, node in nodes.items()},
            {name for name, node in nodes.items() if isinstance(node, has_body)},
            {line for node in documented for line in span_of(node.body[0])},
        )

    def anchors(self, code: str) -> list[range]:
        """For each anchor of a note, the lines from there to the end of its definition."""
        names, _, start = code.partition(" from ")
        if gone := [name for name in names.split() if name not in self.spans]:
            raise Drift(f"the module has no {', '.join(gone)}")
        spans = [self.spans[name] for name in names.split()]
        if not start:
            return spans
        found = [i for i in self.code_in(spans[0]) if self.lines[i].lstrip().startswith(start)]
        if len(found) != 1:
            raise Drift(f"{len(found)} lines of {names} start with {start!r}, and not one")
        first = found[0]
        while self.lines[first - 1].lstrip().startswith("#"):  # a comment goes with its line
            first -= 1
        return [range(first, spans[0].stop)]

    def code_in(self, span: range) -> list[int]:
        """The lines of a span, less docstrings and the blank lines around what remains."""
        kept = [i for i in span if i not in self.docstrings]
        kept = [i for i in kept if self.lines[i] or i - 1 not in self.docstrings]
        while not self.lines[kept[-1]]:
            kept.pop()
        return kept


def span_of(node: ast.stmt) -> range:
    first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
    return range(first - 1, node.end_lineno)


def pieces(source: Source, codes: list[str]) -> list[list[list[int]]]:
    """For each note and each of its anchors, the lines that it shows. None is shown twice."""
    anchors = [source.anchors(code) for code in codes]
    starts = [span.start for of_note in anchors for span in of_note]
    if missing := sorted(n for n in source.need_notes if source.spans[n].start not in starts):
        raise Drift(f"no note shows {', '.join(missing)}")
    if twice := [start for start in starts if starts.count(start) > 1]:
        raise Drift(f"two notes show line {twice[0] + 1}")

    def up_to_the_next(span: range) -> range:
        return range(span.start, min([span.stop, *(s for s in starts if s > span.start)]))

    return [[source.code_in(up_to_the_next(span)) for span in of_note] for of_note in anchors]


def check_note(note: re.Match[str], source: Source, shown: list[list[int]]) -> None:
    """A note names only what its code or the module's contents hold, and its code's equation."""
    code = " ".join([*source.spans, *(source.lines[i] for piece in shown for i in piece)])
    if strange := set(NAME_IN_PROSE.findall(note["text"])) - set(re.findall(r"\w+", code)):
        raise Drift(f"the note on {note['code']} names {', '.join(sorted(strange))}")
    names = note["code"].partition(" from ")[0].split()
    with_docstrings = " ".join(source.lines[i] for name in names for i in source.spans[name])
    for number in EQUATION.findall(note["text"]):
        if f"({number})" not in with_docstrings:
            raise Drift(f"{note['code']} does not cite equation ({number})")


def equations() -> dict[str, str]:
    """The formula under each number in the map of equations."""
    page = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8")
    return dict(re.findall(r"^\| \*\*([\d.]+)\*\* [^$\n]*(\$\$[^$]+\$\$)", page, re.MULTILINE))


def annotate(markdown: str, module_text: str) -> str:
    """The page, with each note and its code side by side."""
    source, formulas = Source.of(module_text), equations()
    notes = list(NOTE.finditer(markdown))
    coloured = highlight(module_text, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True))
    coloured_lines = coloured.splitlines()

    def line(i: int) -> str:
        indent = len(source.lines[i]) - len(source.lines[i].lstrip())
        return f'<span data-line="{i + 1}" style="--indent:{indent}ch">{coloured_lines[i]}\n</span>'

    page = []
    for note, shown in zip(notes, pieces(source, [note["code"] for note in notes]), strict=True):
        check_note(note, source, shown)
        text = EQUATION.sub(lambda number: formulas[number[1]], note["text"].strip())
        code = "".join(f"<pre><code>{''.join(map(line, piece))}</code></pre>" for piece in shown)
        page += [
            note["above"],
            f'<div class="note-and-code" markdown="1">\n<div markdown="1">\n\n{text}\n\n</div>\n'
            f'<div class="highlight no-copy">{code}</div>\n</div>',
        ]
    return "\n\n".join([*page, markdown[notes[-1].end() :]])


def annotated_page(markdown: str, module: str, page_name: str) -> str:
    path = f"{module.replace('.', '/')}.py"
    try:
        return annotate(markdown, (ROOT / path).read_text(encoding="utf-8"))
    except (Drift, FileNotFoundError) as error:
        raise PluginError(
            f"docs/{page_name} has drifted from {path}: {error}. Mend the page; "
            "docs/machinery/annotated.py explains its marks."
        ) from error


def on_page_markdown(markdown: str, page: Page, **kwargs: object) -> str:
    if "module" not in page.meta:
        return markdown
    page.meta["hide"] = ["navigation", "toc"]  # room for two columns
    links = [
        f"**{one.title}**" if one is page else f"[{one.title}]({one.file.name}.md)"
        for one in (page.parent.children if page.parent else [])
    ]
    body = annotated_page(markdown, page.meta["module"], page.file.src_uri)
    return f"{' · '.join(links)}\n{{ .siblings }}\n\n{body}"
