"""Carry the style vectors of a row's tiles to the places where those tiles were found."""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport int32_t

from stylebench.methods.style_synthesis.tiles cimport ORIENTATION, SIDE, Tile, X, Y, turn_centre


def spread(const int32_t[:, :, :] field, const int32_t[:, :, ::1] leaves,
           const float[:, :, ::1] vectors, int cell, int height, int width, int threads):
    """Return the mean vector of the extended cells on each pixel, and how far they cover it."""
    cdef float[:, :, ::1] sums = np.zeros((height, width, vectors.shape[2]), np.float32)
    cdef float[:, ::1] counts = np.zeros((height, width), np.float32)
    cdef float[:, ::1] cover = np.zeros((height, width), np.float32)
    cdef Py_ssize_t band, first, end, down, across, top, left, y, x, k
    # Every band takes the cells in one order, so its sums do not depend on the number of bands.
    for band in prange(threads, nogil=True, num_threads=threads):
        first, end = band * height // threads, (band + 1) * height // threads
        for down in range(leaves.shape[0]):
            for across in range(leaves.shape[1]):
                if not leaves[down, across, SIDE]:
                    continue
                top = found(field, Tile(down * cell, across * cell, cell), Y)
                left = found(field, Tile(down * cell, across * cell, cell), X)
                for y in range(max(top - cell // 2, first), min(top + 3 * cell // 2, end)):
                    for x in range(max(left - cell // 2, 0), min(left + 3 * cell // 2, width)):
                        counts[y, x] = counts[y, x] + 1
                        for k in range(vectors.shape[2]):
                            sums[y, x, k] = sums[y, x, k] + vectors[down, across, k]
                for y in range(max(top, first), min(top + cell, end)):
                    for x in range(max(left, 0), min(left + cell, width)):
                        cover[y, x] = 0.5
        for y in range(first, end):
            for x in range(width):
                cover[y, x] = cover[y, x] + <float>0.5 * (counts[y, x] > 0)
                for k in range(vectors.shape[2]):
                    sums[y, x, k] = sums[y, x, k] / max(counts[y, x], <float>1)
    return np.asarray(sums), np.asarray(cover)


cdef inline int found(const int32_t[:, :, :] field, Tile cell, int axis) noexcept nogil:
    """Return the top or the left of a cell's match."""
    cdef int down = cell.y // cell.side, across = cell.x // cell.side
    cdef int[2] centre
    turn_centre(cell, field[down, across, ORIENTATION], centre)
    return (centre[axis] + field[down, across, axis] - cell.side) >> 1
