"""From the arguments of `fit` to the covariates and the outcome."""

import argparse
import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from reference_ocf.cli.options import whole_number
from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files import read_table
from reference_ocf.data.files.cells import find_column, folded, to_number


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    """Add FILE, and the options that say how to read it and which columns to use."""
    parser.epilog = (
        "A LIST is one argument with commas (low,mid,high), or several arguments "
        "(no 'yes, often'). Join one that starts with a minus sign by =, as in --missing=-9,-8."
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV, TSV, Stata or xlsx")

    def add_list(group: "argparse._ArgumentGroup", option: str, text: str) -> None:
        group.add_argument(option, nargs="+", default=[], metavar="LIST", help=text)

    data = parser.add_argument_group("the variables")
    data.add_argument("--outcome", required=True, metavar="NAME", help="the column to explain")
    add_list(data, "--order", "its classes from lowest to highest; needed if they are text")
    add_list(data, "--covariates", "the columns that explain it (default: all others)")
    data.add_argument(
        "--ordered",
        action="append",
        default=[],
        metavar="NAME=LIST",
        help="the levels of an ordered covariate, from the lowest; NAME alone goes by value, "
        "or by Stata's codes; repeat it for each covariate",
    )
    data.add_argument("--drop-missing", action="store_true", help="leave out incomplete rows")

    file = parser.add_argument_group("the file")
    add_list(file, "--missing", "values that mean no answer; NAME=VALUE holds for one column")
    add_list(file, "--labels", "columns of labels that look like numbers, such as region codes")
    file.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    file.add_argument("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    file.add_argument("--sheet", metavar="NAME", help="of a workbook that has several")
    file.add_argument("--header", type=whole_number(1), metavar="ROW", help="of the column names")


def read_sample(arguments: argparse.Namespace) -> tuple[pd.DataFrame, pd.Series]:
    """X and y, indexed by the number of the data row, from 1."""
    return read_sample_with(arguments, {})[:2]


def read_sample_with(
    arguments: argparse.Namespace, extras: Mapping[str, str | None]
) -> tuple[pd.DataFrame, pd.Series, dict[str, pd.Series]]:
    """X, y and further columns of the same rows, such as `{"--weights": "w"}`.

    The further columns come back under their options, except those whose name is None. They are
    covariates only if --covariates names them too.
    """
    named = {option: name for option, name in extras.items() if name is not None}
    covariates = items(arguments.covariates)
    orders = [entry.partition("=")[::2] for entry in arguments.ordered]
    labels = items(arguments.labels) + [name for name, order in orders if order]
    chosen = [arguments.outcome, *covariates]
    if covariates and (other := [n for n, _ in orders if folded(n) not in map(folded, chosen)]):
        raise ValueError(f"--ordered names {other[0]!r}, but --covariates does not. Add it there.")
    table = read_table(
        arguments.file,
        columns=[*chosen, *named.values()] if covariates else None,
        missing=items(arguments.missing),
        labels=[*labels, arguments.outcome] if arguments.order else labels,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
        header=arguments.header,
    )
    table.index += 1

    outcome = find_column(arguments.outcome, table.columns)
    if outcome in [find_column(name, table.columns) for name in covariates]:
        raise ValueError(f"{outcome!r} is the outcome. Leave it out of --covariates.")
    named = {option: find_column(name, table.columns) for option, name in named.items()}
    for option, name in named.items():
        if name == outcome:
            raise ValueError(f"{outcome!r} is the outcome. Give {option} another column.")
    others = list(dict.fromkeys([outcome, *named.values()]))
    used = [find_column(name, table.columns) for name in covariates] or table.columns.drop(others)
    if len(used) == 0:
        raise ValueError(f"The file has no column besides {listing(others)}, so no covariates.")
    table = _complete_rows(table, arguments.drop_missing)
    if outcome in [find_column(name, table.columns) for name, _ in orders]:
        raise ValueError(f"{outcome!r} is the outcome. Give its order with --order.")
    X = _covariates(table[list(dict.fromkeys(used))].copy(), orders)
    y = _outcome(table[outcome], items(arguments.order))
    return X, y, {option: table[name] for option, name in named.items()}


def items(values: Sequence[str]) -> list[str]:
    """A list from the command line: several arguments, or one with commas.

    >>> items(["low, mid,high"]), items(["no", "yes, often"])
    (['low', 'mid', 'high'], ['no', 'yes, often'])
    """
    if len(values) == 1:
        values = next(csv.reader([" ".join(values[0].splitlines())], skipinitialspace=True))
    return [value.strip() for value in values if value.strip()]


def _complete_rows(table: pd.DataFrame, drop: bool) -> pd.DataFrame:
    gaps = table.isna()
    incomplete = gaps.any(axis=1)
    if not incomplete.any():
        return table
    counts = gaps.sum().sort_values(ascending=False, kind="stable")
    where = ", ".join(f"{count} in {name!r}" for name, count in counts[counts > 0].head().items())
    if incomplete.all():
        raise ValueError(
            f"Every row has a missing value ({where}). Choose fuller columns with --covariates."
        )
    if not drop:
        raise ValueError(
            f"Values are missing ({where}), first in data row {incomplete.idxmax()}. Add "
            f"--drop-missing to leave out {incomplete.sum()} of the {len(table)} rows, or choose "
            "other columns with --covariates."
        )
    warn(f"Left out {incomplete.sum()} of {len(table)} rows for missing values ({where}).")
    return table[~incomplete]


def _outcome(y: pd.Series, order: list[str]) -> pd.Series:
    if order:
        return _in_order(y, order, "--order")
    if y.dtype.kind == "O" and not isinstance(y.dtype, pd.CategoricalDtype):
        raise ValueError(
            f"The outcome {y.name!r} is text, so the order of its classes is not known. Add "
            f"--order with {listing(y.unique(), 12)} from lowest to highest, as in "
            "--order low,mid,high."
        )
    return y


def _covariates(X: pd.DataFrame, orders: list[tuple[str, str]]) -> pd.DataFrame:
    order_of = {find_column(name, X.columns): items([order]) for name, order in orders}
    for name in X.columns:
        column = X[name]
        is_labelled = isinstance(column.dtype, pd.CategoricalDtype)
        if order_of.get(name):
            X[name] = _in_order(column, order_of[name], "--ordered")
        elif is_labelled:
            # Stata labels regions just as it labels grades, so an order has to be asked for.
            X[name] = column.cat.remove_unused_categories()
            X[name] = X[name] if name in order_of else X[name].cat.as_unordered()
        elif name in order_of and column.dtype.kind == "O":
            raise ValueError(f"Give the order of {name!r}, as in --ordered '{name}=low,mid,high'.")
        elif name in order_of:
            X[name] = pd.Categorical(column, ordered=True)
        elif column.dtype.kind == "O":
            if column.str.fullmatch(r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}( .*)?").all():
                warn(f"The covariate {name!r} looks like dates, but each is a level of its own.")
            X[name] = column.astype("category")  # the reader has ruled out mistyped numbers
        elif _counts_rows(column):
            warn(
                f"The covariate {name!r} rises from row to row, like an identifier. "
                "If it is one, name the other columns with --covariates."
            )
    return X


def _counts_rows(column: pd.Series) -> bool:
    is_whole = column.dtype.kind in "if" and bool((column % 1 == 0).all())
    return is_whole and column.is_unique and column.is_monotonic_increasing


def _in_order(column: pd.Series, order: list[str], option: str) -> pd.Series:
    """The column as ordered categories. Letter case does not count, and 1.0 is 1."""

    def key(label: object) -> str | float:
        numbers = (to_number(str(label), mark) for mark in ".,")
        return next((number for number in numbers if number is not None), folded(str(label)))

    declared = {key(label): label for label in order}
    if len(declared) < len(order):
        raise ValueError(f"{option} names a label twice: {listing(order, 12)}.")
    unknown = [label for label in column.unique() if key(label) not in declared]
    if unknown:
        raise ValueError(
            f"Column {column.name!r} has {listing(unknown)}, which {option} does not list. "
            "Add each label there, or to --missing if it means no answer."
        )
    labels = column.astype(object).map({label: declared[key(label)] for label in column.unique()})
    return labels.astype(pd.CategoricalDtype(order, ordered=True))
