"""What the kernels share: pictures, tiles and their eight orientations.

An orientation says how an upright tile is read from a picture: its rows and columns are swapped
if it has TRANSPOSED, and then each of the picture's axes runs backwards if it has that bit.
"""

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, int64_t, uint8_t


cdef extern from "tiles.h" nogil:
    ctypedef struct Window "sb_window":
        const int16_t* values
        const int16_t* weights
        const int16_t* boundary_weights
        int lines, length, first_boundary, end_boundary

    ctypedef struct Turn "sb_turn":
        int16_t[8] order
        int16_t[8] signs

    ctypedef struct Arithmetic "sb_tiles":
        void (*turn)(const Turn*, const uint8_t*, ptrdiff_t, ptrdiff_t, int, int,
                     int16_t*) noexcept nogil
        int64_t (*distance)(const Window*, const uint8_t*, ptrdiff_t, int16_t,
                            int64_t) noexcept nogil
        void (*dots)(const double*, const double*, int, int, double*) noexcept nogil

    Arithmetic choose_arithmetic "sb_choose_tiles"(int path)


cdef extern from "line_features.h" nogil:
    uint8_t feature "sb_feature"(float value)


cdef enum:
    BACKWARD_X = 1
    BACKWARD_Y = 2
    TRANSPOSED = 4
    ORIENTATIONS = 8
    # l, α and β; then the Laplacian, and the gradients along x, y, x + y and x − y.
    FEATURES = 8
    # A tile of 32 px is last seen as 4 px, three levels up.
    DEPTHS = 4
    TILES_A_ROOT = 1 + 4 + 16 + 64

# The columns of a place in an example, and of a shift to one. A root has only the first two.
cdef enum:
    Y = 0
    X = 1
    ORIENTATION = 2
    PLACE_COLUMNS = 3

# The columns of `leaves`, as in passes.Tiling.
cdef enum:
    SIDE = 0
    REASON = 1
    FITTED = 2


# One content row at one level. The pointers are to pixel (0, 0), inside a margin.
cdef struct Picture:
    float* planes
    uint8_t* features
    # The mean luminance of the known styles, over the 4×4 pixels from each one on.
    uint8_t* tones
    Py_ssize_t stride
    int height
    int width


# A square before its extension, by its top left corner.
cdef struct Tile:
    int y
    int x
    int side


cdef struct Match:
    int y
    int x
    int orientation
    int row
    int64_t cost


# The offsets of an oriented square's first pixel, and of a step down and a step across.
cdef struct Walk:
    Py_ssize_t start
    Py_ssize_t down
    Py_ssize_t across


cdef inline Walk walk(int orientation, int side, Py_ssize_t line, Py_ssize_t pixel) noexcept nogil:
    cdef Walk steps = Walk(0, line, pixel)
    if orientation & BACKWARD_Y:
        steps.start, steps.down = (side - 1) * line, -line
    if orientation & BACKWARD_X:
        steps.start, steps.across = steps.start + (side - 1) * pixel, -pixel
    if orientation & TRANSPOSED:
        steps.down, steps.across = steps.across, steps.down
    return steps


cdef inline void turn_centre(Tile tile, int orientation, int* centre) noexcept nogil:
    """Orient a tile's centre, in half pixels. A field holds the shift from there to its match's."""
    centre[Y], centre[X] = 2 * tile.y + tile.side, 2 * tile.x + tile.side
    if orientation & TRANSPOSED:
        centre[Y], centre[X] = centre[X], centre[Y]
    if orientation & BACKWARD_Y:
        centre[Y] = -centre[Y]
    if orientation & BACKWARD_X:
        centre[X] = -centre[X]


cdef inline int depth_of(int side) noexcept nogil:
    """Return how many levels up the search for a tile starts, as in leads.py."""
    return 1 + (side > 8) + (side > 16)


cdef inline int place_in_root(Tile tile, int largest) noexcept nogil:
    """Number a root's tiles of each size in turn, from the largest, in scan-line order."""
    cdef int count = largest // tile.side, y = tile.y & (largest - 1), x = tile.x & (largest - 1)
    return (count * count - 1) // 3 + (y * count + x) // tile.side
