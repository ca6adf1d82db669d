"""A matrix on each pixel's colour, with the same rounding on every processor."""

import numpy as np

from libc.stdint cimport uint8_t


ctypedef fused Value:
    uint8_t
    float

cdef enum:
    RUN = 256  # pixels whose channels are put apart, so that the sums vectorise


def mix(const Value[:, ::1] pixels, const float[:, ::1] matrix):
    """Return `pixels @ matrix.T` for three channels, summed from the first to the last."""
    if pixels.shape[1] < 3 or matrix.shape[1] != 3:
        raise ValueError("expected three channels")
    result = np.empty((pixels.shape[0], matrix.shape[0]), np.float32)
    cdef float[:, ::1] mixed = result
    cdef Py_ssize_t rows = matrix.shape[0], run, i, row, count
    cdef float[3][RUN] channels
    cdef float a, b, c
    cdef const Value* first
    cdef float* out
    with nogil:
        for run in range((pixels.shape[0] + RUN - 1) // RUN):
            first, count = &pixels[run * RUN, 0], min(RUN, pixels.shape[0] - run * RUN)
            for i in range(count):
                for row in range(3):
                    channels[row][i] = first[i * pixels.shape[1] + row]
            for row in range(rows):
                a, b, c = matrix[row, 0], matrix[row, 1], matrix[row, 2]
                out = &mixed[run * RUN, row]
                for i in range(count):
                    out[i * rows] = channels[0][i] * a + channels[1][i] * b + channels[2][i] * c
    return result
