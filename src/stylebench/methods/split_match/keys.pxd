"""A match is one key, error << 32 | top << 16 | left, so that ties have an order."""

from libc.stdint cimport UINT64_MAX, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset


cdef enum:
    # A candidate rules out the best of at most its own square and the eight around it.
    POOL = 9 * 64


cdef inline uint64_t pack(uint64_t error, uint64_t y, uint64_t x) noexcept nogil:
    return error << 32 | y << 16 | x


cdef inline int top(uint64_t key) noexcept nogil:
    return key >> 16 & 0xFFFF


cdef inline int left(uint64_t key) noexcept nogil:
    return key & 0xFFFF


cdef inline void keep_apart(const uint64_t* pool, int size, int apart, uint64_t* chosen,
                            int count) noexcept nogil:
    """Take the best keys that lie at least `apart` from each other along some axis."""
    cdef int taken = 0, i, j
    memset(chosen, 255, count * sizeof(uint64_t))
    for i in range(size):
        if taken == count or pool[i] == UINT64_MAX:
            return
        for j in range(taken):
            if (abs(top(pool[i]) - top(chosen[j])) < apart
                    and abs(left(pool[i]) - left(chosen[j])) < apart):
                break
        else:
            chosen[taken] = pool[i]
            taken += 1
