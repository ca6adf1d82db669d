cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t

from stylebench.methods.patch_synthesis.patches cimport Point


@cython.final
cdef class Lookalikes:
    cdef readonly uint32_t[::1] starts
    cdef readonly uint32_t[::1] members
    cdef int r, channels, style, guide, path

    cdef void code(self, const uint8_t* row, Py_ssize_t stride, int width,
                   uint8_t* codes) noexcept nogil
    cdef void find(self, const uint8_t* row, Py_ssize_t stride, int width, const int32_t* columns,
                   int count, uint8_t* codes, uint32_t* firsts, uint32_t* sizes) noexcept nogil
    cdef void draw(self, const uint32_t* firsts, const uint32_t* sizes, int count, uint32_t seed,
                   Point* points) noexcept nogil
