"""Run every job once in each round, so that a slow spell of the machine falls on all of them."""

import argparse
import platform
from functools import partial
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from tests.benchmark import jobs, report
from tests.benchmark.peers import ranger_version

DATA = ("wines", "nhanes")


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--trees", type=int, default=2000, help="for each class (default 2000)")
    parser.add_argument("--data", type=Path, help="a folder with wines.csv and nhanes.csv")
    options = parser.parse_args(argv)
    files = {name: options.data / f"{name}.csv" for name in DATA} if options.data else {}
    for path in files.values():
        if not path.is_file():
            parser.error(f"{path} does not exist. Name another folder, or leave out --data.")

    ranger, trees, fewer = ranger_version(), options.trees, max(1, options.trees // 10)
    work = {
        "small": partial(jobs.design_beside_peers, 1000, trees, ranger),
        "large": partial(jobs.design_beside_peers, 4000, trees, ranger),
        "inference": partial(jobs.design_inference, 1000, trees),
        "two": partial(jobs.two_cores, 4000, trees),
        "4,000": partial(jobs.at_scale, 4000, fewer),
        "40,000": partial(jobs.at_scale, 40_000, fewer),
        **{name: partial(jobs.real_data, path, fewer, ranger) for name, path in files.items()},
    }
    runs = {name: [] for name in work}
    with threadpool_limits(1):
        for name in tqdm(list(work) * options.rounds):
            runs[name].append(work[name]())

    real = {name: runs[name] for name in files}
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scikit-learn"))
    sections = [
        f"Python {platform.python_version()}, {versions}, ranger {ranger or 'not found'}.",
        report.spread(runs),
        f"Design 1 has {trees:,} trees for each class, and real data have {fewer:,}.",
        report.peers({"n = 1,000": runs["small"], "n = 4,000": runs["large"]} | real),
        report.inference({"n = 1,000": runs["inference"]} | real),
        report.two_cores(runs["two"]),
        f"With {fewer:,} trees for each class:",
        report.scale(runs["4,000"], runs["40,000"]),
        report.memory(jobs.memory_held(20_000, fewer)),
    ]
    print("\n\n".join(sections))


if __name__ == "__main__":
    main()
