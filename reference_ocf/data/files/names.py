"""Find the columns that a user means."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator

from reference_ocf.data.checks import listing
from reference_ocf.data.files.cells import folded


class Names:
    """The names of a file's columns. Letter case counts only where two names differ in it."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        self._spellings = defaultdict(list)
        for name in self._names:
            self._spellings[folded(name)].append(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __contains__(self, wanted: str) -> bool:
        return folded(wanted) in self._spellings

    def find(self, wanted: str) -> str:
        """One column's name, as the file spells it."""
        alike = self._spellings.get(folded(wanted), [])
        matches = [name for name in alike if name == wanted] or alike
        if len(matches) > 1:
            raise ValueError(
                f"{len(matches)} columns are named {wanted!r}. Give each its own name."
            )
        if not matches:
            parts = [name for name in self if folded(name).startswith(f"{folded(wanted)} - ")]
            close = parts or difflib.get_close_matches(wanted, self._names, n=1)
            hint = (
                f"Did you mean {listing(close)}?"
                if close
                else f"The columns are {listing(self, 20)}."
            )
            raise ValueError(f"There is no column {wanted!r}. {hint}")
        return matches[0]

    def select(self, wanted: Iterable[str]) -> list[str]:
        """Several names, each once, in the order asked for."""
        return list(dict.fromkeys(map(self.find, wanted)))

    def split(self, entry: str) -> tuple[str, str] | None:
        """NAME=VALUE in its two parts, or None if it starts with no name. Both may hold an =.

        >>> Names(["health (1=poor)"]).split("health (1=poor)=9")
        ('health (1=poor)', '9')
        """
        for place in reversed(range(len(entry))):
            if entry[place] == "=" and entry[:place] in self:
                return self.find(entry[:place]), entry[place + 1 :]
        return None
