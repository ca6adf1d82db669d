cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t

from stylebench.methods.patch_synthesis.patches cimport Point


@cython.final
cdef class Lookalikes:
    cdef readonly uint32_t[::1] starts
    cdef readonly uint32_t[::1] members
    cdef uint8_t[511] fine, coarse
    cdef int r, channels, style, guide

    cdef int key(self, const uint8_t* corner, Py_ssize_t stride) noexcept nogil
    cdef void draw(self, const uint8_t* row, Py_ssize_t stride, const int32_t* columns, int count,
                   Point* points, uint32_t seed) noexcept nogil
