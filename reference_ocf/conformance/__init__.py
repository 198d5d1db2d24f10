"""A kit to test other implementations of the method against this one."""

from reference_ocf.conformance.auditing import AuditReport, audit
from reference_ocf.conformance.catalogue import export
from reference_ocf.conformance.runner import CheckReport, check

__all__ = ["AuditReport", "CheckReport", "audit", "check", "export"]
