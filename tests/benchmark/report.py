"""The benchmark's figures as Markdown tables, each beside its target."""

from statistics import median


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def seconds(runs, name):
    return f"{median(run[name] for run in runs):.2f} s" if name in runs[0] else "not run"


def ratio(numerators, denominators, target=None, at_least=False):
    """The median over the rounds and the range; with a target, the target and the verdict too."""
    ratios = [a / b for a, b in zip(numerators, denominators, strict=True)]
    middle = median(ratios)
    cells = [f"{middle:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"]
    if target is not None:
        is_met = middle >= target if at_least else middle <= target
        cells += [f"at {'least' if at_least else 'most'} {target}", "met" if is_met else "MISSED"]
    return cells


def column(runs, name):
    return [run[name] for run in runs]


def peer_row(label, runs, job, target=None):
    times = [seconds(runs, f"{who} {job}") for who in ("ours", "scikit-learn", "ranger")]
    ours, theirs = column(runs, f"ours {job}"), column(runs, f"scikit-learn {job}")
    return [label, *times, *ratio(ours, theirs, target)]


PEERS = ["Job", "Ours", "scikit-learn", "ranger", "Ours / scikit-learn"]
INFERENCE = {
    "honest fit": "Honest fit",
    "at mean": "Effects at the mean",
    "mean": "Mean effects",
    "intervals": "`predict_interval`, 1,000 rows",
}


def peers(small, large):
    rows = [
        peer_row("Adaptive fit, n = 1,000", small, "fit", 0.4),
        peer_row("Adaptive fit, n = 4,000", large, "fit", 0.8),
        peer_row("Predict 10,000 rows, n = 1,000", small, "predict", 1.3),
        peer_row("Predict 10,000 rows, n = 4,000", large, "predict", 1.3),
    ]
    return table([*PEERS, "Target", "Verdict"], rows)


def inference(runs):
    fit = column(runs, "honest fit")
    rows = [[INFERENCE["honest fit"], seconds(runs, "honest fit"), "", "", ""]]
    for job, target in ("at mean", 0.3), ("mean", 3), ("intervals", 1.5):
        rows.append([INFERENCE[job], seconds(runs, job), *ratio(column(runs, job), fit, target)])
    return table(["Job, n = 1,000", "Time", "Time / honest fit", "Target", "Verdict"], rows)


def two_processes(runs):
    gain = ratio(column(runs, "one"), column(runs, "two"), 1.6, at_least=True)
    row = ["Honest fit, n = 4,000", seconds(runs, "one"), seconds(runs, "two"), *gain]
    return table(["Job", "One process", "`n_jobs=2`", "Gain", "Target", "Verdict"], [row])


def scale(small, large):
    rows = [
        [
            INFERENCE[job],
            seconds(small, job),
            seconds(large, job),
            *ratio(column(large, job), column(small, job), 15),
        ]
        for job in ("honest fit", "intervals", "mean")
    ]
    peaks = [max(column(runs, "peak GB")) for runs in (small, large)]
    verdict = "met" if peaks[1] < 1 else "MISSED"
    rows.append(["Peak memory", *(f"{peak:.2f} GB" for peak in peaks), "", "under 1 GB", verdict])
    return table(["Job", "n = 4,000", "n = 40,000", "Ratio", "Target", "Verdict"], rows)


def real_data(runs_by_name):
    compared = [
        peer_row(f"{name}: {label}", runs, job)
        for name, runs in runs_by_name.items()
        for job, label in (("fit", "adaptive fit"), ("predict", "predict all rows"))
    ]
    alone = [
        [name, *(seconds(runs, job) for job in INFERENCE)] for name, runs in runs_by_name.items()
    ]
    return table(PEERS, compared) + "\n\n" + table(["Data", *INFERENCE.values()], alone)
