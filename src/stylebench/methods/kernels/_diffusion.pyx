"""Anisotropic diffusion (Perona and Malik 1990)."""

import numpy as np

from cython.parallel cimport prange


def diffuse(const float[:, :, ::1] planes, int steps, float contrast, int threads):
    """Diffuse three planes together, so that an edge in any of them stops the flow in all.

    Neighbours exchange a fifth of their difference a step, times 1 / (1 + (d / contrast)²),
    where d² is their mean squared difference over the planes.
    """
    if planes.shape[0] != 3:
        raise ValueError("expected three planes")
    cdef Py_ssize_t height = planes.shape[1], width = planes.shape[2], y
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)), mode="edge")
    cdef float[:, :, :, ::1] buffers = np.stack([padded, padded])
    cdef Py_ssize_t plane = (height + 2) * (width + 2)
    cdef float stiffness = 1 / (3 * contrast * contrast)
    cdef int step
    with nogil:
        for step in range(steps):
            for y in prange(1, height + 1, num_threads=threads, schedule="static"):
                diffuse_row(&buffers[step & 1, 0, y, 1], &buffers[1 - (step & 1), 0, y, 1], width,
                            plane, -(width + 2) * (y > 1), (width + 2) * (y < height), stiffness)
    return np.asarray(buffers[steps & 1, :, 1:height + 1, 1:width + 1])


cdef void diffuse_row(const float* old, float* new, Py_ssize_t width, Py_ssize_t plane,
                      Py_ssize_t up, Py_ssize_t down, float stiffness) noexcept nogil:
    cdef Py_ssize_t[4] neighbours = [up, down, -1, 1]
    cdef Py_ssize_t x, c, n
    for c in range(3):
        for x in range(width):
            new[c * plane + x] = old[c * plane + x]
    for n in range(4):
        exchange(old, old + neighbours[n], new, new + plane, new + 2 * plane, width, plane,
                 stiffness)
    for c in range(3):
        new[c * plane - 1] = new[c * plane]
        new[c * plane + width] = new[c * plane + width - 1]


cdef extern from *:
    # Tells the compiler that the rows do not overlap, so that it vectorises.
    ctypedef float* Row "float *__restrict"


cdef void exchange(const float* here, const float* there, Row red, Row green, Row blue,
                   Py_ssize_t width, Py_ssize_t plane, float stiffness) noexcept nogil:
    cdef float r, g, b, flow, one = 1, rate = 0.2
    cdef Py_ssize_t x
    for x in range(width):
        r = there[x] - here[x]
        g = there[plane + x] - here[plane + x]
        b = there[2 * plane + x] - here[2 * plane + x]
        flow = rate / (one + (r * r + g * g + b * b) * stiffness)
        red[x] += flow * r
        green[x] += flow * g
        blue[x] += flow * b
