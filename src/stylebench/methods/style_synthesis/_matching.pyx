"""The multi-dimensional search of section 4.2.

The search vector is turned into each orientation, so the examples are stored only once.
"""

import numpy as np

from stylebench.methods.kernels._kdtree import aligned

from cython cimport final
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy

from stylebench.methods.kernels._kdtree cimport prefetch
from stylebench.methods.style_synthesis.tiles cimport (
    BACKWARD_X, BACKWARD_Y, FEATURES, ORIENTATION, PLACE_COLUMNS, TRANSPOSED, Walk, X, Y,
    choose_arithmetic, depth_of, walk,
)


cdef enum:
    INTERIOR = 0
    BOUNDARY = 1
    COARSER = 2
    # How much of a candidate is fetched ahead. The processor follows longer lines by itself.
    FETCHED_LINES = 8
    FETCHED_BYTES = 256


@final
cdef class Rows:
    """Example rows and then the row being completed, each as its levels from the current one up.

    `tones` has each row's Level.tones, at the depths where searches start.
    """

    def __init__(self, rows, tones, int margin):
        cdef uint8_t[:, ::1] means
        cdef float[:, :, :, ::1] planes
        cdef uint8_t[:, :, :, ::1] features
        self.owners, self.examples, self.margin = (rows, tones), len(rows) - 1, margin
        self.memory = np.zeros(len(rows) * DEPTHS * sizeof(Picture), np.uint8)
        self.pictures = <Picture*>&self.memory[0]
        for row, levels in enumerate(rows):
            for depth, level in enumerate(levels[:DEPTHS]):
                planes, features = level.planes, level.features
                self.styles, self.channels = planes.shape[2], planes.shape[3]
                self.at(row, depth)[0] = Picture(
                    &planes[margin, margin, 0, 0], &features[margin, margin, 0, 0], NULL,
                    planes.shape[1], level.height, level.width,
                )
            for depth, means in tones[row].items():
                self.at(row, depth).tones = &means[margin, margin]

    cdef Picture* at(self, int row, int depth) noexcept nogil:
        return self.pictures + row * DEPTHS + depth


@final
cdef class Search:
    """One thread's search. `weights` has a weight for each style's features, on three lines: for
    the interior of a tile, for its boundary with earlier fragments, and for coarser levels.
    A difference in mean tone counts only up to `tone_limit`, since a later shift makes it good.
    """

    def __init__(self, Rows rows, const int16_t[:, ::1] weights, int largest, int tone_limit,
                 int path):
        self.tone_limit = tone_limit
        if rows.styles < 2:
            raise ValueError("a row needs a known style and a missing one")
        self.arithmetic, self.rows = choose_arithmetic(path), rows
        overlap, pixel = 2 * rows.margin, rows.styles * FEATURES
        size, length = (largest + overlap) ** 2 * pixel, largest + 3 * overlap
        self.room = aligned(DEPTHS * ORIENTATIONS, size).reshape(DEPTHS, ORIENTATIONS, size)
        self.weights = aligned(weights.shape[0], length * pixel)
        lines = np.asarray(self.weights).reshape(-1, length, pixel)
        lines[:] = np.asarray(weights)[:, None]
        lines[INTERIOR, :overlap] = lines[INTERIOR, length - overlap:] = weights[BOUNDARY]
        for orientation in range(ORIENTATIONS):
            self.turns[orientation] = turn_features(orientation)
        self.sums = np.sum(weights, axis=1).tolist()

    def costs(self, tile, int row, const int32_t[:, ::1] places):
        """Return the distance from a (y, x, side) to each (y, x, orientation) of an example."""
        cdef Match match
        y, x, side = tile
        self.begin(Tile(y, x, side))
        found = []
        for n in range(places.shape[0]):
            match = Match(places[n, Y], places[n, X], places[n, ORIENTATION], row, 0)
            found.append(self.cost(&match, 0, INT64_MAX))
        return np.array(found)

    def nearest(self, tile, int row, const int32_t[:, ::1] leads, int wanted):
        """Return the y, x, orientation and distance of the best matches that the leads give."""
        cdef Match[MOST_LEADS] found
        if leads.shape[0] > MOST_LEADS:
            raise ValueError(f"cannot follow {leads.shape[0]} leads")
        y, x, side = tile
        self.begin(Tile(y, x, side))
        count = self.find(row, &leads[0, 0], leads.shape[0], NULL, 0, found, wanted)
        return [(found[n].y, found[n].x, found[n].orientation, found[n].cost) for n in range(count)]

    cdef void begin(self, Tile tile) noexcept nogil:
        cdef int depth, orientation
        self.tile, self.depth = tile, depth_of(tile.side)
        self.own_tone = self.tone(self.rows.examples, tile.y, tile.x)
        for depth in range(self.depth + 1):
            for orientation in range(ORIENTATIONS):
                self.windows[depth][orientation].lines = 0

    cdef double total_weight(self) noexcept nogil:
        """Return what turns a cost into a mean squared difference."""
        cdef int overlap = 2 * self.rows.margin, side = self.tile.side + overlap
        cdef int inner = (side - overlap * (self.tile.y > 0)) * (side - overlap * (self.tile.x > 0))
        return (inner * self.sums[INTERIOR] + (side * side - inner) * self.sums[BOUNDARY]
                + side * side // 4 * self.sums[COARSER])

    cdef int find(self, int row, const int32_t* leads, int lead_count, const Match* hints,
                  int hint_count, Match* found, int wanted) noexcept nogil:
        """Follow the leads from their level down, in a window that halves. Return how many
        different matches were found, best first. Hints join on the last level.
        """
        cdef Match[MOST_LEADS + MOST_HINTS] pool
        cdef int count = lead_count, depth, n
        for n in range(lead_count):
            pool[MOST_HINTS + n] = Match(leads[Y], leads[X], leads[ORIENTATION], row, 0)
            leads += PLACE_COLUMNS
        for depth in range(self.depth - 1, 0, -1):
            count = self.narrow(pool + MOST_HINTS, count, depth, max(wanted, count // 2))
        # Hints are often the best, and an early best cuts the other distances short.
        cdef Match* first = pool + MOST_HINTS - hint_count
        for n in range(hint_count):
            first[n] = hints[n]
        count = self.narrow(first, count + hint_count, 0, wanted)
        memcpy(found, first, count * sizeof(Match))
        return count

    cdef int narrow(self, Match* pool, int count, int depth, int kept) noexcept nogil:
        """Keep the best of a pool at one level, and move each to the best place beside it."""
        cdef int held = 0, n
        cdef Match match
        for n in range(count):
            self.place(pool + n)
        for n in range(count):
            match = pool[n]
            if n + 1 < count:
                self.fetch(pool + n + 1, depth)
                if depth == 0:
                    self.fetch(pool + n + 1, 1)
            if not holds(pool, held, &match):
                match.cost = self.cost(&match, depth,
                                       pool[held - 1].cost if held == kept else INT64_MAX)
                held = insert(pool, held, kept, match)
        count, held = held, 0
        for n in range(count):
            match = pool[n]
            self.descend(&match, depth)
            if not holds(pool, held, &match):
                held = insert(pool, held, kept, match)
        return held

    cdef void descend(self, Match* match, int depth) noexcept nogil:
        cdef Match beside
        cdef int axis, sign, origin
        for axis in range(2):
            origin = match.x if axis else match.y
            for sign in range(-1, 2, 2):
                beside = match[0]
                (&beside.x if axis else &beside.y)[0] = origin + sign * (1 << depth)
                if self.place(&beside):
                    beside.cost = self.cost(&beside, depth, match.cost)
                    if beside.cost < match.cost:
                        match[0] = beside
                        break

    cdef bint place(self, Match* match) noexcept nogil:
        """Move a match into its picture, and return whether it already was."""
        cdef const Picture* picture = self.rows.at(match.row, 0)
        cdef int margin = self.rows.margin, y = match.y, x = match.x
        match.y = max(0, min(max(y, margin), picture.height - self.tile.side - margin))
        match.x = max(0, min(max(x, margin), picture.width - self.tile.side - margin))
        return match.y == y and match.x == x

    cdef int64_t cost(self, const Match* match, int depth, int64_t limit) noexcept nogil:
        """At depth 0 this is the distance of equation 1; further up, of the tiles alone."""
        cdef int lift = self.own_tone - self.tone(match.row, match.y, match.x)
        lift -= min(max(lift, -self.tone_limit), self.tone_limit)
        cdef int64_t total = self.distance(match, depth, lift, limit)
        if depth == 0 and total <= limit:
            total += self.distance(match, 1, lift, limit - total)
        return total

    cdef int tone(self, int row, int y, int x) noexcept nogil:
        cdef const Picture* picture = self.rows.at(row, self.depth)
        cdef int inset = ((self.tile.side >> self.depth) - 4) // 2
        y, x = (y >> self.depth) + inset, (x >> self.depth) + inset
        return picture.tones[y * picture.stride + x]

    cdef int64_t distance(self, const Match* match, int depth, int lift,
                          int64_t limit) noexcept nogil:
        cdef Window* window = &self.windows[depth][match.orientation]
        cdef Py_ssize_t stride = self.rows.at(match.row, depth).stride * self.rows.styles * FEATURES
        if not window.lines:
            self.fill(depth, match.orientation)
        return self.arithmetic.distance(window, self.corner(match, depth), stride, lift, limit)

    cdef const uint8_t* corner(self, const Match* match, int depth) noexcept nogil:
        """Return the first feature of a match's extended square."""
        cdef const Picture* picture = self.rows.at(match.row, depth)
        cdef Py_ssize_t margin = self.rows.margin >> depth
        cdef Py_ssize_t y = (match.y >> depth) - margin, x = (match.x >> depth) - margin
        return picture.features + (y * picture.stride + x) * self.rows.styles * FEATURES

    cdef void fetch(self, const Match* match, int depth) noexcept nogil:
        """Have the memory deliver a candidate while the one before it is measured."""
        cdef int side = (self.tile.side >> depth) + 2 * (self.rows.margin >> depth), line
        cdef Py_ssize_t pixel = self.rows.styles * FEATURES
        cdef Py_ssize_t stride = self.rows.at(match.row, depth).stride * pixel
        cdef const uint8_t* corner = self.corner(match, depth)
        for line in range(min(side, FETCHED_LINES)):
            prefetch(corner + line * stride, min(side * pixel + 56, FETCHED_BYTES))

    cdef void fill(self, int depth, int orientation) noexcept nogil:
        """Write one level of the search vector as it would lie in an example."""
        cdef Match own = Match(self.tile.y, self.tile.x, 0, self.rows.examples, 0)
        cdef int side = (self.tile.side >> depth) + 2 * (self.rows.margin >> depth)
        cdef int pixel = self.rows.styles * FEATURES
        cdef Py_ssize_t stride = self.rows.at(own.row, depth).stride * pixel
        cdef Walk steps = walk(undone(orientation), side, stride, pixel)
        cdef int16_t* values = &self.room[depth, orientation, 0]
        cdef Window* window = &self.windows[depth][orientation]
        self.arithmetic.turn(&self.turns[orientation], self.corner(&own, depth) + steps.start,
                             steps.down, steps.across, side, self.rows.styles, values)
        window[0] = Window(values, &self.weights[COARSER, 0], &self.weights[BOUNDARY, 0], side,
                           side * pixel, 0, 0)
        if depth == 0:
            self.weigh(window, orientation)

    cdef void weigh(self, Window* window, int orientation) noexcept nogil:
        """Place the boundaries with earlier fragments, which upright are the top and the left."""
        cdef int overlap = 2 * self.rows.margin, pixel = self.rows.styles * FEATURES
        cdef int lines = overlap * (self.tile.y > 0), columns = overlap * (self.tile.x > 0)
        if orientation & TRANSPOSED:
            lines, columns = columns, lines
        window.first_boundary = window.lines - lines if orientation & BACKWARD_Y else 0
        window.end_boundary = window.first_boundary + lines
        cdef Py_ssize_t skipped = (overlap - columns) * pixel
        if orientation & BACKWARD_X:
            skipped = self.weights.shape[1] - skipped - window.length
        window.weights = &self.weights[INTERIOR, skipped]


cdef inline int undone(int orientation) noexcept nogil:
    """Return the inverse of an orientation."""
    if not orientation & TRANSPOSED:
        return orientation
    return (TRANSPOSED | BACKWARD_X * (orientation & BACKWARD_Y != 0)
            | BACKWARD_Y * (orientation & BACKWARD_X != 0))


cdef Turn turn_features(int orientation) noexcept:
    """Say which of the tile's gradients, and with what sign, each of the example's stands for."""
    cdef Turn turn
    directions = [(0, 1), (1, 0), (1, 1), (-1, 1)]
    for k in range(4):
        turn.order[k], turn.signs[k] = k, 1
    for k, (down, across) in enumerate(directions, 4):
        down = -down if orientation & BACKWARD_Y else down
        across = -across if orientation & BACKWARD_X else across
        if orientation & TRANSPOSED:
            down, across = across, down
        sign = 1 if (down, across) in directions else -1
        turn.order[k], turn.signs[k] = 4 + directions.index((sign * down, sign * across)), sign
    return turn


cdef inline bint holds(const Match* pool, int count, const Match* match) noexcept nogil:
    cdef int n
    for n in range(count):
        if (pool[n].y == match.y and pool[n].x == match.x
                and pool[n].orientation == match.orientation):
            return True
    return False


cdef inline int insert(Match* pool, int count, int room, Match match) noexcept nogil:
    """Put a match into a sorted pool that drops its worst when full. Return the new count."""
    cdef int at = count
    while at and pool[at - 1].cost > match.cost:
        if at < room:
            pool[at] = pool[at - 1]
        at -= 1
    if at < room:
        pool[at] = match
    return min(count + 1, room)
