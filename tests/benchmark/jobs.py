"""What is timed. Each job returns seconds, or other figures, by name."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor

from reference_ocf import OrderedCorrelationForest
from reference_ocf.data.designs import simulate
from tests.benchmark.peers import ranger, scikit_learn, timed


def forest(n_trees, **settings):
    return OrderedCorrelationForest(n_trees, random_state=0, **settings)


def beside_peers(X, y, query, n_trees, with_ranger):
    fitting, model = timed(forest(n_trees, honesty=False).fit, X, y)
    seconds = {"ours": (fitting, timed(model.predict_proba, query)[0])}
    matrix, query = model.encoding_.encode(X), model.encoding_.encode(query)
    del model
    seconds["scikit-learn"] = scikit_learn(matrix, y, query, n_trees)
    if with_ranger:
        seconds["ranger"] = ranger(matrix, y, query, n_trees)
    return {
        f"{who} {job}": value
        for who, pair in seconds.items()
        for job, value in zip(("fit", "predict"), pair, strict=True)
    }


def design_beside_peers(n, n_trees, with_ranger):
    return beside_peers(*simulate(1, n, 0), simulate(1, 10_000, 1)[0], n_trees, with_ranger)


def inference(X, y, n_trees):
    fitting, model = timed(forest(n_trees).fit, X, y)
    return {
        "honest fit": fitting,
        "at mean": timed(model.marginal_effects)[0],
        "mean": timed(model.marginal_effects, summary="mean")[0],
        "intervals": timed(model.predict_interval, X[:1000])[0],
    }


def design_inference(n, n_trees):
    return inference(*simulate(1, n, 0), n_trees)


def real_data(path, n_trees, with_ranger):
    X = pd.read_csv(path, keep_default_na=False)
    y = X.pop("y").to_numpy()
    return beside_peers(X, y, X, n_trees, with_ranger) | inference(X, y, n_trees)


def two_processes(n, n_trees):
    """By the wall clock. The time with two includes starting them."""
    X, y = simulate(1, n, 0)
    one, alone = timed(forest(n_trees).fit, X, y, clock=time.perf_counter)
    two, together = timed(forest(n_trees, n_jobs=2).fit, X, y, clock=time.perf_counter)
    get_reusable_executor(reuse=True).shutdown()
    if not np.array_equal(alone.weights(X[:50]), together.weights(X[:50])):
        raise AssertionError("n_jobs changed the result")
    return {"one": one, "two": two}


def at_scale(n, n_trees):
    """In a process of its own, so that the peak of memory is this job's."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, n, n_trees).result()


def _with_peak_memory(n, n_trees):
    seconds = design_inference(n, n_trees)
    return seconds | {"peak GB": _peak_bytes() / 1e9}


def _peak_bytes():
    if sys.platform == "linux":  # getrusage would report the parent's peak here
        with open("/proc/self/status") as status:
            return 1024 * next(int(line.split()[1]) for line in status if "VmHWM" in line)
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return np.nan
