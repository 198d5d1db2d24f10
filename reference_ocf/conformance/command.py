"""`reference-ocf conform`: export the cases, run them, or audit a forest."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from reference_ocf.conformance.auditing import audit
from reference_ocf.conformance.case import STAGES, TOLERANCE
from reference_ocf.conformance.catalogue import export
from reference_ocf.conformance.runner import FAILURES, TIMEOUT, check


def add_parser(subparsers: Any) -> None:
    about = "test another implementation of the method against this one"
    parser = subparsers.add_parser("conform", help=about, description=about)
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    _add_export(actions)
    _add_run(actions)
    _add_audit(actions)


def _add_export(actions: Any) -> None:
    about = "write the test cases as JSON, and an example program"
    parser = actions.add_parser("export", help=about, description=about)
    parser.set_defaults(run=_export)
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write them")


def _add_run(actions: Any) -> None:
    about = "put the test cases to a program"
    status = "The exit status is 0 if some case passed and none failed, and otherwise 1."
    parser = actions.add_parser("run", help=about, description=about, epilog=status)
    parser.set_defaults(run=_run)
    add = parser.add_argument
    add("--command", required=True, help='starts the program, as in "Rscript forest.R"')
    add("--stages", nargs="+", choices=STAGES, metavar="STAGE", help="of: " + " ".join(STAGES))
    add("--random", type=int, default=0, metavar="N", help="add N random cases to each stage")
    add("--seed", type=int, metavar="N", help="of the random cases (default: a fresh one)")
    add("--cases", nargs="+", metavar="PATH", help="run these files or folders of cases instead")
    add("--strict", action="store_true", help="fail if any case is unsupported")
    add(
        "--timeout",
        type=float,
        default=TIMEOUT,
        metavar="SECONDS",
        help="for one run of the program (default: %(default)g)",
    )
    add(
        "--failures",
        default=FAILURES,
        metavar="DIR",
        help="where to save failing cases (default: %(default)s)",
    )


def _add_audit(actions: Any) -> None:
    about = "check the splits and outputs of a forest that was grown elsewhere"
    status = "The exit status is 0 if something was checked and nothing differs, and otherwise 1."
    parser = actions.add_parser("audit", help=about, description=about, epilog=status)
    parser.set_defaults(run=_audit)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="JSON with the data, trees and outputs")
    add("--tolerance", type=float, default=TOLERANCE, help="for outputs (default: %(default)g)")
    add("--all", action="store_true", help="list every difference, not three of each kind")


def _export(arguments: Namespace) -> int:
    *cases, example = export(arguments.folder)
    print(f"Wrote {len(cases)} cases to {arguments.folder / 'cases'}, and the program {example}.")
    return 0


def _run(arguments: Namespace) -> int:
    names = ("stages", "random", "seed", "cases", "strict", "timeout", "failures")
    report = check(arguments.command, **{name: getattr(arguments, name) for name in names})
    print(report)
    return 0 if report.ok else 1


def _audit(arguments: Namespace) -> int:
    report = audit(arguments.file, tolerance=arguments.tolerance)
    print(report.text(most=None) if arguments.all else report)
    return 0 if report.ok else 1
