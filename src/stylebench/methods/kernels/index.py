"""An approximate nearest-neighbour index: principal components, then a kd-tree."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.cpu import vector_path
from stylebench.core.reproducible import eigh
from stylebench.methods.kernels._kdtree import KdTree, aligned
from stylebench.methods.kernels.blas import one_blas_thread

# These three mirror vectors.h and tree_search.h.
LANES = 16
MAX_DIMS = 2048
_BASIS_ONE = 1 << 14

_SAMPLES = 4096


def build_index(
    points: NDArray[np.int16],
    members: NDArray[np.int32],
    variance: float,
    threads: int,
    *,
    lapack: bool = False,
) -> KdTree:
    """Index the rows `members` of `points`: a multiple of LANES wide, and under 2**15 apart.

    The vectors are always rotated onto their principal axes, which changes no distance and suits
    the tree's boxes. A `variance` under 1 also drops the axes beyond that share of the variance.
    With `lapack` the axes are LAPACK's, whose signs and last bits depend on the processor.
    """
    spreads, axes = _principal_axes(points, lapack)
    dims = kept = points.shape[1]
    if variance < 1:
        needed = int(np.searchsorted(np.cumsum(spreads), variance * spreads.sum())) + 1
        kept = min(dims, whole_lanes(needed))
    rows = np.rint(axes[:kept] * _BASIS_ONE)
    blocks = aligned(kept // LANES, LANES * dims)
    blocks[:] = rows.reshape(-1, LANES, dims // 2, 2).swapaxes(1, 2).reshape(blocks.shape)
    return KdTree(points, members, blocks, kept, vector_path(), threads)


def whole_lanes(dims: int) -> int:
    return -(-dims // LANES) * LANES


def _principal_axes(points: NDArray[np.int16], lapack: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    # A regular stride could fall in step with the image's rows.
    chosen = np.random.default_rng(0).integers(len(points), size=_SAMPLES)
    sample = points.take(chosen, axis=0).astype(np.float64)
    with one_blas_thread():
        if lapack:
            sample -= sample.mean(axis=0)
            spreads, axes = np.linalg.eigh(sample.T @ sample)
        else:
            # Sums of whole numbers are exact, so BLAS gives the same ones on any processor.
            sums = np.ones(_SAMPLES) @ sample
            spreads, axes = eigh(sample.T @ sample - np.outer(sums, sums) / _SAMPLES)
    return np.maximum(spreads[::-1], 0), axes.T[::-1]
