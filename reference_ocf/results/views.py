"""Tables of strings, laid out as plain text and as HTML."""

import html
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from reference_ocf.data.labels import shortened

PAGE_WIDTH = 100
_LONGEST_WORD = 30


@dataclass(frozen=True)
class Table:
    """Rows of cells. A cell may hold several lines. The first `n_left` columns align left."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_left: int = 1

    def text(self) -> str:
        """Aligned columns. Those that pass the page's width continue in a panel below."""
        columns = list(zip(*([self.header] if self.header else []), *self.rows, strict=True))
        widths = [max(_width(line) for cell in c for line in cell.split("\n")) for c in columns]
        stub = list(range(self.n_left))
        panels = [stub.copy()]
        for j in range(self.n_left, len(columns)):
            if panels[-1] != stub and sum(widths[i] + 2 for i in [*panels[-1], j]) > PAGE_WIDTH + 2:
                panels.append(stub.copy())
            panels[-1].append(j)
        return "\n\n".join(self._panel(panel, widths) for panel in panels)

    def _panel(self, shown: list[int], widths: list[int]) -> str:
        def join(parts: Sequence[str]) -> str:
            padded = []
            for j, part in zip(shown, parts, strict=True):
                gap = " " * (widths[j] - _width(part))
                padded.append(part + gap if j < self.n_left else gap + part)
            return "  ".join(padded).rstrip()

        lines = []
        if self.header:
            from_below = zip_longest(
                *(self.header[j].split("\n")[::-1] for j in shown), fillvalue=""
            )
            lines = [*map(join, reversed(list(from_below))), join(["-" * widths[j] for j in shown])]
        for row in self.rows:
            lines += map(join, zip_longest(*(row[j].split("\n") for j in shown), fillvalue=""))
        return "\n".join(lines)

    def html(self) -> str:
        """A table element in which every cell stays text."""

        def line(cells: Sequence[str], tag: str) -> str:
            return "".join(
                f'<{tag} style="text-align:{"left" if j < self.n_left else "right"}">'
                + html_text(cell).replace("\n", "<br>")
                + f"</{tag}>"
                for j, cell in enumerate(cells)
            )

        head = f"<thead><tr>{line(self.header, 'th')}</tr></thead>" if self.header else ""
        body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in self.rows)
        return f"<table>{head}<tbody>{body}</tbody></table>"


class Report(str):
    """Text that shows without quotes in a terminal, and as tables in Jupyter."""

    _html: str

    @classmethod
    def of(cls, title: str, tables: Sequence[Table], notes: Sequence[str] = ()) -> "Report":
        """A title, some tables, and notes below them."""
        footer = "\n".join(filled(note, PAGE_WIDTH) for note in notes)
        parts = [wrapped(title, PAGE_WIDTH), *(table.text() for table in tables), footer]
        report = cls("\n\n".join(filter(None, parts)))
        report._html = (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{html_text(title)}</strong></p>"
            + "".join(table.html() for table in tables)
            + "".join(f"<p><small>{html_text(note)}</small></p>" for note in notes)
            + "</div>"
        )
        return report

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def html_text(text: str) -> str:
    """Text that stays text in a notebook, where a pair of dollar signs would start a formula."""
    return html.escape(text).replace("$", "<span>$</span>")


def one_line(value: object) -> str:
    """A user's label without line breaks or control characters."""
    return "".join(c if c.isprintable() else " " for c in str(value))


def wrapped(label: object, width: int) -> str:
    """A name or label broken between words, and shortened if it is very long."""
    return filled(shortened(label), width)


def filled(text: str, width: int) -> str:
    """A whole text broken between words. Only a word of over 30 characters is itself broken."""
    text = one_line(text)
    longest = min(max(map(len, text.split()), default=0), _LONGEST_WORD)
    return textwrap.fill(text, max(width, longest), break_on_hyphens=False)


def _width(text: str) -> int:
    """Places taken in a terminal."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
