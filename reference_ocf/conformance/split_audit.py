"""Are the splits of a foreign tree those that the method could have made, with any draws?"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.conformance.differences import SPLIT, TREE, Difference
from reference_ocf.split_criterion import CRITERIA, Criterion, split_score, tie_tolerance
from reference_ocf.tree import LEAF, Split, Tree, TreeSettings, allowed_splits, midpoint

SINGLE_PRECISION = 2.0**-22  # a few roundings of a float32, relative to its size


@dataclass(frozen=True)
class Node:
    """The rows of one node in a tree of class m, and words that find the node again."""

    X: FloatArray
    y: IntArray
    m: int
    depth: int
    place: str


@dataclass
class SplitAudit:
    """Tallies, over the trees shown to it, how many things were checked and which were wrong.

    A split is judged by how it divides the rows, so any of several tied splits passes. A node
    passes if some draw of `n_candidates` columns leads to it. So a split is as good as any on
    `n_candidates - 1` other columns, and a leaf has `n_candidates` columns that cannot split it.
    If `n_candidates` is not known, a split is held against its own column, and leaves are not
    judged.
    """

    settings: TreeSettings
    n_candidates: int | None
    checked: Counter[str] = field(default_factory=Counter)
    wrong: dict[str, list[Difference]] = field(default_factory=lambda: defaultdict(list))
    beaten: dict[Criterion, list[Difference]] = field(
        default_factory=lambda: {reading: [] for reading in CRITERIA}
    )

    def add(self, tree: Tree, X: FloatArray, y: IntArray, m: int, name: str) -> None:
        """Check one tree of class m against the rows that grew it."""
        waiting = [("T", 0, X, y)]
        for path, number, X, y in waiting:
            node = Node(X, y, m, len(path) - 1, f"{name}, node {path} (your node {number})")
            if tree.left[number] == LEAF:
                self._check_leaf(node)
                continue
            j, threshold = int(tree.feature[number]), float(tree.threshold[number])
            left = X[:, j] <= threshold
            self._check_split(node, j, threshold)
            for turn, child, rows in ("L", tree.left, left), ("R", tree.right, ~left):
                if rows.any():
                    waiting.append((path + turn, int(child[number]), X[rows], y[rows]))

    def _may_split(self, node: Node) -> bool:
        n, n_in_class = np.array(len(node.y)), np.sum(node.y == node.m)
        return bool(self.settings.may_split(n, n_in_class, node.depth))

    def _check_leaf(self, node: Node) -> None:
        if self.n_candidates is None:
            return
        self.checked["leaves"] += 1
        if not self._may_split(node):
            return
        n_columns = node.X.shape[1]
        n_open = sum(self._best(node, j, "paper") is not None for j in range(n_columns))
        if n_columns - n_open < self.n_candidates:
            got = (
                f"a leaf of {len(node.y)} rows at depth {node.depth}, although {n_open} of the "
                f"{n_columns} columns can split it, so every draw of {self.n_candidates} can"
            )
            self.wrong["leaves"].append(Difference(node.place, "a split", got, TREE))

    def _check_split(self, node: Node, j: int, threshold: float) -> None:
        left = node.X[:, j] <= threshold
        self.checked["allowed splits"] += 1
        if objection := self._objection(node, int(left.sum())):
            self.wrong["allowed splits"].append(Difference(node.place, *objection, TREE))
            return
        self._check_threshold(node, threshold, node.X[left, j].max(), node.X[~left, j].min())
        self.checked["best splits"] += 1
        for reading in CRITERIA:
            theirs = Split(j, threshold, split_score(node.y[left], node.y[~left], node.m, reading))
            best = self._to_beat(node, j, reading)
            if best and theirs.score > best.score + tie_tolerance(len(node.y), reading):
                rule = f'{SPLIT}, with criterion "{reading}"'
                self.beaten[reading].append(Difference(node.place, _say(best), _say(theirs), rule))

    def _objection(self, node: Node, n_left: int) -> tuple[str, str] | None:
        """If the split is not allowed: what was expected, and what is there."""
        n, settings = len(node.y), self.settings
        if not self._may_split(node):
            in_class = np.sum(node.y == node.m)
            return "a leaf", f"a split at depth {node.depth} of {n} rows, {in_class} in the class"
        if not settings.allows(np.array(n_left), np.array(n - n_left)):
            least = f"a share of {settings.alpha:g} and {settings.min_samples_leaf} row(s)"
            return f"at least {least} on each side", f"{n_left} rows left and {n - n_left} right"
        return None

    def _check_threshold(self, node: Node, threshold: float, low: float, high: float) -> None:
        self.checked["thresholds"] += 1
        middle = float(midpoint(np.array(low), np.array(high)))
        if abs(threshold - middle) > SINGLE_PRECISION * max(abs(low), abs(high)):
            expected = f"{middle}, halfway between {low} and {high}"
            self.wrong["thresholds"].append(Difference(node.place, expected, f"{threshold}", SPLIT))

    def _to_beat(self, node: Node, j: int, reading: Criterion) -> Split | None:
        """The best split of the weakest draw of candidates that includes column j."""
        n_rivals = (self.n_candidates or 1) - 1
        others = [other for other in range(node.X.shape[1]) if other != j] if n_rivals else []
        rivals = sorted((self._best(node, other, reading) for other in others), key=_score)
        return min([self._best(node, j, reading), *rivals[::-1][:n_rivals]], key=_score)

    def _best(self, node: Node, j: int, reading: Criterion) -> Split | None:
        """An allowed split of column j with the very lowest score."""
        settings = replace(self.settings, criterion=reading)
        thresholds, scores = allowed_splits(node.X[:, j], node.y, node.m, settings)
        if not len(scores):
            return None
        return Split(j, float(thresholds[scores.argmin()]), float(scores.min()))


def _score(split: Split | None) -> float:
    return math.inf if split is None else split.score


def _say(split: Split) -> str:
    return f"a split of column {split.feature} at {split.threshold}, score {split.score:.13g}"
