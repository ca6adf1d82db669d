"""The bookkeeping of the uniformity term: Ω, the number of patches that cover each source pixel."""

cimport cython

from stylebench.methods.patch_synthesis.patches cimport Point, same, sb_choose_patches

from stylebench.methods.patch_synthesis.arrays import zeros


cdef enum:
    LONGEST_RUN = 56


@cython.final
cdef class Usage:
    """`sums` is Ω summed over the patch around each source pixel, in a margin of half a patch.

    So a candidate's term is one look-up. Two patches overlap in a product of two tents, which is
    what a patch adds. A run of neighbouring patches adds its shifted tents at once.
    """

    def __init__(self, int height, int width, int patch, int path):
        cdef int i, run, shift, span = 2 * patch - 1
        self.r, self.kernels = patch // 2, sb_choose_patches(path, patch, patch)
        self.padded = self.sums = zeros("i", height + patch - 1, width + patch + 15)
        self.tents = zeros("i", 2, span)
        self.profiles = zeros("i", LONGEST_RUN + 1, LONGEST_RUN + span + 16)
        for i in range(span):
            self.tents[0, i] = min(i + 1, span - i)
            self.tents[1, i] = -self.tents[0, i]
            for run in range(LONGEST_RUN + 1):
                for shift in range(run):
                    self.profiles[run, i + shift] += self.tents[0, i]

    cdef void count(self, const Point* points, const Point* others, int width, int removing,
                    int part, int parts) noexcept nogil:
        """Add or remove the points that differ from `others`, in one thread's rows of the sums."""
        cdef int rows = <int>self.padded.shape[0], r = self.r
        cdef int top = part * rows // parts, end = (part + 1) * rows // parts
        cdef int run, first, last, x = 0
        cdef Point p
        while x < width:
            p, run = points[x], 1
            if others == NULL or not same(p, others[x]):
                while (
                    x + run < width and run < LONGEST_RUN
                    and points[x + run].x == p.x + run and points[x + run].y == p.y
                    and (others == NULL or not same(points[x + run], others[x + run]))
                ):
                    run += 1
                first, last = max(top, p.y - r), min(end, p.y + 3 * r + 1)
                if first < last:
                    self.kernels.spread(
                        &self.padded[first, p.x - r], self.padded.shape[1],
                        &self.tents[removing, first - p.y + r], last - first,
                        &self.profiles[run, 0], (run + 4 * r + 15) & ~15,
                    )
            x += run
