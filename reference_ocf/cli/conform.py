"""`reference-ocf conform`: write cases, run them, audit a forest, or compare runs."""

import sys
import warnings
from argparse import SUPPRESS, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reference_ocf.cli.options import (
    add_forest_options,
    add_forest_settings,
    forest_for,
    whole_number,
)
from reference_ocf.cli.sample import add_sample_options, read_sample
from reference_ocf.conformance import audit, check, compare_runs, export, export_data
from reference_ocf.conformance.case import STAGES, TOLERANCE
from reference_ocf.conformance.compare import ROUNDING
from reference_ocf.conformance.failure_files import remove_failures
from reference_ocf.conformance.large import collecting_seldom
from reference_ocf.conformance.own_data import N_POINTS, N_TREES
from reference_ocf.conformance.report import Report, remove_report, report_path
from reference_ocf.conformance.runner import FAILURES, LARGE_TIMEOUT, TIMEOUT
from reference_ocf.conformance.scenarios import SUMMARIES
from reference_ocf.data.files.formats import open_table


class _Action(ArgumentParser):
    """Removes what the last run left before it reads its arguments, which may be refused."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        lenient = ArgumentParser(add_help=False, exit_on_error=False)
        lenient.add_argument("-h", "--help", action="store_true")
        lenient.add_argument("--report", nargs="?", type=Path)
        lenient.add_argument("--failures", nargs="?", default=FAILURES)
        lenient.add_argument("--cases", nargs="*", default=[])
        with suppress(ArgumentError, OSError):
            found, _ = lenient.parse_known_args(args)
            if found.report and not found.help:
                remove_report(found.report)
            if found.failures and not found.help and self.get_default("failures"):
                remove_failures(found.failures, in_use=found.cases)
        return super().parse_known_args(args, namespace)


def add_parser(subparsers: Any) -> None:
    """Register the command."""
    about = "test another implementation of the method against this one"
    parser = subparsers.add_parser("conform", help=about, description=about)
    actions = parser.add_subparsers(
        dest="action", required=True, metavar="ACTION", parser_class=_Action
    )
    for add_action in (_add_export, _add_cases, _add_run, _add_audit, _add_compare):
        add_action(actions)


def _action(
    actions: Any, name: str, about: str, run: Callable[[Namespace], int], passes: str = ""
) -> ArgumentParser:
    """A parser for one action. One that gives a verdict says when it `passes`."""
    parser: ArgumentParser = actions.add_parser(name, help=about, description=about)
    parser.set_defaults(run=run)
    if passes:
        parser.epilog = f"The exit status is 0 if {passes}, and otherwise 1. Bad input gives 2."
        about = "also write the report: JSON if FILE ends in .json, JUnit XML if in .xml"
        parser.add_argument("--report", type=_report_file, metavar="FILE", help=about)
    return parser


def _report_file(text: str) -> Path:
    try:
        return report_path(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def _add_export(actions: Any) -> None:
    about = "write the test cases as JSON, an example program, and functions for R ocf"
    add = _action(actions, "export", about, _export).add_argument
    add("folder", type=Path, metavar="DIR", help="where to write them")
    add("--quick", action="store_true", help="leave out the large cases")


def _add_cases(actions: Any) -> None:
    parser = _action(actions, "cases", "write test cases from your own data file", _cases)
    parser.usage = "%(prog)s FILE --outcome NAME --out DIR [options]"
    add_sample_options(parser)
    add = parser.add_argument_group("the cases").add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="where to write them")
    about = "how many rows serve as points (default: %(default)s)"
    add("--points", type=whole_number(1), default=N_POINTS, metavar="N", help=about)
    about = "of the effects over those points (default: %(default)s)"
    add("--summary", choices=SUMMARIES, default=SUMMARIES[0], help=about)
    add_forest_options(parser)
    parser.set_defaults(trees=N_TREES)
    add_forest_settings(parser)
    add = parser.add_argument_group("the variant of the method").add_argument
    add("--adaptive", action="store_true", help="do not split the sample in two")
    add("--bootstrap", action="store_true", help="draw each tree's rows with replacement")
    about = "the chance that a node has one candidate (default: %(default)g)"
    add("--random-split", type=float, default=0.0, metavar="CHANCE", help=about)
    about = "what a leaf without honest rows does (default: %(default)s)"
    add("--empty-leaf", choices=["skip", "zero"], default="skip", help=about)


def _add_run(actions: Any) -> None:
    about, passes = "put the test cases to a program", "some case passed and none failed"
    add = _action(actions, "run", about, _run, passes).add_argument
    add("--command", required=True, help='starts the program, as in "Rscript forest.R"')
    add("--stages", nargs="+", choices=STAGES, metavar="STAGE", help="of: " + " ".join(STAGES))
    add(
        "--quick", action="store_true", help="leave out the large cases, and keep random ones small"
    )
    add("--random", type=int, default=0, metavar="N", help="add N random cases to each stage")
    add("--r", dest="random", type=int, default=SUPPRESS, help=SUPPRESS)  # and not --report
    add("--seed", type=int, metavar="N", help="of the random cases (default: a fresh one)")
    add("--cases", nargs="+", metavar="PATH", help="run these files or folders of cases instead")
    add("--strict", action="store_true", help="fail if any case is unsupported")
    about = "for one run of the program (default: %(default)g)"
    add("--timeout", type=float, default=TIMEOUT, metavar="SECONDS", help=about)
    about = f"for one run on large cases (default: {LARGE_TIMEOUT:g}, or --timeout if longer)"
    add("--large-timeout", type=float, metavar="SECONDS", help=about)
    about = "where to save failing cases (default: %(default)s)"
    add("--failures", default=FAILURES, metavar="DIR", help=about)
    add("--no-shrink", action="store_true", help="do not try smaller forms of the first failure")


def _add_audit(actions: Any) -> None:
    about = "check the splits and outputs of a forest that was grown elsewhere"
    passes = "something was checked and nothing differs"
    add = _action(actions, "audit", about, partial(_on_fields, _audit), passes).add_argument
    add("file", type=Path, metavar="FILE", help="JSON with the data, trees and outputs")
    add("--tolerance", type=float, default=TOLERANCE, help="for outputs (default: %(default)g)")
    add("--all", action="store_true", help="list every difference, not three of each kind")
    add("--strict", action="store_true", help="fail if the forest is only partly checked")


def _add_compare(actions: Any) -> None:
    about = "test whether outputs over several seeds have the distribution of ours"
    passes = "no difference is found"
    add = _action(actions, "compare", about, partial(_on_fields, _compare), passes).add_argument
    add("file", type=Path, metavar="FILE", help="JSON with the data, settings and runs")
    add("--seed", type=int, default=0, metavar="N", help="of our runs (default: %(default)s)")
    about = "a number that varies less than this counts as equal (default: %(default)g)"
    add("--tolerance", type=float, default=ROUNDING, help=about)
    add("--no-explain", action="store_true", help="do not search for a setting that differs")
    add("--quiet", action="store_true", help="show no progress bars")


def _export(arguments: Namespace) -> int:
    *cases, example = export(arguments.folder, quick=arguments.quick)
    print(f"Wrote {len(cases)} cases to {arguments.folder / 'cases'}, and the program {example}.")
    print(f"For the R package ocf, source {example.with_name('ocf.R')}.")
    return 0


def _cases(arguments: Namespace) -> int:
    X, y = read_sample(arguments)
    X = _with_signed_zeros(X, arguments)
    options = {"n_points": arguments.points, "summary": arguments.summary}
    variant = {
        name: getattr(arguments, name) for name in ("bootstrap", "random_split", "empty_leaf")
    }
    forest = forest_for(arguments).set_params(honesty=not arguments.adaptive, **variant)
    cases = export_data(arguments.out, X, y, forest, **options)
    print(f"Wrote {len(cases)} cases to {arguments.out}, for `conform run --cases`.")
    print("They hold your data, so share them only as you would the file.")
    return 0


def _with_signed_zeros(X: pd.DataFrame, arguments: Namespace) -> pd.DataFrame:
    """The reader turns whole numbers into integers, which have no -0.0. The file still shows it."""
    with warnings.catch_warnings(action="ignore"):  # it has said all that once
        raw = open_table(arguments.file, arguments.encoding, arguments.sheet, arguments.header)
    X = X.copy()
    for name in X.select_dtypes("number"):
        cells = raw.columns[raw.names.find(str(name))].iloc[X.index - 1]
        has_minus = cells.map(
            lambda cell: "-" in str(cell).replace("\u2212", "-").lower().split("e")[0]
        )
        X[name] = np.where((X[name] == 0) & has_minus.to_numpy(bool), -0.0, X[name])
    return X


@collecting_seldom()
def _run(arguments: Namespace) -> int:
    _keep_input(arguments.report, *map(Path, arguments.cases or ()))
    names = ["stages", "random", "seed", "cases", "strict", "failures"]
    names += ["quick", "timeout", "large_timeout"]
    options = {name: getattr(arguments, name) for name in names}
    report = check(arguments.command, shrink=not arguments.no_shrink, **options)
    return _finish(report, str(report), arguments.report)


def _on_fields(run: Callable[[Namespace], int], arguments: Namespace) -> int:
    """Here the settings are fields of a file, so an error must not be reworded to name flags."""
    try:
        return run(arguments)
    except ValueError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2


def _audit(arguments: Namespace) -> int:
    _keep_input(arguments.report, arguments.file)
    report = audit(arguments.file, tolerance=arguments.tolerance, strict=arguments.strict)
    return _finish(report, report.text(None) if arguments.all else str(report), arguments.report)


def _compare(arguments: Namespace) -> int:
    _keep_input(arguments.report, arguments.file)
    report = compare_runs(
        arguments.file,
        seed=arguments.seed,
        tolerance=arguments.tolerance,
        explain=not arguments.no_explain,
        verbose=int(not arguments.quiet and sys.stderr.isatty()),
    )
    return _finish(report, str(report), arguments.report)


def _keep_input(report: Path | None, *inputs: Path) -> None:
    for place in inputs:
        if report and report.resolve().is_relative_to(place.resolve()):
            raise ValueError(f"The report would be written over or into {place}. Put it elsewhere.")


def _finish(report: Report, text: str, path: Path | None) -> int:
    print(text, flush=True)
    if path:
        report.write(path)
    return 0 if report.ok else 1
