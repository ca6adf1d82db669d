from cython cimport final
from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t


cdef extern from "vectors.h" nogil:
    enum:
        BLOCK "SB_BLOCK"
        BOX "SB_BOX"
        TOGETHER "SB_TOGETHER"

    ctypedef struct Vectors "sb_vectors":
        int32_t (*distance)(const int16_t*, const int16_t*, int) noexcept nogil
        int32_t (*masked)(const int16_t*, const int16_t*, const int16_t*, int) noexcept nogil
        void (*project)(const int16_t**, const int16_t*, int, int16_t*, int) noexcept nogil

    void prefetch "sb_prefetch"(const void* start, int size)
    Vectors choose_vectors "sb_choose_vectors"(int path)


cdef extern from "tree_search.h" nogil:
    enum:
        MAX_DIMS "SB_MAX_DIMS"
        BATCH "SB_BATCH"
        AHEAD "SB_AHEAD"

    ctypedef struct Tree "sb_tree":
        const int16_t* boxes
        const int16_t* heads
        const int16_t* tails
        int32_t leaves, levels, tail

    ctypedef struct Batch "sb_batch":
        int32_t[BATCH] best, found, reach
        int16_t[BATCH][BOX] heads
        int16_t[BATCH * MAX_DIMS] tails

    ctypedef struct Steps "sb_steps":
        uint32_t (*list)(const Tree*, Batch*, uint32_t, int) noexcept nogil
        uint32_t (*sift)(const Tree*, Batch*, uint32_t, int) noexcept nogil
        void (*finish)(const Tree*, Batch*, uint32_t, int, double) noexcept nogil

    void clear_batch "sb_clear_batch"(Batch* batch)
    void begin_search "sb_begin_search"(Batch* batch, int i, int32_t bound)
    Steps choose_steps "sb_choose_steps"(int path)


@final
cdef class KdTree:
    cdef Vectors vectors
    cdef Steps steps
    cdef Tree tree
    cdef const int16_t[:, ::1] points
    cdef const int16_t[:, ::1] axes
    cdef int16_t[:, ::1] boxes
    cdef int16_t[:, ::1] heads
    cdef int16_t[:, ::1] tails
    cdef int32_t[::1] order
    cdef int dims, levels
    cdef Py_ssize_t count, leaves

    cdef void list_leaves(self, const int16_t* queries, int count, int32_t* found,
                          int length) noexcept nogil
    cdef uint32_t begin(self, Batch* batch, const int16_t* queries, const int32_t* bounds,
                        int count) noexcept nogil
    cdef void project(self, const int16_t* first, Py_ssize_t count, int16_t* heads,
                      int16_t* tails) noexcept nogil
    cdef void project_tails(self, const int16_t** vectors, int16_t* tails) noexcept nogil
    cdef Py_ssize_t start(self, Py_ssize_t node, int depth) noexcept nogil
    cdef inline Py_ssize_t block_of(self, Py_ssize_t leaf) noexcept nogil
    cdef void grow(self, Py_ssize_t node, int depth, const int16_t* leading,
                   int64_t* keys) noexcept nogil
    cdef void split(self, Py_ssize_t node, int depth, const int16_t* leading,
                    int64_t* keys) noexcept nogil
    cdef void fill(self, Py_ssize_t node, const int16_t* leading) noexcept nogil
    cdef void search(self, const int16_t* queries, const int32_t* bounds, int count,
                     int max_leaves, double epsilon, int32_t* found) noexcept nogil
