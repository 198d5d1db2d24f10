"""The Ordered Correlation Forest: random forests for ordered outcomes.

A file at the top of this package is the paper, on plain arrays. A folder is what surrounds it.

    the method, in order    split_criterion  tree  forest  honesty  weights
                            marginal_effects  inference
    the rest of the paper   conditions  metrics  importance
    many trees at once      arrays  randomness  levelwise  routing

    estimator/              the two classes that users fit
    extensions/             equations that are not from the paper
    data/  engine/          checking input; running the equations in batches
    results/  plotting/  export/  storage/       showing and saving
    cli/  conformance/  replication/             commands
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reference_ocf.estimator import (
        CalibratedForest,
        MarginalEffects,
        OrderedCorrelationForest,
        RareValuesWarning,
    )

__version__ = "0.1.0"
__all__ = ["CalibratedForest", "MarginalEffects", "OrderedCorrelationForest", "RareValuesWarning"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the method needs nothing but numpy."""
    if name not in __all__:
        raise AttributeError(f"module 'reference_ocf' has no attribute {name!r}")
    return getattr(import_module("reference_ocf.estimator"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
