"""The levels of a feature pyramid (section 4.2)."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from stylebench.methods.style_synthesis.tiles cimport FEATURES, feature


ctypedef void (*FilterLine)(const float*, const float*, const float*, ptrdiff_t,
                            uint32_t*) noexcept nogil


cdef extern from "line_features.h" nogil:
    const FilterLine* filter_line_on "sb_filter_line_on"


# Features are made in bands of this many lines, which stay in the cache from style to style.
cdef enum:
    BAND = 16


def mirror_margins(float[:, :, ::1] planes, int margin, int height, int width):
    """Fill all that lies around the picture at (margin, margin) with its reflections."""
    cdef Py_ssize_t y, x, line = planes.strides[0], pixel = planes.strides[1]
    for x in range(planes.shape[1]):
        if not margin <= x < margin + width:
            for y in range(margin, margin + height):
                memcpy(&planes[y, x, 0], &planes[y, margin + mirrored(x - margin, width), 0], pixel)
    for y in range(planes.shape[0]):
        if not margin <= y < margin + height:
            memcpy(&planes[y, 0, 0], &planes[margin + mirrored(y - margin, height), 0, 0], line)


def fill_features(const float[:, :, :, ::1] planes, uint8_t[:, :, :, ::1] features,
                  const int[::1] styles, int path, int threads):
    """Write some styles' colours, Laplacian and four Sobel gradients. Edge pixels repeat."""
    cdef Py_ssize_t height = planes.shape[0], width = planes.shape[1], band, n, y
    cdef Py_ssize_t step = planes.shape[2] * planes.shape[3]
    cdef FilterLine filter_line = filter_line_on[path]
    cdef float[:, :, ::1] tones = np.empty((threads, BAND + 2, width + 2), np.float32)
    cdef uint32_t[:, ::1] filtered = np.empty((threads, 2 * width), np.uint32)
    cdef int own
    for band in prange((height + BAND - 1) // BAND, nogil=True, num_threads=threads,
                       schedule="guided"):
        own = threadid()
        for n in range(styles.shape[0]):
            for y in range(BAND + 2):
                read_line(&planes[min(max(band * BAND + y - 1, 0), height - 1), 0, styles[n], 0],
                          step, width, &tones[own, y, 0])
            for y in range(min(BAND, height - band * BAND)):
                filter_line(&tones[own, y, 0], &tones[own, y + 1, 0], &tones[own, y + 2, 0], width,
                            &filtered[own, 0])
                write_line(&filtered[own, 0], &planes[band * BAND + y, 0, styles[n], 0], width,
                           planes.shape[2], planes.shape[3],
                           &features[band * BAND + y, 0, styles[n], 0])


def mean_tones(const uint8_t[:, :, :, ::1] features, const int[::1] styles, const float[::1] shares,
               int threads):
    """Return the mean luminance of some styles, in shares, on the 4×4 pixels from each on."""
    cdef Py_ssize_t height = features.shape[0], width = features.shape[1], y, x, n
    cdef float[:, ::1] mixed = np.zeros((height + 3, width + 3), np.float32)
    cdef uint8_t[:, ::1] means = np.empty((height, width), np.uint8)
    for y in prange(height, nogil=True, num_threads=threads, schedule="guided"):
        for n in range(styles.shape[0]):
            for x in range(width):
                mixed[y, x] = mixed[y, x] + features[y, x, styles[n], 0] * (shares[n] / 16)
    for y in prange(height, nogil=True, num_threads=threads, schedule="guided"):
        sum_squares(&mixed[y, 0], width, &means[y, 0])
    return np.asarray(means)


def halve(const float[:, :, ::1] planes, int threads):
    """Return the next level, by the kernel (1, 3, 3, 1) / 8. It commutes with every orientation."""
    cdef Py_ssize_t height = planes.shape[0], width = planes.shape[1], depth = planes.shape[2], y
    cdef float[:, :, ::1] half = np.empty(((height + 1) // 2, (width + 1) // 2, depth), np.float32)
    cdef float[:, :, ::1] lines = np.empty((threads, 2, (width + 3) * depth), np.float32)
    for y in prange(half.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        smooth(&planes[max(2 * y - 1, 0), 0, 0], &planes[2 * y, 0, 0],
               &planes[min(2 * y + 1, height - 1), 0, 0], &planes[min(2 * y + 2, height - 1), 0, 0],
               width * depth, &lines[threadid(), 0, depth])
        halve_line(&lines[threadid(), 0, 0], width, depth, &lines[threadid(), 1, 0], &half[y, 0, 0])
    return np.asarray(half)


def enlarge(const float[:, :, ::1] half, int height, int width, int threads):
    """Return the bilinear enlargement of a level to the one below it."""
    cdef float[:, :, ::1] planes = np.empty((height, width, half.shape[2]), np.float32)
    cdef Py_ssize_t y, c
    for y in prange(planes.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for c in range(half.shape[2]):
            enlarge_line(&half[y // 2, 0, c], &half[farther(y, half.shape[0]), 0, c],
                         half.shape[1], half.shape[2], width, &planes[y, 0, c])
    return np.asarray(planes)


cdef inline Py_ssize_t mirrored(Py_ssize_t position, Py_ssize_t count) noexcept nogil:
    position = (position if position >= 0 else -1 - position) % (2 * count)
    return min(position, 2 * count - 1 - position)


cdef void read_line(const float* tones, Py_ssize_t step, Py_ssize_t width,
                    float* out) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(width):
        out[x + 1] = tones[x * step]
    out[0], out[width + 1] = out[1], out[width]


cdef void write_line(const uint32_t* filtered, const float* colours, Py_ssize_t width,
                     Py_ssize_t styles, Py_ssize_t channels, uint8_t* out) noexcept nogil:
    cdef Py_ssize_t x, c
    for x in range(width):
        memcpy(out + x * styles * FEATURES, filtered + 2 * x, FEATURES)
    for c in range(1, channels):
        for x in range(width):
            out[x * styles * FEATURES + c] = feature(colours[x * styles * channels + c])


cdef void sum_squares(const float* first, Py_ssize_t width, uint8_t* out) noexcept nogil:
    """Lines have three more values than `width`."""
    cdef const float* third = first + 2 * (width + 3)
    cdef Py_ssize_t x, line = width + 3
    for x in range(width):
        out[x] = <uint8_t>((two_by_two(first + x, line) + two_by_two(third + x, line))
                           + (two_by_two(first + x + 2, line) + two_by_two(third + x + 2, line)))


cdef inline float two_by_two(const float* corner, Py_ssize_t line) noexcept nogil:
    return (corner[0] + corner[line]) + (corner[1] + corner[line + 1])


cdef void smooth(const float* a, const float* b, const float* c, const float* d, Py_ssize_t size,
                 float* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = (a[i] + d[i] + 3 * (b[i] + c[i])) / 8


cdef void halve_line(float* line, Py_ssize_t width, Py_ssize_t depth, float* room,
                     float* out) noexcept nogil:
    """`line` has room for one pixel before its own and two after. Smoothing every pixel takes
    vectors, and so less time than smoothing every other one.
    """
    cdef Py_ssize_t x, c
    for c in range(depth):
        line[c] = line[depth + c]
        line[(width + 1) * depth + c] = line[(width + 2) * depth + c] = line[width * depth + c]
    smooth(line, line + depth, line + 2 * depth, line + 3 * depth, width * depth, room)
    for c in range(depth):
        for x in range((width + 1) // 2):
            out[x * depth + c] = room[2 * x * depth + c]


cdef inline Py_ssize_t farther(Py_ssize_t position, Py_ssize_t count) noexcept nogil:
    """Return the second nearest position on the level above."""
    return min(max(position // 2 + 2 * (position & 1) - 1, 0), count - 1)


cdef void enlarge_line(const float* near, const float* far, Py_ssize_t count, Py_ssize_t depth,
                       Py_ssize_t width, float* out) noexcept nogil:
    cdef Py_ssize_t x, first, second
    for x in range(width):
        first, second = (x >> 1) * depth, farther(x, count) * depth
        out[x * depth] = (9 * near[first] + far[second] + 3 * (near[second] + far[first])) / 16
