"""The two queues of section 5: marked pixels of a finished B' are synthesised again."""

from cython cimport final
from libc.stdint cimport INT32_MAX, int16_t, int32_t, uint8_t
from libc.string cimport memcpy

from stylebench.methods.image_analogies._scanline cimport MARGIN, Neighbourhoods
from stylebench.methods.image_analogies.columns cimport CHANNEL, DX, DY, X, Y
from stylebench.methods.kernels._kdtree cimport MAX_DIMS, KdTree


cdef enum:
    FULL_SEARCH_EVERY = 10


@final
cdef class Retouch:
    """Works on the last channels of `target`'s planes, whose taps are the non-causal ones.

    `index` has those neighbourhoods of the one training pair, and `values` its A'. `sources` and
    `parents` are s(q) on this level and on the coarser, as in `Scanline`. Pixels that are
    `marked` are visited in scan-line order, and each loses its mark.
    """

    cdef KdTree index
    cdef Neighbourhoods target
    cdef const int16_t[:, :, ::1] values
    cdef int32_t[:, :, :] sources
    cdef const int32_t[:, :, :] parents
    cdef uint8_t[:, :] marked
    cdef double coherence, epsilon
    cdef int max_leaves, first_channel
    cdef bint has_parents

    def __init__(self, KdTree index, Neighbourhoods target, values, sources, parents, marked, *,
                 double coherence, int max_leaves, double epsilon):
        self.index, self.target, self.values = index, target, values
        self.sources, self.parents, self.marked = sources, parents, marked
        self.coherence, self.max_leaves, self.epsilon = coherence, max_leaves, epsilon
        self.has_parents = parents is not None
        self.first_channel = target.planes.shape[2] - values.shape[2]

    def answer(self, KdTree causal_index, Neighbourhoods causal):
        """Coherence search that ignores marked pixels, and a causal full search on every tenth."""
        cdef int16_t[MAX_DIMS] query
        cdef int16_t[MAX_DIMS] mask
        cdef int16_t[MAX_DIMS] causal_query
        cdef Py_ssize_t y, x, visited = 0
        cdef int32_t best, found, least
        with nogil:
            for y in range(self.target.height):
                for x in range(self.target.width):
                    if not self.marked[y, x]:
                        continue
                    self.target.read(y, x, query)
                    self.up_to_date(y, x, mask)
                    best = self.best_coherence_match(y, x, query, mask, &least)
                    if best < 0 or visited % FULL_SEARCH_EVERY == 0:
                        causal.read(y, x, causal_query)
                        found = self.nearest(causal_index, causal_query, INT32_MAX)
                        best = self.chosen(best, least, found, query, mask)
                    self.assign(y, x, best)
                    visited += 1

    def refine(self):
        """Full search with non-causal neighbourhoods."""
        cdef int16_t[MAX_DIMS] query
        cdef Py_ssize_t y, x
        cdef int32_t best, found, least, bound
        with nogil:
            for y in range(self.target.height):
                for x in range(self.target.width):
                    if not self.marked[y, x]:
                        continue
                    self.target.read(y, x, query)
                    best = self.best_coherence_match(y, x, query, NULL, &least)
                    bound = INT32_MAX if best < 0 else <int32_t>(least / self.coherence) + 1
                    found = self.nearest(self.index, query, bound)
                    self.assign(y, x, self.chosen(best, least, found, query, NULL))

    cdef int32_t nearest(self, KdTree index, const int16_t* query, int32_t bound) noexcept nogil:
        cdef int32_t found
        index.search(query, &bound, 1, self.max_leaves, self.epsilon, &found)
        return found

    cdef void up_to_date(self, Py_ssize_t y, Py_ssize_t x, int16_t* mask) noexcept nogil:
        """Write -1 for each dimension that is inside the image and no marked pixel of B'."""
        cdef const int32_t* tap
        cdef int d
        self.target.mask(y, x, mask, self.index.dims)
        for d in range(self.target.dims):
            tap = &self.target.taps[d, 0]
            if (mask[d] and tap[CHANNEL] >= self.first_channel
                    and self.marked[y + tap[DY], x + tap[DX]]):
                mask[d] = 0

    cdef int32_t best_coherence_match(self, Py_ssize_t y, Py_ssize_t x, const int16_t* query,
                                      const int16_t* mask, int32_t* least) noexcept nogil:
        """Return the best continuation of the parent or a neighbour, or -1.

        With a mask, marked neighbours are out of date and offer none.
        """
        cdef int32_t p, d, best = -1, previous = -1
        cdef Py_ssize_t ry, rx
        least[0] = INT32_MAX
        if self.has_parents:
            best = self.pixel(2 * self.parents[y // 2, x // 2, Y] + y % 2,
                              2 * self.parents[y // 2, x // 2, X] + x % 2)
            if best >= 0:
                least[0] = self.distance(query, mask, best)
        for ry in range(max(y - MARGIN, 0), min(y + MARGIN + 1, self.target.height)):
            for rx in range(max(x - MARGIN, 0), min(x + MARGIN + 1, self.target.width)):
                if mask and self.marked[ry, rx]:
                    continue
                p = self.pixel(self.sources[ry, rx, Y] + y - ry, self.sources[ry, rx, X] + x - rx)
                if p >= 0 and p != previous and p != best:
                    previous, d = p, self.distance(query, mask, p)
                    if d < least[0]:
                        least[0], best = d, p
        return best

    cdef inline int32_t chosen(self, int32_t coherent, int32_t d_coherent, int32_t approximate,
                               const int16_t* query, const int16_t* mask) noexcept nogil:
        if approximate < 0:
            return coherent
        if coherent >= 0 and d_coherent <= self.distance(query, mask, approximate) * self.coherence:
            return coherent
        return approximate

    cdef inline int32_t pixel(self, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
        if 0 <= y < self.values.shape[0] and 0 <= x < self.values.shape[1]:
            return y * self.values.shape[1] + x
        return -1

    cdef inline void assign(self, Py_ssize_t y, Py_ssize_t x, int32_t p) noexcept nogil:
        cdef Py_ssize_t row = p // self.values.shape[1], column = p % self.values.shape[1]
        memcpy(&self.target.planes[y + MARGIN, x + MARGIN, self.first_channel],
               &self.values[row, column, 0], self.values.shape[2] * sizeof(int16_t))
        self.sources[y, x, Y], self.sources[y, x, X] = row, column
        self.marked[y, x] = 0

    cdef inline int32_t distance(self, const int16_t* query, const int16_t* mask,
                                 int32_t p) noexcept nogil:
        cdef const int16_t* point = &self.index.points[p, 0]
        if mask:
            return self.index.vectors.masked(query, point, mask, self.index.dims)
        return self.index.vectors.distance(query, point, self.index.dims)
