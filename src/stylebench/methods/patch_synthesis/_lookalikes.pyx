"""Source patches in buckets by their tone and slope, from which to draw good distant guesses."""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from stylebench.methods.patch_synthesis.patches cimport Point, sb_mix

from stylebench.methods.patch_synthesis.arrays import zeros


cdef enum:
    BUCKETS = 8 * 16 * 5 * 5 * 3 * 3


@cython.final
cdef class Lookalikes:
    """`style` and `guide` are the two channels that decide a patch's bucket.

    Bucket k is `members[starts[k]:starts[k + 1]]`, each a point.
    """

    def __init__(self, const uint8_t[:, :, ::1] source, int patch, int style, int guide):
        cdef int x, y, slope, bucket
        cdef int height = source.shape[0] - patch + 1, width = source.shape[1] - patch + 1
        self.r, self.channels, self.style, self.guide = patch // 2, source.shape[2], style, guide
        for slope in range(-255, 256):
            self.fine[255 + slope] = (slope > -40) + (slope > -8) + (slope >= 8) + (slope >= 40)
            self.coarse[255 + slope] = (slope > -12) + (slope >= 12)
        cdef int32_t[:, ::1] keys = zeros("i", height, width)
        self.starts, self.members = zeros("I", BUCKETS + 2), zeros("I", height * width)
        cdef Point* members = <Point*>&self.members[0]
        with nogil:
            for y in range(height):
                for x in range(width):
                    keys[y, x] = self.key(&source[y, x, 0], source.strides[0])
                    self.starts[keys[y, x] + 2] += 1
            for bucket in range(2, BUCKETS + 2):
                self.starts[bucket] += self.starts[bucket - 1]
            for y in range(height):
                for x in range(width):
                    members[self.starts[keys[y, x] + 1]] = Point(x + self.r, y + self.r)
                    self.starts[keys[y, x] + 1] += 1

    cdef inline int key(self, const uint8_t* corner, Py_ssize_t stride) noexcept nogil:
        cdef const uint8_t* centre = corner + self.r * (stride + self.channels)
        cdef const uint8_t* s = centre + self.style
        cdef const uint8_t* g = centre + self.guide
        cdef Py_ssize_t right = min(self.r, 1) * self.channels, down = min(self.r, 1) * stride
        cdef int key = (s[0] >> 5) * 16 + (g[0] >> 4)
        key = key * 5 + self.fine[255 + s[right] - s[-right]]
        key = key * 5 + self.fine[255 + s[down] - s[-down]]
        key = key * 3 + self.coarse[255 + g[right] - g[-right]]
        return key * 3 + self.coarse[255 + g[down] - g[-down]]

    cdef void draw(self, const uint8_t* row, Py_ssize_t stride, const int32_t* columns, int count,
                   Point* points, uint32_t seed) noexcept nogil:
        """Draw a patch for each listed column of a target row: any at all, if none is like it."""
        cdef int i, key
        cdef uint32_t first, size, total = self.starts[BUCKETS]
        cdef const Point* members = <Point*>&self.members[0]
        for i in range(count):
            key = self.key(row + columns[i] * self.channels, stride)
            size = self.starts[key + 1] - self.starts[key]
            first, size = self.starts[key] * (size > 0), size + total * (size == 0)
            points[i] = members[first + (<uint64_t>sb_mix(seed + i) * size >> 32)]
