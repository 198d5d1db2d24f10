"""Checks on inputs that no student has seen, so that an answer learned by heart fails.

Most functions have one right answer: `INPUTS` draws their arguments, and the solution gives that
answer. Trees may break ties either way, so they are judged split by split. A function that draws
at random has many right answers, and takes the hand-out's property checks again with a new seed.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import hypothesis
import numpy as np
from numpy.random import Generator

from marking.assignment import checks_of

N_INPUTS = 40
Arguments = tuple[Any, ...]
HINT = "Work this input out by pencil, with the docstring beside you."


def check_on_fresh_inputs(
    function: str, checks: ModuleType, solution: ModuleType, seed: int
) -> None:
    """Fail as a check does, unless the function that `checks` imported is right."""
    if function not in INPUTS:
        for check in checks_of(function, checks):
            if hypothesis.is_hypothesis_test(check):
                hypothesis.seed(seed)(check)()
        return
    rng = np.random.default_rng(seed)
    for _ in range(N_INPUTS):
        draw = Draw(rng, checks)
        arguments = INPUTS[function](draw)
        call = checks.Call(getattr(checks, function), *arguments)
        if function == "best_split":
            call.require(is_best_split(solution, call.result, *arguments), HINT)
        elif function == "grow":
            call.require(is_right_tree(solution, call.result, *arguments), HINT)
        elif function == "predict":
            call.gives(solution.predict(own_tree(solution, arguments[0]), arguments[1]), HINT)
        else:
            call.gives(getattr(solution, function)(*arguments), HINT)


class Draw:
    """Random pieces of one input, with `n` rows and `k` columns. They are short, to be shown."""

    def __init__(self, rng: Generator, checks: ModuleType) -> None:
        self.rng, self.checks = rng, checks
        self.n, self.k = self.whole(3, 14), self.whole(1, 4)

    def whole(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def number(self, low: float, high: float) -> float:
        return round(self.rng.uniform(low, high), 2)

    def wholes(self, *shape: int) -> Any:
        """Classes, or the numbers of leaves."""
        return self.rng.integers(1, self.whole(2, 6) + 1, shape)

    def numbers(self, *shape: int) -> Any:
        """Values of either sign, some of them equal."""
        return self.rng.integers(-9, 10, shape) / 4

    def in_class(self) -> Any:
        return self.rng.random(self.n) < self.number(0.2, 0.8)

    def weights(self) -> Any:
        return self.rng.multinomial(20, self.rng.dirichlet(np.ones(self.n))) / 20

    def sample(self) -> Any:
        """Covariates, each with at least two values."""
        X = self.numbers(self.n, self.k)
        X[0] += X[0] == X[1]
        return X

    def column(self) -> int:
        return self.whole(0, self.k - 1)

    def alpha(self) -> float:
        """A share that is no exact fraction of the rows, so that rounding decides nothing."""
        return self.number(0, 0.45) + 0.0001

    def tree(self, depth: int) -> Any:
        if depth == 0 or self.rng.random() < 0.2:
            return self.checks.Leaf(self.number(0, 1))
        children = self.tree(depth - 1), self.tree(depth - 1)
        return self.checks.Branch(self.column(), self.whole(-4, 4) / 4, *children)

    def predictor(self) -> Callable[[Any], Any]:
        slopes = self.rng.normal(size=(self.whole(2, 4), self.k))

        def a_logit_model(point: Any) -> Any:
            odds = np.exp(slopes @ point)
            return odds / odds.sum()

        return a_logit_model

    def leaves(self) -> Arguments:
        """The size and the count of each row's leaf, and `in_class`. One tree has a single leaf."""
        leaves, in_class = self.wholes(self.k, self.n), self.in_class()
        leaves[self.column()] = 0
        shares_leaf = leaves[:, :, None] == leaves[:, None, :]
        return shares_leaf.sum(axis=2), (shares_leaf & in_class).sum(axis=2), in_class

    def step(self) -> Arguments:
        """The lower ends, the upper ends and the widths."""
        lower, width = self.sample(), self.wholes(self.n) / 4
        return lower, lower + np.outer(width, np.arange(self.k) == self.column()), width

    def sample_and_point(self) -> Arguments:
        """The point is one of the rows, or lies halfway between two."""
        X = self.sample()
        return X, X[self.rng.choice(self.n, self.whole(1, 2))].mean(axis=0)


def by_first_covariate(point: Any) -> int:
    """A tree with a leaf for each whole number."""
    return int(np.floor(point[0])) + 3


def some_terms(points: Any) -> Any:
    return np.column_stack([points, np.abs(points), points.prod(axis=1)])


INPUTS: dict[str, Callable[[Draw], Arguments]] = {
    "node_mean": lambda d: (d.wholes(d.whole(1, 30)), d.whole(0, 6)),
    "node_mse": lambda d: (d.wholes(d.whole(1, 30)), d.whole(0, 6)),
    "error_correlation": lambda d: (d.wholes(d.whole(1, 30)), d.whole(1, 6)),
    "split_score": lambda d: (d.wholes(d.n), d.wholes(d.k), d.whole(1, 5), d.whole(0, 1) == 1),
    "thresholds": lambda d: (d.numbers(d.n),),
    "best_split": lambda d: (d.numbers(d.n, d.k), d.in_class(), d.alpha()),
    "grow": lambda d: (d.numbers(d.n, d.k), d.in_class(), d.alpha(), d.whole(2, 6)),
    "predict": lambda d: (d.tree(depth=4), d.numbers(d.k)),
    "tree_prediction": lambda d: (by_first_covariate, d.sample(), d.in_class(), d.numbers(d.k)),
    "forest_prediction": lambda d: (np.where(d.in_class(), np.nan, d.weights()),),
    "tree_weights": lambda d: (d.wholes(d.n), d.whole(1, 4)),
    "forest_weights": lambda d: (d.wholes(d.k, d.n), d.wholes(d.k)),
    "weighted_prediction": lambda d: (d.weights(), d.wholes(d.n), d.whole(1, 5)),
    "effective_rows": lambda d: (d.weights(),),
    "moved": lambda d: (d.numbers(d.k), d.column(), d.number(-3, 3)),
    "discrete_effect": lambda d: (d.predictor(), *d.sample_and_point(), d.column()),
    "continuous_effect": lambda d: (
        d.predictor(),
        *d.sample_and_point(),
        d.column(),
        d.number(0.05, 2),
    ),
    "effect_at_mean": lambda d: (d.predictor(), d.sample(), d.column(), d.number(0.05, 2)),
    "mean_effect": lambda d: (d.predictor(), d.sample(), d.column(), d.number(0.05, 2)),
    "probability_variance": lambda d: (d.weights(), d.in_class()),
    "effect_variance": lambda d: (d.weights(), d.weights(), d.in_class(), d.number(0.1, 3)),
    "interval": lambda d: (d.number(-3, 3), d.number(0, 4), d.number(0.5, 0.99)),
    "coverage": lambda d: (d.numbers(d.n), 9 * d.weights(), d.number(-2, 2), d.number(0.5, 0.99)),
    "out_of_sample_proba": lambda d: d.leaves(),
    "effect_on_terms": lambda d: (some_terms, *d.step()),
    "balancing_weights": lambda d: (d.sample(), d.numbers(d.k), d.wholes(d.k) / 2),
    "debiased_effect": lambda d: (d.numbers(d.whole(1, 9)), d.numbers(d.n), d.numbers(d.n) / 4),
}


def is_best_split(solution: ModuleType, split: Any, X: Any, in_class: Any, alpha: float) -> bool:
    """Whether the split is allowed, and scores as low as the solution's."""
    best = solution.best_split(X, in_class, alpha)
    if best is None or split is None:
        return best is split
    left, best_left = (X[:, feature] <= threshold for feature, threshold in (split, best))
    return bool(
        np.isclose(solution.thresholds(X[:, split[0]]), split[1]).any()
        and alpha <= left.mean() <= 1 - alpha
        and np.isclose(
            *(solution.split_score(in_class[rows], in_class[~rows]) for rows in (left, best_left))
        )
    )


def is_right_tree(
    solution: ModuleType, tree: Any, X: Any, in_class: Any, alpha: float, min_split: int
) -> bool:
    """Whether the tree stops where the solution would, and takes a best split everywhere else."""
    expected = solution.grow(X, in_class, alpha, min_split)
    if isinstance(expected, solution.Leaf):
        return hasattr(tree, "share") and bool(np.isclose(tree.share, expected.share))
    if not hasattr(tree, "feature"):
        return False
    left = X[:, tree.feature] <= tree.threshold
    return is_best_split(solution, (tree.feature, tree.threshold), X, in_class, alpha) and all(
        is_right_tree(solution, child, X[rows], in_class[rows], alpha, min_split)
        for child, rows in ((tree.left, left), (tree.right, ~left))
    )


def own_tree(solution: ModuleType, tree: Any) -> Any:
    """The same tree, made of the solution's classes."""
    if hasattr(tree, "share"):
        return solution.Leaf(tree.share)
    children = own_tree(solution, tree.left), own_tree(solution, tree.right)
    return solution.Branch(tree.feature, tree.threshold, *children)
