from libc.stdint cimport uint16_t, uint32_t


cdef extern from "patches.h" nogil:
    ctypedef struct Point "sb_point":
        uint16_t x, y

    uint32_t sb_mix(uint32_t z)


# The columns of a field, in the order of a Point.
cdef enum:
    X, Y

# The usual height of the search's bands. Loops that deal out rows in the same way find them in
# their own thread's cache.
cdef enum:
    BAND = 16


cdef inline bint same(Point a, Point b) noexcept nogil:
    return (a.x == b.x) & (a.y == b.y)
