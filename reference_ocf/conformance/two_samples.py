"""Do two sets of runs come from one distribution? A permutation test, and what it could see.

If they do, every way to deal the runs into two sets of these sizes is as likely as the real one.
That holds however the numbers of a run depend on each other, so the p-value is exact.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from reference_ocf.arrays import BoolArray, FloatArray
from reference_ocf.engine.work import chunks

FALSE_ALARMS = 0.01
POWER = 0.8
N_DEALS = 10_000
N_TRIALS = 400  # deals on which the power is worked out
TINY = 1e-9  # a share of a variance or of a statistic that is only rounding
MEASURES = ("means", "worst mean", "spread")


@dataclass(frozen=True)
class PermutationTest:
    """The test on some tables, each with a row for each run and a column for each number.

    Attributes
    ----------
    deals : (n_deals, n_runs)
        Which runs count as theirs. The first deal is the real one.
    statistics : (n_deals, n_tables, n_measures)
    """

    tables: Sequence[FloatArray]
    deals: BoolArray
    statistics: FloatArray

    @classmethod
    def of(cls, tables: Sequence[FloatArray], n_theirs: int, seed: int) -> "PermutationTest":
        """Test the first `n_theirs` runs against the rest. No column may be constant."""
        is_theirs = np.arange(len(tables[0])) < n_theirs
        deals = np.random.default_rng(seed).permuted(np.tile(is_theirs, (N_DEALS, 1)), axis=1)
        deals[0] = is_theirs
        return cls(tables, deals, np.stack([_statistics(one, deals) for one in tables], axis=1))

    def p_values(self) -> FloatArray:
        """As (n_tables, n_measures), adjusted so that the lowest is that of the whole test."""
        each, lowest = self._unadjusted()
        return np.asarray(np.searchsorted(lowest, each[0], side="right") / N_DEALS)

    def visible_shifts(self, table: int) -> tuple[float, float]:
        """The least shift of all numbers, and of one, that the test would find four times in five.

        Both are in standard deviations. They come from shifting the t-values of some deals, each
        up or down at random, until enough deals would fail.
        """
        _, lowest = self._unadjusted()
        level = lowest[int(FALSE_ALARMS * N_DEALS)]
        means, worst, _ = np.quantile(self.statistics[:, table], 1 - level, axis=0)
        t = t_values(self.tables[table], self.deals[1 : 1 + N_TRIALS])
        signs = np.random.default_rng(0).choice([-1, 1], t.shape)
        one = t[np.arange(len(t)), np.arange(len(t)) % t.shape[1]]
        unit = math.sqrt(1 / self.deals[0].sum() + 1 / (~self.deals[0]).sum())
        return (
            unit * _least_shift(lambda s: np.mean((t + s * signs) ** 2, axis=1) > means),
            unit * _least_shift(lambda s: (one + s) ** 2 > worst),
        )

    def _unadjusted(self) -> tuple[FloatArray, FloatArray]:
        """Each statistic's own p-value in each deal; and each deal's lowest, sorted."""
        columns = self.statistics.reshape(N_DEALS, -1).T
        below = [
            np.searchsorted(np.sort(column), column - TINY * (1 + column)) for column in columns
        ]
        each = 1 - np.transpose(below) / N_DEALS
        return each.reshape(self.statistics.shape), np.sort(each.min(axis=1))


def t_values(table: FloatArray, deals: BoolArray) -> FloatArray:
    """Student's two-sample t for each deal and column.

    >>> table, deal = np.array([[5.0], [7.0], [0.0], [2.0]]), np.array([[True, True, False, False]])
    >>> (t_values(table, deal) ** 2).round(9)  # 5 ** 2 / (2 * (1/2 + 1/2))
    array([[12.5]])
    """
    n, n_theirs = len(table), deals[0].sum()
    correlation = deals @ _standardised(table) / math.sqrt(n_theirs * (n - n_theirs))
    return np.asarray(correlation * np.sqrt((n - 2) / np.maximum(1 - correlation**2, TINY)))


def spread_ratios(table: FloatArray, deals: BoolArray) -> FloatArray:
    """For each deal, how many times as much their runs vary as ours, over standardised columns.

    >>> table, deal = np.array([[5.0], [11.0], [0.0], [2.0]]), np.array([[1, 1, 0, 0]], bool)
    >>> spread_ratios(table, deal).round(9)
    array([3.])
    """
    standardised = _standardised(table)
    products = standardised @ standardised.T / table.shape[1]

    def variance(runs: BoolArray) -> FloatArray:
        n = runs[0].sum()
        squares = runs @ products.diagonal() - np.sum(runs @ products * runs, axis=1) / n
        return np.asarray(np.maximum(squares / (n - 1), TINY))

    return np.asarray(np.sqrt(variance(deals) / variance(~deals)))


def _standardised(table: FloatArray) -> FloatArray:
    return np.asarray((table - table.mean(axis=0)) / table.std(axis=0))


def _statistics(table: FloatArray, deals: BoolArray) -> FloatArray:
    """The `MEASURES` of each deal: the mean t^2, the largest t^2, and the log ratio of spreads."""
    squares = (t_values(table, deals[part]) ** 2 for part in chunks(len(deals), table.shape[1]))
    of_means = np.vstack([np.column_stack([t2.mean(axis=1), t2.max(axis=1)]) for t2 in squares])
    return np.column_stack([of_means, np.abs(np.log(spread_ratios(table, deals)))])


def _least_shift(is_found: Callable[[float], BoolArray]) -> float:
    return next((s for s in np.geomspace(0.05, 1000, 300) if is_found(s).mean() >= POWER), math.inf)
