"""Names for the kinds of array that the package passes around, and ways to index and add."""

from functools import reduce
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
KeyArray = NDArray[np.uint64]

Scalar = TypeVar("Scalar", bound=np.generic)


def gather(table: NDArray[Scalar], index: IntArray) -> NDArray[Scalar]:
    """`table.ravel()[index]`, a little faster. Every index must be valid: none is checked.

    >>> gather(np.array([[10, 20], [30, 40]]), np.array([3, 0, 0]))
    array([40, 10, 10])
    """
    return table.take(index, mode="wrap")


def narrow(values: IntArray, *kinds: type[np.integer[Any]]) -> IntArray:
    """The values in the first of these integer types that holds them all, or else in int64.

    >>> narrow(np.array([-1, 40_000]), np.int16, np.int32)
    array([   -1, 40000], dtype=int32)
    """
    low, high = values.min(initial=0), values.max(initial=0)
    fitting = (kind for kind in kinds if np.iinfo(kind).min <= low and high <= np.iinfo(kind).max)
    return values.astype(next(fitting, np.int64), copy=False)


class Compact:
    """A dataclass's field of whole numbers that is kept in few bits, under `compact_` and its name.

    Whoever asks by its plain name gets 64 bits, in which no product overflows.

    >>> class Box:
    ...     sizes = Compact()
    >>> box = Box()
    >>> box.sizes = np.array([500])
    >>> box.compact_sizes.dtype, 100 * box.sizes
    (dtype('int16'), array([50000]))
    """

    def __init__(self, least: type[np.integer[Any]] = np.int16) -> None:
        self.least = least

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __set__(self, holder: object, values: IntArray) -> None:
        vars(holder).pop(self.name, None)
        vars(holder)[f"compact_{self.name}"] = narrow(values, self.least, np.int32)

    def __get__(self, holder: object, owner: type) -> IntArray:
        if holder is None:
            raise AttributeError(self.name)  # which tells a dataclass that there is no default
        kept: dict[str, IntArray] = vars(holder)
        if self.name not in kept:
            kept[self.name] = kept[f"compact_{self.name}"].astype(np.int64)
        return kept[self.name]


def sum_in_order(rows: FloatArray) -> FloatArray:
    """Adding row after row. numpy's own order of adding, and so its last digit, varies with shape.

    >>> sum_in_order(np.array([[1.0, 2.0], [10.0, 20.0]]))
    array([11., 22.])
    """
    return np.asarray(reduce(np.add, rows))


def sorted_sum(x: FloatArray) -> float:
    """Adding from the lowest up, so that the order in which the numbers come changes no digit.

    >>> sorted_sum(np.array([0.3, 0.2, 0.1])) == 0.1 + 0.2 + 0.3 != 0.3 + 0.2 + 0.1
    True
    """
    return float(np.cumsum(np.sort(x))[-1])
