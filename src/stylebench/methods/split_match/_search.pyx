"""The cells' variances, and the steps of the approximate search."""

import numpy as np

from cython.parallel cimport prange
from libc.math cimport sqrt
from libc.stdint cimport UINT32_MAX, UINT64_MAX, int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.stdint cimport uint64_t
from libc.string cimport memset

from stylebench.methods.kernels._kdtree cimport prefetch
from stylebench.methods.split_match.columns cimport (
    GREATEST_LEFT, GREATEST_TOP, HEIGHT, LEAST_LEFT, LEAST_TOP, LEFT, TOP, WIDTH, X, Y,
)
from stylebench.methods.split_match.keys cimport POOL, keep_apart, left, pack, top


def variances(const uint8_t[:, :, ::1] image, const int32_t[:, ::1] cells, int threads):
    """Return each cell's variance, averaged over the channels."""
    cdef double[::1] result = np.zeros(cells.shape[0])
    cdef Py_ssize_t i, c, y, x
    cdef int64_t total, squares, area
    for i in prange(cells.shape[0], nogil=True, num_threads=threads, schedule="static"):
        area = cells[i, HEIGHT] * cells[i, WIDTH]
        for c in range(image.shape[2]):
            total = squares = 0
            for y in range(cells[i, TOP], cells[i, TOP] + cells[i, HEIGHT]):
                for x in range(cells[i, LEFT], cells[i, LEFT] + cells[i, WIDTH]):
                    total = total + image[y, x, c]
                    squares = squares + image[y, x, c] * image[y, x, c]
            result[i] += <double>(area * squares - total * total) / (area * area * image.shape[2])
    return np.asarray(result)


def describe(const uint8_t[:, :, ::1] image, const int32_t[:, ::1] corners, int side, int grid,
             int16_t[:, ::1] table, int threads):
    """Describe squares by the strength of their detail, then the means of grid × grid blocks.

    Distances between the means bound the patches' RMS difference from below, times 64.
    """
    cdef Py_ssize_t channels = image.shape[2], block = side // grid, i, gy, gx, c, y, x
    cdef double scale = 64 / (grid * sqrt(channels) * block * block), detail, total
    cdef uint32_t[:, :, ::1] areas = summed_areas(image)
    for i in prange(corners.shape[0], nogil=True, num_threads=threads, schedule="static"):
        memset(&table[i, 0], 0, table.shape[1] * sizeof(int16_t))
        y, x = corners[i, Y], corners[i, X]
        detail = <double>square_sum(areas, y, x, side, channels) * block * block
        for gy in range(grid):
            for gx in range(grid):
                for c in range(channels):
                    total = square_sum(areas, y + gy * block, x + gx * block, block, c)
                    table[i, 1 + (gy * grid + gx) * channels + c] = <int16_t>(total * scale + 0.5)
                    detail = detail - total * total
        table[i, 0] = <int16_t>(sqrt(detail) * scale + 0.5)


cdef summed_areas(const uint8_t[:, :, ::1] image):
    """Return running sums of each channel, then of all squares. Wrapping cancels in differences."""
    cdef Py_ssize_t channels = image.shape[2], y, x, c
    result = np.zeros((image.shape[0] + 1, image.shape[1] + 1, channels + 1), np.uint32)
    cdef uint32_t[:, :, ::1] areas = result
    cdef uint32_t row, squares
    with nogil:
        for y in range(image.shape[0]):
            for c in range(channels):
                row = squares = 0
                for x in range(image.shape[1]):
                    row += image[y, x, c]
                    squares += image[y, x, c] * image[y, x, c]
                    areas[y + 1, x + 1, c] = areas[y, x + 1, c] + row
                    areas[y + 1, x + 1, channels] += squares
            for x in range(image.shape[1]):
                areas[y + 1, x + 1, channels] += areas[y, x + 1, channels]
    return result


cdef inline uint32_t square_sum(const uint32_t[:, :, ::1] areas, Py_ssize_t y, Py_ssize_t x,
                                Py_ssize_t side, Py_ssize_t c) noexcept nogil:
    return (areas[y + side, x + side, c] - areas[y, x + side, c] - areas[y + side, x, c]
            + areas[y, x, c])


def refine(const uint8_t[:, :, ::1] content, const uint8_t[:, :, ::1] style,
           const int32_t[:, ::1] cells, const int32_t[:, :, ::1] leads, int stride, int apart,
           int count, int threads):
    """Return the keys of matches from each cell's leads, which lie on a grid of `stride`."""
    cdef uint64_t[:, ::1] chosen = np.empty((cells.shape[0], count), np.uint64)
    cdef Py_ssize_t i
    for i in prange(cells.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        refine_cell(content, style, &cells[i, 0], &leads[i, 0, 0], leads.shape[1], stride, apart,
                    &chosen[i, 0], count)
    return np.asarray(chosen)


cdef void refine_cell(const uint8_t[:, :, ::1] content, const uint8_t[:, :, ::1] style,
                      const int32_t* cell, const int32_t* leads, int lead_count, int stride,
                      int apart, uint64_t* chosen, int count) noexcept nogil:
    cdef uint64_t[POOL] pool
    cdef uint64_t[POOL] promising
    cdef uint64_t best, centre
    cdef int i, step, y, x, dy, dx, tried = count + count // 2 + 2
    memset(pool, 255, lead_count * sizeof(uint64_t))
    for i in range(lead_count):
        for y in range(min(cell[HEIGHT], 8)):
            prefetch(&style[leads[2 * i + Y] + y, leads[2 * i + X], 0], 1)
    for i in range(lead_count):
        best = match(content, style, cell, leads[2 * i + Y], leads[2 * i + X], UINT32_MAX)
        insert(pool, lead_count, best)
    keep_apart(pool, lead_count, apart, promising, tried)

    memset(pool, 255, tried * sizeof(uint64_t))
    for i in range(tried):
        best, step = promising[i], max(1, stride // 2)
        while step and best != UINT64_MAX:
            centre = best
            for dy in range(-1, 2):
                for dx in range(-1, 2):
                    y, x = top(centre) + dy * step, left(centre) + dx * step
                    if ((dy or dx) and cell[LEAST_TOP] <= y <= cell[GREATEST_TOP]
                            and cell[LEAST_LEFT] <= x <= cell[GREATEST_LEFT]):
                        best = min(best, match(content, style, cell, y, x, best >> 32))
            step //= 2
        insert(pool, tried, best)
    keep_apart(pool, tried, apart, chosen, count)


cdef inline uint64_t match(const uint8_t[:, :, ::1] content, const uint8_t[:, :, ::1] style,
                           const int32_t* cell, int y, int x, uint32_t limit) noexcept nogil:
    cdef uint32_t total = 0
    cdef int row, i, line, length = cell[WIDTH] * content.shape[2]
    cdef int16_t gap
    cdef const uint8_t* p
    cdef const uint8_t* q
    for row in range(cell[HEIGHT]):
        p, q, line = &content[cell[TOP] + row, cell[LEFT], 0], &style[y + row, x, 0], 0
        for i in range(length):
            gap = p[i] - q[i]
            line += gap * gap
        total += line
        if total > limit:
            break
    return pack(total, y, x)


cdef inline void insert(uint64_t* pool, int size, uint64_t key) noexcept nogil:
    """Put a key into a sorted pool, at the cost of its last."""
    cdef int i = size - 1
    if key >= pool[i]:
        return
    while i and pool[i - 1] > key:
        pool[i] = pool[i - 1]
        i -= 1
    pool[i] = key
