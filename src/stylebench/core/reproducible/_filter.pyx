"""A separable filter that is even or odd along each axis, summed in float64 in a fixed order."""

import numpy as np

from cython.parallel cimport prange, threadid


ctypedef fused Real:
    float
    double

cdef enum:
    RUN = 8  # sums that stay in registers together


def correlate(const Real[:, :, ::1] image, const double[::1] down, int down_sign,
              const double[::1] across, int across_sign, int threads):
    """Filter along the first axis and then the second, mirrored at the borders.

    The weights run from the centre backwards. Those ahead of it are the same, times the sign.
    """
    cdef Py_ssize_t height = image.shape[0], width = image.shape[1], depth = image.shape[2]
    cdef Py_ssize_t length = width * depth, reach = across.shape[0] - 1, y, step, c, x
    result = np.empty_like(image)
    cdef Real[:, :, ::1] filtered = result
    cdef Real[:, ::1] lines = np.empty((threads, length + 2 * reach * depth), result.dtype)
    cdef Real* line
    cdef const Py_ssize_t[::1] rows = mirrored(height, len(down) - 1) * length
    cdef const Py_ssize_t[::1] columns = mirrored(width, reach) * depth
    cdef const Py_ssize_t[::1] steps = np.arange(-reach, reach + 1, dtype=np.intp) * depth
    for y in prange(height, nogil=True, num_threads=threads, schedule="static"):
        line = &lines[threadid(), reach * depth]
        combine(&image[0, 0, 0], &rows[y + down.shape[0] - 1], &down[0], down.shape[0] - 1,
                down_sign, length, line)
        for step in range(reach):
            x = width + step
            for c in range(depth):
                line[(step - reach) * depth + c] = line[columns[step] + c]
                line[x * depth + c] = line[columns[reach + x] + c]
        combine(line, &steps[reach], &across[0], reach, across_sign, length, &filtered[y, 0, 0])
    return result


def mirrored(count, reach):
    return np.pad(np.arange(count, dtype=np.intp), reach, mode="symmetric")


cdef void combine(const Real* values, const Py_ssize_t* starts, const double* weights,
                  Py_ssize_t reach, int sign, Py_ssize_t length, Real* out) noexcept nogil:
    """Write the weighted sum of the lines at `starts[-reach]` to `starts[reach]`."""
    cdef Py_ssize_t run, x
    for run in range(length // RUN):
        combine_run(values + run * RUN, starts, weights, reach, sign, RUN, out + run * RUN)
    for x in range(length - length % RUN, length):
        combine_run(values + x, starts, weights, reach, sign, 1, out + x)


cdef inline void combine_run(const Real* values, const Py_ssize_t* starts, const double* weights,
                             Py_ssize_t reach, double sign, int count, Real* out) noexcept nogil:
    cdef double[RUN] sums
    cdef const Real* behind
    cdef const Real* ahead
    cdef Py_ssize_t step, i
    for i in range(count):
        sums[i] = values[starts[0] + i] * weights[0]
    for step in range(reach, 0, -1):
        behind, ahead = values + starts[-step], values + starts[step]
        for i in range(count):
            sums[i] += (behind[i] + sign * ahead[i]) * weights[step]
    for i in range(count):
        out[i] = <Real>sums[i]
