"""The Ordered Correlation Forest in plain loops: an example of a conforming program.

It follows the specification section by section, and needs only the standard library. Test it with

    reference-ocf conform run --command "python example.py"
"""

import json
import math
import statistics
import sys
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

Json = dict[str, Any]
Point = list[float]
Ends = tuple[Point, Point, float]  # upper, lower, width

# 1. Data and settings


def count_levels(X: list[Point], kinds: list[str]) -> list[int]:
    """The number of levels of each unordered covariate, and 0 for the others."""
    return [
        int(max(row[j] for row in X)) + 1 if kind == "unordered" else 0
        for j, kind in enumerate(kinds)
    ]


def as_columns(point: Point, n_levels: list[int]) -> Point:
    columns = []
    for value, n in zip(point, n_levels, strict=True):
        columns += [float(value == level) for level in range(n)] if n >= 3 else [value]
    return columns


# 2. Random draws


def draw(key: int, i: int) -> int:
    z = (key + (i + 1) * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
    return z ^ (z >> 31)


def shuffle(key: int, n: int) -> list[int]:
    return sorted(range(n), key=lambda i: draw(key, i))


def share(n: int, fraction: float) -> int:
    return math.floor(n * fraction + 1e-9)


def draw_training_rows(seed: int, n: int, fraction: float) -> list[int]:
    return sorted(shuffle(draw(seed, 0), n)[: share(n, fraction)])


def key_of_tree(seed: int, m: int, b: int) -> int:
    return draw(draw(draw(seed, 1), m), b)


def draw_subsample(tree_key: int, training: list[int], given: Json) -> list[int]:
    key, t = draw(tree_key, 0), len(training)
    size = max(1, share(t, given["max_samples"]))
    if given["bootstrap"]:
        return sorted(training[draw(key, i) % t] for i in range(size))
    return sorted(training[position] for position in shuffle(key, t)[:size])


def key_of_node(tree_key: int, path: str) -> int:
    key = draw(tree_key, 1)
    for turn in path[1:]:
        key = draw(key, 0 if turn == "L" else 1)
    return key


def toss_coin(node_key: int) -> float:
    return (draw(node_key, 2) >> 11) / 2**53


def draw_candidates(node_key: int, n_columns: int, given: Json) -> list[int]:
    drawn = shuffle(draw(node_key, 3), n_columns)[: given["max_features"]]
    return drawn[:1] if toss_coin(node_key) < given["random_split"] else drawn


# 3. The criterion


def term(y: list[int], m: int, criterion: str) -> float:
    c = len(y)
    mu = sum(label <= m for label in y) / c
    mu_below = sum(label < m for label in y) / c
    mse = mu * (1 - mu) + mu_below * (1 - mu_below)
    ec = mu_below * (1 - mu)
    if criterion == "paper":
        return mse - 2 * ec
    if criterion == "weighted":
        return c * (mse - 2 * ec)
    return c * mse - 2 * ec


# 4. The best split


def best_split(
    X: list[Point], y: list[int], m: int, rows: list[int], candidates: list[int], given: Json
) -> Json | None:
    c, criterion = len(rows), given["criterion"]
    splits = []
    for j in candidates:
        for low, high in pairwise(sorted({X[i][j] for i in rows})):
            middle = low / 2 + high / 2
            threshold = middle if middle < high else low
            left = [y[i] for i in rows if X[i][j] <= low]
            right = [y[i] for i in rows if X[i][j] >= high]
            smaller = min(len(left), len(right))
            if smaller / c >= given["alpha"] and smaller >= given["min_samples_leaf"]:
                score = term(left, m, criterion) + term(right, m, criterion)
                splits.append({"feature": j, "threshold": threshold, "score": score})
    if not splits:
        return None
    best = min(split["score"] for split in splits)
    slack = 1e-12 if criterion == "paper" else 1e-12 * c
    tied = [split for split in splits if split["score"] <= best + slack]
    return tied[0]


# 5. The tree


def grow_tree(
    X: list[Point],
    y: list[int],
    m: int,
    subsample: list[int],
    candidates_at: Callable[[str], list[int] | None],
    given: Json,
) -> Json:
    tree: Json = {"left": [], "right": [], "feature": [], "threshold": []}

    def grow(rows: list[int], path: str) -> int:
        node = len(tree["left"])
        for entries in tree.values():
            entries.append(-1)
        depth = len(path) - 1
        too_small = len(rows) < given["min_samples_split"]
        too_deep = given["max_depth"] is not None and depth >= given["max_depth"]
        pure = len({y[i] == m for i in rows}) == 1
        if too_small or too_deep or pure:
            return node
        split = best_split(X, y, m, rows, candidates_at(path) or [], given)
        if split is not None:
            j, threshold = split["feature"], split["threshold"]
            tree["feature"][node], tree["threshold"][node] = j, threshold
            tree["left"][node] = grow([i for i in rows if X[i][j] <= threshold], path + "L")
            tree["right"][node] = grow([i for i in rows if X[i][j] > threshold], path + "R")
        return node

    grow(subsample, "T")
    return tree


def leaf_of(tree: Json, columns: Point) -> int:
    node = 0
    while tree["left"][node] != -1:
        goes_left = columns[tree["feature"][node]] <= tree["threshold"][node]
        node = tree["left"][node] if goes_left else tree["right"][node]
    return node


class Model:
    """Trees with their leaves filled."""

    def __init__(self, given: Json) -> None:
        self.X, self.y, self.trees = given["X"], given["y"], given["trees"]
        self.classes = range(given["n_classes"])
        self.skips_empty = given["empty_leaf"] == "skip"
        self.is_honest = given["honest_rows"] is not None
        self.estimation_rows = given["honest_rows"] if self.is_honest else range(len(self.y))
        self.n_levels = count_levels(self.X, given.get("kinds", ["number"] * len(self.X[0])))
        self.members: dict[tuple[int, int, int], list[int]] = {}
        for m in self.classes:
            for b, tree in enumerate(self.trees[m]):
                dropped = given["honest_rows"] if self.is_honest else given["subsamples"][m][b]
                for i in dropped:
                    leaf = leaf_of(tree, as_columns(self.X[i], self.n_levels))
                    self.members.setdefault((m, b, leaf), []).append(i)

    # 6. Prediction

    def leaves_used(self, m: int, point: Point) -> list[list[int]]:
        """The rows that share the point's leaf, for each tree that is used."""
        columns = as_columns(point, self.n_levels)
        leaves = [
            self.members.get((m, b, leaf_of(tree, columns)), [])
            for b, tree in enumerate(self.trees[m])
        ]
        return [leaf for leaf in leaves if leaf or not self.skips_empty]

    def class_share(self, m: int, rows: Sequence[int]) -> float:
        return sum(self.y[i] == m for i in rows) / len(rows)

    def raw(self, point: Point) -> list[float]:
        result = []
        for m in self.classes:
            if leaves := self.leaves_used(m, point):
                predictions = [self.class_share(m, leaf) if leaf else 0.0 for leaf in leaves]
                result.append(sum(predictions) / len(predictions))
            else:
                result.append(self.class_share(m, self.estimation_rows))
        return result

    def probabilities(self, point: Point) -> list[float]:
        raw = self.raw(point)
        if sum(raw) == 0:
            return [self.class_share(m, self.estimation_rows) for m in self.classes]
        return [p / sum(raw) for p in raw]

    # 7. Weights

    def weights(self, m: int, point: Point) -> list[float]:
        leaves = self.leaves_used(m, point)
        if not leaves:
            return [1 / len(self.estimation_rows) for _ in self.estimation_rows]
        weight = [0.0] * len(self.y)
        for leaf in leaves:
            for i in leaf:
                weight[i] += 1 / len(leaf) / len(leaves)
        return [weight[i] for i in self.estimation_rows]

    # 8. Variance

    def std_error(self, m: int, weights: list[float]) -> float | None:
        if not self.is_honest:
            return None
        terms = [a * (self.y[i] == m) for a, i in zip(weights, self.estimation_rows, strict=True)]
        n = len(terms)
        centre = sum(terms) / n
        return math.sqrt(n / (n - 1) * sum((t - centre) ** 2 for t in terms))

    def std_errors(self, point: Point) -> list[float | None]:
        return [self.std_error(m, self.weights(m, point)) for m in self.classes]


# 9. Marginal effects


def contrasts_at(point: Point, given: Json) -> list[Ends | None]:
    """The two points and the width of every contrast. A constant covariate has None."""
    contrasts: list[Ends | None] = []
    for j, kind in enumerate(given["kinds"]):
        observed = [row[j] for row in given["X"]]
        values = sorted(set(observed))
        if len(values) == 1:
            contrasts.append(None)
            continue
        if kind == "unordered":
            steps = [(level, values[0], 1.0) for level in values[1:]]
        elif kind == "ordered" or is_discrete(j, values, given["discrete"]):
            steps = [discrete_step(point[j], values)]
        else:
            steps = [continuous_step(point[j], observed, given["bandwidth"])]
        before, after = point[:j], point[j + 1 :]
        for upper, lower, width in steps:
            contrasts.append(([*before, upper, *after], [*before, lower, *after], width))
    return contrasts


def is_discrete(j: int, values: list[float], named: list[int] | None) -> bool:
    if named is not None:
        return j in named
    return len(values) == 2 or (len(values) <= 10 and all(v == int(v) for v in values))


def discrete_step(x: float, values: list[float]) -> tuple[float, float, float]:
    for lower, upper in pairwise(values):
        if x < upper:
            return upper, lower, 1.0
    return values[-1], values[-2], 1.0


def continuous_step(x: float, observed: Point, bandwidth: float) -> tuple[float, float, float]:
    low, high = min(observed), max(observed)
    centre = mean(observed)
    squares = [(value - centre) * (value - centre) for value in observed]
    reach = bandwidth * math.sqrt(sorted_sum(squares) / (len(observed) - 1))
    values = sorted(set(observed))
    if 2 * len(values) <= len(observed):
        reach = max(reach, statistics.median(b - a for a, b in pairwise(values)))
    if x + reach <= low:
        x = low
    if x - reach >= high:
        x = high
    lower, upper = max(x - reach, low), min(x + reach, high)
    return upper, lower, upper - lower


def sorted_sum(values: list[float]) -> float:
    total = 0.0
    for value in sorted(values):
        total += value
    return total


def mean(values: list[float]) -> float:
    return min(max(sorted_sum(values) / len(values), min(values)), max(values))


def typical_point(points: list[Point], given: Json) -> Point:
    typical = []
    for j, kind in enumerate(given["kinds"]):
        values = [point[j] for point in points]
        if kind == "unordered":
            typical.append(min(statistics.multimode(values)))
        elif given["summary"] == "at_mean":
            typical.append(mean(values))
        else:
            typical.append(statistics.median(values))
    return typical


def summarise(model: Model, steps: list[Ends], given: Json) -> tuple[list[Any], list[Any]]:
    """One contrast's effect on each class, and its standard error, over one point or several."""
    predict = model.probabilities if given["normalize"] else model.raw
    ends = [(predict(upper), predict(lower), width) for upper, lower, width in steps]
    effects = [[(up[m] - down[m]) / width for up, down, width in ends] for m in model.classes]
    if given["summary"] == "median":
        return [statistics.median(of_class) for of_class in effects], [None] * len(effects)
    std_errors = []
    for m in model.classes:
        weights = [0.0] * len(model.estimation_rows)
        for upper, lower, width in steps:
            up, down = model.weights(m, upper), model.weights(m, lower)
            for i in range(len(weights)):
                weights[i] += (up[i] - down[i]) / width / len(steps)
        std_errors.append(model.std_error(m, weights))
    return [mean(of_class) for of_class in effects], std_errors


# 11. Stages


def draws_stage(given: Json) -> Json:
    seed = int(given["seed"])
    training = draw_training_rows(seed, given["n_rows"], given["honesty_fraction"])
    tree_key = key_of_tree(seed, given["m"], given["b"])
    node_key = key_of_node(tree_key, given["path"])
    return {
        "first_draws": [str(draw(seed, i)) for i in range(3)],
        "training_rows": training,
        "tree_key": str(tree_key),
        "subsample": draw_subsample(tree_key, training, given),
        "node_key": str(node_key),
        "coin": toss_coin(node_key),
        "candidates": draw_candidates(node_key, given["n_columns"], given),
    }


def criterion_stage(given: Json) -> Json:
    left, right = (term(given[side], given["m"], given["criterion"]) for side in ("left", "right"))
    return {"left_term": left, "right_term": right, "score": left + right}


def split_stage(given: Json) -> Json:
    rows = list(range(len(given["y"])))
    split = best_split(given["X"], given["y"], given["m"], rows, given["candidates"], given)
    return split or {"feature": None, "threshold": None, "score": None}


def tree_stage(given: Json) -> Json:
    X, y, m = given["X"], given["y"], given["m"]
    return {"tree": grow_tree(X, y, m, given["rows"], given["candidates"].get, given)}


def forest_stage(given: Json) -> Json:
    trees = [
        [
            grow_tree(given["X"], given["y"], m, rows, candidates.get, given)
            for rows, candidates in zip(given["subsamples"][m], given["candidates"][m], strict=True)
        ]
        for m in range(given["n_classes"])
    ]
    grown = given | {"trees": trees, "honest_rows": None, "empty_leaf": "skip"}
    return {"trees": trees} | prediction_stage(grown)


def prediction_stage(given: Json) -> Json:
    model, points = Model(given), given["points"]
    return {
        "raw": [model.raw(point) for point in points],
        "probabilities": [model.probabilities(point) for point in points],
    }


def weights_stage(given: Json) -> Json:
    model, points = Model(given), given["points"]
    return {"weights": [[model.weights(m, point) for point in points] for m in model.classes]}


def variance_stage(given: Json) -> Json:
    model, z = Model(given), given["z"]
    answer: Json = {"std_errors": [], "conf_low": [], "conf_high": []}
    for point in given["points"]:
        pairs = list(zip(model.probabilities(point), model.std_errors(point), strict=True))
        answer["std_errors"].append([se for _, se in pairs])
        answer["conf_low"].append([max(p - z * se, 0) for p, se in pairs])
        answer["conf_high"].append([min(p + z * se, 1) for p, se in pairs])
    return answer


def effects_stage(given: Json) -> Json:
    model, points = Model(given), given["effect_points"] or given["X"]
    if given["summary"] in ("at_mean", "at_median"):
        points = [typical_point(points, given)]
    groups = [[point] for point in points] if given["summary"] == "each" else [points]
    undefined = [None] * given["n_classes"]
    answer: Json = {"effects": [], "effect_std_errors": []}
    for group in groups:
        by_contrast = zip(*(contrasts_at(point, given) for point in group), strict=True)
        results = [
            (undefined, undefined) if None in steps else summarise(model, list(steps), given)
            for steps in by_contrast
        ]
        answer["effects"].append([effects for effects, _ in results])
        answer["effect_std_errors"].append([std_errors for _, std_errors in results])
    return answer


def end_to_end_stage(given: Json) -> Json:
    seed, y = int(given["seed"]), given["y"]
    n_levels = count_levels(given["X"], given["kinds"])
    columns = [as_columns(row, n_levels) for row in given["X"]]
    training, honest_rows = list(range(len(y))), None
    if given["honesty"]:
        training = draw_training_rows(seed, len(y), given["honesty_fraction"])
        honest_rows = [i for i in range(len(y)) if i not in training]

    def grow(m: int, b: int) -> tuple[list[int], Json]:
        key = key_of_tree(seed, m, b)

        def candidates_at(path: str) -> list[int]:
            return draw_candidates(key_of_node(key, path), len(columns[0]), given)

        rows = draw_subsample(key, training, given)
        return rows, grow_tree(columns, y, m, rows, candidates_at, given)

    grown = [[grow(m, b) for b in range(given["n_estimators"])] for m in range(given["n_classes"])]
    answer = {"honest_rows": honest_rows, "trees": [[tree for _, tree in one] for one in grown]}
    fitted = given | answer | {"subsamples": [[rows for rows, _ in one] for one in grown]}
    model = Model(fitted)
    std_errors = {"std_errors": [model.std_errors(point) for point in given["points"]]}
    return answer | prediction_stage(fitted) | std_errors | effects_stage(fitted)


STAGES = {
    "draws": draws_stage,
    "criterion": criterion_stage,
    "split": split_stage,
    "tree": tree_stage,
    "forest": forest_stage,
    "prediction": prediction_stage,
    "weights": weights_stage,
    "variance": variance_stage,
    "effects": effects_stage,
    "end_to_end": end_to_end_stage,
}


def solve(request: Json) -> Json:
    """The answer to one request."""
    if request["version"] != 1 or request["stage"] not in STAGES:
        return {"unsupported": True}
    return STAGES[request["stage"]](request["input"])


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(solve(json.loads(line))))
