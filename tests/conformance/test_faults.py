"""The kit bites: each fault is caught, in the stage where it lies."""

import pytest

from reference_ocf.conformance.case import STAGES
from tests.conformance.commands import quick_check
from tests.conformance.faults import FAULTS, with_fault


@pytest.mark.parametrize(("stage", "fault"), [(s, fault) for s in STAGES for fault in FAULTS[s]])
def test_a_fault_is_blamed_on_its_own_stage(stage, fault):
    so_far = STAGES[: STAGES.index(stage) + 1]
    report = quick_check(with_fault(*FAULTS[stage][fault]), stages=so_far, failures=None)
    assert not report.ok
    assert {failure.case.stage for failure in report.failures} == {stage}
    # A crash would only show that the edit is broken.
    assert any("crash" not in failure.difference.got for failure in report.failures)
