"""A kd-tree with priority search (Arya et al. 1998), over int16 vectors on principal axes.

The tree is complete and implicit: node n has children 2n and 2n + 1, and every leaf is one block
of vectors. Each node keeps the bounding box of its vectors on the leading axes, which prunes far
more than the splitting planes would.
"""

import numpy as np

from cython cimport final
from cython.parallel cimport prange
from libc.stdint cimport INT16_MAX, INT16_MIN, INT32_MAX
from libc.string cimport memcpy


cdef enum:
    SAMPLES = 128  # of a node's vectors, from which its widest axis is judged


@final
cdef class KdTree:
    """An index of the rows `members` of `points`.

    They are rotated onto `axes` (blocks of fixed-point rows) and cut to `kept` dimensions.
    """

    def __init__(self, const int16_t[:, ::1] points, members, const int16_t[:, ::1] axes,
                 int kept, int path, int threads):
        self.vectors, self.steps = choose_vectors(path), choose_steps(path)
        self.points, self.axes = points, axes
        self.count, self.dims = points.shape[0], points.shape[1]
        if len(members) < 1 or self.dims > MAX_DIMS or self.dims % BOX or kept % BOX:
            raise ValueError(f"cannot index {len(members)} vectors of {self.dims} dimensions")
        self.leaves = (len(members) + BLOCK - 1) // BLOCK
        self.levels = int(self.leaves - 1).bit_length()
        self.order = np.pad(members, (0, self.leaves * BLOCK - len(members)), mode="edge")
        self.boxes = aligned(2 * self.leaves, 2 * BOX)
        self.heads = aligned(self.leaves, BLOCK * BOX)
        self.tails = aligned(self.leaves, max(1, BLOCK * (kept - BOX)))
        self.tree = Tree(&self.boxes[0, 0], &self.heads[0, 0], &self.tails[0, 0], self.leaves,
                         self.levels, kept - BOX)

        cdef int16_t[:, ::1] leading = aligned(self.count + TOGETHER, BOX)
        cdef int64_t[::1] keys = np.empty(self.leaves * BLOCK, np.int64)
        cdef Py_ssize_t i, node, step = 512 * TOGETHER
        cdef int d, depth, top = max(0, min(self.levels - 1, 6))
        with nogil:
            for i in prange(0, self.count, step, num_threads=threads, schedule="dynamic"):
                self.project(&points[i, 0], min(step, self.count - i), &leading[i, 0], NULL)
            for depth in range(top):
                for node in prange(1 << depth, 2 << depth, num_threads=threads, schedule="static"):
                    self.split(node, depth, &leading[0, 0], &keys[0])
            for node in prange(1 << top, 2 << top, num_threads=threads, schedule="dynamic"):
                self.grow(node, top, &leading[0, 0], &keys[0])
            for node in range(self.leaves - 1, 0, -1):
                for d in range(BOX):
                    self.boxes[node, d] = min(self.boxes[2 * node, d], self.boxes[2 * node + 1, d])
                for d in range(BOX, 2 * BOX):
                    self.boxes[node, d] = max(self.boxes[2 * node, d], self.boxes[2 * node + 1, d])

    def query(self, const int16_t[:, ::1] queries, int max_leaves, double epsilon, int threads):
        """Return the index of each query's nearest point."""
        if queries.shape[1] != self.dims:
            raise ValueError(f"queries have {queries.shape[1]} dimensions, not {self.dims}")
        cdef int32_t[::1] found = np.empty(queries.shape[0], np.int32)
        cdef Py_ssize_t i, count = queries.shape[0], step = BATCH
        for i in prange(0, count, step, nogil=True, num_threads=threads, schedule="dynamic"):
            self.search(&queries[i, 0], NULL, min(BATCH, count - i), max_leaves, epsilon, &found[i])
        return np.asarray(found)

    def shortlist(self, const int16_t[:, ::1] queries, int length, int threads):
        """Return the nearest point in each of the `length` leaves nearest to each query."""
        if queries.shape[1] != self.dims:
            raise ValueError(f"queries have {queries.shape[1]} dimensions, not {self.dims}")
        length = min(length, self.leaves)
        cdef int32_t[:, ::1] found = np.empty((queries.shape[0], length), np.int32)
        cdef Py_ssize_t i, count = queries.shape[0], step = BATCH
        for i in prange(0, count, step, nogil=True, num_threads=threads, schedule="dynamic"):
            self.list_leaves(&queries[i, 0], min(BATCH, count - i), &found[i, 0], length)
        return np.asarray(found)

    cdef void list_leaves(self, const int16_t* queries, int count, int32_t* found,
                          int length) noexcept nogil:
        cdef Batch batch
        cdef uint32_t searches = self.begin(&batch, queries, NULL, count)
        cdef int i, turn
        self.steps.list(&self.tree, &batch, searches, 0)
        for turn in range(length):
            if turn + 1 < length:
                self.steps.list(&self.tree, &batch, searches, (turn + 1) % AHEAD)
            self.steps.sift(&self.tree, &batch, searches, turn % AHEAD)
            self.steps.finish(&self.tree, &batch, searches, turn % AHEAD, 1)
            for i in range(count):
                found[i * length + turn] = self.order[batch.found[i]]
                batch.best[i] = batch.reach[i] = INT32_MAX

    cdef uint32_t begin(self, Batch* batch, const int16_t* queries, const int32_t* bounds,
                        int count) noexcept nogil:
        """Start a search for each query, and return a bit for each."""
        cdef int i
        clear_batch(batch)
        self.project(queries, count, batch.heads[0], batch.tails)
        for i in range(count):
            begin_search(batch, i, bounds[i] if bounds else INT32_MAX)
        return (<int64_t>1 << count) - 1

    cdef void project(self, const int16_t* first, Py_ssize_t count, int16_t* heads,
                      int16_t* tails) noexcept nogil:
        """Rotate vectors into rows with room for a multiple of TOGETHER. `tails` may be NULL."""
        cdef (const int16_t*)[TOGETHER] vectors
        cdef Py_ssize_t i = 0, v
        while i < count:
            for v in range(TOGETHER):
                vectors[v] = first + min(i + v, count - 1) * self.dims
            self.vectors.project(vectors, &self.axes[0, 0], self.dims, heads + i * BOX, BOX)
            if tails:
                self.project_tails(vectors, tails + i * self.tree.tail)
            i += TOGETHER

    cdef void project_tails(self, const int16_t** vectors, int16_t* tails) noexcept nogil:
        cdef int n
        for n in range(self.tree.tail // BOX):
            self.vectors.project(vectors, &self.axes[1 + n, 0], self.dims, tails + n * BOX,
                                 self.tree.tail)

    cdef Py_ssize_t start(self, Py_ssize_t node, int depth) noexcept nogil:
        """Return a node's first block. The leaves on the deepest level come first."""
        cdef Py_ssize_t deepest = 2 * self.leaves - (1 << self.levels)
        cdef Py_ssize_t position = (node - (1 << depth)) << (self.levels - depth)
        return min(position, (position + deepest) // 2)

    cdef inline Py_ssize_t block_of(self, Py_ssize_t leaf) noexcept nogil:
        cdef Py_ssize_t position = leaf - (1 << self.levels)
        return position if position >= 0 else position + self.leaves

    cdef void grow(self, Py_ssize_t node, int depth, const int16_t* leading,
                   int64_t* keys) noexcept nogil:
        """Build a subtree depth first, which keeps its vectors in the cache."""
        if node >= self.leaves:
            self.fill(node, leading)
            return
        self.split(node, depth, leading, keys)
        self.grow(2 * node, depth + 1, leading, keys)
        self.grow(2 * node + 1, depth + 1, leading, keys)

    cdef void split(self, Py_ssize_t node, int depth, const int16_t* leading,
                    int64_t* keys) noexcept nogil:
        """Part a node's vectors at the median of the axis along which they vary most."""
        cdef Py_ssize_t low = BLOCK * self.start(node, depth)
        cdef Py_ssize_t high = BLOCK * self.start(node + 1, depth)
        cdef Py_ssize_t middle = BLOCK * self.start(2 * node + 1, depth + 1), i
        cdef int axis = widest_axis(leading, &self.order[low], high - low)
        for i in range(low, high):
            prefetch(leading + <Py_ssize_t>self.order[min(i + 32, high - 1)] * BOX, 1)
            keys[i] = pack(leading[<Py_ssize_t>self.order[i] * BOX + axis], self.order[i])
        select(keys + low, high - low, middle - low)
        for i in range(low, high):
            self.order[i] = <int32_t>keys[i]

    cdef void fill(self, Py_ssize_t node, const int16_t* leading) noexcept nogil:
        """Write a leaf's box, head and tails."""
        cdef Py_ssize_t block = self.block_of(node)
        cdef const int32_t* members = &self.order[block * BLOCK]
        cdef (const int16_t*)[BLOCK] vectors
        cdef int16_t[2 * BOX] box
        cdef int16_t* head = &self.heads[block, 0]
        cdef const int16_t* row
        cdef int slot, d, n
        for d in range(BOX):
            box[d], box[BOX + d] = INT16_MAX, INT16_MIN
        for slot in range(BLOCK):
            row = leading + <Py_ssize_t>members[slot] * BOX
            vectors[slot] = &self.points[members[slot], 0]
            prefetch(vectors[slot], 2 * self.dims if self.tree.tail else 0)
            for d in range(BOX):
                box[d], box[BOX + d] = min(box[d], row[d]), max(box[BOX + d], row[d])
            for d in range(BOX // 2):
                memcpy(head + 2 * (d * BLOCK + slot), row + 2 * d, 4)
        memcpy(&self.boxes[node, 0], box, sizeof(box))
        for n in range(BLOCK // TOGETHER):
            self.project_tails(&vectors[n * TOGETHER],
                               &self.tails[block, n * TOGETHER * self.tree.tail])

    cdef void search(self, const int16_t* queries, const int32_t* bounds, int count,
                     int max_leaves, double epsilon, int32_t* found) noexcept nogil:
        """For up to BATCH queries, find the nearest point under a squared distance, or -1.

        Leaves are visited nearest first, until none can be (1 + epsilon) times nearer than the
        best point, or `max_leaves` (if positive) have been seen. They are listed a few turns
        ahead of their scan, so that memory delivers them meanwhile.
        """
        cdef Batch batch
        cdef uint32_t[AHEAD] listed
        cdef uint32_t searches = self.begin(&batch, queries, bounds, count)
        cdef double slack = 1 / ((1 + epsilon) * (1 + epsilon))
        cdef uint32_t hopeful
        cdef int i, turn, oldest
        for turn in range(AHEAD - 1):
            searches = searches if turn < max_leaves or not max_leaves else 0
            searches = listed[turn] = self.steps.list(&self.tree, &batch, searches, turn)
        turn, oldest = AHEAD - 1, 0
        while listed[oldest]:
            # The tails that are still needed arrive while a further leaf is listed.
            hopeful = self.steps.sift(&self.tree, &batch, listed[oldest], oldest)
            searches = searches if turn < max_leaves or not max_leaves else 0
            searches = self.steps.list(&self.tree, &batch, searches, turn % AHEAD)
            self.steps.finish(&self.tree, &batch, hopeful, oldest, slack)
            listed[turn % AHEAD], turn, oldest = searches, turn + 1, (oldest + 1) % AHEAD
        for i in range(count):
            found[i] = self.order[batch.found[i]] if batch.found[i] >= 0 else -1


def aligned(Py_ssize_t rows, Py_ssize_t columns):
    """Return an uninitialised int16 table that starts on a cache line."""
    buffer = np.empty(rows * columns + 32, np.int16)
    skip = -buffer.ctypes.data % 64 // 2
    return buffer[skip:skip + rows * columns].reshape(rows, columns)


cdef inline int64_t pack(int64_t key, int64_t index) noexcept nogil:
    return key * (<int64_t>1 << 32) + index


cdef int widest_axis(const int16_t* leading, const int32_t* members,
                     Py_ssize_t count) noexcept nogil:
    cdef int32_t[BOX] sums
    cdef double[BOX] squares
    cdef int64_t spread, widest = -1, samples = min(count, SAMPLES)
    cdef const int16_t* row
    cdef int d, axis = 0
    cdef Py_ssize_t i
    for d in range(BOX):
        sums[d], squares[d] = 0, 0
    for i in range(samples):
        row = leading + <Py_ssize_t>members[i * max(count, SAMPLES) // SAMPLES] * BOX
        for d in range(BOX):
            sums[d] += row[d]
            squares[d] += row[d] * row[d]
    for d in range(BOX):
        spread = samples * <int64_t>squares[d] - <int64_t>sums[d] * sums[d]
        if spread > widest:
            widest, axis = spread, d
    return axis


cdef void select(int64_t* keys, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """Move the `rank` smallest keys to the front, by quickselect with a branch-free partition."""
    cdef Py_ssize_t low = 0, high = count, i, front, chosen
    cdef int64_t pivot, key
    cdef size_t state = count
    while high - low > 1:
        state = state * 1664525 + 1013904223
        chosen = low + (state >> 8) % <size_t>(high - low)
        pivot = keys[chosen]
        keys[chosen] = keys[high - 1]
        front = low
        for i in range(low, high - 1):
            key = keys[i]
            keys[i] = keys[front]
            keys[front] = key
            front += key < pivot
        keys[high - 1] = keys[front]
        keys[front] = pivot
        if front == rank:
            return
        if front < rank:
            low = front + 1
        else:
            high = front
