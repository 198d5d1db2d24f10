"""Lists on the command line, whose items may hold commas themselves."""

import csv
from collections.abc import Callable, Sequence

_MOST_PIECES = 30  # of one item; it bounds the search in a list of thousands


def items(values: Sequence[str], is_known: Callable[[str], bool] = lambda _: False) -> list[str]:
    """A list: several arguments, or one with commas.

    A comma parts nothing inside double quotes, or inside an item that `is_known`.

    >>> items(["low, mid,high"]), items(["no", "yes, often"]), items(['no,"yes, often"'])
    (['low', 'mid', 'high'], ['no', 'yes, often'], ['no', 'yes, often'])
    >>> items(["no,yes, often"], {"no", "yes, often"}.__contains__)
    ['no', 'yes, often']
    """
    if len(values) == 1:
        text = " ".join(values[0].splitlines())
        values = next(csv.reader([text], skipinitialspace=True))
        if len(values) > 1 and not all(is_known(value.strip()) for value in values):
            rejoined = _rejoined(text.split(","), is_known)
            if all(is_known(item.strip()) for item in rejoined if '"' in item):
                values = rejoined  # any quotes belong to the items
    return [value.strip() for value in values if value.strip()]


def _rejoined(pieces: list[str], is_known: Callable[[str], bool]) -> list[str]:
    """From the left, take the longest run of pieces that is a known item, or else one piece."""
    joined, start = [], 0
    while start < len(pieces):
        ends = range(min(start + _MOST_PIECES, len(pieces)), start, -1)
        end = next((e for e in ends if is_known(",".join(pieces[start:e]).strip())), start + 1)
        joined.append(",".join(pieces[start:end]))
        start = end
    return joined
