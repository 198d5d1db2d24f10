"""The trees of `tree.py`, grown many at a time and one depth at a time. `fit` runs this.

Python is slow for each call and numpy quick for each element, so this grower treats all nodes
of one depth, in a whole batch of trees, with a few dozen calls:

1. Each pair of a node and one of its candidates is a *segment*. Sorting puts the node's rows in
   the candidate's order, in many segments at once (`pack`, `sort_in_pieces`).
2. One running sum counts class m on both sides of every possible cut (`count_both_sides`).
3. The criterion scores all cuts, and each node takes its best (`first_minimum`).
4. The rows of each node move into its two children (`partition`).
"""

from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import BoolArray, FloatArray, IntArray, KeyArray, gather
from reference_ocf.routing import Trees
from reference_ocf.split_criterion import criterion_from_counts, tie_tolerance
from reference_ocf.tree import LEAF, TreeSettings, midpoint

IN_CLASS, BELOW, FLAG_BITS = 1, 2, 2  # the two lowest bits of a packed row
PIECE = 384  # about so many rows are sorted in one call, unless a segment has more


@dataclass(frozen=True)
class Ranked:
    """Ranking once: every value in the table is replaced by its rank in its column.

    `ranks` is (n_covariates, n_rows), and `values[j, ranks[j, i]]` is `X[i, j]`.

    >>> Ranked.of(np.array([[7.5], [-1.0], [7.5], [3.0]])).ranks
    array([[2, 0, 2, 1]])
    """

    values: FloatArray
    ranks: IntArray

    @classmethod
    def of(cls, X: FloatArray) -> "Ranked":
        """Rank each column of `X`. Equal values share a rank."""
        values, ranks = np.sort(X.T), np.empty(X.T.shape, np.intp)
        for j, column in enumerate(values):
            ranks[j, np.argsort(X[:, j])] = np.searchsorted(column, column)
        return cls(values, ranks)


@dataclass(frozen=True)
class Level:
    """The nodes at one depth of a batch of trees, and the rows in them."""

    tree: IntArray  # for each node
    key: KeyArray
    n: IntArray
    n_in_class: IntArray
    rows: IntArray  # those of the first node, then those of the second, and so on

    def only(self, kept: BoolArray) -> "Level":
        """Some of the nodes, numbered from 0 again, with their rows."""
        if kept.all():
            return self
        per_node = self.tree[kept], self.key[kept], self.n[kept], self.n_in_class[kept]
        return Level(*per_node, self.rows[kept.repeat(self.n)])


@dataclass(frozen=True)
class Cuts:
    """The best split of each node that has one. It lies between the ranks `low` and `high`."""

    node: IntArray
    feature: IntArray
    low: IntArray
    high: IntArray
    n_left: IntArray
    n_in_class_left: IntArray


def pack(high: IntArray, low: IntArray, n_bits: int) -> IntArray:
    """Packing: two numbers in one, so that a plain sort orders by `high`, then by `low`.

    >>> [f"{key:05b}" for key in np.sort(pack(np.array([1, 0, 1]), np.array([6, 7, 2]), 3))]
    ['00111', '01010', '01110']
    """
    return high << n_bits | low


def sort_in_pieces(packed: IntArray, edges: IntArray) -> None:
    """Sorting in pieces: the segments are in order already, so sort a few at a time, in place.

    Short sorts are far quicker for each row than one long one.

    >>> packed = np.array([12, 11, 23, 21, 22])
    >>> sort_in_pieces(packed, edges=np.array([0, 2, 5]))
    >>> packed
    array([11, 12, 21, 22, 23])
    """
    starts = edges[np.searchsorted(edges, np.arange(0, len(packed), PIECE))]
    for start, stop in pairwise([*dict.fromkeys(starts.tolist()), len(packed)]):
        packed[start:stop].sort()


def rank_in(packed: IntArray, n_rows: int) -> IntArray:
    """Unpacking: the rank, which lies between the segment and the flags.

    >>> rank_in(np.array([0b1_101_01]), n_rows=6)
    array([5])
    """
    return (packed >> FLAG_BITS) % (1 << n_rows.bit_length())


def count_both_sides(
    flags: IntArray, edges: IntArray, segment: IntArray, at: IntArray
) -> tuple[IntArray, IntArray]:
    """One running sum for all segments: the flags up to position `at`, and the segment's rest.

    >>> flags, edges = np.array([1, 1, 0, 1, 1, 1]), np.array([0, 2, 6])  # 1 1 | 0 1 1 1
    >>> count_both_sides(flags, edges, segment=np.array([0, 1]), at=np.array([0, 3]))
    (array([1, 1]), array([1, 2]))
    """
    running = np.cumsum(flags, dtype=np.int32)
    at_edge = np.append(0, running[edges[1:] - 1])
    here = gather(running, at)
    return here - gather(at_edge, segment), gather(at_edge[1:], segment) - here


def inner_positions(sizes: IntArray, fewest: IntArray) -> BoolArray:
    """Masking by runs: the positions after which a cut leaves `fewest` rows on each side.

    >>> inner_positions(sizes=np.array([5, 3]), fewest=np.array([2, 1])).astype(int)
    array([0, 1, 1, 0, 0, 1, 1, 0])
    """
    before = np.minimum(fewest - 1, sizes)
    inside = np.maximum(sizes - 2 * fewest + 1, 0)
    lengths = np.column_stack([before, inside, sizes - before - inside])
    return np.repeat(np.tile([False, True, False], len(sizes)), lengths.ravel())


def first_minimum(scores: FloatArray, sizes: IntArray, tolerance: float | FloatArray) -> IntArray:
    """Minimum by runs: for each node with scores, the position of the first to tie with its best.

    `sizes[c, i]` is the number of scores that candidate c gives node i.

    >>> scores = np.array([5.0, 2.0, 9.0, 2.0, 8.0])  # node 0 has 5, 2, 2 and node 1 has 9, 8
    >>> first_minimum(scores, sizes=np.array([[2, 1], [1, 1]]), tolerance=0.0)
    array([1, 4])
    """
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    lowest = np.full(sizes.shape, np.inf)
    lowest[sizes > 0] = np.minimum.reduceat(scores, starts[sizes > 0])
    good_enough = lowest.min(axis=0) + tolerance
    first_candidate = np.argmax(lowest <= good_enough, axis=0)
    nodes = np.flatnonzero(good_enough < np.inf)
    tied = np.flatnonzero(scores <= np.tile(good_enough, len(sizes)).repeat(sizes.ravel()))
    return gather(tied, np.searchsorted(tied, starts[first_candidate[nodes], nodes]))


def partition(rows: IntArray, goes_right: BoolArray, sizes: IntArray) -> IntArray:
    """Filling slots: the rows that go left take the left children's places, in order; then right.

    `sizes` are those of the first left child, its right sibling, the second left child, ...

    >>> goes_right = np.array([True, False, True, True, False])  # in the nodes 1 2 3 | 4 5
    >>> partition(np.array([1, 2, 3, 4, 5]), goes_right, sizes=np.array([1, 2, 1, 1]))
    array([2, 1, 3, 5, 4])
    """
    is_right_slot = np.tile([False, True], len(sizes) // 2).repeat(sizes)
    moved = np.empty_like(rows)
    moved[~is_right_slot] = gather(rows, np.flatnonzero(~goes_right))
    moved[is_right_slot] = gather(rows, np.flatnonzero(goes_right))
    return moved


def pack_segments(level: Level, candidates: IntArray, table: IntArray) -> IntArray:
    """Every row, once for each candidate of its node, packed as (segment, rank, flags).

    First come all nodes with their first candidate, then all with their second, and so on.
    `table` packs the ranks of each covariate with the rows' flags.
    """
    n_rows = table.shape[1]
    n_bits = n_rows.bit_length() + FLAG_BITS
    # 32 bits sort faster.
    dtype: Any = np.int32 if candidates.size << n_bits < 2**31 else np.int64
    segments = np.arange(candidates.size, dtype=dtype).reshape(candidates.shape)
    cells = (candidates * n_rows).repeat(level.n, axis=1)
    cells += level.rows
    packed: IntArray = (segments << n_bits).repeat(
        level.n, axis=1
    )  # `pack`, with the shift made once
    packed |= gather(table, cells)
    return packed.ravel()


def allowed_cuts(packed: IntArray, n: IntArray, settings: TreeSettings) -> IntArray:
    """The positions in `packed` after which nodes of `n` rows may be cut."""
    fewest = np.maximum((settings.alpha * n).astype(np.intp), settings.min_samples_leaf)
    fewest += ~settings.allows(fewest, n - fewest)  # alpha * n was rounded down
    roomy = np.tile(inner_positions(n, fewest), len(packed) // n.sum())  # for each candidate
    rank = packed >> FLAG_BITS
    return np.flatnonzero((rank[:-1] != rank[1:]) & roomy[:-1])


def best_cuts(level: Level, table: IntArray, settings: TreeSettings) -> Cuts:
    """`tree.best_split` for every node of a level."""
    n_covariates, n_rows = table.shape
    candidates = np.ascontiguousarray(settings.candidates(level.key, n_covariates).T)
    sizes = np.tile(level.n, len(candidates))
    edges = np.append(0, np.cumsum(sizes))

    # Step 1.
    packed = pack_segments(level, candidates, table)
    sort_in_pieces(packed, edges)
    at = allowed_cuts(packed, level.n, settings)
    cuts_in_segment = np.diff(np.searchsorted(at, edges))
    segment = np.repeat(np.arange(len(sizes)), cuts_in_segment)

    # Step 2.
    n_left = at - gather(edges - 1, segment)
    n_right = gather(sizes, segment) - n_left
    in_left, in_right = count_both_sides(packed & IN_CLASS, edges, segment, at)
    below_left = below_right = np.array(0)
    if settings.criterion == "r-ocf":  # the other readings do not depend on this count
        below_left, below_right = count_both_sides((packed & BELOW) >> 1, edges, segment, at)

    # Step 3.
    scores = criterion_from_counts(n_left, in_left, below_left, settings.criterion)
    scores += criterion_from_counts(n_right, in_right, below_right, settings.criterion)
    tolerance = tie_tolerance(level.n, settings.criterion)
    best = first_minimum(scores, cuts_in_segment.reshape(candidates.shape), tolerance)

    node = segment[best] % len(level.n)
    low, high = rank_in(packed[at[best]], n_rows), rank_in(packed[at[best] + 1], n_rows)
    return Cuts(node, gather(candidates, segment[best]), low, high, n_left[best], in_left[best])


def children(level: Level, cuts: Cuts, ranks: IntArray) -> Level:
    """Step 4. The next level: the left and the right child of each node that has a cut."""
    has_cut = np.zeros(len(level.n), bool)
    has_cut[cuts.node] = True
    parents = level.only(has_cut)
    n = np.column_stack([cuts.n_left, parents.n - cuts.n_left]).ravel()
    in_left = cuts.n_in_class_left
    n_in_class = np.column_stack([in_left, parents.n_in_class - in_left]).ravel()
    key = randomness.draw(parents.key[:, None], [randomness.LEFT, randomness.RIGHT]).ravel()

    rank = gather(ranks, (cuts.feature * ranks.shape[1]).repeat(parents.n) + parents.rows)
    rows = partition(parents.rows, rank > cuts.low.repeat(parents.n), n)
    return Level(parents.tree.repeat(2), key, n, n_in_class, rows)


def grow_trees(
    ranked: Ranked,
    y: IntArray,
    m: int,
    subsamples: IntArray,
    settings: TreeSettings,
    keys: KeyArray,
) -> Trees:
    """`tree.grow_tree` for a batch: tree b grows on the rows `subsamples[b]` with `keys[b]`."""
    flags = (y == m) * IN_CLASS + (y < m) * BELOW
    table = pack(ranked.ranks, flags, FLAG_BITS).astype(np.int32)
    n_trees, n = subsamples.shape
    tree = np.arange(n_trees)
    key = randomness.draw(keys, randomness.ROOT)
    n_in_class = (y == m)[subsamples].sum(axis=1)
    level = Level(tree, key, np.full(n_trees, n), n_in_class, subsamples.ravel())

    nodes = []
    for depth in count():
        feature, threshold = np.full(len(level.n), LEAF), np.zeros(len(level.n))
        nodes.append((level.tree, feature, threshold))
        is_open = settings.may_split(level.n, level.n_in_class, depth)
        if not is_open.any():
            break
        level = level.only(is_open)
        cuts = best_cuts(level, table, settings)
        splits = np.flatnonzero(is_open)[cuts.node]
        feature[splits] = cuts.feature
        threshold[splits] = midpoint(*ranked.values[cuts.feature, [cuts.low, cuts.high]])
        level = children(level, cuts, ranked.ranks)
    return assemble(*map(np.concatenate, zip(*nodes, strict=True)))


def assemble(tree: IntArray, feature: IntArray, threshold: FloatArray) -> Trees:
    """Sort nodes that are listed depth by depth into their trees, and link them.

    Counting splits: in breadth-first order, a tree's split number i has children 2i + 1 and 2i + 2.

    >>> assemble(np.zeros(5, int), np.array([0, -1, 0, -1, -1]), np.zeros(5))[0].left
    array([ 1, -1,  3, -1, -1])
    """
    order = np.argsort(tree, kind="stable")
    tree, feature, threshold = tree[order], feature[order], threshold[order]
    is_split = feature != LEAF
    # Before a split's left child come one root for each tree so far and two nodes for each split.
    left = np.where(is_split, tree + 2 * np.cumsum(is_split) - 1, np.arange(len(tree)))
    roots = np.searchsorted(tree, np.arange(tree[-1] + 1))
    return Trees(roots, np.column_stack([left, left + is_split]), feature, threshold)
