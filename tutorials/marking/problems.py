"""What can be wrong: with one student's work, or with what the teacher gave."""

from dataclasses import dataclass, field


class Refusal(Exception):
    """An input that cannot be used. The message names the cause and the mend."""


@dataclass(frozen=True)
class Problem:
    """What to tell the student, and the few words for the teacher's column of flags, if any."""

    message: str
    flag: str = ""


@dataclass
class Submission:
    """A student's code, and what was wrong with it.

    `cells` has the line of `source` at which each code cell starts, if it came from a notebook.
    `problems` concern the file as a whole. `failures` has an entry for each function that failed.
    """

    source: str = ""
    cells: list[int] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    failures: dict[str, Problem] = field(default_factory=dict)
