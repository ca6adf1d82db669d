"""Traverse the adaptive quadtree (section 4.1), and refine it where a tile will not do."""

import numpy as np

from cython cimport final
from cython.parallel cimport prange
from libc.stdint cimport int32_t, uint8_t

from stylebench.methods.style_synthesis._fragments cimport Fragment
from stylebench.methods.style_synthesis._leads cimport Leads
from stylebench.methods.style_synthesis._matching cimport MOST_HINTS, Rows, Search
from stylebench.methods.style_synthesis.tiles cimport (
    FEATURES, FITTED, ORIENTATION, REASON, SIDE, TILES_A_ROOT, Match, Picture, Tile, X, Y,
    place_in_root, turn_centre,
)


cdef extern from "wavefront.h" nogil:
    int32_t claim "sb_claim"(int32_t* counter)
    void publish "sb_publish"(int32_t* counter, int32_t value)
    int32_t peek "sb_peek"(const int32_t* counter)
    void wait_for "sb_await"(int32_t* counter, int32_t value)


# Why a tile was split, as in passes.REASONS.
cdef enum:
    ACCEPTED = 0
    CONTRAST = 1
    NO_CANDIDATES = 2
    VALIDATION = 3
    DISAGREEMENT = 4

cdef enum:
    # How far down the list a thread looks for a root that need not wait.
    LOOK_AHEAD = 256
    # More cells than any root has.
    FINISHED = 1 << 16


# The roots, whether a thread has taken each, and how many of its cells are done, in Morton order.
cdef struct Order:
    const int32_t* roots
    const int32_t* awaited
    int count, most_awaited
    int32_t* taken
    int32_t* done


def traverse(workers, const int32_t[:, ::1] roots, const int32_t[:, ::1] awaited):
    """Visit the roots, each after those in its line of `awaited`. -1 fills the lines."""
    cdef int32_t[::1] taken = np.zeros(roots.shape[0], np.int32), done = np.zeros_like(taken)
    cdef Order order = Order(&roots[0, 0], &awaited[0, 0], roots.shape[0], awaited.shape[1],
                             &taken[0], &done[0])
    cdef size_t[::1] addresses = np.array([id(<Worker?>worker) for worker in workers], np.uintp)
    cdef int thread, threads = addresses.shape[0]
    for thread in prange(threads, nogil=True, num_threads=threads):
        (<Worker><void*>addresses[thread]).work(order)


@final
cdef class Worker:
    """One thread's part in a traversal. `task` is a passes.Task."""

    cdef Rows rows
    cdef Leads leads
    cdef Search search
    cdef Fragment fragment
    cdef const int32_t[:, :, :, ::1] coarser
    cdef int32_t[:, :, :, ::1] field
    cdef int32_t[:, :, ::1] leaves
    cdef float[:, :, :, ::1] styles
    cdef uint8_t[::1] memory
    cdef Match* matches
    cdef int32_t[::1] counts
    cdef Order order
    cdef int root
    cdef bint[TILES_A_ROOT] contrasting
    cdef int smallest, largest, neighbours
    cdef bint extrapolate, level_seams
    cdef double contrast, match_limit, fit_limit, seam_limit, seam_ratio

    def __init__(self, Rows rows, Leads leads, Search search, Fragment fragment, task):
        self.rows, self.leads, self.search, self.fragment = rows, leads, search, fragment
        self.coarser = task.coarser
        self.field, self.leaves, self.styles = task.tiling
        self.extrapolate = task.extrapolate
        settings = task.settings
        self.smallest, self.largest = settings.min_tile, settings.max_tile
        self.neighbours, self.contrast = settings.neighbours, 255 * settings.contrast
        self.level_seams = settings.adjust_tones
        squares = [limit * limit for limit in task.limits]
        self.match_limit, self.fit_limit, self.seam_limit, self.seam_ratio = squares
        self.memory = np.zeros(rows.examples * self.neighbours * sizeof(Match), np.uint8)
        self.matches, self.counts = <Match*>&self.memory[0], np.zeros(rows.examples, np.int32)

    cdef void work(self, Order order) noexcept nogil:
        cdef Tile[TILES_A_ROOT] tried
        cdef int first = 0
        self.order = order
        while True:
            while first < order.count and peek(order.taken + first):
                first += 1
            if first == order.count:
                return
            self.root = next_root(&order, first)
            if not claim(order.taken + self.root):
                self.leads.look_up(tried, self.list_tried(self.root_tile(self.root), tried))
                self.visit(self.root_tile(self.root), ACCEPTED)
                publish(order.done + self.root, FINISHED)

    cdef inline Tile root_tile(self, int root) noexcept nogil:
        return Tile(self.order.roots[2 * root + Y], self.order.roots[2 * root + X], self.largest)

    cdef void wait_for_neighbours(self, Tile tile) noexcept nogil:
        """Wait until each earlier root has done the last of its cells that touch a tile."""
        cdef const int32_t* awaited = self.order.awaited + self.root * self.order.most_awaited
        cdef Tile other
        cdef int n, y, x
        for n in range(self.order.most_awaited):
            if awaited[n] < 0:
                return
            other = self.root_tile(awaited[n])
            y = min(tile.y + tile.side, other.y + other.side - 1)
            x = min(tile.x + tile.side, other.x + other.side - 1)
            if y >= max(tile.y - 1, other.y) and x >= max(tile.x - 1, other.x):
                wait_for(self.order.done + awaited[n], self.cells_before(y, x) + 1)

    cdef int cells_before(self, int y, int x) noexcept nogil:
        """Return the Morton code, within its root, of a pixel's cell."""
        cdef int code = 0, side = self.largest // 2
        while side >= self.smallest:
            code = 4 * code + 2 * (y & side != 0) + (x & side != 0)
            side //= 2
        return code

    cdef int list_tried(self, Tile tile, Tile* tried) noexcept nogil:
        """Split a tile as far as its contrast demands. List the parts, and return how many."""
        cdef int count = 0, n
        if self.is_outside(tile):
            return 0
        cdef bint contrasting = tile.side > self.smallest and self.range_of(tile) > self.contrast
        self.contrasting[place_in_root(tile, self.largest)] = contrasting
        if not contrasting:
            tried[0] = tile
            return 1
        for n in range(4):
            count += self.list_tried(child(tile, n), tried + count)
        return count

    cdef void visit(self, Tile tile, int origin) noexcept nogil:
        """Synthesise a tile that has been listed, or its four children in Morton order."""
        cdef Tile[TILES_A_ROOT] tried
        cdef int reason = CONTRAST, count = 0, n
        if self.is_outside(tile):
            return
        if not self.contrasting[place_in_root(tile, self.largest)]:
            self.wait_for_neighbours(tile)
            reason = self.attempt(tile)
        if reason == ACCEPTED:
            if self.level_seams and tile.side > 4:
                self.fragment.level()
            self.fragment.stitch()
            self.record(tile, origin)
            publish(self.order.done + self.root,
                    self.cells_before(tile.y + tile.side - 1, tile.x + tile.side - 1) + 1)
            return
        if reason != CONTRAST:
            for n in range(4):
                count += self.list_tried(child(tile, n), &tried[count])
            self.leads.look_up(tried, count)
        for n in range(4):
            self.visit(child(tile, n), reason)

    cdef inline bint is_outside(self, Tile tile) noexcept nogil:
        cdef const Picture* picture = self.rows.at(self.rows.examples, 0)
        return tile.y >= picture.height or tile.x >= picture.width

    cdef int range_of(self, Tile tile) noexcept nogil:
        """Return the widest range of a channel in a known style."""
        cdef const Picture* picture = self.rows.at(self.rows.examples, 0)
        cdef int pixel = self.rows.styles * FEATURES, widest = 0, n, channel, y, x, low, high
        cdef const uint8_t* line
        for n in range(self.fragment.known.shape[0]):
            for channel in range(self.rows.channels):
                low, high = 255, 0
                for y in range(tile.y, tile.y + tile.side):
                    line = picture.features + y * picture.stride * pixel
                    line += self.fragment.known[n] * FEATURES + channel
                    for x in range(tile.x, tile.x + tile.side):
                        low, high = min(low, line[x * pixel]), max(high, line[x * pixel])
                widest = max(widest, high - low)
                if widest > self.contrast:
                    return widest
        return widest

    cdef int attempt(self, Tile tile) noexcept nogil:
        """Leave the tile's pixels in the fragment, or say why it must be split."""
        cdef bint last = tile.side == self.smallest
        cdef int nearest = 0, row
        self.search.begin(tile)
        for row in range(self.rows.examples):
            self.find(tile, row)
            if self.match(row, 0).cost < self.match(nearest, 0).cost:
                nearest = row
        if not last and self.match(nearest, 0).cost > self.match_limit * self.search.total_weight():
            return NO_CANDIDATES
        self.fragment.begin(tile)
        if self.extrapolate:
            return self.extrapolated(nearest, last)
        return self.copied(nearest, last)

    cdef int extrapolated(self, int nearest, bint last) noexcept nogil:
        """Fit the model to 1, 2, 4... neighbours a row, until it validates and agrees.

        The error in the overlaps after synthesis must be in proportion to the error before it,
        which is the nearest tile's (section 4.4). One grey level more lets flat tiles pass.
        """
        cdef int taken = 0, reason = ACCEPTED, wanted, row, rank, channel
        cdef bint forced
        self.fragment.copy(self.match(nearest, 0))
        cdef double allowed = self.seam_ratio * (self.fragment.disagreement() + 1)
        allowed = min(allowed, self.seam_limit)
        while taken < self.neighbours:
            wanted = min(max(1, 2 * taken), self.neighbours)
            for rank in range(taken, wanted):
                for row in range(self.rows.examples):
                    if rank < self.counts[row]:
                        self.fragment.add(self.match(row, rank))
            taken, forced = wanted, last and wanted == self.neighbours
            if self.fragment.estimate(0, nearest) > self.fit_limit and not forced:
                reason = VALIDATION
                continue
            self.fragment.complete(0)
            if not forced and self.fragment.disagreement() > allowed:
                reason = DISAGREEMENT
                continue
            for channel in range(1, self.rows.channels):
                self.fragment.estimate(channel, nearest)
                self.fragment.complete(channel)
            return ACCEPTED
        return reason

    cdef int copied(self, int row, bint last) noexcept nogil:
        """Take the nearest fragment that agrees with its neighbours."""
        cdef int rank
        for rank in range(1 if last else self.counts[row]):
            self.fragment.copy(self.match(row, rank))
            if last or self.fragment.disagreement() <= self.seam_limit:
                self.match(row, 0)[0] = self.match(row, rank)[0]
                return ACCEPTED
        return DISAGREEMENT

    cdef void find(self, Tile tile, int row) noexcept nogil:
        """Search a row from the tile's leads, and from where earlier matches would continue."""
        cdef Match[MOST_HINTS] hints
        cdef int y = tile.y // self.smallest, x = tile.x // self.smallest, count = 0
        if x:
            hints[count] = continued(&self.field[y, x - 1, row, 0], 1, tile, row)
            count += 1
        if y:
            hints[count] = continued(&self.field[y - 1, x, row, 0], 1, tile, row)
            count += 1
        if self.coarser.shape[0]:
            hints[count] = continued(&self.coarser[y // 2, x // 2, row, 0], 2, tile, row)
            count += 1
        self.counts[row] = self.search.find(
            row, self.leads.of(tile, row), self.leads.count, hints, count, self.match(row, 0),
            self.neighbours,
        )

    cdef void record(self, Tile tile, int origin) noexcept nogil:
        cdef int cells = tile.side // self.smallest, y, x, row, j, channel
        cdef const Match* match
        cdef int[2] centre
        for y in range(tile.y // self.smallest, tile.y // self.smallest + cells):
            for x in range(tile.x // self.smallest, tile.x // self.smallest + cells):
                self.leaves[y, x, SIDE], self.leaves[y, x, REASON] = tile.side, origin
                self.leaves[y, x, FITTED] = self.fragment.count
                for j in range(self.styles.shape[2]):
                    for channel in range(self.rows.channels):
                        self.styles[y, x, j, channel] = <float>self.fragment.style_share(j, channel)
                for row in range(self.rows.examples):
                    match = self.match(row, 0)
                    turn_centre(tile, match.orientation, centre)
                    self.field[y, x, row, Y] = 2 * match.y + tile.side - centre[Y]
                    self.field[y, x, row, X] = 2 * match.x + tile.side - centre[X]
                    self.field[y, x, row, ORIENTATION] = match.orientation

    cdef inline Match* match(self, int row, int rank) noexcept nogil:
        return self.matches + row * self.neighbours + rank


cdef int next_root(const Order* order, int first) noexcept nogil:
    """Return an early root that is free and need not wait, or else `first`, which is free."""
    cdef int root, n, other
    for root in range(first, min(first + LOOK_AHEAD, order.count)):
        if not peek(order.taken + root):
            for n in range(order.most_awaited):
                other = order.awaited[root * order.most_awaited + n]
                if other >= 0 and peek(order.done + other) < FINISHED:
                    break
            else:
                return root
    return first


cdef inline Tile child(Tile tile, int n) noexcept nogil:
    cdef int half = tile.side // 2
    return Tile(tile.y + n // 2 * half, tile.x + n % 2 * half, half)


cdef inline Match continued(const int32_t* shift, int scale, Tile tile, int row) noexcept nogil:
    cdef int[2] centre
    turn_centre(tile, shift[ORIENTATION], centre)
    return Match((centre[Y] + scale * shift[Y] - tile.side) // 2,
                 (centre[X] + scale * shift[X] - tile.side) // 2, shift[ORIENTATION], row, 0)
