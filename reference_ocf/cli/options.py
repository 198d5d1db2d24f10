"""The options that `demo` and `fit` share, and the forest that they describe."""

import argparse
from collections.abc import Callable

from reference_ocf.estimator import OrderedCorrelationForest


def whole_number(least: int, most: int = 2**31) -> Callable[[str], int]:
    """An argument type for whole numbers in a range."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is no whole number from {least} to {most}")
        return int(text)

    return parse


def add_forest_options(parser: argparse.ArgumentParser) -> None:
    """Add --trees, --seed, --jobs and --quiet."""
    group = parser.add_argument_group("the forest")
    group.add_argument(
        "--trees",
        type=whole_number(1),
        default=OrderedCorrelationForest().n_estimators,
        metavar="N",
        help="trees for each class (default: %(default)s)",
    )
    group.add_argument(
        "--seed",
        type=whole_number(0, 2**64 - 1),
        default=0,
        metavar="S",
        help="the same seed gives the same results (default: %(default)s)",
    )
    group.add_argument(
        "--jobs",
        type=whole_number(1, 1024),
        metavar="N",
        help="processes that grow trees; it changes no result (default: 1)",
    )
    group.add_argument("--quiet", action="store_true", help="show no progress bars")


def forest_for(arguments: argparse.Namespace) -> OrderedCorrelationForest:
    """An unfitted forest with those options, and the defaults otherwise."""
    return OrderedCorrelationForest(
        arguments.trees,
        random_state=arguments.seed,
        n_jobs=arguments.jobs,
        verbose=int(not arguments.quiet),
    )
