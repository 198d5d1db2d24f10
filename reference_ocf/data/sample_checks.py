"""Can this sample be fitted? The refusals."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray, IntArray
from reference_ocf.data.checks import listing, plain
from reference_ocf.data.encoding import Encoding
from reference_ocf.data.frames import to_pandas
from reference_ocf.data.notes import note_sample
from reference_ocf.data.outcome import encode_outcome

MOST_CLASSES = 100


def read_data(X: Any, y: Any) -> tuple[Encoding, FloatArray, NDArray[Any], IntArray]:
    """The user's X and y as an encoding, its matrix, the classes, and each row's class."""
    table = to_pandas(X)
    encoding = Encoding.learn(table)
    matrix = encoding.encode(table)
    classes, codes = encode_outcome(y)
    check_same_rows(X, y, len(matrix), len(codes))
    if len(classes) > MOST_CLASSES:
        raise ValueError(
            f"The outcome has {len(classes)} distinct values, so it looks continuous. Group it "
            f"into at most {MOST_CLASSES} ordered classes, as with pd.qcut(y, 5), or use a "
            "regression forest."
        )
    if codes.min() == codes.max():
        raise ValueError(
            f"The outcome has only one class, {listing(classes[codes[:1]])}, in {len(codes)} "
            "row(s). Give rows of at least two classes."
        )
    note_sample(encoding, matrix, tuple(classes.tolist()), codes)
    return encoding, matrix, classes, codes


def check_same_rows(X: Any, y: Any, n_X: int, n_y: int) -> None:
    """Refuse X and y of different lengths, or with pandas indexes that disagree."""
    if n_X != n_y:
        raise ValueError(
            f"X has {n_X} rows but y has {n_y}: their lengths are inconsistent. "
            "Select the same rows of both."
        )
    both_indexed = isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame)
    if not both_indexed or X.index.equals(y.index):
        return
    for position, (in_X, in_y) in enumerate(zip(X.index, y.index, strict=True)):
        if in_X != in_y:
            raise ValueError(
                f"The indexes of X and y disagree: at position {position}, X has {plain(in_X)!r} "
                f"and y has {plain(in_y)!r}. Align them with y.loc[X.index]; or, if the rows do "
                "match, pass y.array."
            )


def read_estimation_rows(rows: Any, n: int) -> IntArray:
    """Checked positions of honest rows, in the order given. A mask of booleans works too."""
    positions: IntArray = np.array(rows)
    if positions.dtype == bool and positions.shape == (n,):
        positions = np.flatnonzero(positions)
    is_list = positions.ndim == 1 and positions.dtype.kind in "iu" and len(positions) >= 2
    if not is_list or len(np.unique(positions[(positions >= 0) & (positions < n)])) < len(
        positions
    ):
        raise ValueError(
            f"estimation_rows must be two or more distinct positions in X, from 0 to {n - 1}: "
            "the rows that no tree was grown on."
        )
    return positions.astype(np.intp)


def check_enough_rows(n: int, n_training: int) -> None:
    """Refuse an honest split that leaves too little on either side."""
    if min(n_training, n - n_training) < 2:
        raise ValueError(
            f"Too few rows: the honest split of {n} rows leaves {n_training} to place the splits "
            f"and {n - n_training} to fill the leaves, and each part needs at least 2. Give more "
            "rows, move honesty_fraction toward 0.5, or set honesty=False."
        )
