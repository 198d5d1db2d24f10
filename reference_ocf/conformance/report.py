"""What the reports of `run`, `audit` and `compare` share: a verdict, and a file for CI."""

import json
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import ClassVar, Literal
from xml.etree import ElementTree

from reference_ocf.conformance.case import Place

Status = Literal["passed", "failed", "unsupported", "not run"]
STATUSES: tuple[Status, ...] = ("passed", "failed", "unsupported", "not run")
JSON_START = r'\{\s+"action": "(run|audit|compare)",\s+"ok": '
JUNIT_START = r'<\?xml.*\s+<testsuites .*\s+<testsuite [^>]*name="conform (run|audit|compare)"'


@dataclass(frozen=True)
class Outcome:
    """How one case or check went."""

    group: str
    name: str
    status: Status
    message: str = ""


class Report(ABC):
    """A report prints as a table that ends in its `verdict`, and is true if it is `ok`."""

    action: ClassVar[str]

    @property
    @abstractmethod
    def ok(self) -> bool:
        """Was something checked, and did nothing fail?"""

    @property
    @abstractmethod
    def verdict(self) -> str:
        """The last words of the report: the result, and what went unchecked."""

    @abstractmethod
    def outcomes(self) -> list[Outcome]:
        """For each case or check, its `group`, `name`, `status` and `message`."""

    def __bool__(self) -> bool:
        return self.ok

    def write(self, path: Place) -> None:
        """Write the report as JSON if the path ends in .json, or as JUnit XML for .xml."""
        path = report_path(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self._json() if path.suffix.lower() == ".json" else self._junit(), "utf-8")

    def _json(self) -> str:
        fields = {"action": self.action, "ok": self.ok, "verdict": self.verdict, "text": str(self)}
        return json.dumps(fields | {"checks": [*map(asdict, self.outcomes())]}, indent=2) + "\n"

    def _junit(self) -> str:
        """The verdict is a test too, since a run that checks nothing fails with no failed case."""
        verdict = Outcome("report", "verdict", "passed" if self.ok else "failed", self.verdict)
        outcomes = [*self.outcomes(), verdict]
        tags = {"failed": "failure", "unsupported": "skipped", "not run": "skipped"}
        counts = Counter(tags.get(outcome.status) for outcome in outcomes)
        totals = {"tests": len(outcomes), "failures": counts["failure"], "errors": 0}
        root = ElementTree.Element("testsuites", {name: str(n) for name, n in totals.items()})
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            root.attrib,
            name=f"conform {self.action}",
            skipped=str(counts["skipped"]),
        )
        for one in outcomes:
            test = ElementTree.SubElement(suite, "testcase", classname=one.group, name=one.name)
            if tag := tags.get(one.status):
                summary = " ".join(one.message.split())[:200] or one.status
                ElementTree.SubElement(test, tag, message=summary).text = one.message
        ElementTree.SubElement(suite, "system-out").text = str(self)
        ElementTree.indent(root)
        text: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
        return text.decode() + "\n"


def report_path(path: Place) -> Path:
    """The path, if its ending names a format."""
    path = Path(path)
    if path.suffix.lower() not in (".json", ".xml") or path.is_dir():
        raise ValueError(f"A report needs a file that ends in .json or .xml, not '{path}'.")
    return path


def remove_report(path: Path) -> None:
    """Remove the file if it is a report that `write` wrote."""
    if path.is_file():
        with path.open("rb") as file:
            is_ours = re.match(f"{JSON_START}|{JUNIT_START}".encode(), file.read(400))
        if is_ours:
            path.unlink()


def table(rows: Sequence[Sequence[object]], first: int, others: int) -> str:
    """Rows of text with the given column widths. A count of 0 shows as a dash.

    >>> print(table([["stage", "failed"], ["tree", 0]], first=6, others=7))
    stage  failed
    tree        -
    """
    return "\n".join(
        f"{name!s:<{first}}" + "".join(f"{cell or '-'!s:>{others}}" for cell in cells)
        for name, *cells in rows
    )
