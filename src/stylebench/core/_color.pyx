"""A matrix on each pixel's colour, with the same rounding on every processor."""

import numpy as np

from libc.stdint cimport uint8_t


ctypedef fused Value:
    uint8_t
    float


def mix(const Value[:, ::1] pixels, const float[:, ::1] matrix):
    """Return `pixels @ matrix.T` for three channels, summed from the first to the last."""
    if pixels.shape[1] < 3 or matrix.shape[1] != 3:
        raise ValueError("expected three channels")
    result = np.empty((pixels.shape[0], matrix.shape[0]), np.float32)
    cdef float[:, ::1] mixed = result
    cdef Py_ssize_t i, row
    cdef float a, b, c
    with nogil:
        for i in range(pixels.shape[0]):
            a, b, c = pixels[i, 0], pixels[i, 1], pixels[i, 2]
            for row in range(matrix.shape[0]):
                mixed[i, row] = a * matrix[row, 0] + b * matrix[row, 1] + c * matrix[row, 2]
    return result
