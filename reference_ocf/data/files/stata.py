"""Read a Stata file, with value labels as ordered categories."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import Conventions, choose_columns, tidy
from reference_ocf.data.files.columns import read_columns


def read_stata(
    content: bytes, wanted: Sequence[str] | None, conventions: Conventions
) -> pd.DataFrame:
    """The wanted variables. Stata's own missing values, . and .a to .z, are missing."""
    try:
        codes = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    except Exception as error:  # a damaged file fails wherever the parser happens to be
        raise ValueError(
            "The file is damaged or is no Stata file. Save it again, or export it as CSV."
        ) from error
    if codes.empty:
        raise ValueError("The file holds no observations.")
    names = choose_columns(wanted, list(codes.columns))
    as_labels = choose_columns(conventions.labels, list(codes.columns))
    try:
        labelled = pd.read_stata(io.BytesIO(content), columns=names)
    except ValueError as error:
        cause = str(error).strip().split(".")[0]
        raise ValueError(f"{cause}. Give each value its own label, or leave it out.") from error

    strings = [name for name in names if codes[name].dtype.kind == "O"]
    cells = codes.set_axis(codes.index + 1).astype(object)
    cells = cells.where(cells.notna(), "")
    cells[strings] = cells[strings].map(tidy)
    table = read_columns(cells, strings, conventions)
    for name in names:
        if name not in strings:
            table[name] = _variable(codes[name], labelled[name], conventions, name in as_labels)
    return table[names]


def _variable(
    codes: pd.Series, labelled: pd.Series, conventions: Conventions, as_labels: bool
) -> pd.Series:
    """A numeric variable: categories if each value has a label, and numbers otherwise."""
    name = str(codes.name)
    if codes.dtype.kind == "M":
        return codes
    codes = codes.astype(np.float64 if codes.dtype.kind == "f" else np.int64)
    label_of = {
        code: tidy(label) if isinstance(label, str) else None
        for code, label in sorted(set(zip(codes.dropna(), labelled.dropna(), strict=True)))
    }
    missing = conventions.missing_among(name, [*label_of, *filter(None, label_of.values())])
    label_of = {
        c: label for c, label in label_of.items() if c not in missing and label not in missing
    }
    codes = codes.where(codes.isin(list(label_of)))

    named = {code: label for code, label in label_of.items() if label}
    if as_labels or (named and len(named) == len(label_of)):
        labels = {code: label or f"{code:.15g}" for code, label in label_of.items()}
        order = pd.CategoricalDtype(list(dict.fromkeys(labels.values())), ordered=True)
        return codes.map(labels).astype(order)
    if named:
        warn(
            f"Only some values of {name!r} have labels, so it was read as numbers. If any of "
            f"{listing(f'{code:.15g} = {label}' for code, label in named.items())} means no "
            "answer, list its label in the missing option."
        )
    return codes
