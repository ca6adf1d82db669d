"""Convolutions and moments, spread over threads. The numbers do not depend on how many."""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t


cdef extern from "layers.h" nogil:
    enum:
        PANEL "SB_PANEL"
        GROUP "SB_GROUP"
        TILE "SB_TILE"
        POINTS "SB_POINTS"
        RUN "SB_RUN"

    ctypedef struct Picture "sb_picture":
        const float* pixels
        int64_t height, width, channels
        bint enlarged

    ctypedef struct Layer "sb_layer":
        Picture input
        const float* filters
        const float* bias
        int side, stride, padding
        bint reflects
        Picture added
        bint rectifies
        float* output
        int64_t height, width, outputs

    ctypedef void (*Convolve "sb_convolve")(const Layer*, int64_t, int64_t, float*) noexcept nogil

    ctypedef struct Form "sb_form":
        Convolve winograd, direct
        void (*moments)(const float*, int64_t, int64_t, const float*, double*, double*,
                        float*) noexcept nogil

    const Form* choose_form "sb_choose_form"(int path)


cdef enum:
    LINE_BYTES = 64
    # A part reads all the filters once, so it takes as many groups as the cache can hold.
    MOST_GROUPS = 3
    GROUPS_OF_PIXELS = 8
    # Moments are summed in this many parts, whatever the number of threads.
    MOMENT_PARTS = 8

CHANNELS_A_PANEL = PANEL


def is_supported(int path):
    return choose_form(path) != NULL


def aligned(shape):
    """Return uninitialised floats that start on a cache line, so that no vector straddles two."""
    size = 4 * int(np.prod(shape))
    memory = np.empty(size + LINE_BYTES, np.uint8)
    skip = -memory.ctypes.data % LINE_BYTES
    return memory[skip:skip + size].view(np.float32).reshape(shape)


def convolve(const float[:, :, ::1] image, const float[:, :, :, ::1] filters,
             const float[::1] bias, const float[:, :, ::1] added, plan, int path, int threads):
    """Return what a convolution.Plan makes of the image. `added` may be None, or half as large.

    `filters` is panel × tap × input × channel, or with points for taps where Winograd's form suits.
    """
    cdef const Form* form = supported(path)
    cdef Layer layer
    layer.input, layer.added.pixels = picture(image, plan.enlarges), NULL
    layer.side, layer.stride, layer.padding = plan.side, plan.stride, plan.padding
    layer.reflects, layer.rectifies = plan.reflects, plan.rectifies
    cdef int64_t inputs = image.shape[2], least = min(layer.input.height, layer.input.width)
    cdef bint winograd = plan.suits_winograd(inputs)
    if not (
        least + 2 * layer.padding >= layer.side and least > layer.reflects * layer.padding
        and np.shape(filters)[1:] == (POINTS if winograd else plan.side**2, inputs, PANEL)
        and bias.shape[0] == filters.shape[0] * PANEL > 0
    ):
        raise ValueError(f"cannot convolve {np.shape(image)} with filters of {np.shape(filters)}")
    layer.height = (layer.input.height + 2 * layer.padding - layer.side) // layer.stride + 1
    layer.width = (layer.input.width + 2 * layer.padding - layer.side) // layer.stride + 1
    result = aligned((layer.height, layer.width, bias.shape[0]))
    cdef float[:, :, ::1] output = result
    layer.filters, layer.bias = &filters[0, 0, 0, 0], &bias[0]
    layer.output, layer.outputs = &output[0, 0, 0], bias.shape[0]
    if added is not None:
        layer.added = picture(added, added.shape[0] < layer.height)
        if (layer.added.height, layer.added.width, layer.added.channels) != result.shape:
            raise ValueError(f"cannot add {np.shape(added)} to {result.shape}")

    cdef int64_t step = TILE + 1 - layer.side, tiles, count = GROUP * GROUPS_OF_PIXELS
    if winograd:
        tiles = covering(layer.height, step) * covering(layer.width, step)
        count = GROUP * min(<int64_t>MOST_GROUPS, covering(tiles, GROUP * threads))
        share_out(form.winograd, &layer, covering(tiles, count), count,
                  POINTS * (count * (inputs + 2 * PANEL) + PANEL), threads)
    else:
        share_out(form.direct, &layer, layer.height * covering(layer.width, count), count,
                  layer.side * (count * layer.stride + layer.side) * inputs, threads)
    return result


def sums_of_products(const float[:, ::1] rows, const float[::1] origin, int path, int threads):
    """Return Σ d and Σ d dᵀ, where d is a row less `origin`."""
    cdef const Form* form = supported(path)
    cdef int64_t count = rows.shape[0], channels = rows.shape[1], part
    if not count or channels % (2 * PANEL) or origin.shape[0] != channels:
        raise ValueError(f"cannot sum the products of {count} rows of {channels} channels")
    cdef int64_t length = RUN * covering(count, RUN * MOMENT_PARTS), parts = covering(count, length)
    cdef double[:, ::1] sums = np.zeros((parts, channels))
    cdef double[:, :, ::1] products = np.zeros((parts, channels, channels))
    cdef float[:, ::1] scratch = aligned((threads, RUN * (channels + PANEL)))
    for part in prange(parts, nogil=True, num_threads=threads, schedule="dynamic"):
        form.moments(&rows[part * length, 0], min(length, count - part * length), channels,
                     &origin[0], &sums[part, 0], &products[part, 0, 0], &scratch[threadid(), 0])
    upper = np.sum(products, axis=0)
    return np.sum(sums, axis=0), np.where(np.tri(channels, dtype=bool), upper.T, upper)


cdef const Form* supported(int path) except NULL:
    if not is_supported(path):
        raise ValueError("the compiled layers need AVX2")
    return choose_form(path)


cdef Picture picture(const float[:, :, ::1] image, bint enlarged) noexcept:
    return Picture(&image[0, 0, 0], image.shape[0] << enlarged, image.shape[1] << enlarged,
                   image.shape[2], enlarged)


cdef share_out(Convolve convolve, const Layer* layer, int64_t parts, int64_t count, int64_t room,
               int threads):
    cdef float[:, ::1] scratch = aligned((threads, PANEL * covering(room, PANEL)))
    cdef int64_t part
    for part in prange(parts, nogil=True, num_threads=threads, schedule="guided"):
        convolve(layer, part, count, &scratch[threadid(), 0])


cdef inline int64_t covering(int64_t length, int64_t step) noexcept:
    """Return how many steps cover a length."""
    return (length + step - 1) // step
