"""Voting: each pixel is the weighted mean of the source patches that cover it."""

from cython.parallel cimport prange, threadid
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

from stylebench.methods.patch_synthesis.patches cimport BAND, Point

from stylebench.methods.patch_synthesis.arrays import rows_apart, zeros


cdef extern from "votes.h" nogil:
    int SB_WORDS

    ctypedef void (*Weigher "sb_weigher")(
        const uint8_t**, const int32_t*, int, int, int32_t*
    ) noexcept nogil

    ctypedef struct Voters "sb_voters":
        const uint8_t* style
        Py_ssize_t stride
        const Point* field
        int rows, width, channels
        Py_ssize_t corner

    Weigher sb_choose_weigher(int path)
    void sb_tally(int path, const Voters* voters, uint16_t* sums)
    void sb_gather(const uint16_t* sums, int width, int patch, int channels, uint16_t* totals)
    void sb_mean(int path, const uint16_t* totals, int count, int voters, uint8_t* out)


cdef struct Ballot:
    const uint8_t* style
    Py_ssize_t stride
    const Point* field
    const int32_t* weights  # NULL for plain voting.
    int height, width, channels, patch, path
    Point last  # Whole vectors would pass the style's end from here on, in its last row.


def vote(const uint8_t[:, :, ::1] style, const uint16_t[:, :, ::1] field,
         const int32_t[:, ::1] weights, int patch, int first, int count, int path, int threads):
    """Return the picture for `count` of the field's rows. Weights lie from 1 to 2^15 − 1."""
    cdef Ballot b
    b.style, b.stride, b.field = &style[0, 0, 0], style.strides[0], <const Point*>&field[0, 0, 0]
    b.weights = NULL
    if weights is not None:
        b.weights = &weights[0, 0]
    b.height, b.width, b.channels, b.patch = field.shape[0], field.shape[1], style.shape[2], patch
    b.path, b.last.y = path, style.shape[0] - 1 - patch // 2
    b.last.x = max(0, style.shape[1] + patch // 2 + 1 - (SB_WORDS + b.channels - 1) // b.channels)
    cdef bint usual = (
        weights is None and b.channels <= 4 and patch * b.channels <= SB_WORDS <= b.stride
    )
    cdef uint16_t[:, :, ::1] words = rows_apart("H", threads, 2, (b.width + patch) * SB_WORDS)
    cdef Py_ssize_t span = patch * b.channels + 1
    cdef int32_t[:, ::1] sums = zeros("i", threads, (b.width + patch) * span + patch + 32)
    cdef int64_t[:, ::1] rows = zeros("q", threads, patch + 16)
    result = zeros("B", count, b.width, b.channels)
    cdef uint8_t[:, :, ::1] out = result
    cdef int y, thread, chunk = min(BAND, (count + threads - 1) // threads)
    for y in prange(count, nogil=True, num_threads=threads, schedule="static", chunksize=chunk):
        thread = threadid()
        if usual and not reaches_end(&b, first + y):
            vote_in_words(&b, first + y, &words[thread, 0, 0], &words[thread, 1, 0], &out[y, 0, 0])
            continue
        sum_columns(&b, first + y, &sums[thread, 0], <const uint8_t**>&rows[thread, 0])
        if patch == 5 and b.channels == 3:
            average(&sums[thread, 0], b.width, 5, 3, &out[y, 0, 0])
        else:
            average(&sums[thread, 0], b.width, patch, b.channels, &out[y, 0, 0])
    return result


cdef bint reaches_end(const Ballot* b, int y) noexcept nogil:
    """Tell whether row y is given the style's last bytes, after which a mapped file may end."""
    cdef int x, found = 0, r = b.patch // 2
    if y < r:
        return False
    cdef const Point* points = b.field + <Py_ssize_t>(y - r) * b.width
    for x in range(b.width):
        found |= (points[x].y == b.last.y) & (points[x].x >= b.last.x)
    return found


cdef void vote_in_words(const Ballot* b, int y, uint16_t* sums, uint16_t* totals,
                        uint8_t* out) noexcept nogil:
    """Vote plainly with small patches. The margins of `sums` must be zeros, and stay so."""
    cdef int r = b.patch // 2, top = max(0, y - r), rows = min(b.height, y + r + 1) - top
    cdef int x = 0, columns, run, channels = b.channels
    cdef Voters voters = Voters(
        b.style, b.stride, b.field + <Py_ssize_t>top * b.width, rows, b.width, channels,
        (y - top) * b.stride - r * channels,
    )
    sb_tally(b.path, &voters, sums + r * SB_WORDS)
    sb_gather(sums, b.width, b.patch, channels, totals)
    while x < b.width:
        columns = min(b.width, x + r + 1) - max(0, x - r)
        run = b.width - 2 * r if columns == b.patch else 1
        sb_mean(b.path, totals + x * channels, run * channels, rows * columns, out + x * channels)
        x += run


cdef void sum_columns(const Ballot* b, int y, int32_t* sums, const uint8_t** rows) noexcept nogil:
    """For each column of the field, sum what its patches say of row y, and then their weights."""
    cdef int r = b.patch // 2, size = b.patch * b.channels, x, k, total
    cdef int top = max(0, y - r), count = min(b.height, y + r + 1) - top
    cdef int32_t* shares = sums + (b.width + b.patch) * <Py_ssize_t>(size + 1) + 16
    cdef int32_t* column = sums + r * (size + 1)
    cdef Py_ssize_t place
    cdef Weigher weigh = sb_choose_weigher(b.path)
    cdef Point p
    for k in range(count):
        shares[k] = 1
    total = count
    for x in range(b.width):
        for k in range(count):
            p = b.field[<Py_ssize_t>(top + k) * b.width + x]
            rows[k] = b.style + (p.y + y - top - k) * b.stride + (p.x - r) * b.channels
        if b.weights != NULL:
            total = 0
            for k in range(count):
                place = <Py_ssize_t>(top + k) * b.width + x
                shares[k] = b.weights[place]
                total += shares[k]
        weigh(rows, shares, count, size, column)
        column[size] = total
        column += size + 1
    for k in range(16):
        column[k] = 0


cdef inline void average(const int32_t* sums, int width, int patch, int channels,
                         uint8_t* out) noexcept nogil:
    cdef int c, k, size = patch * channels
    cdef int32_t total, value
    cdef double inverse
    for _ in range(width):
        total = 0
        for k in range(patch):
            total += sums[k * (size + 1) + size]
        inverse = 1.0 / total
        for c in range(channels):
            value = 0
            for k in range(patch):
                value += sums[k * (size + 1) + (patch - 1 - k) * channels + c]
            # The half keeps a rounded reciprocal from changing the integer quotient.
            out[c] = <uint8_t><int>((value + total // 2 + 0.5) * inverse)
        sums += size + 1
        out += channels
