"""Mistakes of fast code, as edits to the example program, by the large case that is to catch them.

Each is a list of pairs: the right text, and the wrong text that replaces it.
"""

from reference_ocf.split_criterion import CRITERIA

CUTS = "pairwise(sorted({X[i][j] for i in rows}))"
SHUFFLE = "sorted(range(n), key=lambda i: draw(key, i))"
GROWING = '    tree: Json = {"left": [], "right": [], "feature": [], "threshold": []}\n'
DESCENT = 'while tree["left"][node] != -1:'
TURN = 'columns[tree["feature"][node]] <= tree["threshold"][node]'
TREE_KEY = "key = key_of_tree(seed, m, b)"
SOLVING = '    return STAGES[request["stage"]](request["input"])'
SINGLE = (
    "import sys\n",
    "import sys\nfrom array import array\nsingle = lambda x: array('f', [x])[0]\n",
)


def narrow_row_numbers(end):
    return [
        (SHUFFLE, f"[i % {end} for i in {SHUFFLE}]"),
        ('grow(subsample, "T")', f'grow([i % {end} for i in subsample], "T")'),
        ("for i in dropped:", f"for i in [i % {end} for i in dropped]:"),
    ]


def narrow_counts(end):
    return [
        ("sum(label <= m for label in y)", f"sum(label <= m for label in y) % {end}"),
        ("sum(self.y[i] == m for i in rows)", f"sum(self.y[i] == m for i in rows) % {end}"),
        ("1 / len(leaf) /", f"1 / (len(leaf) % {end}) /"),
    ]


def capped_depth(most):
    return [
        ("for turn in path[1:]:", f"for turn in path[1:][-{most}:]:"),
        ("too_deep or pure:", f"too_deep or pure or depth >= {most}:"),
        (DESCENT, f"steps = 0\n    {DESCENT[:-1]} and (steps := steps + 1) <= {most}:"),
    ]


def narrow_column_numbers(end):
    return [
        (
            "shuffle(draw(node_key, 3), n_columns)",
            f"shuffle(draw(node_key, 3), min(n_columns, {end}))",
        ),
        ("for j in candidates:", f"for j in [j % {end} for j in candidates]:"),
        ('columns[tree["feature"][node]]', f'columns[tree["feature"][node] % {end}]'),
    ]


def on_points(change):
    """Every list of points passes through `change`, an expression in `points`."""
    loop = f"""    for name in ("points", "effect_points"):
        if points := request["input"].get(name):
            request["input"][name] = {change}\n"""
    return [(SOLVING, loop + SOLVING)]


def upper_middle(name):
    """The median of the list of that name is found by selection, if the list is long."""
    right = f"statistics.median({name})"
    return [(right, f"(statistics.median_high({name}) if len({name}) > 255 else {right})")]


OVERFLOW = """a, b = (round(c * share) for share in (mu, mu_below))
    mse = (a * (c - a) % 2**32 + b * (c - b) % 2**32) / c**2"""
BINS = f"(cuts := list({CUTS}))[:: 1 + len(cuts) // 256]"
NARROW_RANKS = """    ranked = [sorted(set(column)) for column in zip(*X)]
    wrapped = [{v: values[r % 2**16] for r, v in enumerate(values)} for values in ranked]
    X = [[wrapped[j][v] for j, v in enumerate(row)] for row in X]\n"""
ONE_PASS = """chosen = splits[0]
    for split in splits:
        if split["score"] < chosen["score"] - slack:
            chosen = split
    return chosen"""
LANES = """    if len(values) > 128:
        return sum(sum(sorted(values)[lane::8]) for lane in range(8))
    total = 0.0"""
FUSED = """from fractions import Fraction as F
    sd = math.sqrt(sorted_sum(squares) / (len(observed) - 1))
    ends = [float(F(x) + side * F(bandwidth) * F(sd)) for side in (-1, 1)]
    down, up = ends if reach == bandwidth * sd else (x - reach, x + reach)
    lower, upper = max(down, low), min(up, high)"""

FAST_FAULTS = {
    "rows-past-8-bits": narrow_row_numbers(2**8),
    "rows-past-16-bits": narrow_row_numbers(2**16),
    "counts-past-8-bits": narrow_counts(2**8),
    "counts-past-16-bits": narrow_counts(2**16),
    **{
        f"products-past-32-bits-{criterion}": [
            ("mse = mu * (1 - mu) + mu_below * (1 - mu_below)", OVERFLOW)
        ]
        for criterion in CRITERIA
    },
    "thousands-of-values": [(CUTS, BINS)],
    "ranks-past-16-bits": [(GROWING, NARROW_RANKS + GROWING)],
    "depth-past-32": capped_depth(32),
    "depth-past-64": capped_depth(64),
    "leaves-past-8-bits": [
        ("too_deep or pure:", "too_deep or pure or node >= 2**9:"),
        ("    return node\n\n\nclass", "    return node % 2**9\n\n\nclass"),
    ],
    "leaves-past-16-bits": [("    return node\n\n\nclass", "    return node % 2**17\n\n\nclass")],
    "trees-past-8-bits": [
        ("/ len(predictions)", "/ (len(predictions) % 2**8)"),
        ("/ len(leaves)", "/ (len(leaves) % 2**8)"),
    ],
    "trees-left-over": [
        (TREE_KEY, "key = key_of_tree(seed, m, b % 2048)"),
        ("for leaf in leaves if leaf or", "for leaf in leaves[:2048] if leaf or"),
    ],
    "tree-number-past-16-bits": [("1), m), b)", "1), m), b % 2**16)")],
    "points-past-8-bits": on_points("[points[i % 2**8] for i in range(len(points))]"),
    "points-left-over": on_points(
        "[points[min(i, len(points) // 8 * 8 - 1) if i > 512 else i] for i in range(len(points))]"
    ),
    "columns-past-64": narrow_column_numbers(64),
    "columns-past-8-bits": narrow_column_numbers(2**8),
    "classes-past-64": [("self.y[i] == m for i in rows", "self.y[i] % 64 == m for i in rows")],
    "levels-past-64": [("float(value == level)", "float(value % 64 == level)")],
    "cut-among-the-last-rows": [
        (CUTS, f"(cuts := list({CUTS}))[: len(cuts) // 8 * 8 if len(cuts) > 256 else None]")
    ],
    "tie-far-apart": [("return tied[0]", "return tied[-1 if len(splits) > 512 else 0]")],
    "tie-among-many-candidates": [
        ("for j in candidates:", "for j in sorted(candidates) if c > 512 else candidates:")
    ],
    "edge-of-the-slack-paper": [("slack = 1e-12 if", "slack = 1e-9 if")],
    "edge-of-the-slack-weighted": [("return tied[0]", ONE_PASS)],
    "edge-of-the-slack-r-ocf": [("else 1e-12 * c", "else 1e-12")],
    "draws-alike-in-32-bits": [("lambda i: draw(key, i))", "lambda i: draw(key, i) >> 32)")],
    "signed-zeros": [
        (
            "    splits = []\n",
            "    splits = []\n"
            "    X = [[-5e-324 if str(v) == '-0.0' else v for v in row] for row in X]\n",
        )
    ],
    "values-past-single-precision": [SINGLE, (TURN, "single(" + TURN.replace(" <=", ") <="))],
    "points-beside-a-threshold": [
        SINGLE,
        (TURN, "single(" + TURN.replace(" <= ", ") <= single(") + ")"),
    ],
    "fused-multiply-add": [("lower, upper = max(x - reach, low), min(x + reach, high)", FUSED)],
    "order-of-a-long-sum": [("    total = 0.0", LANES)],
    "even-count-median": upper_middle("of_class"),
    "even-count-at-median": upper_middle("values"),
}

SPLITTING = "    splits = []\n"
USED = "if leaf or not self.skips_empty]"
BY_BITS = "-5e-324 if str(v) == '-0.0' else v"
IN_SINGLE = "single(v) if abs(v) < 9 else v"
ALPHA, BY_PRODUCT = 'smaller / c >= given["alpha"]', 'smaller >= c * given["alpha"]'
ONE_PASS_SQUARES = "abs(sum(float(v) ** 2 for v in observed) - len(observed) * centre**2 or 1)"
MANY_LEAVES = "len(POINTS) * len(leaves) >= 2**15"
SEES_POINTS = (
    SOLVING,
    '    global POINTS\n    POINTS = request["input"].get("points", ())\n' + SOLVING,
)


def in_large_nodes(rows, change):
    """From so many rows, a node's values pass through `change`, an expression in `v`."""
    line = f"    X = {{i: [{change} for v in X[i]] for i in rows}} if c >= {rows} else X\n"
    return [SINGLE, (SPLITTING, SPLITTING + line)]


# Faults that need a size and a corner together, or a product of sizes, by a stage that must fail.
CROSSED_FAULTS = {
    "draws": {"a large share is not nudged": [("fraction + 1e-9", "fraction + 1e-9 * (n < 2048)")]},
    "split": {
        "large nodes are sorted by their bits": in_large_nodes(64, BY_BITS),
        "large nodes are sorted in single precision": in_large_nodes(512, IN_SINGLE),
        "alpha by product in a large node": [(ALPHA, f"({BY_PRODUCT} if c > 999 else {ALPHA})")],
    },
    "tree": {
        "room for 4,096 nodes": [("too_deep or pure:", "too_deep or pure or node >= 4094:")],
        "a large max_depth wraps": [("depth = len(path) - 1", "depth = (len(path) - 1) % 32")],
    },
    "prediction": {
        "empty leaves count as 0 in a large product": [
            SEES_POINTS,
            (USED, f"{USED[:-1]} or {MANY_LEAVES}]"),
        ],
    },
    "weights": {
        "repeats count once in a large product": [
            SEES_POINTS,
            ("i in leaf:", "i in set(leaf) if len(POINTS) * len(self.y) > 250_000 else leaf:"),
        ],
    },
    "effects": {
        "variance in one pass": [("sorted_sum(squares) /", f"{ONE_PASS_SQUARES} /")],
        "no gap rule among many values": [("if 2 * len(values)", "if 512 > 2 * len(values)")],
    },
}

# The start of the names of the cases that are tried, which keeps the tests quick.
WHERE = {
    "a large share is not nudged": "rows-past-12",
    "large nodes are sorted by their bits": "rows-past-6",
    "large nodes are sorted in single precision": "rows-past-8",
    "alpha by product in a large node": ("rows-past-12", "hundreds", "rows-past-16"),
    "room for 4,096 nodes": "nodes-past-12",
    "a large max_depth wraps": "depth-past-64",
    "empty leaves count as 0 in a large product": "points-times-trees",
    "repeats count once in a large product": "rows-times-points-adaptive",
    "variance in one pass": "rows-past-8",
    "no gap rule among many values": "nodes-past-12",
}
