"""Source patches in buckets by their tone and slope, from which to draw good distant guesses."""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t

from stylebench.methods.patch_synthesis.patches cimport Point

from stylebench.methods.patch_synthesis.arrays import zeros


cdef extern from "lookalikes.h" nogil:
    enum:
        SB_STYLE_CODES, SB_GUIDE_CODES

    void sb_code(int path, const uint8_t* row, int bytes, Py_ssize_t right, Py_ssize_t down,
                 uint8_t* style, uint8_t* guide)
    void sb_pick(int path, const uint32_t* firsts, const uint32_t* sizes, int count, uint32_t seed,
                 uint32_t* out)


cdef enum:
    BUCKETS = SB_STYLE_CODES * SB_GUIDE_CODES


@cython.final
cdef class Lookalikes:
    """`style` and `guide` are the two channels that decide a patch's bucket.

    Bucket k is `members[starts[k]:starts[k + 1]]`, each a point.
    """

    def __init__(self, const uint8_t[:, :, ::1] source, int patch, int style, int guide, int path):
        cdef int x, y, bucket, r = patch // 2, channels = source.shape[2]
        cdef int height = source.shape[0] - patch + 1, width = source.shape[1] - patch + 1
        self.r, self.channels, self.style, self.guide, self.path = r, channels, style, guide, path
        cdef uint16_t[:, ::1] keys = zeros("H", height, width)
        cdef uint8_t[:, :, ::1] codes = zeros("B", 2, width, channels)
        self.starts, self.members = zeros("I", BUCKETS + 2), zeros("I", height * width)
        cdef uint32_t* starts = &self.starts[0]
        cdef Point* members = <Point*>&self.members[0]
        with nogil:
            for y in range(height):
                self.code(&source[y, 0, 0], source.strides[0], width, &codes[0, 0, 0])
                for x in range(width):
                    keys[y, x] = codes[0, x, style] * SB_GUIDE_CODES + codes[1, x, guide]
                    starts[keys[y, x] + 2] += 1
            for bucket in range(2, BUCKETS + 2):
                starts[bucket] += starts[bucket - 1]
            for y in range(height):
                for x in range(width):
                    bucket = keys[y, x] + 1
                    members[starts[bucket]] = Point(x + r, y + r)
                    starts[bucket] += 1

    cdef void code(self, const uint8_t* row, Py_ssize_t stride, int width,
                   uint8_t* codes) noexcept nogil:
        """Write the style codes and then the guide codes of the patches whose top row is `row`."""
        cdef int reach = min(self.r, 1), size = width * self.channels
        sb_code(self.path, row + self.r * (stride + self.channels), size, reach * self.channels,
                reach * stride, codes, codes + size)

    cdef void find(self, const uint8_t* row, Py_ssize_t stride, int width, const int32_t* columns,
                   int count, uint8_t* codes, uint32_t* firsts, uint32_t* sizes) noexcept nogil:
        """Find the members like each listed column of a target row: all, if none is like it.

        `codes` is room for twice the row.
        """
        cdef const uint8_t* style = codes + self.style
        cdef const uint8_t* guide = codes + width * self.channels + self.guide
        cdef const uint32_t* starts = &self.starts[0]
        cdef int i, x, key, channels = self.channels
        cdef uint32_t first, size, empty, total = starts[BUCKETS]
        self.code(row, stride, width, codes)
        for i in range(count):
            x = columns[i] * channels
            key = style[x] * SB_GUIDE_CODES + guide[x]
            first, size = starts[key], starts[key + 1] - starts[key]
            empty = -<uint32_t>(size == 0)
            firsts[i], sizes[i] = first & ~empty, size | total & empty

    cdef void draw(self, const uint32_t* firsts, const uint32_t* sizes, int count, uint32_t seed,
                   Point* points) noexcept nogil:
        """Draw one of each range of members."""
        cdef const uint32_t* members = &self.members[0]
        cdef uint32_t* drawn = <uint32_t*>points
        cdef int i
        sb_pick(self.path, firsts, sizes, count, seed, drawn)
        for i in range(count):
            drawn[i] = members[drawn[i]]
