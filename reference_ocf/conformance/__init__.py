"""A kit to test other implementations of the method against this one."""

from reference_ocf.conformance.auditing import AuditReport, audit
from reference_ocf.conformance.catalogue import export
from reference_ocf.conformance.compare import CompareReport, compare_runs
from reference_ocf.conformance.own_data import export_data
from reference_ocf.conformance.runner import CheckReport, check

__all__ = [
    "AuditReport",
    "CheckReport",
    "CompareReport",
    "audit",
    "check",
    "compare_runs",
    "export",
    "export_data",
]
