"""Griffe extension: the package's docstrings as Markdown.

Markdown would read the `*` and `_` of a plain-text formula as emphasis, and `>>>` as a quotation.
Griffe's own numpy parser takes shapes for types, and gives "a, b" the default of a twice.
"""

import re
import textwrap
from typing import Any

import griffe

HEADING = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)
ENTRY = re.compile(r"^(\S.*?)(?: : (.*))?$((?:\n+    .*)*)", re.MULTILINE)
LISTS = ("Parameters", "Attributes", "Returns", "Raises")


class AsMarkdown(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **kwargs: Any) -> None:
        if obj.docstring:
            obj.docstring.value = as_markdown(obj.docstring.value)


def as_markdown(docstring: str) -> str:
    text, *sections = HEADING.split(docstring)
    parts = [paragraphs(text)]
    for heading, body in zip(sections[::2], sections[1::2], strict=True):
        entries, prompt, doctest = body.partition(">>>") if heading in LISTS else ("", "", body)
        parts += [f"**{heading}**", ENTRY.sub(definition, entries), paragraphs(prompt + doctest)]
    return "\n\n".join(filter(None, parts))


def paragraphs(text: str) -> str:
    return "\n\n".join(map(fenced, text.strip().split("\n\n")))


def fenced(paragraph: str) -> str:
    """Prose as it is; a doctest, a formula or a table of aligned text inside a fence."""
    if paragraph.startswith(">>>"):
        return f"```pycon\n{paragraph}\n```"
    # The formatter takes away the indent of a formula that is alone below the summary.
    is_formula = " = " in paragraph and not paragraph.endswith((".", ":", "?"))
    if is_formula or paragraph.startswith("    ") or re.search(r"\S  +\S", paragraph):
        return f"```text\n{textwrap.dedent(paragraph)}\n```"
    return paragraph


def definition(entry: re.Match[str]) -> str:
    """`name : shape` and the lines below it, as an item of a definition list."""
    name, shape, meaning = entry.groups(default="")
    return f"`{name}` {shape}\n:   {meaning.strip()}\n"
