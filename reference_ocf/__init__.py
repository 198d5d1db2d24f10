"""The Ordered Correlation Forest: random forests for ordered outcomes.

The method, in the order of the paper: `split_criterion`, `tree`, `forest`, `honesty`, `weights`,
`marginal_effects`, `inference`. What goes beyond the paper is in `extensions`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reference_ocf.calibrated import CalibratedForest
    from reference_ocf.estimator import OrderedCorrelationForest
    from reference_ocf.results import MarginalEffects

__version__ = "0.1.0"
__all__ = ["CalibratedForest", "MarginalEffects", "OrderedCorrelationForest"]


def __getattr__(name: str) -> Any:
    """Import on first use: a process that only grows trees starts twice as fast without pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'reference_ocf' has no attribute {name!r}")
    module = "calibrated" if name == "CalibratedForest" else "estimator"
    return getattr(import_module(f"reference_ocf.{module}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
