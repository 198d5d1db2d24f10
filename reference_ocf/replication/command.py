"""`reference-ocf replicate`: the options of the studies."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from reference_ocf.data.designs import DESIGNS
from reference_ocf.replication import debiasing, effects_study, estimators, scenarios

PAPER_SIZES = [500, 1000, 2000, 4000]

# What an option left unset becomes: in a preview, and with --full.
SCALES: dict[str, dict[str, tuple[Any, Any]]] = {
    "prediction": {
        "replications": (5, 2000),
        "sizes": ([500, 2000], PAPER_SIZES),
        "validation_rows": (1000, 10_000),
        "trees": (100, 2000),
    },
    "effects": {
        "replications": (40, 2000),
        "sizes": ([500, 2000], PAPER_SIZES),
        "trees": (100, 2000),
    },
    "debiasing": {
        "replications": (10, 2000),
        "sizes": ([500], PAPER_SIZES),
        "trees": (100, 2000),
    },
    "worlds": {"worlds": (8, 60), "replications": (4, 100), "trees": (30, 30)},
    "empirical": {"folds": (10, 100), "trees": (100, 2000)},
}
# The paper's five data sets take far longer per fold than the bundled survey does.
PREVIEW_FOLDS_WITH_DATA = 2


def add_parser(subparsers: Any) -> None:
    about = "rerun the studies of the paper and compare with its figures"
    parser = subparsers.add_parser("replicate", help=about, description=about)
    parser.set_defaults(run=run)
    studies = parser.add_subparsers(dest="study", required=True, metavar="STUDY")

    study = _add_study(studies, "prediction", "Table 4.1: errors of predicted probabilities")
    _add_scenarios(study, "prediction")
    _add_scaled(study, "prediction", "validation_rows", "rows on which each fit is scored")
    _add_choice(study, "--estimators", estimators.NAMES, estimators.USUAL)

    study = _add_study(studies, "effects", "Table 4.2: bias, variance and coverage of effects")
    _add_scenarios(study, "effects")
    _add_choice(study, "--estimators", effects_study.HONEST, ["OCF_H"])
    _add_choice(study, "--summaries", effects_study.SUMMARIES, effects_study.SUMMARIES)

    study = _add_study(studies, "debiasing", "Beyond the paper: coverage of debiased mean effects")
    _add_scaled(study, "debiasing", "replications", "samples per scenario", least=2)
    _add_scaled(study, "debiasing", "sizes", "sample sizes", least=200, nargs="+")
    _add_choice(study, "--scenarios", list(scenarios.SCENARIOS), list(scenarios.SCENARIOS))
    _add_choice(study, "--estimators", effects_study.HONEST, ["OCF_H_default"])
    _add_choice(study, "--summaries", debiasing.SUMMARIES, debiasing.SUMMARIES)

    study = _add_study(studies, "worlds", "Beyond the paper: debiased effects in random worlds")
    _add_scaled(study, "worlds", "worlds", "worlds to draw")
    _add_scaled(study, "worlds", "replications", "samples per world", least=2)
    study.add_argument(
        "--data", type=Path, metavar="DIR", help="more real covariates, beside the bundled survey's"
    )
    study.add_argument(
        "--estimator",
        choices=list(estimators.FORESTS),
        default="OCF_H_default",
        metavar="NAME",
        help="the forest's settings (default: %(default)s)",
    )

    study = _add_study(studies, "empirical", "Figure 5.1: cross-validation on real data")
    study.add_argument(
        "--data", type=Path, metavar="DIR", help="folder of tables (default: the bundled survey)"
    )
    study.add_argument("--datasets", nargs="+", metavar="NAME", help="run only these data sets")
    about = f"folds to score, ten to a repeat; a preview with --data has {PREVIEW_FOLDS_WITH_DATA}"
    _add_scaled(study, "empirical", "folds", about)
    _add_choice(study, "--estimators", estimators.NAMES, estimators.USUAL)


def run(arguments: Namespace) -> int:
    from reference_ocf.replication import studies  # slow to import, and not needed for --help

    options = with_defaults(arguments)
    try:
        report = getattr(studies, f"run_{options.study}")(options)
    except KeyboardInterrupt:
        print(
            f"\nFinished work is kept in {options.output}. Repeat the command to go on.",
            file=sys.stderr,
        )
        raise
    print("\n".join(report))
    if not options.full and options.study != "worlds":
        print("Fewer trees and replications than the paper's widen the gaps. --full has its sizes.")
    return 0


def with_defaults(arguments: Namespace) -> Namespace:
    """Fill each unset option with its value for a preview, or for --full."""
    scale = SCALES[arguments.study]
    defaults = {key: full if arguments.full else small for key, (small, full) in scale.items()}
    name = arguments.study
    if arguments.study == "empirical" and arguments.data is None:
        name += "-survey"
    elif arguments.study == "empirical" and not arguments.full:
        defaults["folds"] = PREVIEW_FOLDS_WITH_DATA
    defaults["output"] = Path("replication-results", name + ("-full" if arguments.full else ""))
    unset = {key: value for key, value in defaults.items() if getattr(arguments, key) is None}
    return Namespace(**vars(arguments) | unset)


def _add_study(studies: Any, name: str, about: str) -> ArgumentParser:
    parser: ArgumentParser = studies.add_parser(
        name,
        help=about,
        description=f"{about}. Without options, a preview of a minute or two. "
        "Repeat a command to resume it. The report covers all that the folder holds.",
    )
    parser.add_argument("--full", action="store_true", help="full sizes, which can take days")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="DIR",
        help="folder for the results (default: one in replication-results)",
    )
    parser.add_argument("--seed", type=_at_least(0), default=0, metavar="N", help="default: 0")
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument(
        "--jobs", type=int, default=-1, metavar="N", help="local workers (default: -1, all cores)"
    )
    workers.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    _add_scaled(parser, name, "trees", "trees per forest")
    return parser


def _add_scenarios(parser: ArgumentParser, study: str) -> None:
    # The Monte Carlo error of a mean takes two replications, and that of a variance three.
    least = 3 if study == "effects" else 2
    _add_scaled(parser, study, "replications", "samples per scenario", least=least)
    _add_scaled(parser, study, "sizes", "sample sizes", least=50, nargs="+")
    parser.add_argument(
        "--designs", type=int, nargs="+", choices=DESIGNS, default=DESIGNS, help="default: all"
    )


def _add_scaled(
    parser: ArgumentParser, study: str, key: str, about: str, least: int = 1, **more: Any
) -> None:
    preview, full = SCALES[study][key]
    parser.add_argument(
        "--" + key.replace("_", "-"),
        type=_at_least(least),
        metavar="N",
        help=f"{about} (preview: {preview}; full: {full})",
        **more,
    )


def _add_choice(
    parser: ArgumentParser, option: str, choices: Sequence[str], default: Sequence[str]
) -> None:
    about = f"default: {' '.join(default)}"
    if others := [name for name in choices if name not in default]:
        about += f"; also: {' '.join(others)}"
    parser.add_argument(
        option, nargs="+", choices=choices, default=default, metavar="NAME", help=about
    )


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"give a whole number from {least} up, not {text!r}")
        return int(text)

    return whole_number
