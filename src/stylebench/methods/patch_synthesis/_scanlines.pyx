"""The filters of a PNG's rows, each of which follows a byte that names its filter."""

from libc.stdint cimport int16_t, uint8_t
from libc.string cimport memcpy

from stylebench.methods.patch_synthesis.arrays import zeros


cdef enum:
    NONE, SUB, UP, AVERAGE, PAETH


cdef inline int16_t paeth(int16_t left, int16_t up, int16_t corner) noexcept nogil:
    """Return whichever is nearest to left + up − corner, preferring them in that order."""
    cdef int16_t low = min(left, up), high = max(left, up), turn = 3 * corner - left - up
    cdef int16_t unless_high = low if high <= turn else corner
    return high if turn <= low else unless_high


def unfiltered(const uint8_t[::1] lines, int height, int width, int channels):
    """Return the picture, or None if a row names no known filter."""
    result = zeros("B", height, width, channels)
    cdef uint8_t[:, :, ::1] out = result
    cdef Py_ssize_t y, size = <Py_ssize_t>width * channels
    cdef const uint8_t[::1] blank = zeros("B", size)
    cdef const uint8_t* line
    cdef const uint8_t* above = &blank[0]
    with nogil:
        for y in range(height):
            line = &lines[y * (size + 1)]
            if line[0] > PAETH:
                with gil:
                    return None
            if channels == 3:
                unfilter(line[0], line + 1, above, size, 3, &out[y, 0, 0])
            else:
                unfilter(line[0], line + 1, above, size, channels, &out[y, 0, 0])
            above = &out[y, 0, 0]
    return result


cdef inline void unfilter(int kind, const uint8_t* line, const uint8_t* above, Py_ssize_t size,
                          int channels, uint8_t* out) noexcept nogil:
    cdef uint8_t[4] left = [0, 0, 0, 0]
    cdef uint8_t[4] corner = [0, 0, 0, 0]
    cdef Py_ssize_t x, i
    cdef int c
    if kind == NONE:
        memcpy(out, line, size)
    elif kind == UP:
        for i in range(size):
            out[i] = line[i] + above[i]
    else:
        for x in range(size // channels):
            for c in range(channels):
                i = x * channels + c
                if kind == PAETH:
                    left[c] = line[i] + paeth(left[c], above[i], corner[c])
                else:
                    left[c] = line[i] + (left[c] if kind == SUB else (left[c] + above[i]) >> 1)
                corner[c], out[i] = above[i], left[c]


def filtered(const uint8_t[:, :, ::1] image):
    """Return the rows under Paeth's filter."""
    cdef Py_ssize_t y, i, channels = image.shape[2], size = image.shape[1] * channels
    result = zeros("B", image.shape[0] * (size + 1))
    cdef uint8_t[::1] lines = result
    cdef const uint8_t[::1] blank = zeros("B", size)
    cdef const uint8_t* row
    cdef const uint8_t* above = &blank[0]
    cdef uint8_t* line
    with nogil:
        for y in range(image.shape[0]):
            row, line = &image[y, 0, 0], &lines[y * (size + 1) + 1]
            lines[y * (size + 1)] = PAETH
            for i in range(channels):
                line[i] = row[i] - above[i]
            for i in range(channels, size):
                line[i] = row[i] - paeth(row[i - channels], above[i], above[i - channels])
            above = row
    return result
