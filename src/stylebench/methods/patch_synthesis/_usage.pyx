"""The bookkeeping of the uniformity term: Ω, the number of patches that cover each source pixel."""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memset

from stylebench.methods.patch_synthesis.patches cimport Point

from stylebench.methods.patch_synthesis.arrays import rows_apart, zeros


cdef extern from "usage.h" nogil:
    int SB_LANES

    void sb_add(float* out, Py_ssize_t out_stride, const float* values, Py_ssize_t stride, int rows,
                int columns)
    void sb_tent_down(int path, const uint32_t* counts, Py_ssize_t gap, int width,
                      uint32_t* slopes, uint32_t* sums)
    void sb_tent_along(int path, const uint32_t* sums, int width, int patch, uint32_t* room,
                       float* out)


# Adding so many values of tents takes as long as renewing one sum.
cdef enum:
    SPREAD = 2


@cython.final
cdef class Usage:
    """`sums` is Ω summed over the patch around each source pixel, so a term is one look-up.

    Two patches overlap in a product of two tents, which is what a patch adds to the sums. After a
    few moves, `spread` adds those. After many, it is quicker to `renew` all the sums, by filtering
    the counts of patches' centres.

    Reading what another core has just written can be slower than computing it. So each thread has
    its own counts and its own plane of sums. If they are `shared`, there is one plane, and
    each thread keeps the counts for its part of the rows.
    """

    def __init__(self, int height, int width, int patch, int path, int threads, bint shared):
        cdef int y, x, span = 2 * patch - 1
        cdef int padded = (width + 2 * patch + 2 * SB_LANES) // SB_LANES * SB_LANES
        self.patch, self.path, self.shared = patch, path, shared
        self.rows = (height + threads - 1) // threads if shared else height
        self.sums = zeros("f", 1 if shared else threads, height, width)
        # Two patches' height of zeros, the rows with their margins, and one for all the others.
        self.counts = zeros("I", threads, 2 * patch + self.rows + 2 * (patch - 1) + 1, padded)
        # Slopes, sums, two rows of room, and enough to align them.
        self.scratch = rows_apart("I", threads, 5, padded)
        self.tents = zeros("f", 2, span, span)
        for y in range(span):
            for x in range(span):
                self.tents[0, y, x] = min(y + 1, span - y) * min(x + 1, span - x)
                self.tents[1, y, x] = -self.tents[0, y, x]

    cdef float* seen_by(self, int thread) noexcept nogil:
        return &self.sums[0 if self.shared else thread, 0, 0]

    cdef void count(self, const Point* points, Py_ssize_t count, int change,
                    int thread) noexcept nogil:
        """Add `change` uses of each point to one thread's counts."""
        cdef int margin = self.patch - 1, top = self.shared * thread * self.rows - margin
        cdef uint32_t* counts = &self.counts[thread, 2 * self.patch, margin]
        cdef uint32_t elsewhere = self.rows + 2 * margin
        cdef Py_ssize_t i, stride = self.counts.shape[2]
        for i in range(count):
            counts[min(<uint32_t>(points[i].y - top), elsewhere) * stride + points[i].x] += change

    cdef bint few(self, Py_ssize_t changes) noexcept nogil:
        cdef Py_ssize_t span = self.tents.shape[1]
        return changes * span * span < SPREAD * self.sums.shape[1] * self.sums.shape[2]

    cdef void spread(self, const Point* points, int count, int change, int thread) noexcept nogil:
        """Add or remove one use of each point in one thread's sums."""
        cdef int start, i, x, y, left, right, first, last, reach = self.patch - 1
        cdef int top = self.shared * thread * self.rows, span = 2 * reach + 1
        cdef int end = min(top + self.rows, <int>self.sums.shape[1])
        cdef Py_ssize_t width = self.sums.shape[2]
        cdef float* corner
        cdef const float* tent
        # Neighbours in the list often overlap, and each would wait for the last one's stores.
        for start in range(span):
            i = start
            while i < count:
                x, y, i = points[i].x - reach, points[i].y - reach, i + span
                left, right = max(x, 0), min(x + span, <int>width)
                first, last = max(y, top), min(y + span, end)
                if first >= last:
                    continue
                corner = self.seen_by(thread) + first * width + left
                tent = &self.tents[<int>(change < 0), first - y, left - x]
                if right - left == 9:
                    sb_add(corner, width, tent, span, last - first, 9)
                else:
                    sb_add(corner, width, tent, span, last - first, right - left)

    cdef void renew(self, int thread) noexcept nogil:
        """Bring one thread's sums up to date with its counts."""
        cdef int y, patch = self.patch, lead = 2 * (patch - 1), stride = self.counts.shape[2]
        cdef int top = self.shared * thread * self.rows, plane = 0 if self.shared else thread
        cdef uint32_t* slopes = &self.scratch[thread, 0, 0]
        # Vectors that straddle cache lines cost double.
        slopes += -(<size_t>slopes // sizeof(uint32_t)) % SB_LANES
        cdef uint32_t* sums = slopes + stride
        memset(slopes, 0, 2 * stride * sizeof(uint32_t))
        for y in range(-lead, min(self.rows, <int>self.sums.shape[1] - top)):
            sb_tent_down(self.path, &self.counts[thread, 2 * patch + lead + y, 0], patch * stride,
                         stride, slopes, sums)
            if y >= 0:
                sb_tent_along(self.path, sums, self.sums.shape[2], patch, sums + stride,
                              &self.sums[plane, top + y, 0])
