"""The bookkeeping of the uniformity term: Ω, the number of patches that cover each source pixel."""

cimport cython
from libc.stdint cimport uint32_t
from libc.string cimport memset

from stylebench.methods.patch_synthesis.patches cimport Point

from stylebench.methods.patch_synthesis.arrays import rows_apart, zeros


cdef extern from "usage.h" nogil:
    int SB_LANES

    void sb_tent_down(int path, const uint32_t* counts, Py_ssize_t gap, int width,
                      uint32_t* slopes, uint32_t* sums)
    void sb_tent_along(int path, const uint32_t* sums, int width, int patch, float factor,
                       uint32_t* room, float* out)


@cython.final
cdef class Usage:
    """`penalties` is `crowding` times Ω summed over the patch around each source pixel.

    So a candidate's term is one look-up. A move changes only two counts of patches' centres, and
    `renew` filters those.

    Reading what another core has just written can be slower than computing it. So each thread has
    its own counts and its own plane of penalties. If they are `shared`, there is one plane, and
    each thread keeps the counts for its part of the rows.
    """

    def __init__(self, int height, int width, int patch, float crowding, int path, int threads,
                 bint shared):
        cdef int padded = (width + 2 * patch + 2 * SB_LANES) // SB_LANES * SB_LANES
        self.patch, self.crowding, self.path, self.shared = patch, crowding, path, shared
        self.rows = (height + threads - 1) // threads if shared else height
        self.penalties = zeros("f", 1 if shared else threads, height, width)
        # Two patches' height of zeros, the rows with their margins, and one for all the others.
        self.counts = zeros("I", threads, 2 * patch + self.rows + 2 * (patch - 1) + 1, padded)
        # Slopes, sums, two rows of room, and enough to align them.
        self.scratch = rows_apart("I", threads, 5, padded)

    cdef const float* seen_by(self, int thread) noexcept nogil:
        return &self.penalties[0 if self.shared else thread, 0, 0]

    cdef void count(self, const Point* points, Py_ssize_t count, int change,
                    int thread) noexcept nogil:
        """Add `change` uses of each point to one thread's counts."""
        cdef int margin = self.patch - 1, top = self.shared * thread * self.rows - margin
        cdef uint32_t* counts = &self.counts[thread, 2 * self.patch, margin]
        cdef uint32_t elsewhere = self.rows + 2 * margin
        cdef Py_ssize_t i, stride = self.counts.shape[2]
        for i in range(count):
            counts[min(<uint32_t>(points[i].y - top), elsewhere) * stride + points[i].x] += change

    cdef void renew(self, int thread) noexcept nogil:
        """Bring one thread's penalties up to date with its counts."""
        cdef int y, patch = self.patch, lead = 2 * (patch - 1), stride = self.counts.shape[2]
        cdef int top = self.shared * thread * self.rows, plane = 0 if self.shared else thread
        cdef uint32_t* slopes = &self.scratch[thread, 0, 0]
        # Vectors that straddle cache lines cost double.
        slopes += -(<size_t>slopes // sizeof(uint32_t)) % SB_LANES
        cdef uint32_t* sums = slopes + stride
        memset(slopes, 0, 2 * stride * sizeof(uint32_t))
        for y in range(-lead, min(self.rows, <int>self.penalties.shape[1] - top)):
            sb_tent_down(self.path, &self.counts[thread, 2 * patch + lead + y, 0], patch * stride,
                         stride, slopes, sums)
            if y >= 0:
                sb_tent_along(self.path, sums, self.penalties.shape[2], patch, self.crowding,
                              sums + stride, &self.penalties[plane, top + y, 0])
