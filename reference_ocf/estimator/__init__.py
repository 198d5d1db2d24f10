"""The two classes that users fit, and their scikit-learn protocol."""

from reference_ocf.engine.blind_spots import RareValuesWarning
from reference_ocf.estimator.calibrated import CalibratedForest
from reference_ocf.estimator.ordered_forest import Names, OrderedCorrelationForest, Summary
from reference_ocf.results import MarginalEffects

__all__ = [
    "CalibratedForest",
    "MarginalEffects",
    "Names",
    "OrderedCorrelationForest",
    "RareValuesWarning",
    "Summary",
]
