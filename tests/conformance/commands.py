"""Starting the example program on any system, and other things that these tests share."""

import json
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

from reference_ocf.conformance import check, example
from reference_ocf.conformance.differences import differences

GUIDE = (Path(__file__).parents[2] / "docs" / "validate.md").read_text("utf-8")
PYTHON = [sys.executable, "-I", "-S"]  # so that nothing installed can be imported

command_line = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
quick_check = partial(check, quick=True, shrink=False)

EXAMPLE = command_line([*PYTHON, example.__file__])


def is_wrong(solve, case):
    answer = solve(json.loads(json.dumps(case.request)))
    return any(differences(case.expected, answer, case.tolerance, lambda *_: ""))
