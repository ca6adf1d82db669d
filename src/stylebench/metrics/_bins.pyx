"""How much each value counts in each bin of a soft histogram."""

import numpy as np


def inverse_quadratic(const float[:, ::1] values, const float[::1] bins, const float[::1] heights):
    """Return `heights[i] / (1 + (values[row, i] - bins[b])²)`, by row, i and b."""
    if values.shape[1] != heights.shape[0] or not bins.shape[0]:
        raise ValueError("expected a height for each value of a row, and some bins")
    cdef Py_ssize_t rows = values.shape[0], count = values.shape[1], row, i
    cdef float[:, :, ::1] weights = np.empty((rows, count, bins.shape[0]), np.float32)
    with nogil:
        for row in range(rows):
            for i in range(count):
                weigh(values[row, i], heights[i], &bins[0], bins.shape[0], &weights[row, i, 0])
    return np.asarray(weights)


cdef inline void weigh(float value, float height, const float* bins, Py_ssize_t count,
                       float* out) noexcept nogil:
    cdef Py_ssize_t b
    cdef float gap, one = 1
    for b in range(count):
        gap = value - bins[b]
        out[b] = height / (gap * gap + one)
