"""What is timed. Each job returns seconds, or other figures, by name."""

import sys
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

from reference_ocf import CalibratedForest, OrderedCorrelationForest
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
    warnings.simplefilter("ignore", UserWarning)  # about the data, and not about speed
    fitting, model = timed(forest(n_trees).fit, X, y)
    return {
        "honest fit": fitting,
        "at mean": timed(model.marginal_effects)[0],
        "mean": timed(model.marginal_effects, summary="mean")[0],
        "intervals": timed(model.predict_interval, X[:1000])[0],
        "calibration": timed(lambda: CalibratedForest(model).share_)[0],
    }


def design_inference(n, n_trees):
    return inference(*simulate(1, n, 0), n_trees)


def real_data(path, n_trees, with_ranger):
    X = pd.read_csv(path, keep_default_na=False)
    y = X.pop("y").to_numpy()
    return beside_peers(X, y, X, n_trees, with_ranger) | inference(X, y, n_trees)


def two_cores(n, n_trees):
    """By the wall clock. The fit on two cores includes starting its processes."""
    (X, y), (query, _) = simulate(1, n, 0), simulate(1, 10_000, 1)
    model = forest(n_trees)
    work = {
        "fit": lambda: model.fit(X, y).ensemble_.forests[-1].leaf_count,
        "predict": lambda: model.predict_proba(query),
        "intervals": lambda: model.predict_interval(query[:2000]),
        "mean": lambda: model.marginal_effects(X[:2000], "mean").table,
    }
    seconds = {}
    for job, do in work.items():
        results = []
        for model.n_jobs in 1, 2:
            seconds[f"{job} {model.n_jobs}"], result = timed(do, clock=time.perf_counter)
            results.append(pd.DataFrame(result))
        pd.testing.assert_frame_equal(*results, check_exact=True)
    get_reusable_executor(reuse=True).shutdown()
    return seconds


def memory_held(n, n_trees):
    """What a model has allocated and not freed, in bytes for each row and tree."""
    X, y = simulate(1, n, 0)

    def held():
        return tracemalloc.get_traced_memory()[0] / (n * n_trees * len(model.classes_))

    tracemalloc.start()
    model = forest(n_trees).fit(X, y)
    sizes = {"Honest": held()}
    model.predict_interval(X[:10])
    sizes["Honest, once asked for weights or standard errors"] = held()
    model.set_params(honesty=False).fit(X, y)
    sizes["Adaptive"] = held()
    tracemalloc.stop()
    return sizes


def at_scale(n, n_trees):
    """In a process of its own, so that the peak of memory is this job's."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, n, n_trees).result()


def _with_peak_memory(n, n_trees):
    with threadpool_limits(1):
        seconds = design_inference(n, n_trees)
    return seconds | {"peak GB": peak_bytes() / 1e9}


def peak_bytes():
    if sys.platform == "linux":  # getrusage would report the parent's peak here
        with open("/proc/self/status") as status:
            return 1024 * next(int(line.split()[1]) for line in status if "VmHWM" in line)
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return np.nan
