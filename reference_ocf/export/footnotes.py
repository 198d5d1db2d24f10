"""Cautions as footnotes: a letter at the number, and each sentence once below.

Print, HTML, LaTeX and the figures all take their letters from `with_marks`. A table's column
`caution` is missing, or holds one sentence on each line.
"""

from collections.abc import Iterable
from string import ascii_lowercase

import numpy as np
import pandas as pd

from reference_ocf.export.layout import effect_numbers


def sentences(cautions: Iterable[object]) -> list[str]:
    r"""The distinct sentences, in the order in which they first occur.

    >>> sentences(["Rare.\nFew rows.", None, "Rare."])
    ['Rare.', 'Few rows.']
    """
    texts = [caution for caution in dict.fromkeys(cautions) if isinstance(caution, str)]
    return list(dict.fromkeys(line for text in texts for line in text.split("\n") if line))


def with_marks(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """An effects table with two more columns of letters, such as "a,c"; and each letter's sentence.

    A sentence that holds for all classes of an effect is marked in `name_mark`, and any other in
    `number_mark`.
    """
    cautions = table.get("caution", [None] * len(table))
    letter_of = {sentence: _letter(i) for i, sentence in enumerate(sentences(cautions))}
    letters = [sorted(letter_of[sentence] for sentence in sentences([one])) for one in cautions]

    effects = np.asarray(effect_numbers(table))
    shared: dict[int, list[str]] = {}
    for effect, own in zip(effects, letters, strict=True):
        shared[effect] = [letter for letter in shared.get(effect, own) if letter in own]
    marked = table.assign(
        name_mark=[",".join(shared[effect]) for effect in effects],
        number_mark=[
            ",".join(letter for letter in own if letter not in shared[effect])
            for effect, own in zip(effects, letters, strict=True)
        ],
    )
    return marked, {letter: sentence for sentence, letter in letter_of.items()}


def bracketed(mark: str, before: str = "") -> str:
    """A mark in plain text, after `before`; nothing where there is no mark.

    >>> "age" + bracketed("a,c", " "), "age" + bracketed("", " ")
    ('age [a,c]', 'age')
    """
    return f"{before}[{mark}]" if mark else ""


def footnote_lines(footnotes: dict[str, str]) -> list[str]:
    """The footnotes in plain text."""
    return [f"{bracketed(letter)} {sentence}" for letter, sentence in footnotes.items()]


def _letter(number: int) -> str:
    """
    >>> _letter(0), _letter(25), _letter(26), _letter(27)
    ('a', 'z', 'aa', 'ab')
    """
    rounds, place = divmod(number, len(ascii_lowercase))
    return (_letter(rounds - 1) if rounds else "") + ascii_lowercase[place]
