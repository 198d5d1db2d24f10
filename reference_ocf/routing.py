"""Many trees and their rows in a few long arrays, and `Tree.leaf_of` for many points at once.

Nothing here changes a result, so a first reading of the method can skip this file.

    to store trees and their rows       `Trees`, `FilledTrees`, `group_by_leaf`
    to find each point's leaf           `find_leaves`: a `head_start`, then a `walk`
    to find it again after a step       `find_leaves_nearby`: `restarts` or `detours`, then a `walk`
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import BoolArray, Compact, FloatArray, IntArray, Scalar, gather, narrow
from reference_ocf.tree import LEAF, Tree

WALKERS = 100_000  # (tree, point) pairs on their way at once: few enough to stay in the cache
STRIDE = 3  # steps between two looks at which walkers have arrived
HEAD_START = 6  # depths at which asking every node's question costs less than walking
FEWEST_POINTS = 250  # with fewer points than this, a head start costs more than it saves
MOST_WALLS = 6  # looking at the walls along more columns than this takes as long as a walk


@dataclass(frozen=True)
class Trees:
    """Trees laid end to end. `trees[b]` gives tree b back.

    A node goes by its position in the long arrays: node i of tree b is `roots[b] + i`.
    Both children of a leaf are the leaf itself, so a step too many does no harm. The package itself
    reads `compact_children` and `compact_feature`, which hold the same numbers in less memory.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> Trees.of([stump, stump]).children.tolist()
    [[1, 2], [1, 1], [2, 2], [4, 5], [4, 4], [5, 5]]
    """

    roots: IntArray
    children: Compact = Compact(np.int32)  # noqa: RUF009
    feature: Compact = Compact(np.int16)  # noqa: RUF009
    threshold: FloatArray  # type: ignore[misc]

    if TYPE_CHECKING:  # `Compact` makes these two
        compact_children: ClassVar[IntArray]
        compact_feature: ClassVar[IntArray]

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
        edges = np.cumsum([0] + [part.n_nodes for part in parts])
        children = np.empty((edges[-1], 2), narrow(edges, np.int32).dtype)
        for part, (start, stop) in zip(parts, pairwise(edges), strict=True):
            children[start:stop] = part.compact_children + start
        return cls(
            np.concatenate([part.roots + edges[i] for i, part in enumerate(parts)]),
            children,
            np.concatenate([part.compact_feature for part in parts]),
            np.concatenate([part.threshold for part in parts]),
        )

    @property
    def n_nodes(self) -> int:
        """The number of nodes in all trees together."""
        return len(self.compact_feature)

    def __len__(self) -> int:
        return len(self.roots)

    def run(self, trees: slice) -> "Trees":
        """Some consecutive trees."""
        start, stop = np.append(self.roots, self.n_nodes)[[trees.start, trees.stop]].tolist()
        nodes = slice(start, stop)
        roots, children = self.roots[trees] - start, self.compact_children[nodes] - start
        return Trees(roots, children, self.compact_feature[nodes], self.threshold[nodes])

    def __getitem__(self, b: int) -> Tree:
        b = range(len(self))[b]
        one = self.run(slice(b, b + 1))
        left, right = np.where(one.compact_feature == LEAF, LEAF, one.children.T)
        return Tree(left, right, one.feature, one.threshold)

    def __iter__(self) -> Iterator[Tree]:
        return (self[b] for b in range(len(self)))

    def splits_by_depth(self) -> Iterator[IntArray]:
        """The nodes that split at depth 0, then those at depth 1, and so on."""
        nodes = self.roots
        while len(nodes := nodes[self.compact_feature[nodes] != LEAF]):
            yield nodes
            nodes = self.compact_children.take(nodes, axis=0).ravel().astype(np.intp)

    def hand_down(
        self, nodes: IntArray, values: NDArray[Scalar]
    ) -> Iterator[tuple[IntArray, NDArray[Scalar]]]:
        """These nodes with their values, then their children with the same values, and so on."""
        while len(nodes):
            nodes = nodes.astype(np.intp)
            yield nodes, values
            splits = np.flatnonzero(gather(self.compact_feature, nodes) != LEAF)
            nodes = self.compact_children.take(gather(nodes, splits), axis=0).ravel()
            values = gather(values, splits).repeat(2)

    def node_totals(self, at_leaves: IntArray) -> IntArray:
        """Turn a count for each leaf into a count for each node, by adding up from below."""
        totals = at_leaves.astype(np.int64)
        for nodes in reversed(list(self.splits_by_depth())):
            totals[nodes] = totals[self.compact_children[nodes]].sum(axis=1)
        return totals


@dataclass(frozen=True)
class FilledTrees:
    """How a `Forest` stores the rows in its leaves.

    `members` lists the rows in the first node, then those in the second, and so on.
    """

    trees: Trees
    in_class: BoolArray
    members: IntArray
    leaf_size: IntArray
    leaf_count: IntArray

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """One forest from several that share their class and their estimation rows."""
        return replace(
            parts[0],
            trees=Trees.join([part.trees for part in parts]),
            members=np.concatenate([part.members for part in parts]),
            leaf_size=np.concatenate([part.leaf_size for part in parts]),
            leaf_count=np.concatenate([part.leaf_count for part in parts]),
        )

    def first(self, n_trees: int) -> Self:
        """The forest of the first trees alone."""
        trees = self.trees.run(slice(0, n_trees))
        size, count = self.leaf_size[: trees.n_nodes], self.leaf_count[: trees.n_nodes]
        members = self.members[: size.sum(dtype=np.int64)]
        return replace(self, trees=trees, members=members, leaf_size=size, leaf_count=count)

    def narrowed(self) -> Self:
        """The same forest in less memory: 32 bits for a count, and 16 or 32 for a row."""
        row_type = np.promote_types(np.min_scalar_type(len(self.in_class)), np.uint16)
        return replace(
            self,
            members=self.members.astype(row_type),
            leaf_size=self.leaf_size.astype(np.int32),
            leaf_count=self.leaf_count.astype(np.int32),
        )

    @property
    def n_bytes(self) -> int:
        """The memory that the trees and their rows take."""
        arrays = *vars(self.trees).values(), self.members, self.leaf_size, self.leaf_count
        return sum(array.nbytes for array in arrays)

    @cached_property
    def leaf_start(self) -> IntArray:
        """Where each node's rows begin in `members`."""
        return self._compact_start.astype(np.int64)

    @cached_property
    def _compact_start(self) -> IntArray:
        return narrow(np.cumsum(self.leaf_size, dtype=np.int64) - self.leaf_size, np.int32)

    def rows_in(self, leaves: IntArray) -> tuple[IntArray, IntArray]:
        """Every row in these leaves, and for each of them the position of its leaf in `leaves`."""
        size = self.leaf_size[leaves].astype(np.intp)
        which = np.arange(len(leaves)).repeat(size)
        shift = self._compact_start[leaves] - (np.cumsum(size) - size)  # from here to `members`
        return gather(self.members, np.arange(len(which)) + gather(shift, which)), which


def walk(trees: Trees, X: FloatArray, node: IntArray, row: IntArray) -> IntArray:
    """Walking in step: walker i takes `X[row[i]]` from `node[i]` to a leaf, all at once.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> walk(Trees.of([stump]), np.array([[0.0], [9.0]]), np.array([0, 0]), np.array([1, 0]))
    array([2, 1])
    """
    leaf = np.empty(len(node), np.intp)
    walker: IntArray = np.arange(len(node))
    row_start, feature = row * X.shape[1], gather(trees.compact_feature, node)
    while len(walker):
        for _ in range(STRIDE):
            goes_right = gather(X, row_start + feature) > gather(trees.threshold, node)
            node = gather(trees.compact_children, 2 * node + goes_right).astype(np.intp)
            feature = gather(trees.compact_feature, node)
        if np.count_nonzero(feature == LEAF) > len(walker) / 4:  # enough to be worth dropping
            leaf[walker] = node
            on_the_way = np.flatnonzero(feature != LEAF)
            walker, node, row_start, feature = (
                gather(array, on_the_way) for array in (walker, node, row_start, feature)
            )
    return leaf


def points_above(x: FloatArray, thresholds: FloatArray) -> NDArray[np.uint8]:
    """Sets as bits: for each threshold, the points with x > threshold, eight to a byte.

    Thresholds between the same two points have the same set, which is made once.

    >>> np.unpackbits(points_above(np.array([3.0, 1.0, 2.0]), np.array([1.5, 2.5])), axis=1)[:, :3]
    array([[1, 0, 1],
           [1, 0, 0]], dtype=uint8)
    """
    values = np.append(np.sort(x), np.inf)
    next_value = values[np.searchsorted(values, thresholds, side="right")]
    distinct, which = np.unique(next_value, return_inverse=True)
    return np.packbits(x >= distinct[:, None], axis=1).take(which, axis=0)


def head_start(trees: Trees, roots: IntArray, columns: FloatArray) -> IntArray:
    """Asking every question: where each point is after a few steps, as (n_roots, n_points).

    Near the root there are few nodes. So hold each node's points as a set of bits, and split the
    whole set at once, which needs no look-up for each point.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> head_start(Trees.of([stump]), roots=np.array([0]), columns=np.array([[9.0, 0.0]]))
    array([[2, 1]])
    """
    n_points = columns.shape[1]
    levels = [roots[None]]  # each (n_nodes, n_roots): the left children, then the right ones
    for _ in range(HEAD_START):
        levels.append(
            np.concatenate(trees.compact_children.take(levels[-1], axis=0).transpose(2, 0, 1))
        )
    asked, ends = np.concatenate(levels[:-1]), levels[-1].T.astype(np.intp, order="C")
    feature, threshold = trees.compact_feature[asked], trees.threshold[asked]
    above = np.zeros((*asked.shape, -(-n_points // 8)), np.uint8)
    for j in np.flatnonzero(np.bincount(feature[feature != LEAF])):
        above[feature == j] = points_above(columns[j], threshold[feature == j])

    there = np.full_like(above[:1], 0b11111111)  # the points in each node of this depth
    place = np.zeros((len(roots), n_points), np.uint8)  # which of those nodes holds each point
    for k in map(len, levels[:-1]):
        right = there & above[k - 1 : 2 * k - 1]
        there = np.concatenate([there ^ right, right])
        place += k * np.unpackbits(np.bitwise_or.reduce(right), axis=1, count=n_points)
    return gather(ends, place + np.arange(0, ends.size, ends.shape[1])[:, None])


def find_leaves(trees: Trees, X: FloatArray, rows: IntArray | None = None) -> IntArray:
    """L_b(w): the leaf of every point in every tree, as (n_trees, n_points).

    The points are the rows of `X`; or, for tree b, only `X[rows[b]]`.
    """
    X = np.ascontiguousarray(X)
    every_row = np.broadcast_to(np.arange(len(X)), (len(trees), len(X)))
    rows = every_row if rows is None else rows
    node = np.empty(rows.shape, np.intp)
    if len(X) >= FEWEST_POINTS and (rows is every_row or np.array_equal(rows, every_row)):
        columns = np.ascontiguousarray(X.T)
        for block in _blocks(node, 10 * WALKERS):
            node[block] = head_start(trees, trees.roots[block], columns)
    else:
        node[:] = trees.roots[:, None]
    for block in _blocks(node, WALKERS):
        start = node[block]
        node[block] = walk(trees, X, start.ravel(), rows[block].ravel()).reshape(start.shape)
    return node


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
    splits = np.flatnonzero(trees.compact_feature == j)
    left, right = trees.compact_children.take(splits, axis=0).T
    for nodes, wall in trees.hand_down(left, trees.threshold[splits]):
        high[nodes] = np.minimum(high[nodes], wall)
    for nodes, wall in trees.hand_down(right, trees.threshold[splits]):
        low[nodes] = np.maximum(low[nodes], wall)
    return low, high


def detours(trees: Trees, columns: Sequence[int], point: FloatArray) -> IntArray:
    """Where the points of each node go instead, once they take this point's values in `columns`.

    That is the node itself, or else the first node off their old path, from where they walk on.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> detours(Trees.of([stump]), columns=[0], point=np.array([1.0]))
    array([0, 2, 2])
    """
    splits = np.flatnonzero(np.isin(trees.compact_feature, columns, kind="sort"))
    side = (point[trees.compact_feature[splits]] > trees.threshold[splits]).astype(np.intp)
    taken, shut = trees.compact_children[splits, side], trees.compact_children[splits, 1 - side]
    instead = np.arange(trees.n_nodes)
    for nodes, way in trees.hand_down(shut, taken):
        instead[nodes] = way  # a split nearer the root arrives later, and so has the last word
    return instead


def restarts(
    trees: Trees, columns: Sequence[int], variants: Sequence[FloatArray], leaves: IntArray
) -> Iterator[IntArray]:
    """Staying in the box: each point's old leaf, or the root if the variant has crossed a wall.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> next(restarts(Trees.of([stump]), [0], [np.array([[0.2], [0.6]])], np.array([[1, 1]])))
    array([[1, 0]])
    """
    boxes = {j: [gather(wall, leaves) for wall in walls(trees, j)] for j in columns}
    for points in variants:
        outside = np.zeros(leaves.shape, bool)
        for j, (low, high) in boxes.items():
            x = points[:, j].copy()  # a column is quicker to compare when it lies in one piece
            outside |= (x <= low) | (x > high)
        yield np.where(outside, trees.roots[:, None], leaves)


def find_leaves_nearby(
    trees: Trees, variants: Sequence[FloatArray], X: FloatArray, leaves: IntArray
) -> list[IntArray]:
    """`find_leaves` for each variant of `X`, changed in a few columns, given the leaves of `X`.

    Most points keep their leaf and need no new walk. `restarts` finds the others; or `detours`,
    where all points take the same new values, as they do for a level of a categorical.

    >>> stump = Tree(*map(np.array, ([1, -1, -1], [2, -1, -1], [0, -1, -1], [0.5, 0, 0])))
    >>> X = np.array([[0.0], [0.4], [0.8]])
    >>> find_leaves_nearby(Trees.of([stump]), [X + 0.2], X, leaves=np.array([[1, 1, 2]]))
    [array([[1, 2, 2]])]
    """
    variants = [np.ascontiguousarray(points) for points in variants]
    changed = np.flatnonzero(np.any(np.not_equal(variants, X), axis=(0, 1))).tolist()
    is_level = all(np.all(points[:, changed] == points[:1, changed]) for points in variants)
    if 4 * leaves.size < trees.n_nodes or (len(changed) > MOST_WALLS and not is_level):
        return [find_leaves(trees, points) for points in variants]  # here walking costs less
    found = [np.empty_like(leaves) for _ in variants]
    for block in _blocks(leaves, 4 * WALKERS):
        run, first_node = trees.run(block), trees.roots[block.start]
        old = leaves[block] - first_node
        starts = (
            (gather(detours(run, changed, points[0]), old) for points in variants)
            if is_level
            else restarts(run, changed, variants, old)
        )
        for points, node, new in zip(variants, starts, found, strict=True):
            moving = np.flatnonzero(node != old)
            node.put(moving, walk(run, points, gather(node, moving), moving % len(X)))
            np.add(node, first_node, out=new[block])
    return found


def _blocks(leaves: IntArray, n_pairs: int) -> Iterator[slice]:
    """Runs of trees that each make about `n_pairs` (tree, point) pairs."""
    n_trees, n_points = leaves.shape
    step = max(1, n_pairs // max(1, n_points))
    return (slice(b, min(b + step, n_trees)) for b in range(0, n_trees, step))
