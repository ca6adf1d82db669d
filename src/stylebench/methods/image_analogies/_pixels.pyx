"""Moving pixels between the pictures of an analogy."""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport int16_t, int32_t, uint8_t

from stylebench.methods.image_analogies._scanline cimport MARGIN
from stylebench.methods.image_analogies.columns cimport FIRST_PIXEL, PAIR, WIDTH, X, Y


ctypedef fused Value:
    uint8_t
    int16_t
    float


def copy_pixels(const Value[:, ::1] pixels, const int32_t[:, ::1] pairs,
                const int32_t[:, :, :] sources, int threads):
    """Return the pixel that each s(q) names. `pixels` are numbered through all `pairs`."""
    cdef Py_ssize_t channels = pixels.shape[1], y, x, c, p
    result = np.empty((sources.shape[0], sources.shape[1], channels), np.asarray(pixels).dtype)
    cdef Value[:, :, ::1] copied = result
    for y in prange(sources.shape[0], nogil=True, num_threads=threads, schedule="static"):
        for x in range(sources.shape[1]):
            p = sources[y, x, PAIR]
            p = pairs[p, FIRST_PIXEL] + sources[y, x, Y] * pairs[p, WIDTH] + sources[y, x, X]
            for c in range(channels):
                copied[y, x, c] = pixels[p, c]
    return result


def lay_into(int16_t[:, :, ::1] stack, Py_ssize_t first, const int16_t[:, :, :] image, bint coarse,
             int threads):
    """Write an image into the stack's channels from `first` on, inside the margin.

    A `coarse` one is interpolated linearly onto the finer level, whose even pixels it came from.
    """
    cdef Py_ssize_t width = stack.shape[1] - 2 * MARGIN, depth = stack.shape[2], y, x, c, below
    cdef Py_ssize_t last = image.shape[1] - 1
    cdef int16_t* out
    cdef int here, following
    for y in prange(stack.shape[0] - 2 * MARGIN, nogil=True, num_threads=threads,
                    schedule="static"):
        for c in range(image.shape[2]):
            out = &stack[y + MARGIN, MARGIN, first + c]
            if not coarse:
                for x in range(width):
                    out[x * depth] = image[y, x, c]
                continue
            below = min((y + 1) // 2, image.shape[0] - 1)
            following = (image[y // 2, 0, c] + image[below, 0, c]) >> 1
            for x in range((width + 1) // 2):
                here = following
                following = (image[y // 2, min(x + 1, last), c]
                             + image[below, min(x + 1, last), c]) >> 1
                # After an odd width, the second lands in the margin.
                out[2 * x * depth], out[(2 * x + 1) * depth] = here, (here + following) >> 1
