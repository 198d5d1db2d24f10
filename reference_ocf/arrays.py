"""Names for the kinds of array that the package passes around, and two ways to index them."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
KeyArray = NDArray[np.uint64]

Scalar = TypeVar("Scalar", bound=np.generic)


def gather(table: NDArray[Scalar], index: IntArray) -> NDArray[Scalar]:
    """`table.ravel()[index]`, about twice as fast. Every index must be valid: none is checked.

    >>> gather(np.array([[10, 20], [30, 40]]), np.array([3, 0, 0]))
    array([40, 10, 10])
    """
    return table.take(index, mode="wrap")


def ranges(starts: IntArray, sizes: IntArray) -> IntArray:
    """Many ranges at once: `start, start + 1, ...` for each start and size, end to end.

    >>> ranges(starts=np.array([10, 50, 20]), sizes=np.array([3, 0, 2]))
    array([10, 11, 12, 20, 21])
    """
    earlier = np.cumsum(sizes) - sizes
    return np.asarray(np.repeat(starts - earlier, sizes) + np.arange(sizes.sum()))
