"""Arrays as plain buffers. `numpy.asarray` views one without copying."""

import math
import struct
from typing import Any, Protocol

# The distance kernels read whole vectors, and so this far past the end of a picture.
_SLACK = 64


class Array(Protocol):
    """A NumPy array or a memoryview."""

    @property
    def shape(self) -> tuple[int, ...]: ...


def zeros(kind: str, *shape: int) -> Array:
    """Return a contiguous array of a `struct` format, with readable bytes after it."""
    size = math.prod(shape) * struct.calcsize(kind)
    view: Any = memoryview(bytearray(size + _SLACK))[:size]
    array: Array = view.cast(kind, shape)
    return array
