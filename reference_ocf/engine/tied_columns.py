"""Covariates that cannot move alone, such as `age` beside its square or beside `female * age`.

Columns are tied if every row obeys an equation among them, which a step in one would break:

    collinear columns               1 * born = 2020 - age
    a product or a square           female * age = female_age
    levels of one variable          north * south = 0
    a logarithm, or bands           age_band = f(age), where f only rises or only falls
"""

from collections.abc import Iterator

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.data.encoding import Encoding
from reference_ocf.data.notes import dummy_sets
from reference_ocf.extensions.terms import Columns

MOST_ROWS = 5000
TOLERANCE = 0.01  # in standard deviations; enough for a column that was rounded
ENOUGH = 7  # rows that would break an equation by chance. Rare traits often never meet.
N_PROBES = 8


def tied_to(encoding: Encoding, X: FloatArray) -> dict[str, list[str]]:
    """For each covariate that cannot move alone, the others that would have to move with it."""
    owner = np.array([one.name for one in encoding for _ in one.columns], dtype=object)
    is_level = np.array([len(one.columns) > 1 for one in encoding for _ in one.columns])
    sets = [*dummy_sets(encoding, X)]  # where levels are too small for the test, names still tell
    if len(X) > MOST_ROWS:
        X = X[np.random.default_rng(0).choice(len(X), MOST_ROWS, replace=False)]
    sets += [owner[columns].tolist() for columns in (*equations(X, is_level), *functions(X))]
    partners: dict[str, set[str]] = {}
    for names in set(map(frozenset, sets)):
        for name in names:
            partners.setdefault(name, set()).update(names - {name})
    return {
        name: [other for other in encoding.names if other in others]
        for name, others in partners.items()
        if others
    }


def equations(X: FloatArray, is_level: BoolArray) -> Iterator[IntArray]:
    """The columns in each equation z_a * z_b = c'z that all rows obey, where z_0 = 1.

    `is_level` marks the columns of unordered covariates. An empty cell in a table of two of those
    is common, and ties nothing.

    >>> a, b, c = np.random.default_rng(0).normal(size=(3, 50))
    >>> next(equations(np.column_stack([a, b, c, a * c]), is_level=np.zeros(4, bool)))
    array([0, 2, 3])
    """
    n, columns = len(X), Columns.of(X)
    if n <= X.shape[1] + ENOUGH:  # so few rows obey any equation
        return
    z = columns.standardized(X)
    z /= np.where(z.any(axis=0), z.std(axis=0), 1)
    # The share of rows that stand apart from the rest. It is tiny where one outlier sets the scale.
    apart = np.append(1, np.mean(np.abs(z - np.median(z, axis=0)) > 10 * TOLERANCE, axis=0))
    z, is_level = np.column_stack([np.ones(n), z]), np.append(False, is_level)
    variances, axes = np.linalg.eigh(z.T @ z / n)
    is_flat = variances < TOLERANCE**2
    regress = (axes[:, ~is_flat] / variances[~is_flat]) @ axes[:, ~is_flat].T @ z.T / n

    # Probing: a product that the columns explain is at right angles to all that they do not. A few
    # random such directions measure what is left of every product, without making any of them.
    probes = np.random.default_rng(0).standard_normal((n, N_PROBES))
    probes -= z @ (regress @ probes)
    left = sum((z.T * probe @ z) ** 2 for probe in probes.T) / (N_PROBES * n)
    holds = (left < TOLERANCE**2) & (n * np.outer(apart, apart) >= ENOUGH)
    holds &= ~np.outer(is_level, is_level)
    for a, b in np.argwhere(np.triu(holds)):
        c = regress @ (z[:, a] * z[:, b]) if a else axes[:, is_flat] @ axes[b, is_flat]
        is_in = (np.abs(c) > TOLERANCE * max(*np.abs(c), TOLERANCE)) & (n * apart >= ENOUGH)
        is_in[[a, b]] |= a > 0
        is_empty_cell = a > 0 and is_level[[a, b]].any() and not np.any(np.delete(is_in, [0, a, b]))
        if is_in[1:].sum() > 1 and not is_empty_cell:
            yield np.flatnonzero(is_in[1:])


def functions(X: FloatArray) -> Iterator[IntArray]:
    """Each pair of columns of which the second is a rising or a falling function of the first.

    >>> age = np.arange(20.0, 60.0)
    >>> [*functions(np.column_stack([age, age % 7, age // 10]))]
    [array([0, 2])]
    """
    varies = np.count_nonzero(np.sort(X, axis=0)[len(X) // 2] != X, axis=0) >= ENOUGH
    for a in np.flatnonzero(varies):
        others, order = np.flatnonzero(varies), np.argsort(X[:, a])
        for rows in order[:: 1 + len(X) // 30], order:  # a few rows rule most columns out
            x, rest = X[rows, a, None], X[np.ix_(rows, others)]
            rises, falls = rest[1:] > rest[:-1], rest[1:] < rest[:-1]
            is_loose = np.any((rises | falls) & (x[1:] == x[:-1]), axis=0)
            others = others[~is_loose & ~(rises.any(axis=0) & falls.any(axis=0))]
        yield from (np.array([a, b]) for b in others if b != a)
