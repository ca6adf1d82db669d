from cython cimport final
from libc.stdint cimport int16_t, int32_t


cdef enum:
    MARGIN = 2


@final
cdef class Neighbourhoods:
    cdef int16_t[:, :, ::1] planes
    cdef const int32_t[:, ::1] taps
    cdef Py_ssize_t[::1] offsets
    cdef int16_t[::1] weights
    cdef int dims
    cdef Py_ssize_t height, width

    cdef void read(self, Py_ssize_t y, Py_ssize_t x, int16_t* out) noexcept nogil
    cdef void read_line(self, Py_ssize_t y, Py_ssize_t x, Py_ssize_t step, Py_ssize_t count,
                        int16_t* out) noexcept nogil
    cdef bint near_border(self, Py_ssize_t y, Py_ssize_t x) noexcept nogil
    cdef void mask(self, Py_ssize_t y, Py_ssize_t x, int16_t* out, int length) noexcept nogil
