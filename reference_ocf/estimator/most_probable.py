"""From probabilities to labels, for the forest and the calibrated forest alike."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.data import sample_checks
from reference_ocf.data.outcome import class_positions
from reference_ocf.engine.survey_design import without_design
from reference_ocf.estimator.sklearn_protocol import Classifier


class _HasProbabilities(Protocol):
    @property
    def classes_(self) -> NDArray[Any]: ...
    def predict_proba(self, X: Any) -> FloatArray: ...


class MostProbable(Classifier):
    """A classifier that predicts the class to which it gives the highest probability."""

    def predict(self: _HasProbabilities, X: Any) -> NDArray[Any]:
        """The label of each row's most probable class; of the lowest one in a tie."""
        best = np.argmax(self.predict_proba(X), axis=1)
        return np.asarray(self.classes_[best])

    @without_design
    def score(self: _HasProbabilities, X: Any, y: Any) -> float:
        """The share of labels that `predict` gets right. `metrics.rps_scorer` heeds the order."""
        best = np.argmax(self.predict_proba(X), axis=1)
        truth = class_positions(y, self.classes_, strict=False)
        sample_checks.check_same_rows(X, y, len(best), len(truth))
        if np.all(truth < 0):
            class_positions(y, self.classes_)  # raises: these are labels of some other kind
        return float(np.mean(best == truth))
