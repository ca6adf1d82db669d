"""How near the searches of Image Analogies and of Split and Match come to this machine's limits.

Each kernel runs on one thread, on the pictures of `square_case`, and is timed by the CPU's clock.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from machine_limits import bytes_per_second, products_per_second
from measure import print_machine, square_case

from stylebench import Pair
from stylebench.core.cpu import vector_path
from stylebench.methods.image_analogies import ImageAnalogies
from stylebench.methods.image_analogies._scanline import Neighbourhoods
from stylebench.methods.image_analogies.features import source_features
from stylebench.methods.image_analogies.neighbourhoods import stacked_planes
from stylebench.methods.image_analogies.settings import settings_for
from stylebench.methods.image_analogies.synthesis import index_level
from stylebench.methods.kernels._diffusion import diffuse
from stylebench.methods.kernels._kdtree import aligned
from stylebench.methods.split_match import SplitMatch
from stylebench.methods.split_match.layers import layers_of
from stylebench.methods.split_match.search import Search

CASE = square_case()
WIDTH = "avx512" if vector_path() == 2 else "avx2"
# A leaf's first 16 dimensions, and the boxes of a node's two children, in bytes.
HEAD, BOXES = 1024, 128


def seconds(call: Callable[[], object]) -> float:
    samples = []
    for _ in range(3):
        start = time.thread_time()
        call()
        samples.append(time.thread_time() - start)
    return min(samples)


def print_tree() -> None:
    """The queries are the content's neighbourhoods, as if it were its own B'."""
    settings = settings_for(ImageAnalogies(), [Pair(CASE.style, CASE.style)], [])
    both = [CASE.style, CASE.content]
    ours, theirs = (source_features([image], [image], [], 2, settings) for image in both)
    building = seconds(lambda: index_level(ours, 1, settings, 1))
    tree, _, taps = index_level(ours, 1, settings, 1)
    coarse, fine = theirs.filtered[0]
    queries = aligned(512 * 512, 64)
    Neighbourhoods(stacked_planes(fine, fine, (coarse, coarse)), taps).tabulate(queries, 1)
    share = queries.size * 64 / products_per_second(f"int16_{WIDTH}") / building
    print(f"Index: {building * 1e3:.0f} ms; rotating its points at the peak would take {share:.0%}")

    some = queries[::4].copy()
    each = seconds(lambda: tree.query(some, 12, 0, 1)) / len(some)
    least = 12 * HEAD + (13 + 11) * BOXES
    limit = bytes_per_second(8 << 20, at_random=True), bytes_per_second(8 << 20)
    print(
        f"Search of 12 leaves: {each * 1e9:.0f} ns, at least {least / each / 1e9:.0f} GB/s. "
        f"A table of its size gives {limit[0] / 1e9:.0f} GB/s at random, "
        f"and {limit[1] / 1e9:.0f} in order"
    )


def print_diffusion() -> None:
    planes = np.ascontiguousarray(CASE.style.transpose(2, 0, 1), np.float32)
    # A neighbour takes 17 operations, one of them a division, and none may be fused.
    rate = 30 * 512 * 512 * 4 * 17 / seconds(lambda: diffuse(planes, 30, 25, 1))
    peak = 2 * products_per_second(f"float32_{WIDTH}")
    print(f"Diffusion: {rate / 1e9:.0f} G operations/s, {rate / peak:.0%} of the peak")


def print_scan() -> None:
    """No bound rules out a place in noise, so that shows the speed of the comparisons alone."""
    method, peak = SplitMatch(search="exact"), products_per_second(f"int16_{WIDTH}")
    real = [layers.compared for layers in layers_of(CASE.content, CASE.style, method, 1)]
    noise = np.random.default_rng(0).integers(0, 256, (2, 512, 512, 1), np.uint8)
    for side, step in ((8, 24), (32, 96)):
        corners = np.mgrid[32:480:step, 32:480:step].reshape(2, -1).T
        cells = np.hstack([corners, np.full_like(corners, side)]).astype(np.int32, order="C")
        products = len(cells) * (513 - 2 * side) ** 2 * side**2
        for name, (content, style) in {"the pictures": real, "noise": noise}.items():
            search = Search(content, style, method, 1)
            rate = products / seconds(partial(search.matches, cells, side))
            print(f"Exact search, {side} px, in {name}: {rate / peak:.2f}× a full scan at the peak")


if __name__ == "__main__":
    print_machine(1)
    print_tree()
    print_diffusion()
    print_scan()
