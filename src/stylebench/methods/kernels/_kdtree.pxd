from cython cimport final
from libc.stdint cimport int16_t, int32_t, int64_t


cdef extern from "vectors.h" nogil:
    enum:
        BLOCK "SB_BLOCK"
        BOX "SB_BOX"

    ctypedef struct Vectors "sb_vectors":
        int32_t (*distance)(const int16_t*, const int16_t*, int) noexcept nogil
        int32_t (*masked)(const int16_t*, const int16_t*, const int16_t*, int) noexcept nogil
        void (*boxes)(const int16_t*, const int16_t*, int32_t*) noexcept nogil
        void (*project)(const int16_t*, const int16_t*, int, int16_t*) noexcept nogil
        int (*nearest)(const int16_t*, const int16_t*, int, int32_t*) noexcept nogil

    void prefetch "sb_prefetch"(const void* start, int size)
    Vectors choose_vectors "sb_choose_vectors"(int path)


cdef enum:
    MAX_DIMS = 2048
    QUEUE = 1024
    AHEAD = 4


@final
cdef class KdTree:
    cdef Vectors vectors
    cdef const int16_t[:, ::1] points
    cdef const int16_t[:, ::1] axes
    cdef int16_t[:, ::1] boxes
    cdef int16_t[:, ::1] blocks
    cdef int32_t[::1] order
    cdef int dims, kept, levels
    cdef Py_ssize_t count, leaves

    cdef void list_leaves(self, const int16_t* query, int32_t* found, int length) noexcept nogil
    cdef void project(self, const int16_t* vector, int16_t* out) noexcept nogil
    cdef Py_ssize_t start(self, Py_ssize_t node, int depth) noexcept nogil
    cdef inline Py_ssize_t block_of(self, Py_ssize_t leaf) noexcept nogil
    cdef void grow(self, Py_ssize_t node, int depth, const int16_t* leading,
                   int64_t* keys) noexcept nogil
    cdef void split(self, Py_ssize_t node, int depth, const int16_t* leading,
                    int64_t* keys) noexcept nogil
    cdef void fill(self, Py_ssize_t node) noexcept nogil
    cdef inline Py_ssize_t next_block(self, const int16_t* rotated, int64_t* queue, int* waiting,
                                      int32_t reach) noexcept nogil
    cdef int32_t search(self, const int16_t* query, int32_t bound, int max_leaves,
                        double epsilon) noexcept nogil
