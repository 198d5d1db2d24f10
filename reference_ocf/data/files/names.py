"""Find the columns that a user means."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import folded


class Names:
    """The names of a file's columns. Letter case counts only where two names differ in it.

    `aliases` maps other names to columns. `asked_as` maps each column that was found so back to
    its alias, under which the user expects it in the results.
    """

    def __init__(self, names: Iterable[str], aliases: Mapping[str, str]) -> None:
        self._names = list(names)
        self._aliases = {a: name for a, name in aliases.items() if a not in self._names}
        self.asked_as: dict[str, str] = {}
        self._spellings = defaultdict(list)
        for name in [*self._names, *self._aliases]:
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
            close = listing(difflib.get_close_matches(wanted, self._names, n=1))
            hint = f"Did you mean {close}?" if close else f"The columns are {listing(self, 20)}."
            raise ValueError(f"There is no column {wanted!r}. {hint}")
        name = self._aliases.get(matches[0], matches[0])
        if name != matches[0] and name not in self.asked_as:
            self.asked_as[name] = matches[0]
            warn(f"{matches[0]!r} stands for the column {name!r} alone.")
        return name

    def select(self, wanted: Iterable[str]) -> list[str]:
        """Several names, each once, in the order asked for."""
        return list(dict.fromkeys(map(self.find, wanted)))

    def split(self, entry: str) -> tuple[str, str] | None:
        """NAME=VALUE in its two parts, or None if it starts with no name. Both may hold an =.

        >>> Names(["health (1=poor)"], {}).split("health (1=poor)=9")
        ('health (1=poor)', '9')
        """
        for place in reversed(range(len(entry))):
            if entry[place] == "=" and entry[:place] in self:
                return self.find(entry[:place]), entry[place + 1 :]
        return None
