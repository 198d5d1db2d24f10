"""The benchmark's figures as Markdown tables. `runs` holds a job's figures for each round."""

from statistics import median

INFERENCE = {
    "honest fit": "Honest fit",
    "intervals": "`predict_interval`, 1,000 rows",
    "at mean": "Effects at the mean",
    "mean": "Mean effects",
    "calibration": "Calibrating the fitted forest",
}
TWO_CORES = {
    "fit": "Honest fit",
    "predict": "`predict_proba`, 10,000 rows",
    "intervals": "`predict_interval`, 2,000 rows",
    "mean": "Mean effects, 2,000 rows",
}


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def middle(runs, name):
    """The median as it is shown, so that a reader can work out every ratio from the table."""
    return round(median(run[name] for run in runs), 2)


def seconds(runs, name):
    return f"{middle(runs, name):.2f} s" if name in runs[0] else "not run"


def ratio(numerator, denominator):
    return f"{numerator / denominator:.2f}" if denominator else ""


def spread(runs_by_job):
    """How far the rounds lie apart, over all figures of a second or more."""
    gaps = [
        (max(run[name] for run in runs) - min(run[name] for run in runs)) / middle(runs, name)
        for runs in runs_by_job.values()
        for name in runs[0]
        if middle(runs, name) >= 1
    ] or [0]
    return f"The rounds differ by {median(gaps):.0%} as a rule, and by {max(gaps):.0%} at most."


def peers(runs_by_data):
    rows = [
        [
            data,
            label,
            *(seconds(runs, f"{who} {job}") for who in ("ours", "scikit-learn", "ranger")),
            ratio(middle(runs, f"ours {job}"), middle(runs, f"scikit-learn {job}")),
        ]
        for job, label in (("fit", "Adaptive fit"), ("predict", "`predict_proba`"))
        for data, runs in runs_by_data.items()
    ]
    return table(["Data", "Job", "Ours", "scikit-learn", "ranger", "Ours / scikit-learn"], rows)


def inference(runs_by_data):
    def cell(runs, job):
        times_the_fit = ratio(middle(runs, job), middle(runs, "honest fit"))
        return seconds(runs, job) + ("" if job == "honest fit" else f" ({times_the_fit})")

    rows = [
        [label, *(cell(runs, job) for runs in runs_by_data.values())]
        for job, label in INFERENCE.items()
    ]
    return table(["Time (over the fit's)", *runs_by_data], rows)


def two_cores(runs):
    rows = []
    for job, label in TWO_CORES.items():
        one, two = f"{job} 1", f"{job} 2"
        gain = ratio(middle(runs, one), middle(runs, two))
        rows.append([label, seconds(runs, one), seconds(runs, two), gain])
    return table(["Job", "`n_jobs=1`", "`n_jobs=2`", "Gain"], rows)


def scale(small, large):
    rows = [
        [
            label,
            seconds(small, job),
            seconds(large, job),
            ratio(middle(large, job), middle(small, job)),
        ]
        for job, label in INFERENCE.items()
    ]
    peaks = [middle(runs, "peak GB") for runs in (small, large)]
    rows.append(["Peak memory", *(f"{peak:.2f} GB" for peak in peaks), ratio(peaks[1], peaks[0])])
    return table(["Job", "n = 4,000", "n = 40,000", "Ratio"], rows)


def memory(held):
    rows = [[name, f"{size:.1f}"] for name, size in held.items()]
    return table(["Model, n = 20,000", "Bytes for each row and tree"], rows)
