"""MkDocs hook: mark the tables of prose, which the style sheet stacks on a phone.

Three columns of sentences do not fit a narrow screen. So each row becomes a short list, in which a
cell carries the heading of its column. Tables of numbers keep their grid.
"""

from xml.etree.ElementTree import Element

from markdown import Extension, Markdown
from markdown.treeprocessors import Treeprocessor
from markdown.util import HTML_PLACEHOLDER_RE
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority

LONGEST_LABEL = 45  # characters; a longer cell is prose
LONGEST_WORD = 30  # a longer one, as in code, leaves no room for a second column


@event_priority(100)  # before mkdocstrings, which takes over the list of extensions
def on_config(config: MkDocsConfig) -> None:
    config.markdown_extensions.append(ProseTables())


class ProseTables(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.treeprocessors.register(Marker(md), "prose_tables", -1)  # after all inline markup


class Marker(Treeprocessor):
    def run(self, root: Element) -> None:
        for table in root.iter("table"):
            headings = [text_of(cell) for cell in table.iter("th")]
            cells = [text_of(cell) for cell in table.iter("td")]
            has_prose = len(headings) > 2 and any(len(cell) > LONGEST_LABEL for cell in cells)
            if has_prose or any(len(word) > LONGEST_WORD for word in " ".join(cells).split()):
                table.set("data-prose", "")
                for row in table.iter("tr"):
                    for cell, heading in zip(row, headings, strict=True):
                        cell.set("data-heading", heading)


def text_of(cell: Element) -> str:
    """A cell's text, with a space for each formula or entity that Markdown has set aside."""
    return HTML_PLACEHOLDER_RE.sub(" ", "".join(cell.itertext())).strip()
