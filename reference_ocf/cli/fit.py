"""`reference-ocf fit`: from a data file to a table and a figure."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from reference_ocf.cli.folder import check_folder
from reference_ocf.cli.options import add_forest_options, add_forest_settings, forest_for
from reference_ocf.cli.outputs import (
    OUTPUTS,
    Writers,
    effect_writers,
    keeping,
    with_data_rows,
    write_results,
    writers_for,
)
from reference_ocf.cli.sample import add_sample_options, read_sample_with
from reference_ocf.data.checks import silenced, warn
from reference_ocf.engine.blind_spots import RareValuesWarning
from reference_ocf.engine.settings import between
from reference_ocf.engine.subgroups import Subgroups
from reference_ocf.engine.survey_design import SurveyDesign
from reference_ocf.export import write_csv
from reference_ocf.results import MarginalEffects
from reference_ocf.results.evaluation import Evaluation
from reference_ocf.results.labelled_effects import TITLES
from reference_ocf.results.views import PAGE_WIDTH, wrapped

EVALUATION_OUTPUTS = ("evaluation.csv", "calibration.png")
DIFFERENCE_OUTPUTS = ("differences.csv", "differences.tex", "differences.png")
IGNORES_DESIGN = "These numbers treat all rows alike: they use neither weights nor clusters."
IGNORES_WEIGHTS = "These scores do not use the sampling weights."
OUTCOMES: dict[str, Callable[[MarginalEffects], MarginalEffects]] = {
    "classes": lambda effects: effects,
    "at_least": MarginalEffects.at_least,
    "score": MarginalEffects.expected_score,
}

# Scripts may rely on short forms of these, such as --c, that other options begin with too.
ESTABLISHED = ("covariates", "encoding", "labels", "missing")


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Register the command."""
    parser = subparsers.add_parser(
        "fit",
        help="fit your own data file",
        usage="%(prog)s FILE --outcome NAME [options]",
        description="Fit an honest forest to a data file, and print its marginal effects.",
    )
    parser.set_defaults(run=run)
    add_sample_options(parser)

    results = parser.add_argument_group("the results")
    results.add_argument(
        "--summary",
        choices=list(TITLES),
        default="at_mean",
        help="where the effects are taken; debiased_mean has the most reliable intervals "
        "(default: %(default)s)",
    )
    results.add_argument("--weights", metavar="COLUMN", help="sampling weights, for debiased_mean")
    results.add_argument(
        "--cluster",
        metavar="COLUMNS",
        help="the column that names each row's cluster, or several, as in stratum,psu; "
        "for debiased_mean",
    )
    results.add_argument(
        "--by",
        metavar="COLUMN",
        help="effects in subgroups, and their differences, for debiased_mean",
    )
    results.add_argument(
        "--of",
        choices=list(OUTCOMES),
        default="classes",
        help="effects on each class, on a class or higher, or on the mean of the scores 1, 2, ...; "
        "the last two are for debiased_mean (default: %(default)s)",
    )
    results.add_argument(
        "--bandwidth",
        type=float,
        default=0.1,
        metavar="OMEGA",
        help="standard deviations that a continuous covariate moves (default: %(default)s)",
    )
    results.add_argument(
        "--level", type=float, default=0.95, help="the confidence level (default: %(default)s)"
    )
    results.add_argument(
        "--evaluate", action="store_true", help="cross-validate the forest beside an ordered logit"
    )
    results.add_argument("--out", type=Path, metavar="DIR", help=f"write {', '.join(OUTPUTS)}")
    results.add_argument("--overwrite", action="store_true", help="replace those files in DIR")
    add_forest_options(parser)
    add_forest_settings(parser)


def spelled_out(argv: Sequence[str]) -> list[str]:
    """The arguments of a command, with each short form of an `ESTABLISHED` option in full.

    >>> spelled_out(["fit", "a.csv", "--c", "age", "--mi=-9", "--cl", "school"])
    ['fit', 'a.csv', '--covariates', 'age', '--missing=-9', '--cl', 'school']
    """

    def in_full(word: str) -> str:
        start, equals, value = word.partition("=")
        fits = [name for name in ESTABLISHED if f"--{name}".startswith(start)]
        is_short = len(start) > 2 and len(fits) == 1
        return f"--{fits[0]}{equals}{value}" if is_short else word

    return [*map(in_full, argv)] if argv and argv[0] == "fit" else [*argv]


def run(arguments: argparse.Namespace) -> int:
    """Read, fit, print and write. Whatever can be refused is refused before the fit."""
    folder = arguments.out
    with_effects = OUTPUTS + DIFFERENCE_OUTPUTS * bool(arguments.by)
    names = with_effects + EVALUATION_OUTPUTS * arguments.evaluate
    if folder is not None:
        if arguments.file.resolve() in [(folder / name).resolve() for name in names]:
            raise ValueError("The results would replace the data. Choose another --out.")
        check_folder(folder, names, arguments.overwrite)
    between("--bandwidth", arguments.bandwidth, "(0, inf)")
    between("--level", arguments.level, "(0, 1)")
    is_debiased = arguments.summary == "debiased_mean"
    extras = {"--weights": arguments.weights, "--by": arguments.by}
    named = extras | {"--cluster": arguments.cluster, "--of": arguments.of != "classes"}
    if (given := [key for key in named if named[key]]) and not is_debiased:
        raise ValueError(f"{given[0]} works only in debiased effects. Add --summary debiased_mean.")
    X, y, columns = read_sample_with(arguments, extras, arguments.cluster)
    # The notes come here, before the fit. The design's own arrays cannot raise them again.
    design = SurveyDesign.read(columns.get("--weights"), columns.get("--cluster"), len(y))
    if (by := columns.get("--by")) is not None:
        Subgroups.of(by).averages(design)

    with silenced(RareValuesWarning) if is_debiased else nullcontext():  # which advises them
        model = forest_for(arguments).fit(X, y)
    heading = wrapped(f"Outcome {y.name!r}, from {arguments.file}", PAGE_WIDTH)
    print(f"{heading}\n\n{model.summary()}\n", flush=True)
    with keeping(model, folder):
        effects = model.marginal_effects(
            summary=arguments.summary,
            bandwidth=arguments.bandwidth,
            level=arguments.level,
            sample_weight=design.weights,
            groups=design.clusters,
            by=by,
        )
    effects = OUTCOMES[arguments.of](replace(effects, table=with_data_rows(effects.table, X)))
    print(effects, flush=True)
    has_design = bool(arguments.weights or arguments.cluster)
    writers = {**writers_for(model, effects, X, IGNORES_DESIGN if has_design else None)}
    if by is not None:
        differences = effects.differences()
        print(f"\n{differences}", flush=True)
        writers |= effect_writers("differences", differences)

    def write(writers: Writers, names: Sequence[str]) -> None:
        if folder is not None:
            write_results(writers, folder, arguments.overwrite)
            print(f"\nWrote {', '.join(names)} to {folder}", flush=True)

    # The model is safe on disk before the evaluation, which takes as long as the fit.
    write(writers, with_effects)
    if arguments.evaluate:
        remarks = (IGNORES_WEIGHTS,) * bool(arguments.weights)
        evaluation = replace(model.evaluate(groups=design.clusters), remarks=remarks)
        print(f"\n{evaluation}", flush=True)
        write(_evaluation_writers(evaluation), EVALUATION_OUTPUTS)
    for option, files in ("--evaluate", EVALUATION_OUTPUTS), ("--by", DIFFERENCE_OUTPUTS):
        if folder is not None and files[0] not in names and (folder / files[0]).exists():
            older = f"{', '.join(files[:-1])} and {files[-1]}"
            warn(f"{older} are of an older fit. Renew them with {option}.")
    return 0


def _evaluation_writers(evaluation: Evaluation) -> Writers:
    def draw(path: Path) -> None:
        from matplotlib.figure import Figure  # slow to import

        figure = Figure(figsize=(7, 4.8), layout="constrained")
        evaluation.plot(figure.subplots())
        figure.savefig(path, dpi=200)

    table = evaluation.table.assign(caution="\n".join(evaluation.remarks))
    writers = (lambda path: write_csv(table, path)), draw
    return dict(zip(EVALUATION_OUTPUTS, writers, strict=True))
