"""Results with their labels, made to be read in a terminal and in Jupyter."""

from reference_ocf.results.labelled_effects import MarginalEffects
from reference_ocf.results.reports import ConditionsReport
from reference_ocf.results.views import Report

__all__ = ["ConditionsReport", "MarginalEffects", "Report"]
