"""The Ordered Correlation Forest: random forests for ordered outcomes.

The method, in the order of the paper: `split_criterion`, `tree`, `forest`, `honesty`, `weights`,
`marginal_effects`, `inference`.
"""

from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.results import MarginalEffects

__version__ = "0.1.0"
__all__ = ["MarginalEffects", "OrderedCorrelationForest"]
