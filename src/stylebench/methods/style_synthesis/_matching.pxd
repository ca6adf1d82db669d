from cython cimport final
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from stylebench.methods.style_synthesis.tiles cimport (
    DEPTHS, ORIENTATIONS, Arithmetic, Match, Picture, Tile, Turn, Window,
)


@final
cdef class Rows:
    cdef object owners
    cdef uint8_t[::1] memory
    cdef Picture* pictures
    cdef int examples, styles, channels, margin

    cdef Picture* at(self, int row, int depth) noexcept nogil


@final
cdef class Search:
    cdef Arithmetic arithmetic
    cdef Rows rows
    cdef int16_t[:, :, ::1] room
    # A line of each kind of weights. That of the interior has a boundary at both ends.
    cdef int16_t[:, ::1] weights
    cdef Turn[ORIENTATIONS] turns
    cdef Window[DEPTHS][ORIENTATIONS] windows
    cdef Tile tile
    cdef int depth, own_tone, tone_limit
    cdef int64_t[3] sums

    cdef void begin(self, Tile tile) noexcept nogil
    cdef double total_weight(self) noexcept nogil
    cdef int find(self, int row, const int32_t* leads, int lead_count, const Match* hints,
                  int hint_count, Match* found, int wanted) noexcept nogil
    cdef int narrow(self, Match* pool, int count, int depth, int kept) noexcept nogil
    cdef void descend(self, Match* match, int depth) noexcept nogil
    cdef bint place(self, Match* match) noexcept nogil
    cdef int64_t cost(self, const Match* match, int depth, int64_t limit) noexcept nogil
    cdef int tone(self, int row, int y, int x) noexcept nogil
    cdef int64_t distance(self, const Match* match, int depth, int lift,
                          int64_t limit) noexcept nogil
    cdef void fill(self, int depth, int orientation) noexcept nogil
    cdef void weigh(self, Window* window, int orientation) noexcept nogil
    cdef const uint8_t* corner(self, const Match* match, int depth) noexcept nogil
    cdef void fetch(self, const Match* match, int depth) noexcept nogil


cdef enum:
    MOST_LEADS = 256
    MOST_HINTS = 8
