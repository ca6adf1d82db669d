"""The per-pixel loop of section 3.2: BestMatch for each pixel, in scan-line order.

Each row trails the one above by the reach of the causal neighbourhood, so each pixel sees exactly
what it would see in that order. A thread takes a band of rows, and searches for one pixel of each
as a batch.
"""

import numpy as np

from cython cimport final
from cython.parallel cimport prange
from libc.stdint cimport INT32_MAX, int16_t, int32_t, uint16_t
from libc.string cimport memcpy, memset

from stylebench.methods.image_analogies.columns cimport (
    DX, DY, FIRST_PIXEL, HEIGHT, PAIR, PAIR_MARGIN, WIDTH, X, Y,
)
from stylebench.methods.kernels._kdtree cimport BATCH, MAX_DIMS, KdTree, prefetch

from stylebench.methods.kernels.index import whole_lanes


cdef extern from "wavefront.h" nogil:
    int32_t claim "sb_claim"(int32_t* counter)
    void publish "sb_publish"(int32_t* counter, int32_t value)
    void wait_for "sb_await"(int32_t* counter, int32_t value)


cdef enum:
    LAG = MARGIN + 1  # pixels by which a row trails the one above
    CAUSAL = 2 * MARGIN * (MARGIN + 1)  # neighbours that come before a pixel
    LINE = 16  # counters in a cache line


# The source pixels that would continue the patch of a neighbour, or of the parent.
cdef struct Candidates:
    int count
    int32_t[CAUSAL + 1] pixels


cdef inline int16_t weighted(int16_t value, int16_t weight) noexcept nogil:
    """Return value × weight / 2**15, rounded. In halves of 16 bits, any processor vectorises it."""
    cdef int16_t high = (value * weight) >> 16
    cdef uint16_t low = value * weight
    return 2 * high + (((low >> 14) + 1) >> 1)


@final
cdef class Neighbourhoods:
    """Reads F(p) from the padded stack of planes of one image pair.

    `taps` has a row (dy, dx, channel, weight) a dimension, with the weight in units of 2**-15.
    Zeros fill F(p) up to whole lanes.
    """

    def __init__(self, planes, taps):
        self.planes, self.taps, self.dims = planes, taps, len(taps)
        self.height, self.width = planes.shape[0] - 2 * MARGIN, planes.shape[1] - 2 * MARGIN
        dy, dx, channel, weight = np.pad(taps, ((0, whole_lanes(len(taps)) - len(taps)), (0, 0))).T
        self.offsets = ((dy * planes.shape[1] + dx) * planes.shape[2] + channel).astype(np.intp)
        self.weights = weight.astype(np.int16)

    def tabulate(self, int16_t[:, ::1] table, int threads):
        """Write F(p) of every pixel into the rows of `table`."""
        if table.shape[0] != self.height * self.width or table.shape[1] != len(self.weights):
            raise ValueError("the table does not fit the image")
        cdef Py_ssize_t y
        for y in prange(self.height, nogil=True, num_threads=threads, schedule="guided"):
            self.read_line(y, 0, 1, self.width, &table[y * self.width, 0])

    cdef void read(self, Py_ssize_t y, Py_ssize_t x, int16_t* out) noexcept nogil:
        self.read_line(y, x, 0, 1, out)

    cdef void read_line(self, Py_ssize_t y, Py_ssize_t x, Py_ssize_t step, Py_ssize_t count,
                        int16_t* out) noexcept nogil:
        """Read `count` pixels from (y, x) on, which are `step` pixels apart in the planes."""
        cdef const int16_t* centre = &self.planes[y + MARGIN, x + MARGIN, 0]
        cdef const Py_ssize_t* offsets = &self.offsets[0]
        cdef const int16_t* weights = &self.weights[0]
        cdef Py_ssize_t length = self.weights.shape[0], n, run, d
        cdef int16_t* row
        for n in range(count):
            row = out + n * length
            for run in range(length // 8):
                for d in range(8):
                    row[8 * run + d] = centre[offsets[8 * run + d]]
            centre += step * self.planes.shape[2]
        for n in range(count):
            row = out + n * length
            for d in range(length):
                row[d] = weighted(row[d], weights[d])

    cdef bint near_border(self, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
        return min(y, x) < MARGIN or y >= self.height - MARGIN or x >= self.width - MARGIN

    cdef void mask(self, Py_ssize_t y, Py_ssize_t x, int16_t* out, int length) noexcept nogil:
        """Write -1 for each dimension that lies inside the image, and 0 for the rest."""
        cdef int d
        memset(out, 0, length * sizeof(int16_t))
        for d in range(self.dims):
            if 0 <= y + self.taps[d, DY] < self.height and 0 <= x + self.taps[d, DX] < self.width:
                out[d] = -1


cdef inline int32_t pixel(const int32_t* pair, int32_t y, int32_t x, bint border) noexcept nogil:
    """Return a source pixel's number, or -1 where it is out of bounds."""
    cdef int32_t margin = 0 if border else pair[PAIR_MARGIN]
    if margin <= y < pair[HEIGHT] - margin and margin <= x < pair[WIDTH] - margin:
        return pair[FIRST_PIXEL] + y * pair[WIDTH] + x
    return -1


@final
cdef class Scanline:
    """Synthesises one level of B' into the last channels of `target`'s planes.

    Source pixels are numbered through all training pairs. `pairs` has a row (first pixel, height,
    width, margin) a pair. Pixels in the margin have incomplete neighbourhoods, and serve only the
    border of B'. `values` holds A'(p). `sources` receives s(q) as (pair, y, x), and `parents` is
    that of the coarser level.
    """

    cdef KdTree index
    cdef Neighbourhoods target
    cdef const int16_t[:, ::1] values
    cdef const int32_t[:, ::1] pairs
    cdef int32_t[:, :, ::1] sources
    cdef const int32_t[:, :, ::1] parents
    cdef int32_t[:, ::1] finished
    cdef double coherence, epsilon
    cdef int max_leaves
    cdef bint partial_borders, has_parents
    cdef int32_t first

    def __init__(self, KdTree index, Neighbourhoods target, values, pairs, sources, parents, *,
                 double coherence, int max_leaves, double epsilon, bint partial_borders,
                 int32_t first):
        self.index, self.target = index, target
        self.values, self.pairs, self.sources = values, pairs, sources
        self.parents, self.has_parents = parents, parents is not None
        self.coherence, self.max_leaves, self.epsilon = coherence, max_leaves, epsilon
        self.partial_borders, self.first = partial_borders, first
        self.finished = np.zeros((target.height, LINE), np.int32)

    def run(self, int32_t start, int32_t stop, int threads):
        """Synthesise the rows from `start` to `stop`. Those above must be done."""
        cdef const int32_t[::1] tops = self.bands(start, min(stop, self.target.height), threads)
        cdef int32_t[::1] next_band = np.zeros(1, np.int32)
        cdef int _thread, band
        for _thread in prange(threads, nogil=True, num_threads=threads, schedule="static"):
            band = claim(&next_band[0])
            while band + 1 < tops.shape[0]:
                self.fill_band(tops[band], tops[band + 1])
                band = claim(&next_band[0])

    def bands(self, start, stop, threads):
        """Return the first row of each band, and then `stop`."""
        # The bands of all threads, each trailing the last, must fit the width.
        rows = max(1, min(BATCH, self.target.width // (LAG * threads)))
        count = min(stop - start, ((stop - start - 1) // (rows * threads) + 1) * threads)
        tops = {start + (stop - start) * n // count for n in range(count + 1)}
        if self.partial_borders:
            # A row that is all border takes as long as a band.
            tops |= {*range(MARGIN + 1), *range(self.target.height - MARGIN, self.target.height)}
        return np.array(sorted(top for top in tops if start <= top <= stop), np.int32)

    cdef void fill_band(self, Py_ssize_t top, Py_ssize_t bottom) noexcept nogil:
        cdef Py_ssize_t width = self.target.width, rows = bottom - top, x, first, last
        for x in range(width + LAG * (rows - 1)):
            if top:
                wait_for(&self.finished[top - 1, 0], min(x + LAG, width))
            first, last = max(0, x + LAG - width) // LAG, min(rows - 1, x // LAG)
            self.fill_slope(top + first, x - LAG * first, last + 1 - first)
            if last == rows - 1:
                publish(&self.finished[bottom - 1, 0], x - LAG * last + 1)

    cdef void fill_slope(self, Py_ssize_t top, Py_ssize_t right, int count) noexcept nogil:
        """BestMatch for `count` pixels, each a row below the last and LAG to its left."""
        cdef int16_t[BATCH * MAX_DIMS] queries
        cdef int16_t[MAX_DIMS] mask
        cdef int32_t[BATCH] rows, coherent, d_coherent, bounds, approximate
        cdef int16_t* query
        cdef Py_ssize_t y, x
        cdef int n, dims = self.index.dims, asked = 0
        cdef Candidates[BATCH] candidates
        self.target.read_line(top, right, self.target.planes.shape[1] - LAG, count, queries)
        # Listing every pixel's candidates first gives memory the time to deliver them.
        for n in range(count):
            self.list_continuations(top + n, right - LAG * n, &candidates[n])
        for n in range(count):
            y, x, query = top + n, right - LAG * n, queries + n * dims
            if self.partial_borders and self.target.near_border(y, x):
                self.target.mask(y, x, mask, dims)
                self.assign(y, x, self.best_partial_match(&candidates[n], query, mask))
                continue
            coherent[asked] = self.best_coherence_match(&candidates[n], query, NULL,
                                                        &d_coherent[asked])
            if d_coherent[asked] == 0:
                self.assign(y, x, coherent[asked])
                continue
            # A match beyond this bound would lose to the coherent one, so none is sought there.
            bounds[asked] = (<int32_t>(d_coherent[asked] / self.coherence) + 1
                             if coherent[asked] >= 0 else INT32_MAX)
            if asked < n:
                memcpy(queries + asked * dims, query, dims * sizeof(int16_t))
            rows[asked] = n
            asked += 1
        self.index.search(queries, bounds, asked, self.max_leaves, self.epsilon, approximate)
        for n in range(asked):
            self.fetch(max(approximate[n], 0))
        for n in range(asked):
            self.assign(top + rows[n], right - LAG * rows[n], self.chosen(
                coherent[n], d_coherent[n], approximate[n], queries + n * dims, NULL))

    cdef inline void assign(self, Py_ssize_t y, Py_ssize_t x, int32_t p) noexcept nogil:
        cdef Py_ssize_t channels = self.values.shape[1], pair = self.pairs.shape[0] - 1
        cdef Py_ssize_t first_channel = self.target.planes.shape[2] - channels
        cdef Py_ssize_t c
        for c in range(channels):
            self.target.planes[y + MARGIN, x + MARGIN, first_channel + c] = self.values[p, c]
        while self.pairs[pair, FIRST_PIXEL] > p:
            pair -= 1
        self.sources[y, x, PAIR] = pair
        self.sources[y, x, Y] = (p - self.pairs[pair, FIRST_PIXEL]) // self.pairs[pair, WIDTH]
        self.sources[y, x, X] = (p - self.pairs[pair, FIRST_PIXEL]) % self.pairs[pair, WIDTH]

    cdef int32_t best_partial_match(self, const Candidates* candidates, const int16_t* query,
                                    const int16_t* mask) noexcept nogil:
        cdef int32_t d_coherent
        cdef int32_t coherent = self.best_coherence_match(candidates, query, mask, &d_coherent)
        if d_coherent == 0:
            return coherent
        return self.chosen(coherent, d_coherent, self.brute_force(query, mask), query, mask)

    cdef inline int32_t chosen(self, int32_t coherent, int32_t d_coherent, int32_t approximate,
                               const int16_t* query, const int16_t* mask) noexcept nogil:
        if approximate < 0:
            return coherent
        if coherent >= 0 and d_coherent <= self.distance(query, mask, approximate) * self.coherence:
            return coherent
        return approximate

    cdef inline int32_t best_coherence_match(self, const Candidates* candidates,
                                             const int16_t* query, const int16_t* mask,
                                             int32_t* least) noexcept nogil:
        """Return the first of the nearest candidates, or -1."""
        cdef int32_t d, best = -1, nearest = INT32_MAX
        cdef int n
        for n in range(candidates.count):
            d = self.distance(query, mask, candidates.pixels[n])
            best = candidates.pixels[n] if d < nearest else best
            nearest = min(d, nearest)
        least[0] = nearest
        return best

    cdef inline void list_continuations(self, Py_ssize_t y, Py_ssize_t x,
                                        Candidates* candidates) noexcept nogil:
        """List s(r) + (q - r) of the synthesised neighbours r, with few repeats."""
        cdef const int32_t* s
        cdef int n
        candidates.count = 0
        if not self.target.near_border(y, x):
            self.add_continuations(y, x, MARGIN, MARGIN, MARGIN, False, candidates)
        else:
            if self.has_parents and not self.partial_borders:
                # Short of neighbours, a border pixel may continue its parent's patch too.
                s = &self.parents[y // 2, x // 2, 0]
                candidates.pixels[0] = pixel(&self.pairs[s[PAIR], 0], 2 * s[Y] + y % 2,
                                             2 * s[X] + x % 2, True)
                candidates.count = candidates.pixels[0] >= 0
            self.add_continuations(y, x, min(y, MARGIN), min(x, MARGIN),
                                   min(self.target.width - 1 - x, MARGIN), True, candidates)
        for n in range(candidates.count):
            self.fetch(candidates.pixels[n])

    cdef inline void add_continuations(self, Py_ssize_t y, Py_ssize_t x, int up, int left,
                                       int right, bint border,
                                       Candidates* candidates) noexcept nogil:
        """Add those of the neighbours that lie up to so far in each direction."""
        cdef const int32_t* pairs = &self.pairs[0, 0]
        cdef const int32_t* here = &self.sources[y, x, 0]
        cdef const int32_t* s
        cdef Py_ssize_t width = self.target.width, dy, dx
        cdef int32_t[2 * MARGIN + 1] above
        cdef int32_t p, previous = -1
        cdef int count = candidates.count
        memset(above, 255, sizeof(above))
        for dy in range(-up, 1):
            for dx in range(-left, right + 1 if dy else 0):
                s = here + (dy * width + dx) * (X + 1)
                p = pixel(pairs + s[PAIR] * (PAIR_MARGIN + 1), s[Y] - dy, s[X] - dx, border)
                candidates.pixels[count] = p
                count += (p >= 0) & (p != previous) & (p != above[MARGIN + dx])
                previous = above[MARGIN + dx] = p
        candidates.count = count

    cdef inline void fetch(self, int32_t p) noexcept nogil:
        prefetch(&self.index.points[p, 0], self.index.dims * sizeof(int16_t))
        prefetch(&self.values[p, 0], 1)

    cdef int32_t brute_force(self, const int16_t* query, const int16_t* mask) noexcept nogil:
        """Scan every source pixel. Starting at `first` lets the seed break ties."""
        cdef int32_t d, least = INT32_MAX, best = self.first, p = self.first
        cdef Py_ssize_t _step
        for _step in range(self.index.count):
            d = self.distance(query, mask, p)
            if d < least:
                least, best = d, p
            p = p + 1 if p + 1 < self.index.count else 0
        return best

    cdef inline int32_t distance(self, const int16_t* query, const int16_t* mask,
                                 int32_t p) noexcept nogil:
        if mask:
            return self.index.vectors.masked(query, &self.index.points[p, 0], mask, self.index.dims)
        return self.index.vectors.distance(query, &self.index.points[p, 0], self.index.dims)
