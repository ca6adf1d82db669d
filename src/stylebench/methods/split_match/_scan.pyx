"""The exact search's two passes over the style. scan.h explains words and tiles.

The first tries only the most promising place of each tile, and notes the tiles that have others.
That brings the limit close to its last value, so the second has few of those left to compare.
"""

import numpy as np

from cython cimport final
from cython.parallel cimport prange, threadid
from libc.math cimport sqrt
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport UINT32_MAX, UINT64_MAX, int16_t, int32_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from stylebench.methods.split_match.columns cimport (
    GREATEST_LEFT, GREATEST_TOP, LEAST_LEFT, LEAST_TOP,
)
from stylebench.methods.split_match.keys cimport POOL, keep_apart, left, pack, top


cdef extern from "scan.h" nogil:
    enum:
        ROWS "SB_TILE_ROWS"
        COLUMNS "SB_TILE_COLUMNS"
        TILE "SB_TILE"

    const uint64_t EACH_ROW "SB_EACH_ROW"

    ctypedef struct Words "sb_view":
        const int32_t* words
        const ptrdiff_t* offsets
        ptrdiff_t line
        int count, width

    ctypedef struct Scans "sb_scans":
        uint32_t (*boxes)(const int32_t*, const int32_t*, int, uint32_t, uint32_t*) noexcept nogil
        uint64_t (*tile)(const Words*, const int32_t*, ptrdiff_t, uint32_t,
                         uint32_t*) noexcept nogil
        uint32_t (*place)(const Words*, const int32_t*, ptrdiff_t, uint32_t) noexcept nogil
        uint32_t (*least)(const uint32_t*, uint64_t) noexcept nogil

    Scans choose_scans "sb_choose_scans"(int path)
    int lowest_bit "__builtin_ctzll"(uint64_t bits)
    int bit_count "__builtin_popcountll"(uint64_t bits)


cdef enum:
    BOXES = 16  # tiles whose boxes are tried at once
    TOGETHER = 8  # cells that share a strip while it is in the cache
    MANY = 20  # places in a tile, past which it is quicker to compare them all at once
    CHANGES = 8  # to a pool, after which its limit is worked out again


# A tile that has further places to try, of which none is nearer than `bound` in the fine view.
cdef struct Tile:
    uint16_t y, x
    uint32_t bound


# One cell's search. `pool` has the best match so far of each of the best `squares`, in order.
cdef struct Hunt:
    const int32_t* cell
    const int32_t* coarse
    const int32_t* fine
    const int32_t* pixels
    uint64_t limit
    uint32_t coarse_reach, fine_reach
    int count, size, changes
    Tile* noted
    Py_ssize_t notes
    bint settles_for_any
    uint64_t[POOL] pool
    uint32_t[POOL] squares


@final
cdef class View:
    """Descriptions of the places, at `offsets` in their planes, and of the cells.

    Their distance is at most `scale` times that of the pixels, plus `slack`.
    """

    cdef const int32_t[:, :, ::1] places
    cdef const ptrdiff_t[::1] offsets
    cdef const int32_t[:, ::1] cells
    cdef Words words
    cdef double scale, slack

    def __init__(self, places, offsets, cells, int width, double scale, double slack):
        self.places, self.offsets, self.cells = places, offsets, cells
        self.words = Words(&self.places[0, 0, 0], &self.offsets[0], places.shape[2], len(offsets),
                           width)
        # The places are described in single precision.
        self.scale, self.slack = scale, 1.1 * slack

    cdef inline uint32_t reach(self, uint64_t key) noexcept nogil:
        """Return the greatest squared distance that a match as good as `key` can have here."""
        cdef double distance = self.scale * sqrt(<uint32_t>(key >> 32)) + self.slack
        return <uint32_t>min(distance * distance + 1, <double>UINT32_MAX)


@final
cdef class Scan:
    """Finds the matches of `cells`, which have one shape."""

    cdef const int32_t[:, ::1] cells
    cdef View coarse, fine, pixels
    cdef int32_t[:, :, :, ::1] boxes
    cdef const Py_ssize_t[::1] strips
    cdef Scans scans
    cdef int apart, span

    def __init__(self, cells, View coarse, View fine, View pixels, int apart, int path,
                 int threads):
        self.cells, self.coarse, self.fine, self.pixels = cells, coarse, fine, pixels
        self.scans, self.apart = choose_scans(path), apart
        # A candidate rules out matches in a block of this many squares a side.
        self.span = 3 if apart > 1 else 1
        cdef Py_ssize_t strips = cells[:, GREATEST_TOP].max() // ROWS + 1, strip, tile, n
        cdef Py_ssize_t tiles = cells[:, GREATEST_LEFT].max() // COLUMNS + 1
        # Hopping about by the golden ratio finds good matches early, which rule out more.
        self.strips = np.argsort(np.arange(strips) * 0.6180339887 % 1)
        shape = strips, (tiles - 1) // BOXES + 1, coarse.words.count, 2 * BOXES
        self.boxes = np.zeros(shape, np.int32)
        for strip in prange(strips, nogil=True, num_threads=threads, schedule="static"):
            for n in range(coarse.words.count):
                for tile in range(tiles):
                    enclose(coarse.words.words + strip * ROWS * coarse.words.line + tile * COLUMNS
                            + coarse.offsets[n], coarse.words.line,
                            &self.boxes[strip, tile // BOXES, n, tile % BOXES])

    def run(self, const Py_ssize_t[::1] asked, const uint32_t[::1] ceilings, int count,
            int threads):
        """Return the keys of `count` matches for each of the cells that are `asked` for.

        A cell with a ceiling on its summed error asks only whether any match is within it.
        """
        cdef uint64_t[:, ::1] chosen = np.empty((asked.shape[0], count), np.uint64)
        cdef Py_ssize_t total = asked.shape[0], first
        cdef Py_ssize_t step = max(1, min(TOGETHER, total // (8 * threads)))
        cdef Py_ssize_t tiles = self.boxes.shape[0] * self.boxes.shape[1] * BOXES
        cdef uint64_t[:, :, ::1] notes = np.empty((threads, step, tiles), np.uint64)
        for first in prange(0, total, step, nogil=True, num_threads=threads, schedule="dynamic"):
            self.hunt(&asked[first], min(step, total - first), &ceilings[0], count,
                      <Tile*>&notes[threadid(), 0, 0], tiles, &chosen[first, 0])
        return np.asarray(chosen)

    cdef void hunt(self, const Py_ssize_t* asked, int cells, const uint32_t* ceilings, int count,
                   Tile* notes, Py_ssize_t tiles, uint64_t* chosen) noexcept nogil:
        cdef Hunt[TOGETHER] hunts
        cdef Py_ssize_t n
        cdef int i
        for i in range(cells):
            self.begin(&hunts[i], asked[i], ceilings[asked[i]], count)
            hunts[i].noted, hunts[i].notes = notes + i * tiles, 0
        for n in range(self.strips.shape[0]):
            for i in range(cells):
                if not settled(&hunts[i]):
                    self.try_strip(&hunts[i], self.strips[n])
        for i in range(cells):
            self.finish(&hunts[i], chosen + i * count)

    cdef void finish(self, Hunt* hunt, uint64_t* chosen) noexcept nogil:
        """Try the noted tiles up to the last candidate's key, until that has not risen."""
        cdef uint64_t complete = 0, last
        cdef uint32_t reach
        cdef Py_ssize_t n
        while True:
            keep_apart(hunt.pool, hunt.size, self.apart, chosen, hunt.count)
            last = min(chosen[hunt.count - 1], hunt.limit)
            if last <= complete or settled(hunt):
                return
            complete, reach = last, self.fine.reach(last)
            for n in range(hunt.notes):
                if hunt.noted[n].bound <= reach and not settled(hunt):
                    self.try_every_place(hunt, hunt.noted[n], min(complete, hunt.limit))

    cdef void begin(self, Hunt* hunt, Py_ssize_t i, uint32_t ceiling, int count) noexcept nogil:
        hunt.cell, hunt.pixels = &self.cells[i, 0], &self.pixels.cells[i, 0]
        hunt.coarse, hunt.fine = &self.coarse.cells[i, 0], &self.fine.cells[i, 0]
        hunt.count, hunt.size = count, self.span * self.span * (count - 1) + 1
        hunt.limit, hunt.settles_for_any = pack(ceiling, 0xFFFF, 0xFFFF), ceiling < UINT32_MAX
        memset(hunt.pool, 255, hunt.size * sizeof(uint64_t))
        memset(hunt.squares, 255, hunt.size * sizeof(uint32_t))
        self.tighten(hunt)

    cdef void try_strip(self, Hunt* hunt, Py_ssize_t strip) noexcept nogil:
        cdef int y = strip * ROWS, run, tile
        cdef int first = hunt.cell[LEAST_LEFT] // COLUMNS
        cdef int last = hunt.cell[GREATEST_LEFT] // COLUMNS
        cdef uint64_t tiles
        cdef uint32_t[BOXES] gaps
        if not hunt.cell[LEAST_TOP] - ROWS < y <= hunt.cell[GREATEST_TOP]:
            return
        for run in range(self.boxes.shape[1]):
            tiles = self.scans.boxes(&self.boxes[strip, run, 0, 0], hunt.coarse,
                                     self.coarse.words.count, hunt.coarse_reach, gaps)
            tiles &= bits(first - run * BOXES, last + 1 - run * BOXES, BOXES)
            while tiles:
                tile, tiles = lowest_bit(tiles), tiles & (tiles - 1)
                self.try_best_place(hunt, y, (run * BOXES + tile) * COLUMNS, gaps[tile])

    cdef inline void try_best_place(self, Hunt* hunt, int y, int x, uint32_t gap) noexcept nogil:
        cdef uint64_t limit = hunt.limit, places
        cdef uint32_t reach = hunt.fine_reach, best
        cdef uint32_t[TILE] sums
        if self.apart >= COLUMNS:
            limit = self.limit_in_tile(hunt, y, x)
            if gap > self.coarse.reach(limit):
                return
            reach = self.fine.reach(limit)
        places = self.near_places(hunt, y, x, reach, sums)
        if not places:
            return
        best = self.scans.least(sums, places)
        hunt.noted[hunt.notes] = Tile(y, x, best - best % TILE)
        hunt.notes += 1
        self.try_place(hunt, y + best % TILE // COLUMNS, x + best % COLUMNS, limit)

    cdef void try_every_place(self, Hunt* hunt, Tile tile, uint64_t limit) noexcept nogil:
        cdef int y = tile.y, x = tile.x, i
        if self.apart >= COLUMNS:
            limit = min(limit, self.limit_in_tile(hunt, y, x))
        cdef uint32_t reach = self.fine.reach(limit)
        if tile.bound > reach:
            return
        cdef uint32_t[TILE] sums
        cdef uint64_t places = self.near_places(hunt, y, x, reach, sums)
        cdef bint summed = bit_count(places) > MANY
        if summed:
            places &= self.scans.tile(&self.pixels.words, hunt.pixels,
                                      y * self.pixels.words.line + x, limit >> 32, sums)
        while places:
            i, places = lowest_bit(places), places & (places - 1)
            if summed:
                self.offer(hunt, pack(sums[i], y + i // COLUMNS, x + i % COLUMNS), limit)
            else:
                self.try_place(hunt, y + i // COLUMNS, x + i % COLUMNS, limit)

    cdef inline uint64_t near_places(self, const Hunt* hunt, int y, int x, uint32_t reach,
                                     uint32_t* sums) noexcept nogil:
        """Return a tile's allowed places that are within `reach` in the fine view."""
        cdef const int32_t* cell = hunt.cell
        cdef uint64_t places = self.scans.tile(&self.fine.words, hunt.fine,
                                               y * self.fine.words.line + x, reach, sums)
        if not places:
            return 0
        places &= bits(COLUMNS * (cell[LEAST_TOP] - y),
                       COLUMNS * (cell[GREATEST_TOP] + 1 - y), TILE)
        return places & EACH_ROW * bits(cell[LEAST_LEFT] - x, cell[GREATEST_LEFT] + 1 - x, COLUMNS)

    cdef inline void try_place(self, Hunt* hunt, int y, int x, uint64_t limit) noexcept nogil:
        cdef uint32_t error = self.scans.place(&self.pixels.words, hunt.pixels,
                                               y * self.pixels.words.line + x, limit >> 32)
        self.offer(hunt, pack(error, y, x), limit)

    cdef uint64_t limit_in_tile(self, const Hunt* hunt, int y, int x) noexcept nogil:
        """Return the key to beat in a tile, where a match must also be its square's best."""
        cdef uint32_t first = self.square(hunt, y, x), row, column
        cdef uint32_t last = self.square(hunt, y + ROWS - 1, x + COLUMNS - 1)
        cdef uint64_t worst = 0
        for row in range(first >> 16, (last >> 16) + 1):
            for column in range(first & 0xFFFF, (last & 0xFFFF) + 1):
                worst = max(worst, hunt.pool[slot_of(hunt, row << 16 | column)])
        return min(worst, hunt.limit)

    cdef inline uint32_t square(self, const Hunt* hunt, int y, int x) noexcept nogil:
        """Return the row << 16 | column of the square that is nearest to a place."""
        y = max(0, min(y, hunt.cell[GREATEST_TOP]) - hunt.cell[LEAST_TOP])
        x = max(0, min(x, hunt.cell[GREATEST_LEFT]) - hunt.cell[LEAST_LEFT])
        return <uint32_t>(y // self.apart) << 16 | x // self.apart

    cdef inline void offer(self, Hunt* hunt, uint64_t key, uint64_t limit) noexcept nogil:
        if key < min(limit, hunt.limit):
            self.admit(hunt, key)

    cdef void admit(self, Hunt* hunt, uint64_t key) noexcept nogil:
        """Put a match into the pool, at the cost of a worse one in its square, or of the last."""
        cdef uint32_t square = self.square(hunt, top(key), left(key))
        cdef int slot = slot_of(hunt, square)
        if key >= hunt.pool[slot]:
            return
        while slot and hunt.pool[slot - 1] > key:
            hunt.pool[slot], hunt.squares[slot] = hunt.pool[slot - 1], hunt.squares[slot - 1]
            slot -= 1
        hunt.pool[slot], hunt.squares[slot] = key, square
        hunt.changes += 1
        if hunt.changes == min(CHANGES, hunt.count):
            self.tighten(hunt)

    cdef void tighten(self, Hunt* hunt) noexcept nogil:
        """Lower the limit to a key that the last candidate is sure to reach.

        A candidate rules out at most one of any squares that lie `span` apart. So the last
        candidate is no worse than the last of as many such squares.
        """
        cdef int[POOL] rows, columns
        cdef int taken = 0, near, i, j
        hunt.limit = min(hunt.limit, hunt.pool[hunt.size - 1])
        for i in range(hunt.size):
            if hunt.pool[i] >= hunt.limit:
                break
            rows[taken], columns[taken], near = hunt.squares[i] >> 16, hunt.squares[i] & 0xFFFF, 0
            for j in range(taken):
                near |= ((abs(rows[j] - rows[taken]) < self.span)
                         & (abs(columns[j] - columns[taken]) < self.span))
            taken += not near
            if taken == hunt.count:
                hunt.limit = hunt.pool[i]
        hunt.coarse_reach = self.coarse.reach(hunt.limit)
        hunt.fine_reach, hunt.changes = self.fine.reach(hunt.limit), 0


cdef inline bint settled(const Hunt* hunt) noexcept nogil:
    return hunt.settles_for_any and hunt.pool[0] != UINT64_MAX


cdef inline int slot_of(const Hunt* hunt, uint32_t square) noexcept nogil:
    """Return a square's place in the pool, or else the last."""
    cdef int last = hunt.size - 1, before = 0, i
    for i in range(last):
        before |= (last - i) & -(hunt.squares[i] == square)
    return last - before


cdef inline uint64_t bits(int start, int stop, int length) noexcept nogil:
    """Return the bits from `start` to `stop`, of the lowest `length`."""
    start, stop = max(start, 0), min(stop, length)
    return UINT64_MAX >> (64 - (stop - start)) << start if start < stop else 0


cdef void enclose(const int32_t* words, ptrdiff_t line, int32_t* box) noexcept nogil:
    """Write the least halves of a tile's words, and BOXES further on the greatest."""
    cdef int16_t[ROWS][2 * COLUMNS] halves
    cdef int16_t[2 * COLUMNS] lows, highs
    cdef int16_t* low = lows
    cdef int16_t* high = highs
    cdef int row, i
    for row in range(ROWS):
        memcpy(halves[row], words + row * line, sizeof(lows))
    for i in range(2 * COLUMNS):
        low[i] = high[i] = halves[0][i]
        for row in range(1, ROWS):
            low[i], high[i] = min(low[i], halves[row][i]), max(high[i], halves[row][i])
    fold(low, high, COLUMNS)
    fold(low, high, COLUMNS // 2)
    fold(low, high, COLUMNS // 4)
    fold(low, high, COLUMNS // 8)
    memcpy(box, low, sizeof(int32_t))
    memcpy(box + BOXES, high, sizeof(int32_t))


cdef inline void fold(int16_t* lows, int16_t* highs, int half) noexcept nogil:
    cdef int i
    for i in range(half):
        lows[i], highs[i] = min(lows[i], lows[half + i]), max(highs[i], highs[half + i])
