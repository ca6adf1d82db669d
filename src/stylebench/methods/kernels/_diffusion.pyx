"""Anisotropic diffusion (Perona and Malik 1990)."""

import numpy as np

from cython.parallel cimport prange

from stylebench.core.cpu import vector_path


cdef extern from "diffusion.h" nogil:
    void (**diffuse_row_on "sb_diffuse_row_on")(
        const float* old, float* new, Py_ssize_t width, Py_ssize_t plane, Py_ssize_t up,
        Py_ssize_t down, float stiffness) noexcept nogil


def diffuse(const float[:, :, ::1] planes, int steps, float contrast, int threads):
    """Diffuse three planes together, so that an edge in any of them stops the flow in all.

    Neighbours exchange a fifth of their difference a step, times 1 / (1 + (d / contrast)²),
    where d² is their mean squared difference over the planes.
    """
    if planes.shape[0] != 3:
        raise ValueError("expected three planes")
    cdef Py_ssize_t height = planes.shape[1], width = planes.shape[2], y
    both = np.empty((2, 3, height + 2, width + 2), np.float32)
    both[0, :, 1:height + 1, 1:width + 1] = planes
    both[0, :, :, 0], both[0, :, :, width + 1] = both[0, :, :, 1], both[0, :, :, width]
    cdef float[:, :, :, ::1] buffers = both
    cdef Py_ssize_t plane = (height + 2) * (width + 2)
    cdef float stiffness = 1 / (3 * contrast * contrast)
    cdef int step, path = vector_path()
    with nogil:
        for step in range(steps):
            for y in prange(1, height + 1, num_threads=threads, schedule="static"):
                diffuse_row_on[path](
                    &buffers[step & 1, 0, y, 1], &buffers[1 - (step & 1), 0, y, 1], width, plane,
                    -(width + 2) * (y > 1), (width + 2) * (y < height), stiffness)
    return np.asarray(buffers[steps & 1, :, 1:height + 1, 1:width + 1])
