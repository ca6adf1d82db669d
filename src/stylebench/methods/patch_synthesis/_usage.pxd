cimport cython
from libc.stdint cimport int32_t

from stylebench.methods.patch_synthesis.patches cimport Point, sb_patches


@cython.final
cdef class Usage:
    cdef readonly object sums
    cdef int32_t[:, ::1] padded
    cdef int32_t[:, ::1] profiles
    cdef int32_t[:, ::1] tents
    cdef sb_patches kernels
    cdef int r

    cdef void count(self, const Point* points, const Point* others, int width, int removing,
                    int part, int parts) noexcept nogil
