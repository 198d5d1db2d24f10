"""Are the splits of a foreign tree those that the method could have made, with any draws?"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.conformance.compare import SPLIT, TREE, Difference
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

    A split is judged by how it divides the rows, so any of several tied splits passes. If every
    column was a candidate at every node, then it must be the best of them all, and no leaf may be
    left that could split.
    """

    settings: TreeSettings
    tried_every_column: bool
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
        if not self.tried_every_column:
            return
        self.checked["leaves"] += 1
        if self._may_split(node) and self._best(node, range(node.X.shape[1]), "paper"):
            got = f"a leaf of {len(node.y)} rows that has an allowed split"
            self.wrong["leaves"].append(Difference(node.place, "a split", got, TREE))

    def _check_split(self, node: Node, j: int, threshold: float) -> None:
        left = node.X[:, j] <= threshold
        self.checked["allowed splits"] += 1
        if objection := self._objection(node, int(left.sum())):
            self.wrong["allowed splits"].append(Difference(node.place, *objection, TREE))
            return
        self._check_threshold(node, threshold, node.X[left, j].max(), node.X[~left, j].min())
        self.checked["best splits"] += 1
        columns = range(node.X.shape[1]) if self.tried_every_column else [j]
        for reading in CRITERIA:
            theirs = Split(j, threshold, split_score(node.y[left], node.y[~left], node.m, reading))
            best = self._best(node, columns, reading)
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

    def _best(self, node: Node, columns: Iterable[int], reading: Criterion) -> Split | None:
        """An allowed split with the very lowest score."""
        settings, splits = replace(self.settings, criterion=reading), []
        for j in columns:
            thresholds, scores = allowed_splits(node.X[:, j], node.y, node.m, settings)
            if len(scores):
                splits.append(Split(j, float(thresholds[scores.argmin()]), float(scores.min())))
        return min(splits, key=lambda split: split.score, default=None)


def _say(split: Split) -> str:
    return f"a split of column {split.feature} at {split.threshold}, score {split.score:.13g}"
