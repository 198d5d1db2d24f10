"""Debiased mean effects. Not from the paper.

A forest flattens effects. Its out-of-sample residuals still hold what it missed, and a weighted
sum of them puts that back:

    estimate_m = mean of the forest's effects + sum_i gamma_i * r_mi
    r_mi = 1(Y_i = m) - out-of-sample p_m(W_i)

The weights gamma read the effect's own `Step` off a ridge regression of the residuals on some
simple terms b(w). So any error of the forest that those terms can draw is removed. This is known
as augmented balancing (Hirshberg and Wager, 2021), and as automatic debiased machine learning
(Chernozhukov, Newey and Singh, 2022).
"""

from collections.abc import Callable, Sequence

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.extensions.terms import Columns, bends
from reference_ocf.marginal_effects import Step, moved

Terms = Callable[[FloatArray], FloatArray]  # from points to b(w), as (n_points, n_terms)

NEXT_TO_NONE, LIGHT, HEAVY = 1e-6, 3.0, 30.0  # penalties, against sums of squares of about n
MOST_TERMS = 500  # of one kind
FINE_GAP, COARSE_GAP = 0.125, 0.5  # between the middle knots of a normal column, in units of z


def short_step(step: Step, j: int, w: FloatArray, x: FloatArray, share: float) -> Step:
    """A step from the values `w` of covariate j, measured in rows of the sorted sample `x`.

    A long tail or an outlier sets the standard deviation, and a step of (3.10) can then span a
    quarter of the rows. Here each end stops after a `share` of the rows. But from a value that many
    rows hold, it passes half as many again, up to twice that share: those rows all lean on this one
    step, which must not be a noisy one. No end passes more than half of the rows on its side.

    >>> x = np.array([0.0, 1, 2, 3, 4, 5, 6, 7, 8, 1000])
    >>> long = Step(np.array([[0.0]]), np.array([[35.0]]), np.array([35.0]))
    >>> short_step(long, 0, w=np.array([4.0]), x=x, share=0.2)
    Step(lower=array([[2.]]), upper=array([[6.]]), width=array([4.]))
    """
    w, n = w.clip(x[0], x[-1]), len(x)
    below, above = np.searchsorted(x, w, side="left"), n - np.searchsorted(x, w, side="right")

    def ends_after(n_rows: float | FloatArray) -> tuple[FloatArray, FloatArray]:
        down, up = (np.ceil(np.minimum(n_rows, side / 2)).astype(int) for side in (below, above))
        return x[below - down], x[n - 1 - above + up]

    far, near = (
        ends_after(share * n),
        ends_after(np.minimum((n - below - above) / 2, 2 * share * n)),
    )
    lower = np.minimum(np.maximum(step.lower[:, j], far[0]), near[0])
    upper = np.maximum(np.minimum(step.upper[:, j], far[1]), near[1])
    return Step(moved(step.lower, j, lower), moved(step.upper, j, upper), upper - lower)


def observed_step(step: Step, j: int, values: FloatArray) -> Step:
    """A step along covariate j, widened until both ends are among its observed `values`.

    No residual can tell how wrong the forest is between two values, such as at an age of 41.4.

    >>> short = Step(np.array([[38.6]]), np.array([[41.4]]), np.array([2.8]))
    >>> observed_step(short, 0, values=np.arange(18.0, 66.0))
    Step(lower=array([[38.]]), upper=array([[42.]]), width=array([4.]))
    """
    rounding = 1e-6 * step.width
    lower = values[np.searchsorted(values, step.lower[:, j] + rounding, side="right") - 1]
    upper = values[np.searchsorted(values, step.upper[:, j] - rounding, side="left")]
    return Step(moved(step.lower, j, lower), moved(step.upper, j, upper), upper - lower)


def bend_penalties(knots: FloatArray, usual_gap: float) -> FloatArray:
    """The part of its full penalty that a bend pays at each of these knots of one column.

        min(1, (gap / usual_gap)^2), where gap is half the distance between the knot's neighbours

    Where a tail has squeezed most rows together, an ordinary curve needs far sharper bends.

    >>> bend_penalties(np.array([0.0, 0.125, 0.5, 4.0]), usual_gap=0.5)
    array([0.0625, 0.25  , 1.    , 1.    ])
    """
    gaps = np.gradient(knots) if len(knots) > 1 else np.full(len(knots), usual_gap)
    return np.minimum(1, gaps / usual_gap) ** 2


def simple_terms(columns: Columns, own: Sequence[int]) -> tuple[Terms, FloatArray]:
    """The function b(w) for the covariate in the columns `own`, and the penalty of each term.

        a constant, and every column z_k                  next to no penalty
        |z_j - knot| at the covariate's 23 knots          a light one
        |z_k - knot| at 5 knots of each other column      a heavy one
        z_j * z_k for each other column                   a heavy one

    Either of the last two kinds is left out if it has more than 500 terms.
    """
    is_own = np.isin(np.arange(len(columns.scale)), own)
    bent, partners = columns.can_bend & ~is_own, ~is_own
    bent &= 5 * bent.sum() <= MOST_TERMS
    partners &= len(own) * partners.sum() <= MOST_TERMS

    fine = columns.knots if columns.fine_knots is None else columns.fine_knots
    knots = {k: np.unique(fine[:, k]) for k in own if columns.can_bend[k]}
    penalties = [LIGHT * bend_penalties(at, FINE_GAP) for at in knots.values()]
    for k in np.flatnonzero(bent).tolist():
        knots[k] = np.unique(columns.knots[1::4, k])
        penalties.append(HEAVY * bend_penalties(knots[k], COARSE_GAP))

    def terms(points: FloatArray) -> FloatArray:
        z = columns.standardized(points)
        curves = [bends(z[:, [k]], at[:, None]) for k, at in knots.items()]
        products = (z[:, is_own, None] * z[:, None, partners]).reshape(len(z), -1)
        return np.column_stack([np.ones(len(z)), z, *curves, products])

    straight, products = np.zeros(1 + len(is_own)), np.full(len(own) * partners.sum(), HEAVY)
    return terms, np.concatenate([straight, *penalties, products]).clip(min=NEXT_TO_NONE)


def effect_on_terms(terms: Terms, step: Step, shares: FloatArray) -> FloatArray:
    """d: the mean effect that the step has on each term, as (n_terms,).

        d = sum over the points of share * [b(upper) - b(lower)] / width

    The `shares` of the points sum to one.
    """
    return (shares / step.width) @ (terms(step.upper) - terms(step.lower))


def balancing_weights(
    B: FloatArray, d: FloatArray, penalty: FloatArray, row_weights: FloatArray
) -> FloatArray:
    """gamma for each effect, as (n_effects, n_rows). One gamma serves all classes.

        gamma = Q B (B' Q B + penalty)^-1 d

    Without a penalty, gamma' B = d: the weights give every term its own mean effect.

    Parameters
    ----------
    B : (n_rows, n_terms), d : (n_effects, n_terms), penalty : (n_terms,)
        b(W_i) for every row of the sample, `effect_on_terms`, and the diagonal of the penalty.
    row_weights : (n_rows,)
        The diagonal of Q: sampling weights with a mean of one, or just ones.

    >>> B = np.array([[1.0, 0], [1, 0], [1, 1]])  # a constant and a dummy: a difference of means
    >>> balancing_weights(B, np.array([[0.0, 1]]), penalty=np.zeros(2), row_weights=np.ones(3))
    array([[-0.5, -0.5,  1. ]])
    """
    weighted = B.T * row_weights
    return np.asarray(np.linalg.solve(weighted @ B + np.diag(penalty), d.T).T @ weighted)


def debiased_effect(
    effects: FloatArray,
    shares: FloatArray,
    gamma: FloatArray,
    residuals: FloatArray,
    row_clusters: IntArray | None = None,
    point_clusters: IntArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """One debiased mean effect and its variance, each as (n_classes,).

        estimate = mean effect + sum_i gamma_i * r_i
        variance = sum_i (gamma_i * r_i)^2 + sum over the points of [share * (effect - mean)]^2

    The first sum is the noise of the outcomes. The second is that of drawing these points from
    their population. With clusters, each sum adds up within a cluster before it squares.

    Parameters
    ----------
    effects : (n_points, n_classes), shares : (n_points,)
        The forest's effect at each point, and the point's share in the mean.
    gamma : (n_rows,), residuals : (n_rows, n_classes)

    >>> flat, r = np.zeros((2, 1)), np.array([[-0.25], [0.25]])
    >>> debiased_effect(flat, np.array([0.5, 0.5]), gamma=np.array([-1.0, 1.0]), residuals=r)
    (array([0.5]), array([0.125]))
    """
    parts = error_parts(effects, shares, gamma, residuals, row_clusters, point_clusters)
    return shares @ effects + gamma @ residuals, np.sum(np.vstack(parts) ** 2, axis=0)


def error_parts(
    effects: FloatArray,
    shares: FloatArray,
    gamma: FloatArray,
    residuals: FloatArray,
    row_clusters: IntArray | None = None,
    point_clusters: IntArray | None = None,
) -> tuple[FloatArray, FloatArray]:
    """What the two sums of that variance square: a part for each row, and one for each point."""
    corrections = by_cluster(gamma[:, None] * residuals, row_clusters)
    return corrections, by_cluster(shares[:, None] * (effects - shares @ effects), point_clusters)


def effective_rows(gamma: FloatArray, clusters: IntArray | None = None) -> float:
    """How many rows, or clusters, of equal weight would give as steady a standard error.

    >>> effective_rows(np.array([0.5, 0.5, -0.5, -0.5, 0.0, 0.0]))
    4.0
    """
    parts = by_cluster(gamma[:, None] ** 2, clusters)
    return float(parts.sum() ** 2 / np.sum(parts**2))


def by_cluster(rows: FloatArray, clusters: IntArray | None) -> FloatArray:
    """The rows added up within each cluster. Without clusters, each row is its own."""
    if clusters is None:
        return rows
    return np.column_stack([np.bincount(clusters, column) for column in rows.T])
