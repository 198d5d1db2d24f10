"""The ordered logit (2.7-2.9), fitted by statsmodels.

A competitor needs no ridge and must report a fit that fails, so `fit_ordered_logit` cannot serve.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data
from statsmodels.miscmodels.ordinal_model import OrderedModel

from reference_ocf.arrays import FloatArray
from reference_ocf.extensions import ordered_logit
from reference_ocf.replication.competitors.outcome import classes_and_codes


class OrderedLogit(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Ordered logit by maximum likelihood.

        Y* = X'beta + U,  U logistic                                  (2.7, 2.8)
        p_m(x) = G(zeta_m - x'beta) - G(zeta_(m-1) - x'beta)          (2.9)

    Parameters
    ----------
    max_iter
        Most steps of the optimiser. A fit that needs more warns, and sets `converged_` to False.

    Attributes
    ----------
    classes_ : (n_classes,)
    coef_ : (n_covariates,)
        beta. Collinear columns share their effect; a constant column gets 0.
    thresholds_ : (n_classes - 1,)
        zeta_1 to zeta_(M-1).
    converged_ : bool

    Examples
    --------
    >>> from reference_ocf.data.designs import simulate
    >>> X, y = simulate(design=1, n=50_000, seed=0)
    >>> OrderedLogit().fit(X[:, :4], y).coef_.round(1)
    array([1. , 1. , 0.5, 0.5])
    """

    def __init__(self, max_iter: int = 200) -> None:
        self.max_iter = max_iter

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to numeric covariates X and classes y: numbers, or an ordered pandas Categorical."""
        X = validate_data(self, X, dtype=np.float64)
        self.classes_, codes = classes_and_codes(y)
        check_consistent_length(X, codes)
        centre, rotation = X.mean(axis=0), _whitening(X)
        model = _Likelihood(codes, (X - centre) @ rotation, distr="logit", hasconst=False)
        fitted = model.fit(
            method="lbfgs", maxiter=self.max_iter, pgtol=1e-6, factr=10, disp=0, skip_hessian=True
        )
        self.converged_ = bool(fitted.mle_retvals["converged"])
        self.coef_ = rotation @ fitted.params[: rotation.shape[1]]
        cuts = model.transform_threshold_params(fitted.params) + centre @ self.coef_
        # A class without rows gets an interval of no width.
        has_rows = np.bincount(codes, minlength=len(self.classes_)) > 0
        self.thresholds_ = cuts[np.cumsum(has_rows)[:-1]]
        return self

    def predict_proba(self, X: Any) -> FloatArray:
        """Probabilities of shape (rows, classes), equation (2.9)."""
        check_is_fitted(self)
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return ordered_logit.OrderedLogit(self.thresholds_, self.coef_).probabilities(X)

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])


def _whitening(X: FloatArray) -> FloatArray:
    """A matrix that turns centred X into uncorrelated columns of variance one.

    It leaves out the directions in which X does not vary. The optimiser then needs a few steps
    where powers and interactions would cost it thousands.
    """
    varies = np.ptp(X, axis=0) > 0
    if not varies.any():
        raise ValueError("Every column of X is constant. Give a covariate that varies.")
    scale = np.where(varies, X.std(axis=0), np.inf)
    standardised = (X - X.mean(axis=0)) / scale
    variances, directions = np.linalg.eigh(standardised.T @ standardised / len(X))
    kept = variances > 1e-10
    rotation: FloatArray = directions[:, kept] / np.sqrt(variances[kept]) / scale[:, None]
    return rotation


class _Likelihood(OrderedModel):  # type: ignore[misc]
    """The model of statsmodels with an exact score, in place of a numerical one per column."""

    def score(self, params: FloatArray) -> FloatArray:
        beta, steps = params[: self.k_vars], params[self.k_vars :]
        zeta, index = self.transform_threshold_params(params), self.exog @ beta
        below, above = expit(zeta[self.endog] - index), expit(zeta[self.endog + 1] - index)
        probability = above - below + 1e-20  # the floor that statsmodels puts under the logarithm
        at_lower = below * (1 - below) / probability
        at_upper = above * (1 - above) / probability
        by_zeta = np.bincount(self.endog, at_upper)[:-1] - np.bincount(self.endog, at_lower)[1:]
        # statsmodels holds zeta_1, then the logarithms of the steps between thresholds.
        by_step = np.cumsum(by_zeta[::-1])[::-1] * np.append(1, np.exp(steps[1:]))
        return np.concatenate([(at_lower - at_upper) @ self.exog, by_step])
