"""Patches as the means of their blocks, and then the strength of the detail that those leave out.

Means are in units of 1 / `unit` grey levels. A word holds two, the lower block's in its high half.
Blocks of one pixel leave out nothing, and have no word for it.
"""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport sqrt, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from stylebench.methods.split_match.columns cimport LEFT, TOP


cdef extern from "scan.h":
    enum:
        TILE_ROWS "SB_TILE_ROWS"
        TILE_COLUMNS "SB_TILE_COLUMNS"


def summed_areas(const uint8_t[:, :, ::1] image, int threads):
    """Return running sums of each channel, then of all squares. Wrapping cancels in differences."""
    cdef Py_ssize_t channels = image.shape[2], plane, y, x, c
    result = np.zeros((channels + 1, image.shape[0] + 1, image.shape[1] + 1), np.uint32)
    cdef uint32_t[:, :, ::1] areas = result
    cdef uint32_t row
    for plane in prange(channels + 1, nogil=True, num_threads=threads, schedule="dynamic"):
        for y in range(image.shape[0]):
            row = 0
            for x in range(image.shape[1]):
                if plane < channels:
                    row = row + image[y, x, plane]
                else:
                    for c in range(channels):
                        row = row + image[y, x, c] * image[y, x, c]
                areas[plane, y + 1, x + 1] = areas[plane, y, x + 1] + row
    return result


def describe_places(const uint32_t[:, :, ::1] areas, int height, int width, int rows, int columns,
                    int unit, int threads):
    """Return a plane of words for each channel's blocks, and one for the patches' detail.

    Patches are `height` × `width`, and blocks `rows` × `columns`. Zeros leave room for whole tiles.
    """
    cdef Py_ssize_t channels = areas.shape[0] - 1, tall = areas.shape[1] - 1, y, x, c
    cdef Py_ssize_t wide = areas.shape[2] - 1
    cdef Py_ssize_t blocks = wide + 1 - columns, patches = wide + 1 - width
    cdef bint detailed = rows * columns > 1
    line = (wide // TILE_COLUMNS + 2) * TILE_COLUMNS
    result = np.zeros((channels + detailed, tall + TILE_ROWS, line), np.int32)
    cdef int32_t[:, :, ::1] words = result
    cdef float[:, ::1] strips = np.empty((tall, wide), np.float32)
    cdef float[:, ::1] scratch = np.empty((threads, line), np.float32)
    cdef float scale = <float>unit / (rows * columns), strength = unit / sqrt(rows * columns)
    cdef float* sums
    with nogil:
        for y in prange(tall + 1 - rows, num_threads=threads, schedule="static"):
            for c in range(channels if y + 2 * rows <= tall else 0):
                pair_means(&areas[c, y, 0], rows * areas.shape[2], columns, scale, blocks,
                           &words[c, y, 0])
            if detailed:
                sums = &scratch[threadid(), 0]
                block_details(areas, y, rows, columns, blocks, sums)
                add_rows(sums, columns, width // columns, patches, &strips[y, 0])
        for y in prange(tall + 1 - height if detailed else 0, num_threads=threads,
                        schedule="static"):
            sums = &scratch[threadid(), 0]
            add_rows(&strips[y, 0], rows * wide, height // rows, patches, sums)
            for x in range(patches):
                words[channels, y, x] = <int32_t>(sqrtf(sums[x]) * strength + <float>0.5)
    return result


cdef inline uint32_t block_sum(const uint32_t* corner, Py_ssize_t down,
                               Py_ssize_t across) noexcept nogil:
    return corner[down + across] - corner[down] - corner[across] + corner[0]


cdef void pair_means(const uint32_t* areas, Py_ssize_t down, Py_ssize_t across, float scale,
                     Py_ssize_t count, int32_t* words) noexcept nogil:
    cdef float upper, lower, half = 0.5
    cdef Py_ssize_t x
    for x in range(count):
        upper = <int32_t>block_sum(areas + x, down, across)
        lower = <int32_t>block_sum(areas + down + x, down, across)
        words[x] = <int32_t>(lower * scale + half) << 16 | <int32_t>(upper * scale + half)


cdef void block_details(const uint32_t[:, :, ::1] areas, Py_ssize_t y, int rows, int columns,
                        Py_ssize_t count, float* details) noexcept nogil:
    """Write each block's summed squared distance from its mean."""
    cdef Py_ssize_t channels = areas.shape[0] - 1, down = rows * areas.shape[2], run, x, c, length
    cdef double[256] exact
    cdef double area = rows * columns, total
    cdef float share = 1 / area
    for run in range((count + 255) // 256):
        length = min(256, count - 256 * run)
        for x in range(length):
            exact[x] = area * <int32_t>block_sum(&areas[channels, y, 256 * run + x], down, columns)
        for c in range(channels):
            for x in range(length):
                total = <int32_t>block_sum(&areas[c, y, 256 * run + x], down, columns)
                exact[x] -= total * total
        for x in range(length):
            details[256 * run + x] = <float>exact[x] * share


cdef void add_rows(const float* first, Py_ssize_t step, int terms, Py_ssize_t count,
                   float* sums) noexcept nogil:
    cdef Py_ssize_t n, x
    memset(sums, 0, count * sizeof(float))
    for n in range(terms):
        for x in range(count):
            sums[x] += first[n * step + x]


def describe_cells(const uint8_t[:, :, ::1] image, const int32_t[:, ::1] cells, int height,
                   int width, int rows, int columns, int unit, int threads):
    """Return each cell's words by pair of block rows, channel and column, and then its detail."""
    cdef Py_ssize_t channels = image.shape[2], across = width // columns, area = rows * columns
    cdef Py_ssize_t means = height // rows // 2 * channels * across, i, down, c, n, y, x
    result = np.zeros((cells.shape[0], means + (area > 1)), np.int32)
    cdef int32_t[:, ::1] words = result
    cdef int64_t value, total, detail
    cdef double scale = <double>unit / area
    for i in prange(cells.shape[0], nogil=True, num_threads=threads, schedule="static"):
        detail = 0
        for down in range(height // rows):
            for c in range(channels):
                for n in range(across):
                    total = 0
                    for y in range(down * rows, (down + 1) * rows):
                        for x in range(n * columns, (n + 1) * columns):
                            value = image[cells[i, TOP] + y, cells[i, LEFT] + x, c]
                            total, detail = total + value, detail + area * value * value
                    detail = detail - total * total
                    words[i, (down // 2 * channels + c) * across + n] |= (
                        <int32_t>(total * scale + 0.5) << down % 2 * 16)
        if area > 1:
            words[i, means] = <int32_t>(sqrt(detail) * scale + 0.5)
    return result
