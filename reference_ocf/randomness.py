"""Portable random draws.

No generator carries state. A draw is a pure function of the seed and of its place, so the order
of growth, the number of workers and the version of numpy change nothing. Every key has numbered
children, `draw(key, 0)`, `draw(key, 1)`, ..., and the places form a tree:

    seed ─ 0: honest split ─ i: priority of row i
         └ 1: forests ─ m: class ─ b: tree ─ 0: subsample ─ i: priority of training row i
                                           └ 1: root node
    node ─ 0: left child node
         ├ 1: right child node
         ├ 2: the coin of Definition 2
         └ 3: candidates ─ j: priority of covariate j

To choose k things out of n, give each a priority and take the k smallest.
"""

import numpy as np
from numpy.typing import ArrayLike

from reference_ocf.arrays import FloatArray, IntArray, KeyArray

HONEST_SPLIT, FORESTS = 0, 1
SUBSAMPLE, ROOT = 0, 1
LEFT, RIGHT, COIN, CANDIDATES = 0, 1, 2, 3


def draw(key: ArrayLike, index: ArrayLike) -> KeyArray:
    """Output number `index`, from 0, of the SplitMix64 generator seeded with `key`. Broadcasts.

    >>> [hex(z) for z in draw(0, [0, 1])]
    ['0xe220a8397b1dcdaf', '0x6e789e6aa1b965f4']
    """
    key, index = np.asarray(key, np.uint64), np.asarray(index, np.uint64)
    with np.errstate(over="ignore"):  # the arithmetic is modulo 2**64 on purpose
        z = key + (index + 1) * np.uint64(0x9E3779B97F4A7C15)
        z ^= z >> 30
        z *= np.uint64(0xBF58476D1CE4E5B9)
        z ^= z >> 27
        z *= np.uint64(0x94D049BB133111EB)
        z ^= z >> 31
    return np.asarray(z, np.uint64)


def uniform(key: KeyArray) -> FloatArray:
    """The top 53 bits of a key, as a number in [0, 1)."""
    return (key >> 11).astype(np.float64) / 2.0**53


def priorities(key: KeyArray, n: int) -> KeyArray:
    """The first `n` children of each key, along a new last axis. No two of them are equal."""
    return draw(key[..., None], np.arange(n))


def choose(key: KeyArray, n: int, k: int) -> IntArray:
    """For each key, `k` distinct numbers below `n`, in increasing order.

    >>> choose(draw(7, 0), n=10, k=3)
    array([4, 5, 9])
    """
    priority = priorities(key, n)
    is_chosen = priority <= np.partition(priority, k - 1)[..., k - 1, None]
    return np.flatnonzero(is_chosen).reshape(*key.shape, k) % n


def share_of(n: int, share: float) -> int:
    """`share` of `n` rows, rounded down. The nudge makes 0.29 of 100 rows 29, and not 28."""
    return int(n * share + 1e-9)


def tree_key(seed: int, m: int, b: ArrayLike) -> KeyArray:
    """The key of tree `b` (one number or several) in the forest of class `m`, both from 0."""
    return draw(draw(draw(seed, FORESTS), m), b)


def subsample(key: KeyArray, n: int, size: int, bootstrap: bool = False) -> IntArray:
    """For each tree key, the positions of the `size` rows, out of `n`, that grow the tree."""
    key = draw(key, SUBSAMPLE)
    if bootstrap:
        return np.sort(priorities(key, size) % n).astype(np.intp)
    return choose(key, n, size)


def candidates(key: KeyArray, n_covariates: int, n_candidates: int, pi: float = 0.0) -> IntArray:
    """For each node key, the covariates that it may split on, in the order drawn.

    With probability `pi` only the first one counts (Definition 2). It then fills every place.
    """
    drawn = np.argsort(priorities(draw(key, CANDIDATES), n_covariates))[..., :n_candidates]
    if pi == 0:
        return drawn
    only_first = uniform(draw(key, COIN)) < pi
    return np.where(only_first[..., None], drawn[..., :1], drawn)
