"""Logistic regression with an L1 penalty chosen by ten-fold cross-validation.

The fit minimises  mean log loss + penalty * sum_j |beta_j|  over standardised columns, with a free
intercept. Each Newton step is a weighted lasso, which scikit-learn solves. Unlike scikit-learn's
own L1 logistic solvers, this starts each penalty from the last and touches only the columns in
play. That is what makes cross-validation on 1,400 columns affordable.
"""

import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, logit
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path
from sklearn.preprocessing import StandardScaler

from reference_ocf.arrays import FloatArray, IntArray

N_FOLDS = 10
# Penalties, as shares of the smallest one that sets every coefficient to zero.
PENALTY_PATH = 0.6 ** np.arange(16)
# The path ends after this many penalties in a row that do not lower the held-out loss.
PATIENCE = 2
MAX_NEWTON_STEPS = 25
# A fit has converged when each optimality condition holds to this share of the penalty.
TOLERANCE = 0.01


class L1Logit(BaseEstimator):  # type: ignore[misc]
    """The learner inside ML1 and OL1, for a 0/1 outcome that takes both values."""

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def fit(self, X: FloatArray, y: IntArray) -> Self:
        self.scaler_ = StandardScaler().fit(X)
        Z = np.asfortranarray(self.scaler_.transform(X))
        largest = np.abs((y - y.mean()) @ Z).max() / len(y)
        # With one row of a kind, some fold would have none to learn from.
        can_choose = largest > 0 and min(y.sum(), len(y) - y.sum()) > 1
        self.penalty_, self.fit_ = largest, Fit.without_covariates(Z, y)
        if can_choose:
            folds = stratified_folds(y, np.random.default_rng(self.random_state))
            for self.penalty_ in path_to_best_penalty(Z, y, folds, largest * PENALTY_PATH):
                self.fit_ = solve(Z, y, np.ones(len(y)), self.penalty_, start=self.fit_)
        self.converged_ = self.fit_.converged
        return self

    def predict(self, X: FloatArray) -> FloatArray:
        """P(y = 1) for each row."""
        return np.asarray(expit(self.fit_.index(self.scaler_.transform(X))))


@dataclass(frozen=True)
class Fit:
    intercept: float
    coef: FloatArray
    converged: bool = False

    @classmethod
    def without_covariates(cls, Z: FloatArray, y: IntArray) -> Self:
        return cls(logit(y.mean()), np.zeros(Z.shape[1]), converged=True)

    def index(self, Z: FloatArray) -> FloatArray:
        used = self.coef != 0
        return np.asarray(self.intercept + Z[:, used] @ self.coef[used])


def stratified_folds(y: IntArray, rng: np.random.Generator) -> IntArray:
    """A fold for each row, dealt out like cards so that a rare outcome is spread evenly."""
    folds = np.empty(len(y), dtype=np.int64)
    folds[np.lexsort((rng.random(len(y)), y))] = np.arange(len(y)) % N_FOLDS
    return folds


def path_to_best_penalty(
    Z: FloatArray, y: IntArray, folds: IntArray, penalties: FloatArray
) -> FloatArray:
    """The falling `penalties`, down to the one with the lowest held-out log loss."""
    fits = dict.fromkeys(np.unique(folds), Fit.without_covariates(Z, y))
    losses: list[float] = []
    for penalty in penalties:
        held_out_index = np.empty(len(y))
        for fold in fits:
            held_out = folds == fold
            fits[fold] = solve(Z, y, 1.0 - held_out, penalty, start=fits[fold])
            held_out_index[held_out] = fits[fold].index(Z)[held_out]
        losses.append(_log_loss(held_out_index, y).mean())
        if len(losses) - 1 - np.argmin(losses) == PATIENCE:
            break
    return penalties[: np.argmin(losses) + 1]


def solve(Z: FloatArray, y: IntArray, weights: FloatArray, penalty: float, start: Fit) -> Fit:
    """The penalised fit for one penalty. A row of weight 0 is held out."""
    weights = weights / weights.sum()
    fit, index = start, start.index(Z)
    for _ in range(MAX_NEWTON_STEPS):
        p = expit(index)
        residual = weights * (y - p)
        gradient = residual @ Z
        slack = np.abs(gradient - penalty * np.sign(fit.coef)) - penalty * (fit.coef == 0)
        if max(slack.max(), abs(residual.sum())) <= TOLERANCE * penalty:
            return Fit(fit.intercept, fit.coef, converged=True)
        in_play = np.flatnonzero((fit.coef != 0) | (slack > 0))
        # The floor keeps a step short where a probability is all but 0 or 1.
        curvature = np.maximum(p * (1 - p), np.abs(y - p) / 20 + 1e-8)
        response = index + (y - p) / curvature
        fit = _weighted_lasso(Z, response, weights * curvature, penalty, in_play, fit)
        index = fit.index(Z)
    return fit


def _weighted_lasso(
    Z: FloatArray,
    response: FloatArray,
    weights: FloatArray,
    penalty: float,
    in_play: IntArray,
    start: Fit,
) -> Fit:
    """Minimise  sum_i weights_i (response_i - index_i)^2 / 2 + penalty * sum_j |beta_j|."""
    columns, root, shares = Z[:, in_play], np.sqrt(weights), weights / weights.sum()
    centre, mean = shares @ columns, shares @ response
    columns -= centre
    columns *= root[:, None]
    target = (response - mean) * root
    coef = np.zeros(Z.shape[1])
    if len(in_play):
        with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
            # `solve` checks convergence itself, and calls again if need be.
            warnings.simplefilter("ignore", ConvergenceWarning)
            coef[in_play] = lasso_path(
                columns,
                target,
                alphas=np.array([penalty / len(target)]),
                precompute=columns.T @ columns,
                Xy=target @ columns,
                coef_init=start.coef[in_play],
                tol=penalty * TOLERANCE / 100,
                check_input=False,
            )[1][:, 0]
    return Fit(mean - centre @ coef[in_play], coef)


def _log_loss(index: FloatArray, y: IntArray) -> FloatArray:
    return np.logaddexp(0, np.where(y == 1, -index, index))
