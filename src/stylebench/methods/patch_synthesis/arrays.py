"""Arrays as plain buffers. `numpy.asarray` views one without copying."""

import math
import mmap
import struct
from contextlib import suppress
from typing import Any, Protocol

# The distance kernels read whole vectors, and so this far past the end of a picture.
_SLACK = 64
_HUGE_PAGE = 2**21
# A core that reads in order fetches up to this far ahead, and so takes memory from one that writes.
_GAP = 2**13


class Array(Protocol):
    """A NumPy array or a memoryview."""

    @property
    def shape(self) -> tuple[int, ...]: ...


def zeros(kind: str, *shape: int) -> Array:
    """Return a contiguous array of a `struct` format, with readable bytes after it."""
    size = math.prod(shape) * struct.calcsize(kind)
    view: Any = memoryview(_memory(size + _SLACK))[:size]
    array: Array = view.cast(kind, shape)
    return array


def rows_apart(kind: str, threads: int, rows: int, length: int) -> Array:
    """Return some rows of zeros for each thread, followed by spare ones that keep threads apart."""
    return zeros(kind, threads, rows + math.ceil(_GAP / (length * struct.calcsize(kind))), length)


def _memory(size: int) -> bytearray | mmap.mmap:
    """Huge pages are quicker to get, and spare random reads a miss of the TLB."""
    if size < _HUGE_PAGE // 2 or not hasattr(mmap, "MADV_HUGEPAGE"):
        return bytearray(size)
    try:
        pages = mmap.mmap(-1, -(-size // _HUGE_PAGE) * _HUGE_PAGE, mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError from None
    with suppress(OSError):
        pages.madvise(mmap.MADV_HUGEPAGE)
    return pages
