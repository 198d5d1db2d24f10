"""Between the user's classes, covariates and points, and the numbers that the figures draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.data.checks import listing
from reference_ocf.data.encoding import Covariate, Encoding
from reference_ocf.plotting.style import plain


def class_position(group: Any, classes: NDArray[Any]) -> int:
    """The m of a class label. None stands for the lowest class."""
    labels = classes.tolist()
    if group is not None and group not in labels:
        raise ValueError(f"There is no class {listing([group])}. Choose from {listing(labels)}.")
    return 0 if group is None else int(labels.index(group))


def class_positions(group: Any, classes: NDArray[Any]) -> list[int]:
    """The m of one label or of each in a list, rising. None stands for all classes."""
    if group is None:
        return list(range(len(classes)))
    labels = list(group) if pd.api.types.is_list_like(group) else [group]
    if not labels:
        raise ValueError("group is empty. Name at least one class, or pass None for all.")
    return sorted({class_position(label, classes) for label in labels})


def encode_point(encoding: Encoding, point: Any) -> FloatArray:
    """One point as (1, n_columns), from a table of one row, a Series, a dict or a list."""
    if isinstance(point, pd.Series | Mapping):
        point = pd.DataFrame([dict(point)])
    elif np.ndim(point) < 2:
        point = np.array(point, dtype=object).reshape(1, -1)
    encoded = encoding.encode(point)
    if len(encoded) != 1:
        raise ValueError(f"A point is one row, not {len(encoded)}. Pick one, as in X.iloc[[0]].")
    return encoded


def name_axis(axis: Axis, covariate: Covariate) -> None:
    """Label an axis with the covariate's name and its levels, if it has any."""
    axis.set_label_text(plain(covariate.name, 40))
    if not covariate.levels:
        return
    step = -(-len(covariate.levels) // 15)
    labels = [plain(level, 24) for level in covariate.levels[::step]]
    is_crowded = axis is axis.axes.xaxis and len(labels) * max(map(len, labels)) > 50
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
    ticks = np.arange(0, len(covariate.levels), step)
    axis.set_ticks(ticks, labels, fontsize="small", **(slant if is_crowded else {}))
