"""The options that `demo` and `fit` share, and the forest that they describe."""

import argparse
from collections.abc import Callable

from reference_ocf.estimator import OrderedCorrelationForest
from reference_ocf.split_criterion import CRITERIA


def whole_number(least: int, most: int = 2**31) -> Callable[[str], int]:
    """An argument type for whole numbers in a range."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is no whole number from {least} to {most}")
        return int(text)

    return parse


def add_forest_options(parser: argparse.ArgumentParser) -> None:
    """Add --trees, --seed, --jobs, --unchecked-memory and --quiet."""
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
        help="cores to use; it changes no result (default: 1)",
    )
    group.add_argument(
        "--unchecked-memory",
        action="store_true",
        help="start a fit even if it seems to need more memory than is available",
    )
    group.add_argument("--quiet", action="store_true", help="show no progress bars")


def _candidates(text: str) -> int | float | str | None:
    """A count, a share, "all", or the name of a rule."""
    if text.isdecimal():
        return int(text)
    try:
        return float(text)
    except ValueError:
        return None if text == "all" else text


# The estimator checks the values, so that both give the same message.
SETTINGS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "alpha": (float, "SHARE", "the least share of a node's rows on each side of a split"),
    "criterion": (str, "RULE", f"the reading of the splitting rule: {', '.join(CRITERIA)}"),
    "max_features": (_candidates, "K", "columns tried at each node: a count, a share or all"),
    "min_samples_split": (int, "N", "the fewest rows that a node needs to split"),
    "min_samples_leaf": (int, "N", "the fewest rows on each side of a split"),
    "max_depth": (int, "N", "the most splits from the root to a leaf"),
    "max_samples": (float, "SHARE", "the share of the training rows that grows each tree"),
    "honesty_fraction": (float, "SHARE", "the share of all rows that places the splits"),
}


def add_forest_settings(parser: argparse.ArgumentParser) -> None:
    """Add --alpha, --criterion and the other settings that shape the trees."""
    group = parser.add_argument_group("the trees")
    defaults = OrderedCorrelationForest().get_params()
    for name, (parse, metavar, about) in SETTINGS.items():
        group.add_argument(
            "--" + name.replace("_", "-"),
            type=parse,
            default=defaults[name],
            metavar=metavar,
            help=f"{about} (default: %(default)s)",
        )


def forest_for(arguments: argparse.Namespace) -> OrderedCorrelationForest:
    """An unfitted forest with those options, and the defaults otherwise."""
    return OrderedCorrelationForest(
        arguments.trees,
        random_state=arguments.seed,
        n_jobs=arguments.jobs,
        verbose=int(not arguments.quiet),
        check_memory=not arguments.unchecked_memory,
        **{name: value for name, value in vars(arguments).items() if name in SETTINGS},
    )
