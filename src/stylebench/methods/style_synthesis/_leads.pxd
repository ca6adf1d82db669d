from cython cimport final
from libc.stdint cimport int32_t, uint8_t

from stylebench.methods.style_synthesis.tiles cimport DEPTHS, Tile


# One level of an example: a KdTree of its squares, their orientations, and how many are in a line.
cdef struct Index:
    void* tree
    const uint8_t* turns
    int across


@final
cdef class Leads:
    cdef object owners
    cdef uint8_t[::1] memory
    cdef Index* indexes
    cdef const float* tones[DEPTHS]
    cdef Py_ssize_t[DEPTHS] strides
    cdef const int32_t[:, ::1] relative
    # Example by tile of a root by lead by (y, x, orientation).
    cdef int32_t[:, :, :, ::1] table
    cdef int32_t[::1] nearest
    cdef int largest, count
    cdef float mean_share
    cdef bint turn

    cdef void look_up(self, const Tile* tiles, int count) noexcept nogil
    cdef void look_up_batch(self, const Tile* tiles, int count, int depth) noexcept nogil
    cdef const int32_t* of(self, Tile tile, int row) noexcept nogil
