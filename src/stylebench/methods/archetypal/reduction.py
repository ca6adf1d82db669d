"""The SVD of section 2, on descriptors that are read a block of columns at a time.

Only the samples' coordinates are wanted, and those come from the Gram matrix G = XXᵀ. So memory
grows with the number of samples, and not with the descriptors' length.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from stylebench.methods.archetypal.analysis import Matrix

DIMENSIONS = 4096
_BLOCK_VALUES = 2**25
_SPARE = 64

Columns: TypeAlias = Callable[[int, int], NDArray[np.float32]]


class Reduced(NamedTuple):
    coordinates: Matrix
    variance_kept: float


def reduce(
    columns: Columns,
    shape: tuple[int, int],
    rng: np.random.Generator,
    dimensions: int = DIMENSIONS,
    progress: Callable[[float], None] = lambda _: None,
) -> Reduced:
    """Return the samples on their principal axes. `columns(a, b)` gives a new X[:, a:b]."""
    count, length = shape
    exact = count <= dimensions + _SPARE
    width = max(1, _BLOCK_VALUES // count)
    norms: dict[int, float] = {}

    def blocks(finished_passes: int) -> Iterator[NDArray[Any]]:
        for start in range(0, length, width):
            progress((finished_passes + start / length) / (1 if exact else 2))
            block = columns(start, min(start + width, length))
            block = block.astype(np.float64) if exact else block
            block -= block.mean(axis=0, dtype=np.float64)
            norms[start] = float(np.einsum("ij,ij->", block, block, dtype=np.float64))
            yield block

    if exact:
        gram = np.zeros((count, count))
        for block in blocks(0):
            gram += block @ block.T
        values, vectors = _leading(gram, dimensions)
        coordinates = vectors * np.sqrt(values)
    else:
        coordinates = _randomised(blocks, count, dimensions, rng)
    total, kept = sum(norms.values()), float(np.einsum("ij,ij->", coordinates, coordinates))
    return Reduced(coordinates, min(1.0, kept / total) if total else 1.0)


def _randomised(
    blocks: Callable[[int], Iterator[NDArray[Any]]],
    count: int,
    dimensions: int,
    rng: np.random.Generator,
) -> Matrix:
    """Find G's range in one pass, and its Nyström approximation on that range in a second."""

    def times_gram(matrix: NDArray[Any], finished_passes: int) -> NDArray[Any]:
        product = np.zeros(matrix.shape, np.float32, order="F")
        for block in blocks(finished_passes):
            linalg.blas.sgemm(1, block.T, block.T @ matrix, 1, product, True, overwrite_c=True)
        return product

    basis = times_gram(rng.standard_normal((count, dimensions + _SPARE), np.float32), 0)
    basis = linalg.qr(basis, mode="economic", overwrite_a=True, check_finite=False)[0]
    image = times_gram(basis, 1)
    values, vectors = _leading(basis.T @ image, dimensions + _SPARE)
    del basis
    # Directions that are lost in rounding would be blown up by the inverse.
    inverse_root = vectors / np.sqrt(values + 1e-7 * values[0] + np.finfo(np.float32).tiny)
    factor = image @ inverse_root
    del image
    coordinates: Matrix = (factor @ _leading(factor.T @ factor, dimensions)[1]).astype(np.float64)
    return coordinates


def _leading(matrix: NDArray[Any], most: int) -> tuple[NDArray[Any], NDArray[Any]]:
    values, vectors = linalg.eigh(matrix, overwrite_a=True, check_finite=False, driver="evd")
    return values[::-1][:most].clip(0), np.ascontiguousarray(vectors[:, ::-1][:, :most])
