cdef enum:
    # The widest overlap, and the longest extended tile.
    WIDEST = 16
    LONGEST = 48


cdef void cut(const float* errors, int length, int width, int* path) noexcept nogil
