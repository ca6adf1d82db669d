"""The short descriptors that start a search, and the places that they lead to."""

import numpy as np

from cython cimport final
from cython.parallel cimport prange
from libc.stdint cimport int16_t

from stylebench.methods.kernels._kdtree cimport BATCH, KdTree
from stylebench.methods.style_synthesis.tiles cimport (
    BACKWARD_X, BACKWARD_Y, ORIENTATION, PLACE_COLUMNS, TILES_A_ROOT, TRANSPOSED, Walk, X, Y,
    depth_of, place_in_root, walk,
)


cdef enum:
    DESCRIPTOR = 16


def describe(const float[:, ::1] tones, int down, int across, float mean_share, bint turn,
             int threads):
    """Return the 4×4 tones at the first down × across places, and the orientation of each.

    With `turn` they are read so that they brighten across, and less so downwards. Squares that
    are alike up to an orientation then have like descriptors.
    """
    if tones.shape[0] < down + 3 or tones.shape[1] < across + 3:
        raise ValueError(f"{np.shape(tones)} tones do not hold {down} × {across} squares")
    cdef int16_t[:, ::1] points = np.empty((down * across, DESCRIPTOR), np.int16)
    cdef uint8_t[::1] turns = np.empty(down * across, np.uint8)
    cdef Py_ssize_t y, x
    for y in prange(down, nogil=True, num_threads=threads, schedule="guided"):
        for x in range(across):
            turns[y * across + x] = describe_square(&tones[y, x], tones.shape[1], mean_share, turn,
                                                    &points[y * across + x, 0])
    return np.asarray(points), np.asarray(turns)


@final
cdef class Leads:
    """One thread's leads, for the tiles of one root. Most tiles are never tried, and need none.

    `examples` has a leads.Index for each depth, and `tones` the row's own luminance with its
    margin. Squares that are alike when read in orientations a and b match in `relative[a, b]`.
    """

    def __init__(self, examples, tones, const int32_t[:, ::1] relative, float mean_share, settings):
        cdef const float[:, ::1] plane
        cdef const uint8_t[::1] turns
        self.owners, self.relative, self.mean_share = (examples, tones), relative, mean_share
        self.largest, self.count = settings.max_tile, settings.leads
        self.turn = not settings.upright
        self.memory = np.zeros(len(examples) * DEPTHS * sizeof(Index), np.uint8)
        self.indexes = <Index*>&self.memory[0]
        for depth, plane in tones.items():
            self.tones[depth] = &plane[settings.min_tile // 2, settings.min_tile // 2]
            self.strides[depth] = plane.shape[1]
            for row, example in enumerate(examples):
                tree, turns, across = example[depth]
                self.indexes[row * DEPTHS + depth] = Index(<void*><KdTree?>tree, &turns[0], across)
        self.table = np.zeros((len(examples), TILES_A_ROOT, self.count, PLACE_COLUMNS), np.int32)
        self.nearest = np.zeros(BATCH * self.count, np.int32)

    def places(self, tile, int row):
        """Return lead × (y, x, orientation), for a (y, x, side)."""
        cdef Tile wanted = Tile(tile[0], tile[1], tile[2])
        self.look_up(&wanted, 1)
        return np.array(self.table[row, place_in_root(wanted, self.largest)])

    cdef void look_up(self, const Tile* tiles, int count) noexcept nogil:
        """Find the leads of some tiles of one root. A tree is quicker for many at once."""
        cdef Tile[BATCH] batch
        cdef int depth, n, held
        for depth in range(1, DEPTHS):
            held = 0
            for n in range(count):
                if depth_of(tiles[n].side) == depth:
                    batch[held] = tiles[n]
                    held += 1
                if held == BATCH or held and n == count - 1:
                    self.look_up_batch(batch, held, depth)
                    held = 0

    cdef void look_up_batch(self, const Tile* tiles, int count, int depth) noexcept nogil:
        cdef int16_t[BATCH][DESCRIPTOR] queries
        cdef int[BATCH] own_turns
        cdef const Index* index
        cdef const float* corner
        cdef int32_t* lead
        cdef int n, row, rank, length, square, inset
        for n in range(count):
            inset = ((tiles[n].side >> depth) - 4) // 2
            corner = self.tones[depth] + ((tiles[n].y >> depth) + inset) * self.strides[depth]
            own_turns[n] = describe_square(corner + (tiles[n].x >> depth) + inset,
                                           self.strides[depth], self.mean_share, self.turn,
                                           queries[n])
        for row in range(self.table.shape[0]):
            index = self.indexes + row * DEPTHS + depth
            # A small example has fewer leaves than leads.
            length = min(self.count, (<KdTree>index.tree).leaves)
            (<KdTree>index.tree).list_leaves(queries[0], count, &self.nearest[0], length)
            for n in range(count):
                inset = ((tiles[n].side >> depth) - 4) // 2
                lead = <int32_t*>self.of(tiles[n], row)
                for rank in range(self.count):
                    square = self.nearest[n * length + (rank if rank < length else rank % length)]
                    lead[Y] = (square // index.across - inset) * (1 << depth)
                    lead[X] = (square % index.across - inset) * (1 << depth)
                    lead[ORIENTATION] = self.relative[index.turns[square], own_turns[n]]
                    lead += PLACE_COLUMNS

    cdef const int32_t* of(self, Tile tile, int row) noexcept nogil:
        """Return the leads of a tile that has been looked up."""
        return &self.table[row, place_in_root(tile, self.largest), 0, 0]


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
