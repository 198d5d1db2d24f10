"""A short record of every case. `python -m tests.conformance.fingerprints` rewrites it.

The answers in the record are the example program's, not the package's. If a case that was already
there has to change, so must the version of the specification.
"""

import hashlib
import json
import math
from pathlib import Path

import numpy as np

from reference_ocf.conformance import example
from reference_ocf.conformance.case import STAGES
from reference_ocf.conformance.catalogue import fixed_cases
from reference_ocf.conformance.large import large_cases
from tests.support import nested

RECORD = Path(__file__).with_name("fingerprints.txt")
LARGE_RECORD = RECORD.with_stem("fingerprints_large")


def entries(value):
    """Every number, key and null in an answer, in an order that node numbers do not affect."""
    if isinstance(value, dict):
        value = nested(value)
    if not isinstance(value, list | tuple):
        return [value]
    if set(map(type, value)) <= {int, float}:  # as the long lists are
        return value
    return [entry for part in value for entry in entries(part)]


def fingerprint(case, answer):
    """A hash of all that is exact, and a weighted sum of the answer's numbers.

    The sum moves if any number does, and yet forgives the last digits, as a hash would not.
    """
    found = entries([answer[field] for field in case.expected])
    layout = [entry if entry is None or isinstance(entry, str) else 0 for entry in found]
    exact = json.dumps([case.request, case.tolerance, layout], sort_keys=True)
    numbers = np.array(
        [entry for entry, mark in zip(found, layout, strict=True) if mark == 0], float
    )
    total = math.fsum(np.sin(np.arange(len(numbers)) + 1) * np.arcsinh(numbers))
    return hashlib.sha256(exact.encode()).hexdigest()[:8], total


def recorded(stage, record=RECORD):
    rows = (line.split() for line in record.read_text().splitlines())
    return {name: (exact, float(total)) for of, name, exact, total in rows if of == stage}


if __name__ == "__main__":
    for record, cases_of in (RECORD, fixed_cases), (LARGE_RECORD, large_cases):
        with record.open("w") as file:
            for case in (case for stage in STAGES for case in cases_of(stage)):
                exact, total = fingerprint(case, example.solve(case.request))
                print(case.stage, case.name, exact, round(total, 11), file=file)
