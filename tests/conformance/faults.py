"""Mistakes that an implementer could make, as edits to the example program, by stage."""

from pathlib import Path

from reference_ocf.conformance import example

SOURCE = Path(example.__file__).read_text()

FAULTS = {
    "draws": {
        "counter starts at 0": ("(i + 1) * 0x9E", "i * 0x9E"),
        "seed read as a double": ('seed = int(given["seed"])', 'seed = int(float(given["seed"]))'),
        "share not nudged": ("n * fraction + 1e-9", "n * fraction"),
        "share rounded to nearest": ("n * fraction + 1e-9", "n * fraction + 0.5"),
        "empty subsample": (
            'max(1, share(t, given["max_samples"]))',
            'share(t, given["max_samples"])',
        ),
        "positions taken for rows": ("training[position] for", "position for"),
        "bootstrap ignored": ('if given["bootstrap"]:', "if False:"),
        "classes share their draws": ("draw(draw(seed, 1), m)", "draw(draw(seed, 1), 0)"),
        "candidates sorted": ('["random_split"] else drawn', '["random_split"] else sorted(drawn)'),
        "coin ignored": ("return drawn[:1] if", "return drawn if"),
    },
    "criterion": {
        "sign of EC": ("ec = mu_below * (1 - mu)", "ec = -mu_below * (1 - mu)"),
        "EC not doubled": ("return mse - 2 * ec", "return mse - ec"),
        "paper's rule weighted": ("return mse - 2 * ec", "return c * (mse - 2 * ec)"),
        "R's rule weighted throughout": ("return c * mse - 2 * ec", "return c * (mse - 2 * ec)"),
        "share not cumulative": ("label <= m for", "label == m for"),
    },
    "split": {
        "> for >= at alpha": ('smaller / c >= given["alpha"]', 'smaller / c > given["alpha"]'),
        "alpha off by one": ("if smaller / c >=", "if (smaller + 1) / c >="),
        "alpha by product": ('smaller / c >= given["alpha"]', 'smaller >= c * given["alpha"]'),
        "left child alone measured": ("min(len(left), len(right))", "len(left)"),
        "smallest leaf ignored": ('smaller >= given["min_samples_leaf"]', "True"),
        "threshold at the lower value": ("middle if middle < high else low", "low"),
        "midpoint may round up": ("middle if middle < high else low", "middle"),
        "midpoint overflows": ("low / 2 + high / 2", "(low + high) / 2"),
        "gap overflows": ("low / 2 + high / 2", "low + (high - low) / 2"),
        "cut between equal values": ("{X[i][j] for i in rows}", "[X[i][j] for i in rows]"),
        "last tie wins": ("return tied[0]", "return tied[-1]"),
        "lowest column wins a tie": ("for j in candidates:", "for j in sorted(candidates):"),
        "no slack for ties": ("<= best + slack", "<= best"),
        "too much slack": ("<= best + slack", "<= best + 1e-7"),
        "highest score wins": ('best = min(split["score"]', 'best = max(split["score"]'),
    },
    "tree": {
        "smallest node off by one": ("len(rows) < given", "len(rows) <= given"),
        "depth counted from 1": ("depth = len(path) - 1", "depth = len(path)"),
        "one level too deep": ("depth >= given", "depth > given"),
        "pure nodes split": ("too_deep or pure:", "too_deep:"),
        "purity of all classes": ("{y[i] == m for i in rows}", "{y[i] for i in rows}"),
        "repeated rows count once": ('grow(subsample, "T")', 'grow(sorted(set(subsample)), "T")'),
        "< for <= in dividing rows": ("X[i][j] <= threshold]", "X[i][j] < threshold]"),
        "the root's candidates throughout": ("candidates_at(path) or", 'candidates_at("T") or'),
    },
    "forest": {
        "< for <= in finding a leaf": ('] <= tree["threshold"]', '] < tree["threshold"]'),
        "adaptive leaves hold all rows": ('given["subsamples"][m][b]', "range(len(self.y))"),
        "repeated rows fill once": ("for i in dropped:", "for i in set(dropped):"),
        "leaves pooled": (
            "sum(predictions) / len(predictions)",
            "self.class_share(m, sum(leaves, []))",
        ),
        "not normalised": ("[p / sum(raw) for p in raw]", "raw"),
        "equal shares when all is 0": (
            "[self.class_share(m, self.estimation_rows) for",
            "[1 / len(raw) for",
        ),
    },
    "prediction": {
        "training rows leak into honest leaves": (
            'dropped = given["honest_rows"] if',
            "dropped = range(len(self.y)) if",
        ),
        "empty leaves as zero": ('given["empty_leaf"] == "skip"', "False"),
        "empty leaves always skipped": ('given["empty_leaf"] == "skip"', "True"),
        "training rows leak into the fallback": (
            "append(self.class_share(m, self.estimation_rows))",
            "append(self.class_share(m, range(len(self.y))))",
        ),
    },
    "weights": {
        "skipped trees keep their weight": ("/ len(leaves)", "/ len(self.trees[m])"),
        "leaf size ignored": ("1 / len(leaf) / len(leaves)", "1 / sum(map(len, leaves))"),
        "repeated rows weigh once": ("for i in leaf:", "for i in set(leaf):"),
        "no weights without trees": ("[1 / len(self.estimation_rows) for", "[0 for"),
    },
    "variance": {
        "n for n - 1": ("n / (n - 1) * sum", "sum"),
        "factor n left out": ("n / (n - 1) * sum", "1 / (n - 1) * sum"),
        "n counts training rows": ("n = len(terms)", "n = len(self.y)"),
        "terms not centred": ("centre = sum(terms) / n", "centre = 0"),
        "interval below 0": ("max(p - z * se, 0)", "p - z * se"),
        "interval above 1": ("min(p + z * se, 1)", "p + z * se"),
        "interval around the raw estimate": ("zip(model.probabilities(", "zip(model.raw("),
    },
    "effects": {
        "the uncut width": ("lower, upper - lower", "lower, 2 * reach"),
        "steps leave the range": (
            "max(x - reach, low), min(x + reach, high)",
            "x - reach, x + reach",
        ),
        "far points left above the range": ("if x - reach >= high:", "if False:"),
        "far points left below the range": ("if x + reach <= low:", "if False:"),
        "far points taken to the wrong end": ("        x = high", "        x = low"),
        "step shorter than the gap between values": ("2 * len(values) <= len(observed)", "False"),
        "gap heeded without repeats": ("2 * len(values) <= len(observed)", "True"),
        "half the rows are too many values": ("2 * len(values) <= len", "2 * len(values) < len"),
        "smallest gap": ("statistics.median(b - a", "min(b - a"),
        "mean added in the order of the rows": (
            "for value in sorted(values):",
            "for value in values:",
        ),
        "mean outside the range": ("min(values)), max(values))", "-math.inf), math.inf)"),
        "n for n - 1 in the spread": ("(len(observed) - 1)", "len(observed)"),
        "range and spread of the effect points": (
            'row[j] for row in given["X"]]',
            'row[j] for row in given["effect_points"] or given["X"]]',
        ),
        "discrete step goes down": ("if x < upper:", "if x <= upper:"),
        "discrete step divided by its gap": ("upper, lower, 1.0", "upper, lower, upper - lower"),
        "ten values are continuous": ("len(values) <= 10", "len(values) < 10"),
        "two fractions are continuous": ("len(values) == 2 or ", ""),
        "few fractions are discrete": ("all(v == int(v) for v in values)", "True"),
        "empty list read as null": ("if named is not None:", "if named:"),
        "ordered read as a number": ('kind == "ordered" or ', ""),
        "each level against the last": ("(level, values[0], 1.0)", "(level, level - 1, 1.0)"),
        "two levels get two columns": ("if n >= 3 else", "if n >= 2 else"),
        "highest of the commonest levels": ("min(statistics.multimode", "max(statistics.multimode"),
        "low median": ("statistics.median(values)", "statistics.median_low(values)"),
        "always normalised": ('if given["normalize"] else', "if True else"),
        "width left out of the variance": ("down[i]) / width /", "down[i]) /"),
        "weights added": ("(up[i] - down[i])", "(up[i] + down[i])"),
    },
    "end_to_end": {
        "trees grown on honest rows too": ("(key, training, given)", "(key, range(len(y)), given)"),
        "tree and class swapped": (
            "key = key_of_tree(seed, m, b)",
            "key = key_of_tree(seed, b, m)",
        ),
        "candidates from covariates": ("len(columns[0]), given", 'len(given["kinds"]), given'),
    },
}


def edited(*edits):
    """The example's `solve`, after some edits. Each is the right text and the wrong."""
    source = SOURCE
    for right, wrong in edits:
        assert source.count(right) == 1, f"{right!r} must occur exactly once in the example"
        source = source.replace(right, wrong)
    program = {"__name__": "faulty"}
    exec(source, program)
    return program["solve"]


def with_fault(right, wrong):
    return edited((right, wrong))
