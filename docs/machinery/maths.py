"""MkDocs hook: `$...$` and `$$...$$` become MathML, so that a browser needs no script for them.

Code keeps its dollar signs, and so do prices ("$5 or $10"). `\\$` is always a dollar sign.
A formula that cannot be read fails the build.
"""

import html
import re
from itertools import pairwise

from markdown import Extension, Markdown
from markdown.inlinepatterns import InlineProcessor
from math_core import LatexError, LatexToMathML
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.plugins import event_priority

FORMULA = (
    r"(?<!\\)\$\$(?P<display>[^\x02]+?)\$\$"  # \x02 marks code that Markdown has set aside
    r"|(?<!\\)\$(?!\s)(?P<inline>(?:\\.|[^$\\\x02])+?)(?<!\s)\$(?!\d)"
)
TAG = re.compile(r"\\tag\{(.*?)\}")
TOKEN = re.compile(
    r"(?P<opens>[({]|\\left\b|\\begin\b)|(?P<closes>[)}]|\\right\b|\\end\b)|(?P<sign>\s[=+-]\s)"
)
CONVERTER = LatexToMathML(allow_unreliable_rendering=True, fancy_error=False)  # for \widetilde


@event_priority(100)  # before mkdocstrings, which takes over the list of extensions
def on_config(config: MkDocsConfig) -> None:
    config.markdown_extensions.append(Maths())


class Maths(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.ESCAPED_CHARS.append("$")
        # After code spans (190), and before backslash escapes (180) and emphasis.
        md.inlinePatterns.register(Formula(FORMULA, md), "maths", 185)


class Formula(InlineProcessor):
    def handleMatch(self, m: re.Match[str], data: str) -> tuple[str, int, int]:
        try:
            markup = displayed(m["display"]) if m["display"] else mathml(m["inline"], False)
        except LatexError as error:
            raise PluginError(f"Cannot read the formula {m[0]}: {error}") from error
        return self.md.htmlStash.store(markup), m.start(), m.end()


def displayed(latex: str) -> str:
    """A formula on its own line, with its `\\tag` beside it.

    Browsers do not break MathML into lines. So the statements between two `\\qquad`, and their
    terms, become formulas of their own, which a narrow screen can stack.
    """
    number = "".join(f"<span>({html.escape(tag)})</span>" for tag in TAG.findall(latex))
    latex = TAG.sub("", latex)
    try:
        parts = [statement(part) for part in latex.split(r"\qquad") if part.strip()]
    except LatexError:  # a \qquad stands inside a group
        parts = [statement(latex)]
    return f'<span class="formula"><span class="parts">{"".join(parts)}</span>{number}</span>'


def statement(latex: str) -> str:
    """Cut before each =, + and - outside all groups. An empty group keeps the sign's spacing."""
    cuts, depth = [0], 0
    for token in TOKEN.finditer(latex):
        depth += bool(token["opens"]) - bool(token["closes"])
        if token["sign"] and depth == 0:
            cuts.append(token.start())
    terms = ["{}" + latex[start:stop] for start, stop in pairwise([*cuts, None])]
    return f"<span>{''.join(mathml(term, True) for term in terms)}</span>"


def mathml(latex: str, display: bool) -> str:
    markup = CONVERTER.convert_with_local_state(latex, displaystyle=display)
    # Chromium sets the stroke of \overline and \underline off centre, and loses a \widehat of some
    # widths. So the style sheet draws both.
    for character, name in ("\u0332", "stroke"), ("\u0302", "hat"):
        drawn = f'<mspace class="{name}"></mspace>'
        markup = markup.replace(f'<mo stretchy="true">{character}</mo>', drawn)
    return markup
