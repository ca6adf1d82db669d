"""The levels of a feature pyramid (section 4.2), and the short descriptors that start a search."""

import numpy as np

from cython.parallel cimport parallel, prange, threadid
from libc.stdint cimport int16_t, int32_t, uint8_t

from stylebench.methods.style_synthesis.tiles cimport (
    BACKWARD_X, BACKWARD_Y, TRANSPOSED, Walk, feature, walk,
)


def fill_features(const float[:, :, :, ::1] planes, uint8_t[:, :, :, ::1] features, int style,
                  int threads):
    """Write one style's colours, Laplacian and four Sobel gradients. Edge pixels repeat."""
    cdef Py_ssize_t height = planes.shape[0], width = planes.shape[1], y, x, c
    # Contiguous lines of luminance let the compiler vectorise the filters.
    cdef float[:, ::1] tones = np.empty((height, width + 2), np.float32)
    cdef uint8_t[:, :, ::1] lines = np.empty((threads, 5, width), np.uint8)
    cdef uint8_t* filtered
    cdef uint8_t* out
    with nogil, parallel(num_threads=threads):
        for y in prange(height, schedule="static"):
            for x in range(width):
                tones[y, x + 1] = planes[y, x, style, 0]
            tones[y, 0], tones[y, width + 1] = tones[y, 1], tones[y, width]
        for y in prange(height, schedule="static"):
            filtered = &lines[threadid(), 0, 0]
            filter_line(&tones[max(y - 1, 0), 0], &tones[y, 0], &tones[min(y + 1, height - 1), 0],
                        width, filtered)
            for x in range(width):
                out = &features[y, x, style, 0]
                for c in range(planes.shape[3]):
                    out[c] = feature(planes[y, x, style, c])
                for c in range(5):
                    out[3 + c] = filtered[c * width + x]


def halve(const float[:, :, ::1] planes, int threads):
    """Return the next level, by the kernel (1, 3, 3, 1) / 8. It commutes with every orientation."""
    cdef Py_ssize_t height = planes.shape[0], width = planes.shape[1], depth = planes.shape[2]
    cdef float[:, :, ::1] half = np.empty(((height + 1) // 2, (width + 1) // 2, depth), np.float32)
    cdef float[:, :, ::1] lines = np.empty((half.shape[0], width, depth), np.float32)
    cdef Py_ssize_t y, x
    for y in prange(half.shape[0], nogil=True, num_threads=threads, schedule="static"):
        smooth(&planes[0, 0, 0], y, height, width * depth, &lines[y, 0, 0])
        for x in range(half.shape[1]):
            smooth(&lines[y, 0, 0], x, width, depth, &half[y, x, 0])
    return np.asarray(half)


def enlarge(const float[:, :, ::1] half, int height, int width, int threads):
    """Return the bilinear enlargement of a level to the one below it."""
    cdef float[:, :, ::1] planes = np.empty((height, width, half.shape[2]), np.float32)
    cdef Py_ssize_t y, x, c, near_y, far_y, near_x, far_x
    for y in prange(planes.shape[0], nogil=True, num_threads=threads, schedule="static"):
        near_y, far_y = y // 2, min(max(y // 2 + 2 * (y % 2) - 1, 0), half.shape[0] - 1)
        for x in range(planes.shape[1]):
            near_x, far_x = x // 2, min(max(x // 2 + 2 * (x % 2) - 1, 0), half.shape[1] - 1)
            for c in range(planes.shape[2]):
                planes[y, x, c] = (
                    9 * half[near_y, near_x, c] + half[far_y, far_x, c]
                    + 3 * (half[near_y, far_x, c] + half[far_y, near_x, c])
                ) / 16
    return np.asarray(planes)


def describe(const float[:, ::1] tones, const int32_t[::1] ys, const int32_t[::1] xs,
             float mean_share, bint turn, int threads):
    """Return the 4×4 tones at each of ys × xs, and the orientation that they were read in.

    With `turn` that is the one in which they brighten across, and less so downwards. Squares that
    are alike up to an orientation then have like descriptors.
    """
    cdef Py_ssize_t count = ys.shape[0] * xs.shape[0], i
    cdef int16_t[:, ::1] points = np.empty((count, 16), np.int16)
    cdef uint8_t[::1] turns = np.empty(count, np.uint8)
    for i in prange(count, nogil=True, num_threads=threads, schedule="static"):
        turns[i] = describe_square(&tones[ys[i // xs.shape[0]], xs[i % xs.shape[0]]],
                                   tones.shape[1], mean_share, turn, &points[i, 0])
    return np.asarray(points), np.asarray(turns)


cdef void filter_line(const float* up, const float* here, const float* down, Py_ssize_t width,
                      uint8_t* out) noexcept nogil:
    cdef Py_ssize_t x
    cdef float ring
    for x in range(width):
        ring = up[x] + up[x + 1] + up[x + 2] + here[x] + here[x + 2]
        ring += down[x] + down[x + 1] + down[x + 2]
        out[x] = feature(ring * <float>0.125 - here[x + 1])
    sobel(up + 2, here + 2, down + 2, up, here, down, width, out + width)
    sobel(down, down + 1, down + 2, up, up + 1, up + 2, width, out + 2 * width)
    sobel(down + 1, down + 2, here + 2, here, up, up + 1, width, out + 3 * width)
    sobel(up + 1, up + 2, here + 2, here, down, down + 1, width, out + 4 * width)


cdef inline void sobel(const float* a, const float* b, const float* c, const float* p,
                       const float* q, const float* r, Py_ssize_t width,
                       uint8_t* out) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(width):
        out[x] = feature(((a[x] - p[x]) + (c[x] - r[x]) + <float>2 * (b[x] - q[x])) * <float>0.125)


cdef inline void smooth(const float* items, Py_ssize_t n, Py_ssize_t count, Py_ssize_t size,
                        float* out) noexcept nogil:
    cdef const float* a = items + max(2 * n - 1, 0) * size
    cdef const float* b = items + 2 * n * size
    cdef const float* c = items + min(2 * n + 1, count - 1) * size
    cdef const float* d = items + min(2 * n + 2, count - 1) * size
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = (a[i] + d[i] + 3 * (b[i] + c[i])) / 8


cdef int describe_square(const float* corner, Py_ssize_t line, float mean_share, bint turn,
                         int16_t* out) noexcept nogil:
    cdef float total = 0, down = 0, across = 0, tone
    cdef int r, c, orientation = 0
    for r in range(4):
        for c in range(4):
            tone = corner[r * line + c]
            total += tone
            down += (2 * r - 3) * tone
            across += (2 * c - 3) * tone
    if turn:
        orientation = BACKWARD_X * (across < 0) | BACKWARD_Y * (down < 0)
        orientation |= TRANSPOSED * (abs(down) > abs(across))
    cdef Walk steps = walk(orientation, 4, line, 1)
    cdef float lessened = (1 - mean_share) * total / 16
    for r in range(4):
        for c in range(4):
            tone = corner[steps.start + r * steps.down + c * steps.across] - lessened
            out[4 * r + c] = <int16_t>(4 * min(max(tone, <float>-255), <float>255))
    return orientation
