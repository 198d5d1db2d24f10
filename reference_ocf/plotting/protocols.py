"""What the figures need of a model and of its effects.

The estimator and its results import the figures, so the figures cannot import those classes.
"""

from typing import Any, Protocol

import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.data.encoding import Encoding
from reference_ocf.engine.ensemble import Ensemble


class FittedForest(Protocol):
    """An `OrderedCorrelationForest` after `fit`."""

    classes_: NDArray[Any]
    encoding_: Encoding

    @property
    def feature_importances_(self) -> FloatArray: ...

    def _fitted(self) -> Ensemble: ...


class Effects(Protocol):
    """The `MarginalEffects` that `marginal_effects` returns."""

    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def shown(self) -> pd.DataFrame: ...
    @property
    def quantity(self) -> str: ...
    @property
    def summary(self) -> str: ...
    @property
    def level(self) -> float: ...
    @property
    def title(self) -> str: ...
    @property
    def general_notes(self) -> tuple[str, ...]: ...
