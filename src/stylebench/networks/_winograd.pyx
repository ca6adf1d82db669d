"""Convolution with a quarter to a third of the products, spread over threads."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t


cdef extern from "winograd.h" nogil:
    enum:
        POINTS "SB_POINTS"
        GROUP "SB_GROUP"
        PANEL "SB_PANEL"

    ctypedef struct Layer "sb_layer":
        const float* input
        const float* bias
        const float* filters
        float* output
        int64_t height, width, inputs, outputs
        int step
        bint reflect

    ctypedef void (*Convolve "sb_convolve")(const Layer*, int64_t, int64_t, float*) noexcept nogil

    Convolve sb_choose_convolve(int path)
    int64_t sb_scratch_size(const Layer* layer, int64_t count)


# A task reads all the filters once, so it takes as many groups of tiles as the cache can hold.
cdef enum:
    MOST_GROUPS = 3
    LINE_BYTES = 64

CHANNELS_A_PANEL = PANEL


def is_supported(int path):
    return sb_choose_convolve(path) != NULL


def aligned(shape):
    """Return uninitialised floats that start on a cache line, so that no vector straddles two."""
    size = 4 * int(np.prod(shape))
    memory = np.empty(size + LINE_BYTES, np.uint8)
    skip = -memory.ctypes.data % LINE_BYTES
    return memory[skip:skip + size].view(np.float32).reshape(shape)


def convolve(const float[:, :, ::1] image, const float[:, :, :, ::1] filters,
             const float[::1] bias, int side, bint reflect, int path, int threads):
    """Apply filters of side 3 or 5 to the image, padded with its reflection or with zeros."""
    cdef Convolve form = sb_choose_convolve(path)
    if not (
        form != NULL
        and side in (3, 5)
        and min(image.shape[0], image.shape[1]) > reflect * (side // 2)
        and image.shape[2] > 0 == image.shape[2] % PANEL
        and np.shape(filters)[1:] == (POINTS, image.shape[2], PANEL)
        and bias.shape[0] == filters.shape[0] * PANEL > 0
    ):
        raise ValueError("this processor or these shapes do not suit Winograd's convolution")
    result = aligned((image.shape[0], image.shape[1], bias.shape[0]))
    cdef float[:, :, ::1] output = result
    cdef int step = 7 - side
    cdef Layer layer = Layer(&image[0, 0, 0], &bias[0], &filters[0, 0, 0, 0], &output[0, 0, 0],
                             image.shape[0], image.shape[1], image.shape[2], bias.shape[0], step,
                             reflect)
    cdef int64_t tiles = ((layer.height + step - 1) // step) * ((layer.width + step - 1) // step)
    cdef int64_t count = GROUP * min(<int64_t>MOST_GROUPS, (tiles - 1) // (GROUP * threads) + 1)
    cdef float[:, ::1] scratch = aligned((threads, sb_scratch_size(&layer, count)))
    cdef int64_t task
    for task in prange((tiles + count - 1) // count, nogil=True, num_threads=threads,
                       schedule="dynamic"):
        form(&layer, task * count, count, &scratch[threadid(), 0])
    return result
