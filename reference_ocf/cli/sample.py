"""From the arguments of `fit` to the covariates and the outcome."""

import argparse
import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from reference_ocf.cli.lists import items
from reference_ocf.cli.options import whole_number
from reference_ocf.data.checks import holds_numbers, listing, warn
from reference_ocf.data.files.cells import folded, to_number
from reference_ocf.data.files.columns import read_columns
from reference_ocf.data.files.decimals import whole_if_possible
from reference_ocf.data.files.formats import open_table
from reference_ocf.data.files.names import Names
from reference_ocf.data.files.raw import RawTable
from reference_ocf.data.notes import note_roles


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    """Add FILE, and the options that say how to read it and which columns to use."""
    parser.epilog = (
        "A LIST is one argument with commas (low,mid,high), or several arguments "
        "(no 'yes, often'). Join one that starts with a minus sign by =, as in --missing=-9,-8."
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="CSV, TSV, xlsx, Stata, SPSS, SAS or Parquet"
    )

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
        "or by the codes of value labels; repeat it for each covariate",
    )
    data.add_argument("--drop-missing", action="store_true", help="leave out incomplete rows")

    file = parser.add_argument_group("the file")
    file.add_argument(
        "--missing",
        nargs="+",
        action="append",
        default=[],
        metavar="LIST",
        help="values that mean no answer; NAME=VALUE holds for one column",
    )
    add_list(file, "--labels", "columns of labels that look like numbers, such as region codes")
    add_list(file, "--boxes", "columns of tick boxes, where an empty cell means no")
    file.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    file.add_argument(
        "--encoding", metavar="NAME", help="of a file that is not Unicode, such as cp1250"
    )
    file.add_argument("--sheet", metavar="NAME", help="of a workbook that has several")
    file.add_argument("--header", type=whole_number(1), metavar="ROW", help="of the column names")


def read_sample(arguments: argparse.Namespace) -> tuple[pd.DataFrame, pd.Series]:
    """X and y, indexed by the number of the data row, from 1."""
    return read_sample_with(arguments, {})[:2]


def read_sample_with(
    arguments: argparse.Namespace, extras: Mapping[str, str | None], cluster: str | None = None
) -> tuple[pd.DataFrame, pd.Series, dict[str, Any]]:
    """X, y and further columns of the same rows, such as `{"--weights": "w"}`.

    The further columns come back under their options, except those whose name is None. The
    columns that `cluster` lists come back under "--cluster", as a table of the file's own values.
    All these but "--by" are covariates only if --covariates names them too.
    """
    raw = open_table(arguments.file, arguments.encoding, arguments.sheet, arguments.header)
    names = raw.names
    covariates, labels, boxes = (
        names.select(items(values, names.__contains__))
        for values in (arguments.covariates, arguments.labels, arguments.boxes)
    )
    outcome = names.find(arguments.outcome)
    extra = {option: names.find(name) for option, name in extras.items() if name is not None}
    ids = [] if cluster is None else names.select(_names_in(cluster, names))
    orders = dict(_name_and_order(entry, names) for entry in arguments.ordered)
    if outcome in covariates:
        raise ValueError(f"{outcome!r} is the outcome. Leave it out of --covariates.")
    if outcome in orders:
        raise ValueError(f"{outcome!r} is the outcome. Give its order with --order.")
    for option, name in [*extra.items(), *(("--cluster", name) for name in ids)]:
        if name == outcome:
            raise ValueError(f"{outcome!r} is the outcome. Give {option} another column.")
    others = list(dict.fromkeys([outcome, *extra.values(), *ids]))
    apart = {outcome, *ids, *(name for option, name in extra.items() if option != "--by")}
    covariates = covariates or [name for name in names if name not in apart]
    if not covariates:
        raise ValueError(f"The file has no column besides {listing(others)}, so no covariates.")
    if unused := [name for name in orders if name not in (*covariates, extra.get("--by"))]:
        raise ValueError(f"--ordered names {unused[0]!r}, but --covariates does not. Add it there.")

    is_value = _is_value_in(raw)
    missing = [value for values in arguments.missing for value in items(values, is_value)]
    listed = [name for name, order in {**orders, outcome: arguments.order}.items() if order]
    only_ids = set(ids) - {*covariates, *extra.values()}
    table = read_columns(
        raw, [*others, *covariates], missing, labels + listed, boxes, arguments.decimal, only_ids
    )
    table = _complete_rows(table.set_axis(table.index + 1), arguments.drop_missing)

    columns = {str(name): whole_if_possible(column) for name, column in table.items()}
    X = {name: _covariate(columns[name], orders.get(name), raw) for name in covariates}
    y = _outcome(columns[outcome], arguments.order)
    explained = {*others, *labels, *orders}
    note_roles(column for name, column in X.items() if name not in explained)
    further: dict[str, Any] = {option: columns[name] for option, name in extra.items()}
    if (by := extra.get("--by")) is not None:
        further["--by"] = _covariate(columns[by], orders.get(by), raw)
    if ids:
        further["--cluster"] = raw.identifiers(ids).iloc[table.index - 1].set_axis(table.index)
    y = y.rename(names.asked_as.get(outcome, outcome))
    return pd.DataFrame(X).rename(columns=names.asked_as), y, further


def _names_in(entry: str, names: Names) -> list[str]:
    return [entry] if entry in names else items([entry], names.__contains__) or [entry]


def _name_and_order(entry: str, names: Names) -> tuple[str, str]:
    if entry not in names and (parts := names.split(entry)):
        return parts
    return names.find(entry if entry in names else entry.partition("=")[0]), ""


def _is_value_in(raw: RawTable) -> Callable[[str], bool]:
    """A test of whether VALUE or NAME=VALUE is whole, and no piece of one that holds a comma."""

    @cache
    def texts() -> set[str]:
        values = [column.unique() for _, column in raw.columns.items() if column.dtype.kind == "O"]
        labels = [label_of.values() for label_of in raw.value_labels.values()]
        return {folded(value) for some in (*values, *labels) for value in some}

    def is_value(entry: str) -> bool:
        _, value = raw.names.split(entry) or (None, entry)
        if re.fullmatch(r"[-\d., ]+", value):  # 8,9 is two codes, whatever a cell may hold
            return "," not in value
        return folded(value) in texts()

    return is_value


def _complete_rows(table: pd.DataFrame, drop: bool) -> pd.DataFrame:
    gaps = table.isna()
    incomplete = gaps.any(axis=1)
    if not incomplete.any():
        return table
    counts = gaps.sum().sort_values(ascending=False, kind="stable")
    where = ", ".join(f"{count} in {name!r}" for name, count in counts[counts > 0].head().items())
    if boxes := [name for name in counts.index[counts > 0] if table[name].nunique() == 1]:
        warn(
            f"Only one value occurs in {listing(boxes, 4)}, beside empty cells. If that is a tick "
            "box, name it in --boxes, so that empty means no."
        )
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
    labels = y.cat.categories if y.dtype == "category" else y
    if y.dtype.kind == "O" and not (holds_numbers(labels) or getattr(y.dtype, "ordered", False)):
        raise ValueError(
            f"The outcome {y.name!r} is text, so the order of its classes is not known. Add "
            f"--order with {listing(y.unique(), 12)} from lowest to highest, as in "
            "--order low,mid,high."
        )
    return y


def _covariate(column: pd.Series, order: str | None, raw: RawTable) -> pd.Series:
    """`order` is the LIST of --ordered: empty if it gives the name alone, and else None."""
    name = str(column.name)
    if order:
        return _in_order(column, [order], "--ordered")
    if column.dtype == "category":
        column = column.cat.remove_unused_categories()
        if order is not None:
            return column.cat.as_ordered()
        # Value labels name regions just as they name grades. Only Parquet can declare an order.
        return column if raw.columns[name].dtype == "category" else column.cat.as_unordered()
    if column.dtype.kind != "O":
        return column if order is None else column.astype(pd.CategoricalDtype(ordered=True))
    if order is not None:
        raise ValueError(f"Give the order of {name!r}, as in --ordered '{name}=low,mid,high'.")
    return column.astype("category")  # the reader has ruled out mistyped numbers


def _in_order(column: pd.Series, values: list[str], option: str) -> pd.Series:
    """The column as ordered categories. Letter case does not count, and 1.0 is 1."""

    def key(label: object) -> str | float:
        numbers = (to_number(str(label), mark) for mark in ".,")
        return next((number for number in numbers if number is not None), folded(str(label)))

    observed = {folded(label) for label in column.unique()}
    order = items(values, lambda label: folded(label) in observed)
    declared = {key(label): label for label in order}
    if len(declared) < len(order):
        raise ValueError(f"{option} names a label twice: {listing(order, 12)}.")
    unknown = [label for label in column.unique() if key(label) not in declared]
    if unknown:
        raise ValueError(
            f"Column {column.name!r} has {listing(unknown)}, which {option} does not list. "
            "Add each label there, or to --missing if it means no answer. Put double quotes "
            "around a label that holds a comma."
        )
    labels = column.astype(object).map({label: declared[key(label)] for label in column.unique()})
    return labels.astype(pd.CategoricalDtype(order, ordered=True))
