cimport cython
from libc.stdint cimport uint32_t

from stylebench.methods.patch_synthesis.patches cimport Point


@cython.final
cdef class Usage:
    cdef readonly float[:, :, ::1] sums
    cdef uint32_t[:, :, ::1] counts
    cdef uint32_t[:, :, ::1] scratch
    cdef float[:, :, ::1] tents
    cdef int patch, rows, path
    cdef bint shared

    cdef float* seen_by(self, int thread) noexcept nogil
    cdef void count(self, const Point* points, Py_ssize_t count, int change,
                    int thread) noexcept nogil
    cdef bint few(self, Py_ssize_t changes) noexcept nogil
    cdef void spread(self, const Point* points, int count, int change, int thread) noexcept nogil
    cdef void renew(self, int thread) noexcept nogil
