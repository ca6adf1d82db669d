"""The kernels of patch synthesis on one core, each against what the machine allows.

A row of a patch at a random place counts as one random read, though it may span two cache lines.
"""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from machine_limits import bytes_per_second, products_per_second
from measure import print_machine

from stylebench.core.cpu import vector_path, vector_paths
from stylebench.methods.patch_synthesis._patchmatch import random_field
from stylebench.methods.patch_synthesis._planes import reduce, upscale
from stylebench.methods.patch_synthesis._vote import vote

HEADERS = Path(__file__).parents[1] / "src/stylebench/methods/patch_synthesis"
SIDE, LINE = 512, 64


def print_row(name: str, call: Callable[[], object], items: int, least: float, limit: str) -> None:
    """`least` is the seconds that one item would take at the limit."""
    times = []
    for _ in range(7):
        start = time.thread_time()
        call()
        times.append((time.thread_time() - start) / items)
    print(f"{name}: {min(times) * 1e9:.2f} ns, {least / min(times):.0%} of {limit}")


def print_search(loops: ctypes.CDLL, path: int) -> None:
    source, count = np.ones((SIDE + 6, SIDE, 6), np.uint8), 400 * SIDE
    in_order = np.arange(count + 64, dtype=np.uint32)
    scattered = np.random.default_rng(0).integers(0, SIDE**2, count + 64, np.uint32)
    peak = products_per_second(f"int16_{vector_paths()[max(path, 1)]}")
    at_random = bytes_per_second(source.size, at_random=True)
    for name, rows, places, least, limit in (
        ("A patch's distance, in order", 5, in_order, 150 / peak, "the int16 products"),
        ("A patch's distance, at random", 5, scattered, 5 * LINE / at_random, "random reads"),
        ("One row's distance, at random", 1, scattered, LINE / at_random, "random reads"),
    ):
        call = partial(loops.distances, path, source.ctypes, SIDE, rows, places.ctypes, count)
        print_row(name, call, count, least, limit)
    counts, room, out = (np.ones((rows, SIDE + 64), np.uint32) for rows in (SIDE + 10, 4, SIDE))
    call = partial(loops.usage, path, counts.ctypes, SIDE, SIDE, room.ctypes, out.ctypes)
    least = 8 / bytes_per_second(8 * SIDE**2)
    print_row("Renewing the usage, per pixel", call, SIDE**2, least, "reads in order")


def print_enlarging(path: int) -> None:
    """The steps that see a huge picture, here of 100 megapixels, with β = 10."""
    side, rows, beta = 10000, 400, 10
    style = np.ones((side, side, 3), np.uint8)
    small = np.ones((side // beta, side // beta, 3), np.uint8)
    least = 3 / bytes_per_second(style.size)
    call = partial(reduce, style, beta, small, 1)
    print_row("Subsampling, per pixel", call, side**2, least, "reads in order")
    coarse = random_field(rows // beta, side // beta, *small.shape[:2], 5, 0)
    field = upscale(coarse, beta, 0, rows, side, side, side, 5, 1)
    least = (beta + 4) * LINE / beta**2 / bytes_per_second(style.size, at_random=True)
    call = partial(vote, style, field, None, 5, 0, rows, path, 1)
    print_row("The last vote, per pixel", call, rows * side, least, "random reads")


if __name__ == "__main__":
    print_machine(1)
    with tempfile.TemporaryDirectory() as scratch:
        library, code = f"{scratch}/loops.so", Path(__file__).with_suffix(".c")
        flags = ["-O3", "-ffp-contract=off", "-shared", "-fPIC", f"-I{HEADERS}"]
        subprocess.run(["cc", *flags, code, "-o", library], check=True)
        print_search(ctypes.CDLL(library), vector_path())
    print_enlarging(vector_path())
