"""Pictures whose pixels stay in a file, and giving memory back to the system."""

import ctypes
import mmap
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from stylebench.core.case import Image


def mapped(path: Path, offset: int, height: int, width: int) -> Image:
    """Return the raw RGB bytes at `offset` in a file as a read-only image."""
    with path.open("rb") as file:
        pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return np.ndarray((height, width, 3), np.uint8, pages, offset)


def trim_heap() -> None:
    """Give back the freed memory that the C library keeps, where it can."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def release(image: Image) -> None:
    """Give back the pages of a mapped image. It stays readable, and any other is left alone."""
    owner: Any = image
    while isinstance(owner, np.ndarray) and not isinstance(owner, np.memmap):
        owner = owner.base
    if isinstance(owner, mmap.mmap) and memoryview(owner).readonly:
        owner.madvise(mmap.MADV_DONTNEED)
