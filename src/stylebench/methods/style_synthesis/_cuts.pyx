"""Minimum-cost boundary cuts, by dynamic programming (section 4.4)."""

import numpy as np


def cheapest_cut(const float[:, ::1] errors):
    """Return the column of the cut in each line of an overlap."""
    if not (1 <= errors.shape[0] <= LONGEST and 1 <= errors.shape[1] <= WIDEST):
        raise ValueError(f"cannot cut an overlap of {errors.shape[1]}×{errors.shape[0]}")
    cdef int[::1] path = np.empty(errors.shape[0], np.intc)
    cut(&errors[0, 0], errors.shape[0], errors.shape[1], &path[0])
    return np.asarray(path)


cdef void cut(const float* errors, int length, int width, int* path) noexcept nogil:
    """Find the connected path of least total error, one pixel a line."""
    cdef float[LONGEST][WIDEST] totals
    cdef const float* above
    cdef int line, x
    for x in range(width):
        totals[0][x] = errors[x]
    for line in range(1, length):
        above = totals[line - 1]
        for x in range(width):
            totals[line][x] = errors[line * width + x] + min(
                above[max(x - 1, 0)], above[x], above[min(x + 1, width - 1)]
            )
    path[length - 1] = cheapest(totals[length - 1], 0, width - 1, width)
    for line in range(length - 2, -1, -1):
        x = path[line + 1]
        path[line] = cheapest(totals[line], max(x - 1, 0), min(x + 1, width - 1), width)


cdef inline int cheapest(const float* totals, int first, int last, int width) noexcept nogil:
    """Ties go to the place nearest the centre."""
    cdef int best = first, x
    cdef bint central
    for x in range(first + 1, last + 1):
        central = abs(2 * x + 1 - width) < abs(2 * best + 1 - width)
        best = x if (totals[x] < totals[best]) | (totals[x] == totals[best]) & central else best
    return best
