"""The most that one core of this x86-64 machine does in a second. It needs a C compiler.

Other scripts import `products_per_second`, `bytes_per_second` and `seconds_per_read`, and divide a
kernel's work by them. A product is one multiplication with its addition.
"""

import ctypes
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

KINDS = (
    "float32_avx2",
    "float32_avx512",
    "bfloat16_avx512",
    "int16_avx2",
    "int16_avx512",
    "int8_vnni",
)


def products_per_second(kind: str) -> float:
    """Return the peak for one of `KINDS`, or 0 if the processor lacks its instructions."""
    return _best_rate(kind)


def bytes_per_second(size: int, *, at_random: bool = False) -> float:
    """Return how fast a table of `size` bytes is read, in order or by random cache lines."""
    return _reading_rate("at_random" if at_random else "in_order", size)


def seconds_per_read(size: int) -> float:
    """Return how long a random read in a table of `size` bytes takes, if the next waits for it."""
    return 1 / _reading_rate("in_a_chain", size)


def _reading_rate(loop: str, size: int) -> float:
    # Pages that were never written would all be one page of zeros.
    table = np.full(size // 8 + 8, 0, np.uint64)
    start = table.ctypes.data + -table.ctypes.data % 64
    return _best_rate(loop, ctypes.c_void_p(start), ctypes.c_size_t(size // 128 * 16))


def _best_rate(loop: str, *arguments: object) -> float:
    function = getattr(_loops(), loop)
    function.restype = ctypes.c_double
    rates = []
    for _ in range(5):
        start = time.thread_time()
        rates.append(function(*arguments) / (time.thread_time() - start))
    return max(rates)


@cache
def _loops() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as scratch:
        library, source = f"{scratch}/limits.so", Path(__file__).with_suffix(".c")
        flags = ["-O2", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, source, "-o", library], check=True)
        return ctypes.CDLL(library)


if __name__ == "__main__":
    for kind in KINDS:
        if peak := products_per_second(kind):
            print(f"{kind}: {peak / 1e9:.0f} G products/s")
    for size in (32 << 10, 512 << 10, 8 << 20, 64 << 20, 256 << 20):
        print(
            f"{size / 2**20:g} MiB: {bytes_per_second(size) / 1e9:.0f} GB/s in order, "
            f"{bytes_per_second(size, at_random=True) / 1e9:.0f} GB/s at random, "
            f"{seconds_per_read(size) * 1e9:.0f} ns for a read that waits"
        )
