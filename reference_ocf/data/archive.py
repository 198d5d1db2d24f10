"""Reading a zip archive that may not be what it claims: sizes first, contents after.

A few kilobytes of an archive can expand to gigabytes. So nothing is read without a bound.
"""

import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray


def read_bytes(archive: zipfile.ZipFile, name: str, most: int) -> bytes:
    """A member of at most `most` bytes."""
    if (size := archive.getinfo(name).file_size) > most:
        raise ValueError(f"{name} has {size:,} bytes, and may have at most {most:,}")
    with _open(archive, name) as member:
        return member.read(size)


def array_shape(archive: zipfile.ZipFile, name: str) -> tuple[int, ...]:
    """The shape of the array `name`.npy, checked against the member's size, without its numbers."""
    with _open(archive, f"{name}.npy") as member:
        if np.lib.format.read_magic(member) != (1, 0):  # later versions allow a header of 4 GB
            raise ValueError(f"{name} is not in version 1.0 of numpy's format")
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = member.tell() + math.prod(shape) * dtype.itemsize
    if dtype.kind not in "iuf" or min(shape, default=0) < 1:
        raise ValueError(f"{name} is not an array of one number or more")
    # An array that ends where its member does is also what makes the archive check its checksum.
    if size != archive.getinfo(f"{name}.npy").file_size:
        raise ValueError(f"the size of {name} does not match its shape {shape}")
    return shape


def read_array(archive: zipfile.ZipFile, name: str, dtype: type | None = None) -> NDArray[Any]:
    """An array whose shape the caller has checked, as `dtype` if that is given."""
    with _open(archive, f"{name}.npy") as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
    if dtype and not np.can_cast(array.dtype, dtype):
        raise ValueError(f"{name} holds {array.dtype}, not {np.dtype(dtype)}")
    return np.ascontiguousarray(array, dtype)


def _open(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    # Python unpacks the other methods in one piece, however little is asked for.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is compressed by another method than deflate")
    return archive.open(name)
