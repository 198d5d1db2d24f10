"""The ordered outcome, as the competitors read it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import IntArray
from reference_ocf.data.outcome import encode_outcome


def classes_and_codes(y: Any) -> tuple[NDArray[Any], IntArray]:
    """The class labels in order, and each row's position among them, as for the forest."""
    classes, codes = encode_outcome(y)
    if len(np.unique(codes)) < 2:
        raise ValueError("y has fewer than two classes. Give rows of at least two.")
    return classes, codes
