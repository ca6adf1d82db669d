"""PatchMatch on equation 1, with the uniformity term.

That term couples all pixels. To get the same field on any number of threads, the target is cut into
bands that advance in step: each searches a row against the same usage, and then all their moves
are counted.

A row's candidates are made, measured and taken as lists, in loops without branches. So the
processor waits for many patches at once, and never for a wrong guess about who wins.
"""

cimport cython
from cython.parallel cimport prange, threadid
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

from stylebench.methods.patch_synthesis._lookalikes cimport Lookalikes
from stylebench.methods.patch_synthesis._usage cimport Usage
from stylebench.methods.patch_synthesis.patches cimport Point, X, Y, same, sb_mix

from stylebench.methods.patch_synthesis.arrays import rows_apart, zeros


cdef extern from "distances.h" nogil:
    int SB_SLACK, SB_GROUP, SB_AHEAD

    ctypedef struct Window "sb_window":
        const uint8_t* source
        Py_ssize_t source_corner, target_corner, source_stride, target_stride
        int rows, bytes, channels
        const uint16_t* even
        const uint16_t* odd

    ctypedef void (*Distances "sb_distances")(
        const Window*, const uint8_t*, const int32_t*, const uint32_t*, int, int32_t*
    ) noexcept nogil

    Distances sb_choose_distances(int path, const Window* window)


cdef extern from "guesses.h" nogil:
    int sb_near(int centre, int radius, int low, int high, uint32_t bits)
    void sb_scatter(int path, Point* points, int count, int radii, Point first, Point last,
                    uint32_t seed)
    void sb_number(int path, const Point* points, int count, uint32_t width, uint32_t* places)
    void sb_shift(int path, const Point* points, int count, int dx, int dy, Point first, Point last,
                  Point* out)


# The lists that each thread has in `scratch`.
cdef enum:
    ACTIVE, COSTS, BEFORE, SHIFTED, FIRSTS, SIZES, COLUMNS, CANDIDATES, PLACES, DISTANCES, CHOSEN
    LISTS

# The lists that each band has in `moves`: a length, and then the points.
cdef enum:
    LEFT, TAKEN

# The rows of `scales`, by the parity of a byte in a patch's row.
cdef enum:
    EVEN, ODD


cdef struct Row:
    const uint8_t* pixels
    const uint8_t* marks
    Point* points
    int32_t* errors
    const float* usage
    float crowding
    float* costs  # The errors with the uniformity term.
    int32_t* active  # The columns to search.
    int count
    # A list of candidates: for which column, which point, the number of its pixel, how far.
    int32_t* columns
    Point* candidates
    uint32_t* places
    int32_t* distances
    int32_t* chosen  # Positions in that list.
    int thread
    double gain


cdef inline float term(const Row* row, int i) noexcept nogil:
    """Return the uniformity term of a listed candidate."""
    return row.crowding * row.usage[row.places[i]]


def random_field(int height, int width, int source_height, int source_width, int patch,
                 uint32_t seed):
    result = zeros("H", height, width, 2)
    cdef uint16_t[:, :, ::1] field = result
    cdef int y, x, r = patch // 2
    cdef uint32_t bits
    for y in range(height):
        for x in range(width):
            bits = sb_mix(sb_mix(seed + y) + x)
            field[y, x, X] = sb_near(0, 0xFFFF, r, source_width - 1 - r, bits & 0xFFFF)
            field[y, x, Y] = sb_near(0, 0xFFFF, r, source_height - 1 - r, bits >> 16)
    return result


@cython.final
cdef class Search:
    """The search on one level. It works on `field` in place, and sees changes to `target`.

    `target` has a margin of half a patch. Both pictures need SB_SLACK readable bytes after them.
    `crowding` is the cost of one unit of Ω anywhere in a patch. `errors` holds each match's
    distance, as it was when last measured. `plan` is a `Plan`.
    """

    cdef readonly object errors
    cdef readonly Usage usage
    cdef Lookalikes lookalikes
    cdef const uint8_t[:, :, ::1] source
    cdef const uint8_t[:, :, ::1] target
    cdef uint16_t[:, :, ::1] field
    cdef uint16_t[:, ::1] scales
    cdef int32_t[:, ::1] distances
    cdef int32_t[:, :, ::1] scratch
    cdef uint8_t[:, :, ::1] codes
    cdef uint32_t[:, :, ::1] moves
    cdef Window whole, glimpse
    cdef Distances measure_whole, measure_glimpse
    cdef Point first, last
    cdef double guesses
    cdef float doubt, crowding
    cdef int height, width, band_height, bands, reach, radii, path, threads
    cdef bint forwards

    def __init__(self, source, target, field, Lookalikes lookalikes not None, scales, int patch,
                 double crowding, plan, int path, int threads):
        cdef int i, thread, r = patch // 2, channels = source.shape[2]
        self.source, self.target, self.field, self.lookalikes = source, target, field, lookalikes
        self.height, self.width, self.band_height = field.shape[0], field.shape[1], plan.band_height
        self.bands = (self.height + self.band_height - 1) // self.band_height
        self.path, self.threads = path, min(threads, self.bands)
        self.guesses, self.radii, self.doubt = plan.guesses, plan.radii, plan.doubt
        self.reach, self.crowding = plan.reach, crowding
        self.first = Point(r, r)
        self.last = Point(source.shape[1] - 1 - r, source.shape[0] - 1 - r)

        self.scales = zeros("H", 2, patch * channels // 2 + SB_SLACK)
        for i in range(patch * channels):
            self.scales[i % 2, i // 2] = scales[i % channels]
        self.whole = Window(
            &self.source[0, 0, 0], -r * (self.source.strides[0] + channels), 0,
            self.source.strides[0], self.target.strides[0], patch, patch * channels, channels,
            &self.scales[EVEN, 0], &self.scales[ODD, 0],
        )
        # The middle row alone.
        self.glimpse = self.whole
        self.glimpse.rows = 1
        self.glimpse.source_corner += r * self.whole.source_stride
        self.glimpse.target_corner += r * self.whole.target_stride
        self.measure_whole = sb_choose_distances(path, &self.whole)
        self.measure_glimpse = sb_choose_distances(path, &self.glimpse)

        self.distances = self.errors = zeros("i", self.height, self.width)
        self.scratch = rows_apart("i", self.threads, LISTS, self.width + SB_GROUP + SB_AHEAD)
        self.codes = rows_apart("B", self.threads, 2, self.width * channels)
        self.moves = rows_apart("I", self.bands, 2, self.width + 2)
        self.usage = Usage(*source.shape[:2], patch, path, self.threads, plan.shared)
        if crowding:
            for thread in prange(self.threads, nogil=True, num_threads=self.threads):
                self.usage.count(self.points(0), <Py_ssize_t>self.height * self.width, 1, thread)
                self.usage.renew(thread)

    def sweep(self, const uint8_t[:, ::1] active, bint stale, uint32_t seed):
        """Run one iteration over the active pixels, or all. Return their cost before, and its fall.

        `stale` says that the target has changed. Each call runs opposite to the last.
        """
        cdef int step, band, thread, y
        cdef int64_t cost = 0, gain = 0
        cdef Row row
        cdef const uint8_t* marks = NULL
        if active is not None:
            marks = &active[0, 0]
        self.forwards = not self.forwards
        with nogil:
            for step in range(self.band_height):
                for band in prange(self.bands, num_threads=self.threads, schedule="static",
                                   chunksize=1):
                    self.moves[band, LEFT, 0] = 0
                    y = self.row_of(band, step)
                    if y < self.height:
                        row = self.open_row(y, marks, threadid())
                        if row.count:
                            cost += <int64_t>self.price(&row, stale)
                            self.search_row(&row, y, band, sb_mix(seed + y))
                            gain += <int64_t>row.gain
                if self.crowding:
                    for thread in prange(self.threads, num_threads=self.threads):
                        self.count_moves(thread)
        return cost, gain

    cdef inline Point* points(self, int y) noexcept nogil:
        return <Point*>&self.field[y, 0, 0]

    cdef inline int row_of(self, int band, int step) noexcept nogil:
        return band * self.band_height + (step if self.forwards else self.band_height - 1 - step)

    cdef Row open_row(self, int y, const uint8_t* marks, int thread) noexcept nogil:
        cdef int x, count = 0, width = self.width
        cdef int32_t* active = &self.scratch[thread, ACTIVE, 0]
        if marks == NULL:
            for x in range(width):
                active[x] = x
            count = width
        else:
            marks += <Py_ssize_t>y * width
            for x in range(width):
                active[count] = x
                count += marks[x] != 0
        return Row(
            pixels=&self.target[y, 0, 0], marks=marks, points=self.points(y),
            errors=&self.distances[y, 0], costs=<float*>&self.scratch[thread, COSTS, 0],
            usage=self.usage.seen_by(thread), crowding=self.crowding,
            active=active, count=count, columns=&self.scratch[thread, COLUMNS, 0],
            candidates=<Point*>&self.scratch[thread, CANDIDATES, 0],
            places=<uint32_t*>&self.scratch[thread, PLACES, 0],
            distances=&self.scratch[thread, DISTANCES, 0],
            chosen=&self.scratch[thread, CHOSEN, 0], thread=thread, gain=0,
        )

    cdef inline void number(self, Row* row, int count) noexcept nogil:
        """Find the listed candidates' places, and fill up the list's last group."""
        cdef int i
        for i in range(count, count + SB_GROUP):
            row.columns[i], row.candidates[i] = 0, self.first
        sb_number(self.path, row.candidates, count + SB_GROUP, self.source.shape[1], row.places)

    cdef void list_matches(self, Row* row) noexcept nogil:
        cdef Row own = row[0]
        cdef int i
        memcpy(own.columns, own.active, own.count * sizeof(int32_t))
        if own.count == self.width:
            memcpy(own.candidates, own.points, own.count * sizeof(Point))
        else:
            for i in range(own.count):
                own.candidates[i] = own.points[own.active[i]]

    cdef double price(self, Row* row, bint stale) noexcept nogil:
        """Work out the costs of the row's matches, and return their sum."""
        cdef Row own = row[0]
        cdef double total = 0
        cdef float cost
        cdef int i, x
        self.list_matches(row)
        self.number(row, own.count)
        if stale:
            self.measure_whole(
                &self.whole, own.pixels, own.columns, own.places, own.count, own.distances
            )
            for i in range(own.count):
                own.errors[own.active[i]] = own.distances[i]
        for i in range(own.count):
            x = own.active[i]
            cost = own.errors[x] + term(&own, i)
            own.costs[x] = cost
            total += cost
        return total

    cdef int screen(self, Row* row, int count) noexcept nogil:
        """Keep the listed candidates that might win, going by one row of each. Count them."""
        cdef Row own = row[0]
        cdef int i, k, kept
        self.number(row, count)
        self.measure_glimpse(
            &self.glimpse, own.pixels, own.columns, own.places, count, own.distances
        )
        kept = self.choose(row, count, self.doubt)
        for k in range(kept):
            i = own.chosen[k]
            own.columns[k], own.candidates[k] = own.columns[i], own.candidates[i]
        return kept

    cdef int offer(self, Row* row, int count) noexcept nogil:
        """Take the listed candidates that cost less. Leave their columns listed, and count them."""
        cdef Row own = row[0]
        cdef int i, k, x, won
        cdef float cost
        self.number(row, count)
        self.measure_whole(&self.whole, own.pixels, own.columns, own.places, count, own.distances)
        won = self.choose(row, count, 1)
        for k in range(won):
            i = own.chosen[k]
            x, cost = own.columns[i], own.distances[i] + term(&own, i)
            own.gain += own.costs[x] - cost
            own.points[x], own.errors[x], own.costs[x] = own.candidates[i], own.distances[i], cost
            own.columns[k] = x
        row.gain = own.gain
        return won

    cdef inline int choose(self, Row* row, int count, float doubt) noexcept nogil:
        """List the candidates that win at `doubt` times their distances, and count them."""
        cdef Row own = row[0]
        cdef int i, wins, chosen = 0
        # In one loop, each look-up might have to wait for the one before.
        for i in range(count):
            own.chosen[i] = doubt * own.distances[i] + term(&own, i) < own.costs[own.columns[i]]
        for i in range(count):
            wins, own.chosen[chosen] = own.chosen[i], i
            chosen += wins
        return chosen

    cdef void search_row(self, Row* row, int y, int band, uint32_t seed) noexcept nogil:
        cdef int step = 1 if self.forwards else -1
        cdef Point* before = <Point*>&self.scratch[row.thread, BEFORE, 0]
        memcpy(before, row.points, self.width * sizeof(Point))
        if 0 <= y - step < self.height:
            self.propagate_rows(row, self.points(y - step), step)
        self.search_randomly(row, seed)
        self.propagate_columns(row, step)
        self.list_moves(row, before, band)

    cdef int list_new(self, Row* row, const Point* offered) noexcept nogil:
        """List the point that is offered to each active column, unless it has it. Count them."""
        cdef Row own = row[0]
        cdef int i, x, count = 0
        cdef Point p
        for i in range(own.count):
            x = own.active[i]
            p = offered[x]
            own.columns[count], own.candidates[count] = x, p
            count += not same(p, own.points[x])
        return count

    cdef void propagate_rows(self, Row* row, const Point* earlier, int step) noexcept nogil:
        """Try to continue the patches of the row before."""
        cdef Point* shifted = <Point*>&self.scratch[row.thread, SHIFTED, 0]
        sb_shift(self.path, earlier, self.width, 0, step, self.first, self.last, shifted)
        self.offer(row, self.list_new(row, shifted))

    cdef void propagate_columns(self, Row* row, int step) noexcept nogil:
        """Try to continue the patch of the pixel before, and again after each one that took it."""
        cdef Point* shifted = <Point*>&self.scratch[row.thread, SHIFTED, 0]
        cdef int i, x, won, count, width = self.width, edge = 0 if step > 0 else width - 1
        cdef Point p
        shifted[edge] = row.points[edge]
        sb_shift(self.path, row.points + (step < 0), width - 1, step, 0, self.first, self.last,
                 shifted + (step > 0))
        won = self.offer(row, self.list_new(row, shifted))
        for _ in range(self.reach - 1):
            count = 0
            for i in range(won):
                p, x = row.points[row.columns[i]], row.columns[i] + step
                if 0 <= x < width:
                    p.x = min(max(p.x + step, self.first.x), self.last.x)
                    row.columns[count], row.candidates[count] = x, p
                    count += (row.marks == NULL or row.marks[x] != 0) & (not same(p, row.points[x]))
            if not count:
                break
            won = self.offer(row, count)

    cdef void search_randomly(self, Row* row, uint32_t seed) noexcept nogil:
        """Make the guesses for each active pixel: by turns a lookalike, and one near the match."""
        cdef uint32_t* firsts = <uint32_t*>&self.scratch[row.thread, FIRSTS, 0]
        cdef uint32_t* sizes = <uint32_t*>&self.scratch[row.thread, SIZES, 0]
        cdef bint distant = seed & 1, found = False
        # A fraction of a guess is a whole one in that share of the rows.
        for _ in range(<int>(self.guesses + (seed >> 8) / 16777216.0)):
            seed, distant = sb_mix(seed + 1), not distant
            if distant:
                if not found:
                    self.lookalikes.find(row.pixels, self.whole.target_stride, self.width,
                                         row.active, row.count, &self.codes[row.thread, 0, 0],
                                         firsts, sizes)
                    found = True
                memcpy(row.columns, row.active, row.count * sizeof(int32_t))
                self.lookalikes.draw(firsts, sizes, row.count, seed, row.candidates)
            else:
                self.list_matches(row)
                sb_scatter(self.path, row.candidates, row.count, self.radii, self.first, self.last,
                           seed)
            self.offer(row, self.screen(row, row.count))

    cdef void list_moves(self, Row* row, const Point* before, int band) noexcept nogil:
        cdef Point* left = <Point*>&self.moves[band, LEFT, 1]
        cdef Point* taken = <Point*>&self.moves[band, TAKEN, 1]
        cdef const Point* points = row.points
        cdef Py_ssize_t x, count = 0
        for x in range(self.width):
            left[count], taken[count] = before[x], points[x]
            count += not same(before[x], points[x])
        self.moves[band, LEFT, 0] = count

    cdef void count_moves(self, int thread) noexcept nogil:
        cdef int band, side, count
        cdef Py_ssize_t changes = 0
        cdef const Point* points
        for band in range(self.bands):
            changes += 2 * self.moves[band, LEFT, 0]
        cdef bint few = self.usage.few(changes)
        for band in range(self.bands):
            for side in range(2):
                points, count = <Point*>&self.moves[band, side, 1], self.moves[band, LEFT, 0]
                self.usage.count(points, count, 1 if side == TAKEN else -1, thread)
                if few:
                    self.usage.spread(points, count, 1 if side == TAKEN else -1, thread)
        if not few:
            self.usage.renew(thread)
