"""From a recipe to a case: data in which each of its corners changes the answer if mishandled.

Columns are drawn as ranks, and get their values last. The *main* column comes last, and rows at
one end of it are mostly in the class `m`. So the best cut lies near that end, where `alpha` and
`min_samples_leaf` forbid it. All else is noise, on which trees grow large.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reference_ocf import randomness
from reference_ocf.arrays import BoolArray, FloatArray, IntArray
from reference_ocf.conformance import reference
from reference_ocf.conformance.case import Case, Json
from reference_ocf.conformance.recipes import CORNERS
from reference_ocf.conformance.scenarios import Dice
from reference_ocf.conformance.sizes import in_words, sizes_of, trees_of
from reference_ocf.conformance.stages import GIVEN_TREES, WITH_KINDS, answered, case_of
from reference_ocf.data.tree_format import FIELDS
from reference_ocf.honesty import honest_split
from reference_ocf.tree import LEAF, midpoint

# Plain loops must still answer. They take rows times distinct values to split a node, and may take
# rows times training rows to list the honest ones.
MOST_CUTS = 18_000_000
MOST_PAIRS = 120_000_000

# Rounding these keeps the files short, and moves them by at most 1/200 of the tolerance.
ESTIMATES = {"raw", "probabilities", "weights", "std_errors", "conf_low", "conf_high"}
DECIMALS = 12

WORDS = {
    "offset": "a large offset",
    "alike": "values 1e-9 apart",
    "neighbours": "neighbouring doubles",
    "extreme": "huge and tiny values",
    "signed_zeros": "-0.0",
    "tied_scores": "tied scores",
    "constant": "a constant column",
    "empty_leaves": "empty leaves",
}


def generated(stage: str, name: str, recipe: Json, large: bool = True) -> Case:
    """The case of a recipe. It depends on the three arguments alone."""
    dice = Dice(f"data of {stage} {name} {recipe['take']}")
    recipe = _within_reach(stage, recipe)
    if stage == "draws":
        case = answered(stage, name, _draws(dice, recipe))
    else:
        case = case_of(stage, name, Sample(dice, stage, recipe).scenario())
    corners = [key for key in WORDS if (key in CORNERS and recipe[key]) or key == recipe["values"]]
    about = ", ".join([*in_words(sizes_of(case)), *(WORDS[key] for key in corners)])
    if stage == "tree" and recipe["values"] == "neighbours":  # it is about the last digit
        case = replace(case, tolerance=0)
    for tree in (tree for of_class in trees_of(case) for tree in of_class):
        tree["threshold"] = [*map(_short, tree["threshold"])]
    for field in case.expected.keys() & ESTIMATES:
        rounded = np.array(case.expected[field], np.float64).round(DECIMALS) + 0.0
        case.expected[field] = _as_lists(rounded)
    return replace(case, stresses=about if large else "")


def _within_reach(stage: str, recipe: Json) -> Json:
    """The recipe, less what contradicts its sizes or would take plain loops too long."""
    r, rows = dict(recipe), recipe["rows"]
    r["distinct"] = min(r["depth"] or r["distinct"], rows)
    r["levels"] = min(r["levels"], rows) * r["has_levels"]
    r["empty_leaves"] &= r["honesty"]
    if stage == "split":
        r["distinct"] = min(r["distinct"], MOST_CUTS // rows)
    if stage == "end_to_end":
        r["honesty_fraction"] = min(r["honesty_fraction"], MOST_PAIRS / rows**2)
    r["honesty_fraction"] = _just_short(rows, r["honesty_fraction"])
    is_split = stage in ("draws", "end_to_end") and r["honesty"]
    training = randomness.share_of(rows, r["honesty_fraction"]) if is_split else rows
    if stage not in ("draws", *GIVEN_TREES):
        most = max(math.isqrt(MOST_CUTS), MOST_CUTS // r["distinct"])
        r["max_samples"] = 1.0 if stage == "split" else min(r["max_samples"], most / training)
    r["max_samples"] = _just_short(training, r["max_samples"])
    r["tree_rows"] = max(1, int(training * r["max_samples"]))
    return r


def _just_short(n: int, share: float) -> float:
    """About that share, but such that `n` times it falls just short of a whole number."""
    count = max(2, round(n * share))
    if count >= n:
        return share
    share = count / n
    while n * share >= count:
        share = math.nextafter(share, 0)
    return share


def _draws(dice: Dice, r: Json) -> Json:
    path = "T" + "".join(dice.pick("LR") for _ in range(r["depth"] or dice.whole(0, 12)))
    given = {"seed": str(randomness.draw(dice.whole(0, 2**32), 0)), "n_rows": r["rows"]}
    given |= {"m": r["classes"] - 1, "b": r["trees"] - 1, "path": path, "n_columns": r["columns"]}
    given |= reference.pick(r, *reference.ROW_DRAWS)
    given["random_split"] = 0.95 if r["random_split"] else 0.0  # the one node's coin must show it
    return given | {"max_features": _n_candidates(r, r["columns"])}


def _n_candidates(r: Json, n_columns: int) -> int:
    some = min(n_columns, max(2, n_columns * 2 // 3))
    return {"one": 1, "some": some, "all": n_columns}[r["max_features"]]


def values_by_rank(dice: Dice, sort: str, n: int, in_effects: bool, odd: int) -> FloatArray:
    """`n` rising values of one sort.

    Values that lie close together get one far above them. Without it an effect's step would be so
    narrow that rounding, which the specification leaves free, decided the answer. Among
    neighbouring doubles, halfway from the rank `odd` to the next rounds up.
    """
    rank = np.arange(n)
    whole = np.cumsum(1 + (dice.uniforms(n) < 0.4))
    whole -= whole[n // 2]
    if sort == "extreme":  # the sum of two overflows, unless an effect needs their squares
        huge, tiny = ("e33", "e-60") if in_effects else ("e302", "e-300")
        texts = (
            f"{k}{tiny}" if n < 3 * i < 2 * n else f"{'-' * (k < 0)}{10**6 + abs(k)}{huge}"
            for i, k in enumerate(whole.tolist())
        )
        return np.array([*map(float, texts)])
    values = {
        "whole": whole,
        "tenths": whole / 10,
        "offset": 9e7 + whole,
        "alike": np.where(rank < n - 1, (1e9 + rank) / 1e9, 2),
        "neighbours": np.where(rank < n - 1, -2 + (rank + 1 + odd % 2) * 2.0**-52, -1),
    }
    return np.asarray(values[sort], np.float64)


class Sample:
    """The data, the points and the settings of one recipe."""

    def __init__(self, dice: Dice, stage: str, recipe: Json) -> None:
        self.dice, self.stage, self.r = dice, stage, recipe
        self.n, self.d = recipe["rows"], recipe["distinct"]
        self.m = max(1, recipe["classes"] - 2)
        extra = sum(recipe[corner] for corner in ("tied_scores", "constant", "signed_zeros"))
        levels = recipe["levels"] if recipe["levels"] > 2 else min(recipe["levels"], 1)
        self.n_columns = levels + (levels > 0) + extra + recipe["columns"]
        self.seed = self._seed()
        self.honest_rows = honest_split(self.n, recipe["honesty_fraction"], self.seed)[1]
        self.main = self._main_ranks()
        self.from_end = dice.pick([self.main, self.d - 1 - self.main])
        is_mirrored = recipe["tied_scores"] and stage in ("split", "tree") and not recipe["depth"]
        if is_mirrored:
            self._mirror()
        self.up_to = np.cumsum(np.bincount(self.from_end))
        self.sharp = self._sharp_rank()
        self.y = self._outcome(
            np.minimum(self.main, self.d - 1 - self.main) if is_mirrored else self.from_end
        )
        if is_mirrored:
            self.y[-(self.n // 2) :] = self.y[: self.n // 2]
        self.kinds, self.grids, ranks = map(list, zip(*self._covariates(), strict=True))
        self.X = self._at(ranks, is_negative=self.y == self.m)

    def scenario(self) -> Json:
        """The sample in the form that `case_of` takes."""
        r, points = self.r, _as_lists(self._points())
        given = {"X": _as_lists(self.X), "y": self.y.tolist(), "n_classes": r["classes"]}
        given |= {"seed": str(self.seed), "points": points, "kinds": self.kinds}
        given |= reference.pick(r | self._settings(), *reference.SETTINGS, "summary", "normalize")
        some = [*range(len(self.kinds) - 1, -1, -2)][::-1]
        given["discrete"] = {None: None, "some": some, "none": []}[r["discrete"]]
        is_narrow = r["bandwidth"] == "narrow" and r["values"] in ("whole", "offset", "tenths")
        given["bandwidth"] = (0.3 + self.dice.uniform() / 2) * (
            min(1, 2 / self.d) if is_narrow else 1
        )
        given["effect_points"] = points if self.stage == "effects" else points[:3]
        if self.stage == "effects" and r["points"] == self.n:
            given["effect_points"] = None
        if self.stage in GIVEN_TREES:
            return given | self._model()
        if self.stage == "split":
            given["candidates"] = self._candidates()
        return given if self.stage == "end_to_end" else given | {"m": self.m}

    def _seed(self) -> int:
        """One whose first tree of class m tries the main column, so that its root is no leaf."""
        start = self.dice.whole(0, 2**32)
        while True:
            seeds = randomness.draw(start := start + 1, range(self.n_columns))
            roots = randomness.draw(randomness.tree_key(seeds, self.m, 0), randomness.ROOT)  # type: ignore[arg-type]
            is_fit = randomness.candidates(roots, self.n_columns, 1)[:, 0] == self.n_columns - 1
            if is_fit.any():
                return int(seeds[is_fit][0])

    def _spread(self, n: int, n_ranks: int) -> IntArray:
        """`n` ranks, in even shares and mixed order. The highest is among them."""
        return ((self.dice.order(n) + 1) * n_ranks - 1) // n

    def _main_ranks(self) -> IntArray:
        """For empty leaves, the honest rows keep to the lower half."""
        ranks = self._spread(self.n, self.d)
        if self.r["empty_leaves"]:
            n_honest = len(self.honest_rows)
            is_training = np.isin(np.arange(self.n), self.honest_rows, invert=True)
            ranks[is_training] = self._spread(self.n - n_honest, self.d)
            ranks[~is_training] = self._spread(n_honest, (self.d + 1) // 2)
        return ranks

    def _outcome(self, from_end: IntArray) -> IntArray:
        r, m, n_classes = self.r, self.m, self.r["classes"]
        if r["depth"]:  # classes by turns, so that each split takes off one value
            return np.where(self.main % 2, m, 0)
        y: IntArray = (self.dice.uniforms(self.n) * n_classes).astype(np.intp)
        chance = np.where(12 * from_end < self.d, 0.9, 0.7 * (r["shares"] == "lopsided"))
        y[self.dice.uniforms(self.n) < chance] = m
        if r["alpha"] == "at a cut" or r["values"] == "neighbours":  # the best cut must be this one
            y[from_end <= self.sharp] = m
            y[(from_end > self.sharp) & (from_end <= self.sharp * 1.1 + 1)] = 0
        y[:2] = m, 0
        return (
            np.where(y == 0, n_classes - 1, y) if r["shares"] == "absent" and n_classes > 2 else y
        )

    def _mirror(self) -> None:
        """Make the second half mirror the first, so that each cut ties with one at the far end."""
        half, top = self.n // 2, self.d - 1
        lower = self._spread(half, (self.d + 1) // 2)
        self.main[:half] = np.where(self.dice.uniforms(half) < 0.5, lower, top - lower)
        self.main[half], self.main[-half:] = top // 2, top - self.main[:half]
        self.from_end = self.main

    def _sharp_rank(self) -> int:
        """Where a fifth of the rows ends. If possible, their share times all rows rounds up."""
        near = np.flatnonzero((self.up_to >= 0.2 * self.n) & (self.up_to <= 0.4 * self.n))
        rounds_up = near[self.up_to[near] / self.n * self.n > self.up_to[near]]
        return int([*rounds_up, *near, 0][0])

    def _covariates(self) -> list[tuple[str, FloatArray, IntArray]]:
        """For each covariate: its kind, its values by rank, and the rank of each row."""
        r, n, d = self.r, self.n, self.d

        def number(sort: str, ranks: IntArray) -> tuple[str, FloatArray, IntArray]:
            odd = self.sharp if self.from_end is self.main else d - 2 - self.sharp
            return (
                "number",
                values_by_rank(self.dice, sort, d, self.stage in WITH_KINDS, odd),
                ranks,
            )

        made = []
        if r["tied_scores"]:  # each of its cuts ties with one of the main column
            made.append(number("whole", d - 1 - self.main))
        for kind, n_levels in [("unordered", r["levels"]), ("ordered", 4)] * (r["levels"] > 0):
            made.append((kind, np.arange(float(n_levels)), self._spread(n, n_levels)))
        if r["constant"]:
            made.append(("number", np.array([7.0]), np.zeros(n, np.intp)))
        if r["signed_zeros"]:  # nearly all zeros, between which a cut would beat any other
            shares = [0.1, 0.7] if self.stage in GIVEN_TREES else [0.03, 0.95]
            ranks = np.digitize(self.dice.uniforms(n), shares)
            made.append(("number", np.array([-1.0, 0, 2]), ranks))
        for j in range(r["columns"] - 1, 0, -1):
            other = self._spread(n, d)
            # Some values occur only near the end of the main column, so that large nodes lack them.
            other -= (other % 4 == 2) & (other < d - 1) & (12 * self.from_end >= d)
            made.append(
                number("whole" if j % 4 and n * r["columns"] > 2000 else r["values"], other)
            )
        return [*made, number(r["values"], self.main)]

    def _at(self, ranks: Sequence[IntArray], is_negative: BoolArray) -> FloatArray:
        """The table with these ranks. With signed zeros, those of some rows are negative."""
        table = np.column_stack([grid[of] for grid, of in zip(self.grids, ranks, strict=True)])
        return np.where((table == 0) & is_negative[:, None] & self._may_be_signed(), -0.0, table)

    def _may_be_signed(self) -> BoolArray:
        return np.array([kind == "number" and self.r["signed_zeros"] for kind in self.kinds])

    def _points(self) -> FloatArray:
        """Points on values, halfway between two, just above halfway, and beyond all values."""
        n, dice = self.r["points"], self.dice
        ranks = [(dice.uniforms(n) * len(grid)).astype(np.intp) for grid in self.grids]
        if self.r["levels"]:  # so that the last of many levels are met
            j = self.kinds.index("unordered")
            ranks[j][::2] = self.r["levels"] - 1 - ranks[j][::2] // 8
        if self.r["empty_leaves"]:  # whose leaves are empty in all trees, and in some
            ranks[-1][n // 2], ranks[-1][0] = self.d - 1, (self.d + 1) // 2
        points = self._at(ranks, is_negative=dice.uniforms(n) < 0.5)
        for j, grid in enumerate(self.grids):
            if self.kinds[j] == "number":
                halfway = midpoint(grid[ranks[j]], grid[np.minimum(ranks[j] + 1, len(grid) - 1)])
                # The double next to 0 is subnormal, which some JSON readers refuse.
                above = np.where(halfway == 0, 1e-300, np.nextafter(halfway, np.inf))
                beyond = grid[0] - 6 * min(grid[-1] / 2 - grid[0] / 2, 1e306)
                sort = np.digitize(dice.uniforms(n), [0.6, 0.87, 0.97])
                points[:, j] = np.choose(sort, [points[:, j], halfway, above, np.full(n, beyond)])
        return points

    def _settings(self) -> Json:
        """The settings that the recipe gives in words, or through its sizes."""
        r, rows = self.r, self.r["tree_rows"]
        near, far = int(self.up_to[self.up_to >= 0.13 * self.n][0]), int(self.up_to[self.sharp])
        alpha = min(far / self.n, 0.4) if r["alpha"] == "at a cut" else r["alpha"]
        leaf = r["min_samples_leaf"]
        if leaf == "at a cut":  # in a tiny tree too it must forbid more than the usual alpha
            leaf = max(1, min(3, rows // 2), min(near, self.n * 2 // 5) * rows // self.n)
        usual_depth = min(r["nodes"], rows // 2).bit_length()
        depth = max(1, usual_depth - 2) if r["max_depth"] == "reached" else r["max_depth"]
        if alpha < 0.1 and min(rows, self.d) > 100 and not r["depth"]:
            depth = depth or usual_depth + 2  # or a tree may shed one row at a time
        return {
            "alpha": alpha,
            "min_samples_leaf": leaf,
            "min_samples_split": max(r["min_samples_split"], min(rows, 3 * rows // r["nodes"])),
            "max_depth": depth,
            "max_features": _n_candidates(r, self.n_columns),
            "n_estimators": r["trees"],
        }

    def _candidates(self) -> list[int]:
        """Those of a split. The main column comes late, but before the one that ties with it."""
        k, has_twin = self.n_columns, self.r["tied_scores"]
        zeros = [k - 1 - self.r["columns"]] * self.r["signed_zeros"]
        needed = [k - 1, *zeros, *[0] * has_twin]
        others = [j for j in self.dice.order(k).tolist() if j not in needed]
        others = others[: max(0, _n_candidates(self.r, k) - len(needed))]
        at = self.dice.pick([len(others), len(others), len(others) // 3])
        return [*others[:at], needed[0], *others[at:], *needed[1:]]

    def _model(self) -> Json:
        """Trees that part some rows at random, and the rows that fill them."""
        r, parts = self.r, []
        for x, kind, grid in zip(self.X.T, self.kinds, self.grids, strict=True):
            parts.append(x[:, None] == grid if kind == "unordered" and len(grid) > 2 else x)
        columns = np.column_stack(parts).T.tolist()
        every_row = np.arange(self.n)
        trees, subsamples = [], []
        for m in range(r["classes"]):
            if r["honesty"]:
                pools = [(every_row if r["empty_leaves"] else self.honest_rows).tolist()]
                pools *= r["trees"]
            else:
                keys = randomness.tree_key(self.seed, m, range(r["trees"]))
                subsamples.append(pools := reference.subsample(r, keys, every_row))
            n_leaves = (r["nodes"] + 1) // 2 if m == self.m else min(100, (r["nodes"] + 1) // 2)
            trees.append(
                [self._random_tree(columns, of, n_leaves, b) for b, of in enumerate(pools)]
            )
        honest_rows = self.honest_rows.tolist() if r["honesty"] else None
        return {"trees": trees, "honest_rows": honest_rows, "subsamples": subsamples or None}

    def _random_tree(
        self, columns: list[list[float]], pool: list[int], n_leaves: int, b: int
    ) -> Json:
        """A tree with a row of the pool in each leaf, except one that is to be empty."""
        r, dice, main = self.r, self.dice, len(columns) - 1
        nodes: list[tuple[int, int, int, float]] = []

        def any_cut(rows: list[int]) -> tuple[int, float] | None:
            zeros = main - r["columns"]
            if r["signed_zeros"] and {columns[zeros][i] > 0 for i in rows} == {True, False}:
                return zeros, -0.0
            first = main if r["depth"] or dice.uniform() < 0.3 else dice.whole(0, main)
            for j in range(first, first - len(columns), -1) if len(rows) > 1 else ():
                if len(values := sorted({columns[j][i] for i in rows})) > 1:
                    gaps = len(values) - 1
                    i = dice.whole(gaps // 4, gaps - 1 - gaps // 4)
                    i = (0, gaps - 1)[b % 2] if r["depth"] else i
                    low, high = values[i : i + 2]
                    middle = low / 2 + high / 2
                    return j % len(columns), dice.pick([low, middle if middle < high else low])
            return None

        def grow(rows: list[int], forced: tuple[int, float] | None = None) -> int:
            node = len(nodes)
            nodes.append((LEAF, LEAF, LEAF, 0))
            if cut := forced or any_cut(rows):
                x, threshold = columns[cut[0]], cut[1]
                left = grow([i for i in rows if x[i] <= threshold])
                right = grow([] if forced else [i for i in rows if x[i] > threshold])
                nodes[node] = left, right, cut[0], threshold
            return node

        pool = pool if r["honesty"] else list(dict.fromkeys(pool))
        n_leaves = min(len(pool), n_leaves)
        start = dice.whole(0, len(pool) - n_leaves)
        emptying = None
        if r["empty_leaves"]:
            lowest, highest = (self.d - 1) // 2, max((self.d - 1) // 2, self.d * 15 // 16 - 1)
            rank = (lowest, highest)[b] if b < 2 else dice.whole(lowest, highest)
            emptying = main, float(self.grids[-1][rank])
        grow(pool[start : start + n_leaves], emptying)
        return dict(zip(FIELDS, map(list, zip(*nodes, strict=True)), strict=True))


def _short(value: float) -> float | None:
    """A whole number as an integer, which is shorter in JSON. -0.0 has no such form."""
    if math.isnan(value):
        return None
    return int(value) if abs(value) < 2**31 and value % 1 == 0 and str(value) != "-0.0" else value


def _as_lists(table: FloatArray) -> list[Any]:
    """Nested lists, with each number in its `_short` form."""
    bits, places = np.unique(table.view(np.int64), return_inverse=True)
    numbers = np.array([*map(_short, bits.view(np.float64).tolist())], object)
    rows: list[Any] = numbers[places.reshape(table.shape)].tolist()
    return rows
