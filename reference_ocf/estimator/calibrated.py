"""The user's class for the calibrated forest. Its equations are in `extensions/calibration.py`."""

from copy import copy
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import silenced
from reference_ocf.engine import folds
from reference_ocf.engine.blind_spots import RareValuesWarning
from reference_ocf.engine.survey_design import without_design
from reference_ocf.estimator.most_probable import MostProbable
from reference_ocf.estimator.ordered_forest import OrderedCorrelationForest
from reference_ocf.estimator.sklearn_protocol import not_fitted
from reference_ocf.extensions.calibration import Calibration, calibrate
from reference_ocf.extensions.terms import Columns

# Prediction needs no honesty. Small subsamples and larger leaves smooth the forest instead.
RECOMMENDED: dict[str, Any] = {
    "honesty": False,
    "criterion": "weighted",
    "alpha": 0.1,
    "min_samples_leaf": 5,
    "max_samples": 0.3,
}


@dataclass(frozen=True)
class _Fit:
    forest: OrderedCorrelationForest
    columns: Columns
    calibration: Calibration
    is_own: bool  # grown by `fit`, and not taken from the fitted forest that was given


class CalibratedForest(MostProbable):
    """A forest whose probabilities an ordered logit has corrected. Not from the paper.

    Parameters
    ----------
    forest
        The forest to calibrate, which is never changed. If it is already fitted or loaded, the
        calibrated forest is ready to predict, and follows it if it is fitted again. None stands
        for the settings that we recommend for prediction: `honesty=False`, `criterion="weighted"`,
        `alpha=0.1`, `min_samples_leaf=5` and `max_samples=0.3`, with `random_state=0`.

    Examples
    --------
    >>> from reference_ocf.data.designs import simulate
    >>> forest = OrderedCorrelationForest(50, random_state=0).fit(*simulate(1, 500, seed=0))
    >>> CalibratedForest(forest).predict([[-2, 0, 0, 0, 0, 0], [2, 1, 1, 1, 0, 0]])
    array([1, 3])
    """

    def __init__(self, forest: OrderedCorrelationForest | None = None) -> None:
        self.forest = forest

    @without_design
    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Fit a new forest with the settings of `forest`, and calibrate it.

        Give `groups`, the cluster of each row, if rows share a person, a school or the like.
        Without it, the calibration trusts a forest that has learnt each cluster by heart.
        """
        given = self.forest
        if given is None:
            given = OrderedCorrelationForest(random_state=0, **RECOMMENDED)
        elif not isinstance(given, OrderedCorrelationForest):
            raise ValueError(f"forest must be an OrderedCorrelationForest or None, not {given!r}.")
        with silenced(RareValuesWarning):
            # The ordered logit sees the levels that the trees cannot.
            forest = copy(given).fit(X, y)
        self._fit = _calibrated(forest, True, forest._design(None, groups).clusters)
        return self

    def predict_proba(self, X: Any) -> FloatArray:
        """Class probabilities, as (n_rows, n_classes), in the order of `classes_`."""
        fit = self._fitted()
        z = fit.columns.standardized(fit.forest.encoding_.encode(X))
        return fit.calibration.probabilities(z, fit.forest.predict_proba(X))

    @property
    def forest_(self) -> OrderedCorrelationForest:
        """The fitted forest. Save this, and wrap it again after loading.

        A forest does not keep `groups`. If they were given, pickle the calibrated forest instead.
        """
        return self._fitted().forest

    @property
    def share_(self) -> float:
        """The ordered logit's share in the probabilities. The rest is the forest's own."""
        return self._fitted().calibration.share

    @property
    def ridge_(self) -> float:
        """The penalty on the ordered logit's slopes."""
        return self._fitted().calibration.ridge

    @property
    def classes_(self) -> NDArray[Any]:
        """The labels, from the lowest class to the highest."""
        return self.forest_.classes_

    @property
    def feature_names_in_(self) -> NDArray[Any]:
        """The names of the covariates."""
        return self.forest_.feature_names_in_

    @property
    def n_features_in_(self) -> int:
        """The number of covariates."""
        return self.forest_.n_features_in_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fit") or hasattr(self.forest, "ensemble_")

    def _fitted(self) -> _Fit:
        fit, given = getattr(self, "_fit", None), getattr(self.forest, "ensemble_", None)
        if fit is None or not (fit.is_own or fit.forest.ensemble_ is given):
            if self.forest is None or given is None:
                raise not_fitted()
            self._fit = _calibrated(copy(self.forest), is_own=False)
        return self._fit


def _calibrated(
    forest: OrderedCorrelationForest, is_own: bool, clusters: IntArray | None = None
) -> _Fit:
    sample = forest.ensemble_.sample
    columns = Columns.of(sample.X)
    z = columns.standardized(sample.X)
    p = folds.unseen(forest.ensemble_, clusters, forest._growing)
    return _Fit(forest, columns, calibrate(z, p, sample.y, clusters), is_own)
