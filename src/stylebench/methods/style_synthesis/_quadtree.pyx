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

# How far down the list a thread looks for a root that need not wait.
cdef enum:
    LOOK_AHEAD = 256


def traverse(workers, const int32_t[:, ::1] roots, const int32_t[:, ::1] awaited):
    """Visit the roots, each once those in its line of `awaited` are done. -1 fills the lines."""
    cdef int32_t[::1] taken = np.zeros(roots.shape[0], np.int32), done = np.zeros_like(taken)
    cdef size_t[::1] addresses = np.array([id(<Worker?>worker) for worker in workers], np.uintp)
    cdef int thread, threads = addresses.shape[0]
    for thread in prange(threads, nogil=True, num_threads=threads):
        (<Worker><void*>addresses[thread]).work(roots, awaited, &taken[0], &done[0])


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

    cdef void work(self, const int32_t[:, ::1] roots, const int32_t[:, ::1] awaited,
                   int32_t* taken, int32_t* done) noexcept nogil:
        cdef Tile[TILES_A_ROOT] tried
        cdef Tile tile
        cdef int first = 0, root, n
        while True:
            while first < roots.shape[0] and peek(taken + first):
                first += 1
            if first == roots.shape[0]:
                return
            root = next_root(awaited, taken, done, first)
            if claim(taken + root):
                continue
            # This needs nothing of the neighbours, and gives them time to finish.
            tile = Tile(roots[root, Y], roots[root, X], self.largest)
            self.leads.look_up(tried, self.list_tried(tile, tried))
            for n in range(awaited.shape[1]):
                if awaited[root, n] >= 0:
                    wait_for(done + awaited[root, n], 1)
            self.visit(tile, ACCEPTED)
            publish(done + root, 1)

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
            reason = self.attempt(tile)
        if reason == ACCEPTED:
            if self.level_seams and tile.side > 4:
                self.fragment.level()
            self.fragment.stitch()
            self.record(tile, origin)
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


cdef int next_root(const int32_t[:, ::1] awaited, const int32_t* taken, const int32_t* done,
                   int first) noexcept nogil:
    """Return an early root that is free and need not wait, or else `first`, which is free."""
    cdef int root, n
    for root in range(first, min(first + LOOK_AHEAD, awaited.shape[0])):
        if not peek(taken + root):
            for n in range(awaited.shape[1]):
                if awaited[root, n] >= 0 and not peek(done + awaited[root, n]):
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
