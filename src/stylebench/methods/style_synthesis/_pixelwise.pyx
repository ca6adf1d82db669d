"""Arithmetic on each pixel of pictures with any strides."""

import numpy as np

from cython.parallel cimport prange
from libc.stdint cimport uint8_t


ctypedef fused Given:
    uint8_t
    float

ctypedef fused Made:
    uint8_t
    float


# A line of one channel: its first value, and the floats from each to the next.
cdef struct Line:
    float* values
    Py_ssize_t step

# Sums are made for this many pixels at a time.
cdef enum:
    RUN = 128


# planes.py gives the next three their arrays in matching shapes.
def copy(const float[:, :, :] planes, float[:, :, :] out, int threads):
    cdef Py_ssize_t y, c
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for c in range(out.shape[2]):
            copy_line(line(&planes[y, 0, c], planes.strides[1]), out.shape[1],
                      line(&out[y, 0, c], out.strides[1]))


def add_mixture(const float[:, :, :] base, const float[:, :, :, :] planes,
                const float[:, :, :, :] shares, float[:, :, :] out, int threads):
    """Write base + Σ planes × shares, summed over their third axis. `out` may be `base`."""
    cdef Py_ssize_t y, c
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for c in range(out.shape[2]):
            mix_line(line(&base[y, 0, c], base.strides[1]),
                     line(&planes[y, 0, 0, c], planes.strides[1]), planes.strides[2] // 4,
                     line(&shares[y, 0, 0, c], shares.strides[1]), shares.strides[2] // 4,
                     planes.shape[2], out.shape[1], line(&out[y, 0, c], out.strides[1]))


def blend(const float[:, :, :] planes, const float[:, :] cover, float[:, :, :] out, int threads):
    """Move `out` the share `cover` of the way to `planes`."""
    cdef Py_ssize_t y, x, c
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for c in range(out.shape[2]):
            for x in range(out.shape[1]):
                out[y, x, c] = out[y, x, c] + cover[y, x] * (planes[y, x, c] - out[y, x, c])


def interpolate(const float[:, ::1] values, const float[::1] points, const float[::1] heights,
                int threads):
    """Return NumPy's `interp`, whose search for each value branches too often."""
    if not 0 < points.shape[0] == heights.shape[0]:
        raise ValueError(f"{points.shape[0]} points cannot have {heights.shape[0]} heights")
    steps = np.append(np.diff(points), 0)
    rises = np.divide(np.append(np.diff(heights), 0), steps, out=0 * steps, where=steps > 0)
    cdef const float[::1] slopes = rises.astype(np.float32)
    cdef float[:, ::1] out = np.empty_like(values)
    cdef Py_ssize_t y, run
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for run in range((out.shape[1] + RUN - 1) // RUN):
            interpolate_run(&values[y, run * RUN], min(RUN, out.shape[1] - run * RUN), &points[0],
                            &heights[0], &slopes[0], points.shape[0], &out[y, run * RUN])
    return np.asarray(out)


def through_curve(const Given[:, :, :] pixels, const float[:, ::1] before, const float[::1] curve,
                  const float[:, ::1] after, Made[:, :, :] out, int threads):
    """Take three channels through an affine map, 3 × 4, to positions on a curve, and its values
    through a matrix. The curve is straight between its points, and level beyond them.
    """
    if not np.shape(pixels) == np.shape(out) == (out.shape[0], out.shape[1], 3):
        raise ValueError(f"cannot convert {np.shape(pixels)} to {np.shape(out)}")
    cdef Py_ssize_t y, run
    for y in prange(out.shape[0], nogil=True, num_threads=threads, schedule="guided"):
        for run in range((out.shape[1] + RUN - 1) // RUN):
            convert(&pixels[y, run * RUN, 0], pixels.strides, min(RUN, out.shape[1] - run * RUN),
                    &before[0, 0], &curve[0], curve.shape[0], &after[0, 0],
                    &out[y, run * RUN, 0], out.strides)


cdef inline Line line(const float* values, Py_ssize_t stride) noexcept nogil:
    return Line(<float*>values, stride // 4)


cdef void copy_line(Line given, Py_ssize_t width, Line out) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(width):
        out.values[x * out.step] = given.values[x * given.step]


cdef void mix_line(Line base, Line terms, Py_ssize_t next_term, Line shares, Py_ssize_t next_share,
                   Py_ssize_t count, Py_ssize_t width, Line out) noexcept nogil:
    cdef float[RUN] sums
    cdef Py_ssize_t first = 0, length, n, x
    while first < width:
        length = min(RUN, width - first)
        for x in range(RUN):
            sums[x] = 0
        for n in range(count):
            for x in range(length):
                sums[x] += (terms.values[n * next_term + (first + x) * terms.step]
                            * shares.values[n * next_share + (first + x) * shares.step])
        for x in range(length):
            out.values[(first + x) * out.step] = base.values[(first + x) * base.step] + sums[x]
        first += RUN


cdef void interpolate_run(const float* values, Py_ssize_t count, const float* points,
                          const float* heights, const float* slopes, int length,
                          float* out) noexcept nogil:
    """All the values take each step of their binary searches together."""
    cdef int[RUN] nodes
    cdef int half, x
    for x in range(RUN):
        nodes[x] = 0
    while length > 1:
        half = length // 2
        for x in range(count):
            nodes[x] += half * (points[nodes[x] + half] <= values[x])
        length -= half
    for x in range(count):
        out[x] = max(values[x] - points[nodes[x]], <float>0) * slopes[nodes[x]] + heights[nodes[x]]


cdef void convert(const Given* pixels, const Py_ssize_t* given_strides, Py_ssize_t count,
                  const float* before, const float* curve, int points, const float* after,
                  Made* out, const Py_ssize_t* made_strides) noexcept nogil:
    """Each step is a loop of its own, so that all but the look-ups take vectors."""
    cdef float[3][RUN] values
    cdef float[3][RUN] mixed
    cdef int[RUN] nodes
    cdef Py_ssize_t x, c, across = given_strides[1] // <int>sizeof(Given)
    cdef Py_ssize_t inward = given_strides[2] // <int>sizeof(Given)
    cdef float value, last = points - 1
    for c in range(3):
        for x in range(count):
            values[c][x] = pixels[x * across + c * inward]
    for c in range(3):
        for x in range(count):
            value = dot(before + 4 * c, values[0][x], values[1][x], values[2][x])
            value = within(value + before[4 * c + 3], last)
            nodes[x] = min(<int>value, points - 2)
            mixed[c][x] = value - nodes[x]
        for x in range(count):
            mixed[c][x] = curve[nodes[x]] + mixed[c][x] * (curve[nodes[x] + 1] - curve[nodes[x]])
    across, inward = made_strides[1] // <int>sizeof(Made), made_strides[2] // <int>sizeof(Made)
    for c in range(3):
        for x in range(count):
            value = dot(after + 3 * c, mixed[0][x], mixed[1][x], mixed[2][x])
            values[c][x] = within(value + <float>0.5, 255) if Made is uint8_t else value
        for x in range(count):
            out[x * across + c * inward] = <Made>values[c][x]


cdef inline float dot(const float* factors, float a, float b, float c) noexcept nogil:
    return a * factors[0] + b * factors[1] + c * factors[2]


cdef inline float within(float value, float most) noexcept nogil:
    """Clip to 0–`most`. What is not a number becomes 0."""
    value = value if value > 0 else 0
    return value if value < most else most
