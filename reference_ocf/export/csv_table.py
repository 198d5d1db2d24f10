"""CSV that is safe to open in a spreadsheet."""

import os
import re
from pathlib import Path

import pandas as pd

from reference_ocf.export.drafts import replacing

# A spreadsheet that splits on semicolons or tabs starts a cell after each, and after a line break.
_FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=(?:[^\S\t\r\n]|")*[=+\-@])')


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table, without its index, as CSV that is safe to open in a spreadsheet.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers keep every
    digit. The file is UTF-8, with the byte-order mark that Excel needs if it is not plain ASCII.
    A failed write leaves an older file as it was.
    """
    safe = frame.rename(columns=_inert)
    for place, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, frame.iloc[:, place].astype(object).map(_inert).to_numpy())
    text = safe.to_csv(index=False, lineterminator="\r\n")
    if Path(path).exists() and not os.access(path, os.W_OK):
        raise PermissionError(f"{path} is write-protected. Name another file.")
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _inert(value: object) -> object:
    """The value, made harmless to a spreadsheet.

    >>> _inert("=1+1"), _inert("-1+1"), _inert("-1.5"), _inert(-2)
    ("'=1+1", "'-1+1", '-1.5', -2)
    >>> _inert("a;=1+1")
    "a;'=1+1"
    """
    if not isinstance(value, str) or re.fullmatch(r"-\d+(\.\d+)?", value):
        return value
    return _FORMULA_START.sub("'", value)
