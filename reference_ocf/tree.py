"""One tree, grown node by node with the rule (3.6), and its prediction (3.7).

This is the grower to read. `levelwise.py` makes the same trees, many at a time.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import BoolArray, FloatArray, IntArray, KeyArray
from reference_ocf.split_criterion import Criterion, criterion_from_counts, tie_tolerance

LEAF = -1


@dataclass(frozen=True)
class TreeSettings:
    """How a tree grows. The names are the estimator's; `max_features=None` means all."""

    criterion: Criterion = "paper"
    alpha: float = 0.2
    max_features: int | None = None
    min_samples_split: int = 6
    min_samples_leaf: int = 1
    max_depth: int | None = None
    random_split: float = 0.0

    def may_split(self, n: IntArray, n_in_class: IntArray, depth: int) -> BoolArray:
        """Is a node large enough, shallow enough, and mixed in 1(Y = m)?"""
        shallow = self.max_depth is None or depth < self.max_depth
        mixed = (n_in_class > 0) & (n_in_class < n)
        return np.asarray((n >= self.min_samples_split) & shallow & mixed)

    def allows(self, n_left: IntArray, n_right: IntArray) -> BoolArray:
        """Does a split leave enough rows on each side? The share is that of Definition 3."""
        smaller = np.minimum(n_left, n_right)
        share = smaller / (n_left + n_right)
        return np.asarray((share >= self.alpha) & (smaller >= self.min_samples_leaf))

    def candidates(self, key: KeyArray, n_covariates: int) -> IntArray:
        """The covariates that the node with this key may split on (Definition 2)."""
        n_candidates = self.max_features or n_covariates
        return randomness.candidates(key, n_covariates, n_candidates, self.random_split)


@dataclass(frozen=True)
class Tree:
    """A partition of the covariate space, with one array entry for each node.

    Node 0 is the root. A point goes to node `left` if its covariate `feature` is at most
    `threshold`, and else to node `right`. A leaf has -1 in the first three and threshold 0.
    """

    left: IntArray
    right: IntArray
    feature: IntArray
    threshold: FloatArray

    def leaf_of(self, point: FloatArray) -> int:
        """The leaf L(w) that holds the point w."""
        node = 0
        while self.left[node] != LEAF:
            goes_left = point[self.feature[node]] <= self.threshold[node]
            node = int(self.left[node] if goes_left else self.right[node])
        return node


@dataclass(frozen=True)
class Split:
    """A division of one node, and its score under (3.6)."""

    feature: int
    threshold: float
    score: float


def midpoint(low: FloatArray, high: FloatArray) -> FloatArray:
    """A threshold t with low <= t < high, halfway wherever floating point has a halfway.

    >>> midpoint(np.array([1.0, 1e308]), np.array([2.0, 1.5e308])).tolist()
    [1.5, 1.25e+308]
    """
    middle = low / 2 + high / 2  # low + high could overflow
    return np.where(middle < high, middle, low)


def allowed_splits(
    x: FloatArray, y: IntArray, m: int, settings: TreeSettings
) -> tuple[FloatArray, FloatArray]:
    """The thresholds at which one covariate may split a node, rising, and their scores (3.6).

    >>> x, y = np.array([1.0, 2.0, 3.0, 4.0]), np.array([1, 1, 2, 2])
    >>> thresholds, scores = allowed_splits(x, y, 1, TreeSettings())
    >>> thresholds.tolist(), scores.round(2).tolist()
    ([1.5, 2.5, 3.5], [0.22, 0.0, 0.22])
    """
    order = np.argsort(x)
    x, y = x[order], y[order]

    def on_each_side(is_counted: BoolArray) -> tuple[IntArray, IntArray]:
        on_left = np.cumsum(is_counted, dtype=np.intp)[:-1]
        return on_left, np.count_nonzero(is_counted) - on_left

    # Entry i is about the cut after row i, and its score is `split_score(y[:i+1], y[i+1:], m)`.
    n_left, n_right = on_each_side(np.ones(len(y), bool))
    in_class_left, in_class_right = on_each_side(y == m)
    below_left, below_right = on_each_side(y < m)
    scores = criterion_from_counts(n_left, in_class_left, below_left, settings.criterion)
    scores += criterion_from_counts(n_right, in_class_right, below_right, settings.criterion)

    allowed = (x[:-1] < x[1:]) & settings.allows(n_left, n_right)
    return midpoint(x[:-1], x[1:])[allowed], scores[allowed]


def best_split(
    X: FloatArray, y: IntArray, m: int, candidates: Iterable[int], settings: TreeSettings
) -> Split | None:
    """The allowed split of a node that solves (3.6), or None if the candidates have none.

    Ties go to the candidate drawn first, then to the lowest threshold.
    """
    splits = [
        Split(int(j), float(threshold), float(score))
        for j in candidates
        for threshold, score in zip(*allowed_splits(X[:, j], y, m, settings), strict=True)
    ]
    if not splits:
        return None
    good_enough = min(split.score for split in splits) + tie_tolerance(len(y), settings.criterion)
    return next(split for split in splits if split.score <= good_enough)


def grow_tree(X: FloatArray, y: IntArray, m: int, settings: TreeSettings, key: KeyArray) -> Tree:
    """Grow one tree for class m on all the rows given. Nodes are numbered breadth first.

    Parameters
    ----------
    X : (n_rows, n_covariates)
    y : (n_rows,)
    key
        The tree's randomness, from `randomness.tree_key`.
    """
    nodes: list[tuple[int, int, int, float]] = []
    waiting = deque([(X, y, 0, randomness.draw(key, randomness.ROOT))])
    while waiting:
        X_node, y_node, depth, node_key = waiting.popleft()
        split = None
        if settings.may_split(np.array(len(y_node)), np.sum(y_node == m), depth):
            candidates = settings.candidates(node_key, X.shape[1])
            split = best_split(X_node, y_node, m, candidates, settings)
        if split is None:
            nodes.append((LEAF, LEAF, LEAF, 0.0))
            continue
        left = len(nodes) + len(waiting) + 1  # the children queue behind every waiting node
        nodes.append((left, left + 1, split.feature, split.threshold))
        goes_left = X_node[:, split.feature] <= split.threshold
        for side, rows in (randomness.LEFT, goes_left), (randomness.RIGHT, ~goes_left):
            waiting.append((X_node[rows], y_node[rows], depth + 1, randomness.draw(node_key, side)))
    return Tree(*(np.array(column) for column in zip(*nodes, strict=True)))


def tree_prediction(tree: Tree, X: FloatArray, y: IntArray, m: int, point: FloatArray) -> float:
    """One tree's estimate of p_m(w), equation (3.7). NaN if no row shares the point's leaf.

        p_mb(w) = 1/|L_mb(w)| * sum_{i in L_mb(w)} 1(Y_i = m)

    `X` and `y` are the rows that fill the leaves: for an honest tree, not those that grew it.
    """
    leaf = tree.leaf_of(point)
    in_leaf = np.array([tree.leaf_of(row) == leaf for row in X])
    return float(np.mean(y[in_leaf] == m)) if in_leaf.any() else np.nan
