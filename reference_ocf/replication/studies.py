"""Each study from end to end: run what its folder lacks, then report all that the folder holds."""

from argparse import Namespace
from itertools import product

import pandas as pd
from matplotlib.figure import Figure

from reference_ocf import __version__
from reference_ocf.export import write_csv
from reference_ocf.export.drafts import replacing
from reference_ocf.replication import (
    datasets,
    debiasing,
    effects_study,
    empirical,
    plots,
    prediction,
    runner,
    tables,
    worlds_report,
    worlds_study,
)
from reference_ocf.replication.store import Store

DECIMALS = 6


def run_prediction(options: Namespace) -> list[str]:
    store = _open(options, validation_rows=options.validation_rows)
    compute = prediction.Replication(options.seed, options.trees, options.validation_rows)
    places = _scenarios(options)
    runner.run(compute, places, options.estimators, store, options.jobs, options.scheduler)
    results = store.table(prediction.KEYS)
    cells = prediction.summarise(results)
    return [
        tables.as_text(tables.prediction_blocks(cells)),
        tables.LEGEND,
        tables.counts(cells, "replications"),
        tables.agreement(cells),
        tables.convergence(cells, ["design", "n"], "replications"),
        _save(store, plots.prediction(cells), results=results, summary=cells),
    ]


def run_effects(options: Namespace) -> list[str]:
    store = _open(options)
    compute = effects_study.Replication(options.seed, options.trees)
    places = [(*place, name) for place, name in product(_scenarios(options), options.estimators)]
    runner.run(compute, places, options.summaries, store, options.jobs, options.scheduler)
    rows = effects_study.one_row_per_effect(store.table(effects_study.KEYS))
    cells, each = effects_study.summarise(rows), effects_study.by_effect(rows)
    return [
        tables.as_text(tables.effects_blocks(cells)),
        tables.LEGEND,
        "variance is seen over the replications; estimated_variance is the mean of (3.15).",
        "squared_bias_rounded takes the truth at the mean with 0/1 covariates rounded.",
        tables.counts(cells, "replications"),
        tables.agreement(cells),
        _save(store, plots.effects(cells), results=rows, summary=cells, by_effect=each),
    ]


def run_debiasing(options: Namespace) -> list[str]:
    store = _open(options)
    compute = debiasing.Replication(options.seed, options.trees)
    grid = product(
        range(options.replications), options.scenarios, options.sizes, options.estimators
    )
    places = [(scenario, n, replication, name) for replication, scenario, n, name in grid]
    runner.run(compute, places, options.summaries, store, options.jobs, options.scheduler)
    rows = debiasing.one_row_per_effect(store.table(debiasing.KEYS))
    cells = debiasing.summarise(rows)
    return [
        tables.as_text(debiasing.blocks(cells)),
        "Each cell: mean coverage of 95% intervals +- Monte Carlo error (worst effect), then RMSE.",
        "* marks a mean outside 0.93 to 0.97, or a worst effect clearly below 0.90.",
        tables.counts(cells, "replications"),
        _save(store, None, results=rows, summary=cells, by_effect=debiasing.by_effect(rows)),
    ]


def run_worlds(options: Namespace) -> list[str]:
    data = datasets.load(None) | ({} if options.data is None else datasets.load(options.data))
    digests = tuple(dataset.digest() for dataset in data.values())
    store = _open(options, data=list(digests), estimator=options.estimator)
    covariates = [dataset.X for dataset in data.values()]
    compute = worlds_study.Replication(
        options.seed, options.trees, options.estimator, covariates, digests
    )
    places = list(product(range(options.worlds), range(options.replications)))
    runner.run(compute, places, worlds_study.PARTS, store, options.jobs, options.scheduler)
    report = worlds_report.Report.of(store.table(worlds_study.KEYS))
    return [report.text(), _save(store, None, **vars(report))]


def run_empirical(options: Namespace) -> list[str]:
    data = datasets.load(options.data)
    if absent := [name for name in options.datasets or [] if name not in data]:
        raise ValueError(f"There is no data set {absent[0]!r}. Choose from: {', '.join(data)}.")
    store = _open(options, data={name: dataset.digest() for name, dataset in data.items()})
    compute = empirical.Fold(options.seed, options.trees, data)
    places = [(name, fold) for fold in range(options.folds) for name in options.datasets or data]
    runner.run(compute, places, options.estimators, store, options.jobs, options.scheduler)
    results = store.table(empirical.KEYS)
    boxes = empirical.summarise(results)
    return [
        tables.as_text(tables.empirical_blocks(boxes)),
        "Each cell: mean over the folds +- its standard error. The paper prints no figures here.",
        tables.counts(boxes, "folds"),
        tables.convergence(boxes, ["dataset"], "folds"),
        _save(store, plots.empirical(boxes, list(data)), results=results, summary=boxes),
    ]


def _open(options: Namespace, **more: object) -> Store:
    settings = {"study": options.study, "seed": options.seed, "trees": options.trees}
    return Store(options.output, settings | more | {"version": __version__})


def _scenarios(options: Namespace) -> list[tuple[int, int, int]]:
    """Replication by replication, so that a run cut short has covered every scenario alike."""
    grid = product(range(options.replications), options.designs, options.sizes)
    return [(design, n, replication) for replication, design, n in grid]


def _save(store: Store, figure: Figure | None, **frames: pd.DataFrame) -> str:
    for name, frame in frames.items():
        write_csv(frame.round(DECIMALS), store.folder / f"{name}.csv")
    tables_written = ", ".join(f"{name}.csv" for name in frames)
    if figure is None:
        return f"Wrote {tables_written} in {store.folder}."
    with replacing(store.folder / "figure.png") as draft:
        figure.savefig(draft, dpi=100)
    return f"Wrote {tables_written} and figure.png in {store.folder}."
