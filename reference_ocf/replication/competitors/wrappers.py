"""Multinomial and ordered machine learning (section 2), over any scikit-learn learner."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.dummy import DummyRegressor
from sklearn.utils.validation import check_is_fitted

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.replication.competitors.outcome import classes_and_codes


class _IndicatorLearner(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Fits a copy of one learner to each of several 0/1 outcomes."""

    def __init__(self, learner: Any) -> None:
        self.learner = learner

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to covariates X and classes y: numbers, or an ordered pandas Categorical."""
        self.classes_, codes = classes_and_codes(y)
        self.class_shares_ = np.bincount(codes, minlength=len(self.classes_)) / len(codes)
        self.learners_ = [self._fit_one(X, indicator) for indicator in self._indicators(codes)]
        return self

    def predict_proba(self, X: Any, normalize: bool = True) -> FloatArray:
        """Probabilities of shape (rows, classes).

        Negative estimates are cut at zero and each row is divided by its sum; a row that sums to
        zero gets the class shares. `normalize=False` gives the estimates as they come.
        """
        check_is_fitted(self)
        means = np.column_stack([_conditional_mean(learner, X) for learner in self.learners_])
        estimates = self._probabilities(means)
        if not normalize:
            return estimates
        estimates = estimates.clip(min=0)
        estimates[estimates.sum(axis=1) == 0] = self.class_shares_
        estimates /= estimates.sum(axis=1, keepdims=True)
        return estimates

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def _fit_one(self, X: Any, indicator: BoolArray) -> Any:
        # A classifier refuses a constant outcome, which a class without rows can give.
        varies = indicator.any() and not indicator.all()
        learner = clone(self.learner) if varies else DummyRegressor()
        return learner.fit(X, indicator.astype(np.int64))

    def _indicators(self, codes: IntArray) -> list[BoolArray]:
        raise NotImplementedError

    def _probabilities(self, means: FloatArray) -> FloatArray:
        raise NotImplementedError


class MultinomialLearner(_IndicatorLearner):
    """Multinomial machine learning: one regression per class, blind to their order.

        p_m(w) = E[1(Y = m) | W = w]                    (2.10)
        each p_m is estimated on its own                (2.11)

    Parameters
    ----------
    learner
        Any scikit-learn regressor, or classifier with `predict_proba`. It is copied, not fitted.

    Attributes
    ----------
    classes_ : (n_classes,)
    learners_ : list
        The fitted copies, one per class.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> X, y = [[0], [0], [1], [1]], [1, 2, 3, 3]
    >>> MultinomialLearner(DecisionTreeRegressor()).fit(X, y).predict_proba([[0]])
    array([[0.5, 0.5, 0. ]])
    """

    def _indicators(self, codes: IntArray) -> list[BoolArray]:
        return [codes == m for m in range(len(self.classes_))]

    def _probabilities(self, means: FloatArray) -> FloatArray:
        return means


class OrderedLearner(_IndicatorLearner):
    """Ordered machine learning: differences of cumulative probabilities.

        p_m(w) = mu_m(w) - mu_(m-1)(w),  mu_m(w) = E[1(Y <= m) | W = w]      (2.12)
        each mu_m is estimated on its own, with mu_0 = 0 and mu_M = 1        (2.13)

    A difference can be negative. `predict_proba(X, normalize=False)` shows it uncut.

    Parameters
    ----------
    learner
        Any scikit-learn regressor, or classifier with `predict_proba`. It is copied, not fitted.

    Attributes
    ----------
    classes_ : (n_classes,)
    learners_ : list
        The fitted copies, for mu_1 to mu_(M-1).

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> X, y = [[0], [0], [1], [1]], [1, 2, 3, 3]
    >>> OrderedLearner(DecisionTreeRegressor()).fit(X, y).predict_proba([[0]])
    array([[0.5, 0.5, 0. ]])
    """

    def _indicators(self, codes: IntArray) -> list[BoolArray]:
        return [codes <= m for m in range(len(self.classes_) - 1)]

    def _probabilities(self, means: FloatArray) -> FloatArray:
        return np.diff(means, axis=1, prepend=0, append=1)


def _conditional_mean(learner: Any, X: Any) -> FloatArray:
    if hasattr(learner, "predict_proba"):
        return np.asarray(learner.predict_proba(X), dtype=np.float64)[:, 1]
    return np.asarray(learner.predict(X), dtype=np.float64)
