"""Read a Stata file, with value labels as ordered categories."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from reference_ocf.data.checks import listing, warn
from reference_ocf.data.files.cells import Conventions, choose_columns, tidy
from reference_ocf.data.files.columns import read_columns


def read_stata(
    content: bytes, wanted: Sequence[str] | None, conventions: Conventions
) -> pd.DataFrame:
    """The wanted variables. Stata's own missing values, . and .a to .z, are missing."""
    try:
        reader: Any = StataReader(io.BytesIO(content), convert_categoricals=False)
        with reader:
            codes, label_sets = reader.read(), reader.value_labels()
            # pandas has no public way to this list, and its own labelling refuses repeated labels.
            set_of = dict(zip(codes.columns, reader._lbllist, strict=True))
    except Exception as error:  # a damaged file fails wherever the parser happens to be
        raise ValueError(
            "The file is damaged or is no Stata file. Save it again, or export it as CSV."
        ) from error
    if codes.empty:
        raise ValueError("The file holds no observations.")
    names = choose_columns(wanted, list(codes.columns))
    as_labels = choose_columns(conventions.labels, list(codes.columns))

    strings = [name for name in names if codes[name].dtype.kind == "O"]
    cells = codes.set_axis(codes.index + 1).astype(object)
    cells = cells.where(cells.notna(), "")
    cells[strings] = cells[strings].map(tidy)
    table = read_columns(cells, strings, conventions)
    for name in names:
        if name not in strings:
            labels = label_sets.get(set_of[name], {})
            table[name] = _variable(codes[name], labels, conventions, name in as_labels)
    return table[names]


def _variable(
    codes: pd.Series, label_set: Mapping[Any, str], conventions: Conventions, as_labels: bool
) -> pd.Series:
    """A numeric variable: categories if each value has a label, and numbers otherwise."""
    name = str(codes.name)
    if codes.dtype.kind == "M":
        return codes
    codes = codes.astype(np.float64 if codes.dtype.kind == "f" else np.int64)
    label_of = {code: tidy(label_set.get(code, "")) for code in sorted(set(codes.dropna()))}
    missing = conventions.missing_among(name, [*label_of, *filter(None, label_of.values())])
    label_of = {
        c: label for c, label in label_of.items() if c not in missing and label not in missing
    }
    codes = codes.where(codes.isin(list(label_of)))

    named = {code: label for code, label in label_of.items() if label}
    if as_labels or (named and len(named) == len(label_of)):
        labels = {code: label or f"{code:.15g}" for code, label in label_of.items()}
        uses = Counter(labels.values())
        labels = {c: f"{text} ({c:.15g})" if uses[text] > 1 else text for c, text in labels.items()}
        order = pd.CategoricalDtype(list(labels.values()), ordered=True)
        return codes.map(labels).astype(order)
    if named:
        warn(
            f"Only some values of {name!r} have labels, so it was read as numbers. If any of "
            f"{listing(f'{code:.15g} = {label}' for code, label in named.items())} means no "
            "answer, list its label in the missing option."
        )
    return codes
