"""The copying and marking around the steps of the synthesis."""

from cython.parallel cimport prange, threadid
from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from stylebench.methods.patch_synthesis.patches cimport BAND, Point

from stylebench.methods.patch_synthesis.arrays import zeros


def place(const uint8_t[:, :, ::1] image, uint8_t[:, :, ::1] out, int channel, int margin,
          int threads):
    """Copy an image into `out` from one channel on, inside a margin, and repeat its edges."""
    cdef int y, x, near, width = image.shape[1], channels = image.shape[2], step = out.shape[2]
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="static",
                    chunksize=BAND):
        near = min(max(y - margin, 0), <int>image.shape[0] - 1)
        for x in range(margin):
            memcpy(&out[y, x, channel], &image[near, 0, 0], channels)
        if channels == 3:
            copy_pixels(&out[y, margin, channel], step, &image[near, 0, 0], 3, 3, width)
        else:
            copy_pixels(&out[y, margin, channel], step, &image[near, 0, 0], channels, channels,
                        width)
        for x in range(margin + width, out.shape[1]):
            memcpy(&out[y, x, channel], &image[near, width - 1, 0], channels)


cdef inline void copy_pixels(uint8_t* out, int out_step, const uint8_t* pixels, int step,
                             int channels, int count) noexcept nogil:
    cdef Py_ssize_t x, c
    for x in range(count):
        for c in range(channels):
            out[x * out_step + c] = pixels[x * step + c]


def channels_used(const uint8_t[:, :, ::1] image):
    """Tell whether a picture of 1 to 4 channels has any colour, and whether any transparency."""
    cdef Py_ssize_t y, x, channels = image.shape[2]
    cdef bint colour = False, alpha = False
    for y in range(image.shape[0]):
        if channels >= 3 and not colour:
            for x in range(image.shape[1]):
                colour |= (image[y, x, 0] != image[y, x, 1]) | (image[y, x, 0] != image[y, x, 2])
        if channels % 2 == 0 and not alpha:
            for x in range(image.shape[1]):
                alpha |= image[y, x, channels - 1] != 255
    return colour, alpha


def with_channels(const uint8_t[:, :, ::1] image, int channels):
    """Convert between grey, grey with alpha, RGB and RGBA. Grey is the first channel."""
    cdef int c, step, given = image.shape[2]
    cdef Py_ssize_t i, count = image.shape[0] * image.shape[1]
    result = zeros("B", image.shape[0], image.shape[1], channels)
    cdef uint8_t[:, :, ::1] out = result
    cdef uint8_t opaque = 255
    cdef const uint8_t* values
    cdef uint8_t* plane
    for c in range(channels):
        values, step = &image[0, 0, c if given >= 3 and c < 3 else 0], given
        if channels % 2 == 0 and c == channels - 1:
            values = &image[0, 0, given - 1]
            if given % 2:
                values, step = &opaque, 0
        plane = &out[0, 0, c]
        for i in range(count):
            plane[i * channels] = values[i * step]
    return result


def reduce(const uint8_t[:, :, ::1] image, int factor, uint8_t[:, :, ::1] out, int threads):
    """Write the rounded means of square blocks, also of those that the border cuts short."""
    cdef int y, k, rows, thread
    cdef Py_ssize_t size = image.shape[1] * image.shape[2]
    cdef uint32_t[:, ::1] sums = zeros("I", threads, size + 32)
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="static"):
        thread, rows = threadid(), min(factor, <int>image.shape[0] - y * factor)
        memset(&sums[thread, 0], 0, size * sizeof(uint32_t))
        for k in range(rows):
            add_bytes(&sums[thread, 0], &image[y * factor + k, 0, 0], size)
        average_blocks(&sums[thread, 0], image.shape[1], image.shape[2], factor, rows,
                       &out[y, 0, 0])


cdef inline void add_bytes(uint32_t* sums, const uint8_t* row, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        sums[i] += row[i]


cdef void average_blocks(const uint32_t* sums, int width, int channels, int factor, int rows,
                         uint8_t* out) noexcept nogil:
    cdef int c, k, columns
    cdef int64_t total, count
    while width > 0:
        columns = min(factor, width)
        count = <int64_t>rows * columns
        for c in range(channels):
            total = count // 2
            for k in range(columns):
                total += sums[k * channels + c]
            out[c] = <uint8_t>(<double>total / count)
        sums, out, width = sums + columns * channels, out + channels, width - columns


def halve(const uint8_t[:, :, ::1] image):
    """Return every other pixel of every other row."""
    cdef int y, height = image.shape[0] // 2, width = image.shape[1] // 2, channels = image.shape[2]
    result = zeros("B", height, width, channels)
    cdef uint8_t[:, :, ::1] out = result
    with nogil:
        for y in range(height):
            copy_pixels(&out[y, 0, 0], channels, &image[2 * y, 0, 0], 2 * channels, channels, width)
    return result


def unsettled(const uint8_t[:, :, ::1] old, const uint8_t[:, :, ::1] new, int threshold, int patch,
              int threads):
    """Mark each pixel whose patch holds a value that changed by `threshold` or more."""
    cdef int height = old.shape[0], width = old.shape[1], channels = old.shape[2], r = patch // 2
    cdef uint8_t[:, ::1] changed = zeros("B", height + 2 * r, width + 2 * r)
    cdef uint8_t[:, ::1] tall = zeros("B", height, width + 2 * r)
    result = zeros("B", height, width)
    cdef uint8_t[:, ::1] marks = result
    cdef int y, k
    for y in prange(height, nogil=True, num_threads=threads, schedule="static"):
        if channels == 3:
            compare(&changed[y + r, r], &old[y, 0, 0], &new[y, 0, 0], width, 3, threshold)
        else:
            compare(&changed[y + r, r], &old[y, 0, 0], &new[y, 0, 0], width, channels, threshold)
    for y in prange(height, nogil=True, num_threads=threads, schedule="static"):
        for k in range(patch):
            unite(&tall[y, 0], &changed[y + k, 0], width + 2 * r)
        for k in range(patch):
            unite(&marks[y, 0], &tall[y, k], width)
    return result


cdef inline void compare(uint8_t* marks, const uint8_t* old, const uint8_t* new, int count,
                         int channels, int threshold) noexcept nogil:
    cdef Py_ssize_t x, c
    cdef int gap, mark
    for x in range(count):
        mark = 0
        for c in range(channels):
            gap = old[x * channels + c] - new[x * channels + c]
            mark |= gap * gap >= threshold * threshold
        marks[x] = mark


cdef inline void unite(uint8_t* marks, const uint8_t* others, int count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        marks[i] |= others[i]


def vote_weights(const int32_t[:, ::1] errors, double unit, int patch):
    """Return 1 / (1 + error / unit), in the largest steps whose sums cannot overflow."""
    cdef double most = min(2**15 - 1, 2**23 // (patch * patch))
    result = zeros("i", errors.shape[0], errors.shape[1])
    cdef int32_t[:, ::1] weights = result
    cdef Py_ssize_t y, x
    with nogil:
        for y in range(errors.shape[0]):
            for x in range(errors.shape[1]):
                weights[y, x] = <int32_t>ceil(most / (1 + errors[y, x] / unit))
    return result


def upscale(const uint16_t[:, :, ::1] field, int factor, int first, int height, int width,
            int source_height, int source_width, int patch, int threads):
    """Return `height` rows of equation 2 from `first` on, held to whole source patches."""
    result = zeros("H", height, width, 2)
    cdef uint16_t[:, :, ::1] out = result
    cdef int y, coarse_y, r = patch // 2
    cdef Point least = Point(r, r), most = Point(source_width - 1 - r, source_height - 1 - r)
    for y in prange(height, nogil=True, num_threads=threads, schedule="static"):
        coarse_y = min((first + y) // factor, <int>field.shape[0] - 1)
        upscale_row(<const Point*>&field[coarse_y, 0, 0], field.shape[1], factor,
                    first + y - coarse_y * factor, least, most, <Point*>&out[y, 0, 0], width)
    return result


cdef void upscale_row(const Point* coarse, int count, int factor, int below, Point least,
                      Point most, Point* out, int width) noexcept nogil:
    """The last block takes whatever is left of the row."""
    cdef int i, k, x, y
    for i in range(count):
        x, y = coarse[i].x * factor, min(max(least.y, coarse[i].y * factor + below), most.y)
        for k in range(width if i == count - 1 else min(factor, width)):
            out[k] = Point(min(max(least.x, x + k), most.x), y)
        out, width = out + factor, width - factor
