"""The compiled peers: one regression forest per class, with our default settings, on one core."""

import math
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np


def timed(function, *arguments, clock=time.process_time, **options):
    """Seconds, and the result. Processor time leaves out what a shared machine spends on others."""
    start = clock()
    result = function(*arguments, **options)
    return clock() - start, result


def n_candidates(X):
    return math.ceil(math.sqrt(X.shape[1]))


def scikit_learn(X, y, query, n_trees):
    """Seconds to fit and to predict. It can only draw its half-samples with replacement."""
    from sklearn.ensemble import RandomForestRegressor

    seconds = np.zeros(2)
    for m in np.unique(y):
        forest = RandomForestRegressor(
            n_trees,
            max_features=n_candidates(X),
            max_samples=0.5,
            min_samples_split=6,
            random_state=0,
        )
        seconds += timed(forest.fit, X, y == m)[0], timed(forest.predict, query)[0]
    return seconds


def ranger_version():
    """None where R or ranger is missing."""
    if shutil.which("Rscript") is None:
        return None
    command = ["Rscript", "-e", "cat(as.character(packageVersion('ranger')))"]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout or None


def ranger(X, y, query, n_trees):
    """Seconds to fit and to predict, timed inside R."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "training.csv"), Path(folder, "query.csv")
        np.savetxt(files[0], np.column_stack([y, X]), delimiter=",")
        np.savetxt(files[1], query, delimiter=",")
        script = Path(__file__).with_name("ranger.R")
        command = ["Rscript", script, *files, str(n_trees), str(n_candidates(X))]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.array(output.split(), dtype=float)
