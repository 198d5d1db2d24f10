"""Many trees in one set of arrays, and `Tree.leaf_of` for many trees and points at once.

Nothing here changes a result, so a first reading of the method can skip this file.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reference_ocf.arrays import FloatArray, IntArray, gather
from reference_ocf.tree import LEAF, Tree

WALKERS = 100_000  # (tree, point) pairs on their way at once: few enough to stay in the cache
STRIDE = 4  # steps between two looks at which walkers have arrived
HEAD_START = 4  # depths at which asking every node's question costs less than walking
MOST_WALLS = 6  # looking at the walls along more columns than this takes as long as a walk


@dataclass(frozen=True)
class Trees:
    """Trees laid end to end. `trees[b]` gives tree b back.

    A node goes by its position in the long arrays: node i of tree b is `roots[b] + i`.
    Both children of a leaf are the leaf itself, so a step too many does no harm.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> Trees.of([stump, stump]).children.tolist()
    [[1, 2], [1, 1], [2, 2], [4, 5], [4, 4], [5, 5]]
    """

    roots: IntArray
    children: IntArray
    feature: IntArray
    threshold: FloatArray

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> "Trees":
        """Lay single trees end to end."""
        parts = []
        for tree in trees:
            itself = np.arange(len(tree.left))
            children = np.where(tree.left == LEAF, itself, [tree.left, tree.right]).T
            parts.append(cls(itself[:1], children, tree.feature.astype(np.intp), tree.threshold))
        return cls.join(parts)

    @classmethod
    def join(cls, parts: Sequence["Trees"]) -> "Trees":
        """Lay runs of trees end to end."""
        shifts = np.cumsum([0] + [part.n_nodes for part in parts[:-1]])
        shifted = list(zip(parts, shifts, strict=True))
        return cls(
            np.concatenate([part.roots + shift for part, shift in shifted]),
            np.ascontiguousarray(np.concatenate([p.children + shift for p, shift in shifted])),
            np.concatenate([part.feature for part in parts]),
            np.concatenate([part.threshold for part in parts]),
        )

    @property
    def n_nodes(self) -> int:
        """The number of nodes in all trees together."""
        return len(self.feature)

    def __len__(self) -> int:
        return len(self.roots)

    def run(self, trees: slice) -> "Trees":
        """Some consecutive trees."""
        start, stop = np.append(self.roots, self.n_nodes)[[trees.start, trees.stop]]
        nodes = slice(start, stop)
        roots, children = self.roots[trees] - start, self.children[nodes] - start
        return Trees(roots, children, self.feature[nodes], self.threshold[nodes])

    def __getitem__(self, b: int) -> Tree:
        b = range(len(self))[b]
        one = self.run(slice(b, b + 1))
        left, right = np.where(one.feature == LEAF, LEAF, one.children.T)
        return Tree(left, right, one.feature, one.threshold)

    def __iter__(self) -> Iterator[Tree]:
        return (self[b] for b in range(len(self)))

    def splits_by_depth(self) -> Iterator[IntArray]:
        """The nodes that split at depth 0, then those at depth 1, and so on."""
        nodes = self.roots
        while len(nodes := nodes[self.feature[nodes] != LEAF]):
            yield nodes
            nodes = self.children.take(nodes, axis=0).ravel()

    def node_totals(self, at_leaves: IntArray) -> IntArray:
        """Turn a count for each leaf into a count for each node, by adding up from below."""
        totals = at_leaves.astype(np.int64)
        for nodes in reversed(list(self.splits_by_depth())):
            totals[nodes] = totals[self.children[nodes]].sum(axis=1)
        return totals


def walk(trees: Trees, X: FloatArray, node: IntArray, row: IntArray) -> IntArray:
    """Walking in step: walker i takes `X[row[i]]` from `node[i]` to a leaf, all at once.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> walk(Trees.of([stump]), np.array([[0.0], [9.0]]), np.array([0, 0]), np.array([1, 0]))
    array([2, 1])
    """
    leaf = np.empty(len(node), np.intp)
    walker: IntArray = np.arange(len(node))
    row_start = row * X.shape[1]
    while len(walker):
        for _ in range(STRIDE):
            x = gather(X, row_start + gather(trees.feature, node))
            goes_right = x > gather(trees.threshold, node)
            node = gather(trees.children, 2 * node + goes_right)
        leaf[walker] = node
        on_the_way = np.flatnonzero(gather(trees.feature, node) != LEAF)
        walker, node, row_start = (gather(a, on_the_way) for a in (walker, node, row_start))
    return leaf


def head_start(trees: Trees, roots: IntArray, columns: FloatArray) -> IntArray:
    """Asking every question: where each point is after a few steps, as (n_roots, n_points).

    Near the root there are few nodes. So compare a whole column with each node's threshold,
    which needs no look-up for each point, and keep the answers of the points that are there.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> head_start(Trees.of([stump]), roots=np.array([0]), columns=np.array([[9.0, 0.0]]))
    array([[2, 1]])
    """
    nodes = roots[:, None]  # each tree's nodes at this depth
    place = np.zeros((len(roots), columns.shape[1]), np.uint8)  # each point's, among them
    for _ in range(HEAD_START):
        goes_right = np.zeros(place.shape, bool)
        for i, node in enumerate(nodes.T):
            is_above = columns[trees.feature[node]] > trees.threshold[node, None]
            goes_right |= is_above & (place == i)
        place += place + goes_right
        nodes = trees.children[nodes].reshape(len(roots), -1)
    return gather(nodes, place + np.arange(0, nodes.size, nodes.shape[1])[:, None])


def find_leaves(trees: Trees, X: FloatArray, rows: IntArray | None = None) -> IntArray:
    """L_b(w): the leaf of every point in every tree, as (n_trees, n_points).

    The points are the rows of `X`; or, for tree b, only `X[rows[b]]`.
    """
    X = np.ascontiguousarray(X)
    columns = None
    if rows is None:
        columns = np.ascontiguousarray(X.T)
        rows = np.broadcast_to(np.arange(len(X)), (len(trees), len(X)))
    leaves = np.empty(rows.shape, np.intp)
    for block in _blocks(leaves, WALKERS):
        if columns is None:
            start = trees.roots[block, None].repeat(rows.shape[1], axis=1)
        else:
            start = head_start(trees, trees.roots[block], columns)
        leaves[block] = walk(trees, X, start.ravel(), rows[block].ravel()).reshape(start.shape)
    return leaves


def group_by_leaf(rows: IntArray, leaves: IntArray) -> IntArray:
    """Each tree's rows in the order of their leaves, end to end. Both are (n_trees, n_rows).

    Sorting small numbers: counted within its tree, a leaf fits in 16 bits, which sort far faster.

    >>> group_by_leaf(np.array([[7, 8, 9], [7, 8, 9]]), leaves=np.array([[2, 1, 2], [5, 5, 4]]))
    array([8, 7, 9, 9, 7, 8])
    """
    in_tree = leaves - leaves.min(axis=1, keepdims=True)
    by_leaf = np.argsort(in_tree.astype(np.min_scalar_type(in_tree.max())), kind="stable")
    return np.take_along_axis(rows, by_leaf, axis=1).ravel()


def walls(trees: Trees, j: int) -> tuple[FloatArray, FloatArray]:
    """Every node is a box. These are its two walls along covariate j: low < w_j <= high.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> [wall.tolist() for wall in walls(Trees.of([stump]), 0)]
    [[-inf, -inf, 0.5], [inf, 0.5, inf]]
    """
    low, high = np.full(trees.n_nodes, -np.inf), np.full(trees.n_nodes, np.inf)
    for nodes in trees.splits_by_depth():
        left, right = trees.children.take(nodes, axis=0).T
        on_j, threshold = trees.feature[nodes] == j, trees.threshold[nodes]
        low[left], high[right] = low[nodes], high[nodes]
        high[left] = np.minimum(high[nodes], np.where(on_j, threshold, np.inf))
        low[right] = np.maximum(low[nodes], np.where(on_j, threshold, -np.inf))
    return low, high


def find_leaves_nearby(
    trees: Trees, variants: Sequence[FloatArray], X: FloatArray, leaves: IntArray
) -> list[IntArray]:
    """`find_leaves` for each variant of `X`, changed in a column or two, given the leaves of `X`.

    Staying in the box: a point that has crossed no wall of its old leaf needs no new walk.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> X = np.array([[0.0], [0.4], [0.8]])
    >>> find_leaves_nearby(Trees.of([stump]), [X + 0.2], X, leaves=np.array([[1, 1, 2]]))
    [array([[1, 2, 2]])]
    """
    changed = np.flatnonzero(np.any(np.not_equal(variants, X), axis=(0, 1))).tolist()
    if len(changed) > MOST_WALLS or leaves.size < len(changed) * trees.n_nodes:
        return [find_leaves(trees, points) for points in variants]  # here walking costs less
    boxes = {j: walls(trees, j) for j in changed}
    found = [leaves.copy() for _ in variants]
    for points, new_leaves in zip(map(np.ascontiguousarray, variants), found, strict=True):
        for block in _blocks(leaves, 2 * WALKERS):
            leaf = new_leaves[block]
            outside = np.zeros(leaf.shape, bool)
            for j, (low, high) in boxes.items():
                x = points[:, j].copy()  # a column is quicker to compare when it lies in one piece
                outside |= (x <= gather(low, leaf)) | (x > gather(high, leaf))
            where = np.flatnonzero(outside)
            tree = where // len(X)
            leaf.put(where, walk(trees, points, trees.roots[block][tree], where - tree * len(X)))
    return found


def _blocks(leaves: IntArray, n_pairs: int) -> Iterator[slice]:
    """Runs of trees that each make about `n_pairs` (tree, point) pairs."""
    n_trees, n_points = leaves.shape
    step = max(1, n_pairs // max(1, n_points))
    return (slice(b, b + step) for b in range(0, n_trees, step))
