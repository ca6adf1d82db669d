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


@final
cdef class KdTree:
    """An index of the rows `members` of `points`.

    They are rotated onto `axes` (blocks of fixed-point rows) and cut to `kept` dimensions.
    """

    def __init__(self, const int16_t[:, ::1] points, members, const int16_t[:, ::1] axes,
                 int kept, int path, int threads):
        self.vectors = choose_vectors(path)
        self.points, self.axes, self.kept = points, axes, kept
        self.count, self.dims = points.shape[0], points.shape[1]
        if len(members) < 1 or self.dims > MAX_DIMS or self.dims % BOX or kept % BOX:
            raise ValueError(f"cannot index {len(members)} vectors of {self.dims} dimensions")
        self.leaves = (len(members) + BLOCK - 1) // BLOCK
        self.levels = int(self.leaves - 1).bit_length()
        self.order = np.pad(members, (0, self.leaves * BLOCK - len(members)), mode="edge")
        self.boxes = aligned(2 * self.leaves, 2 * BOX)
        self.blocks = aligned(self.leaves, BLOCK * kept)

        cdef int16_t[:, ::1] leading = aligned(self.count, BOX)
        cdef int64_t[::1] keys = np.empty(self.leaves * BLOCK, np.int64)
        cdef Py_ssize_t i, node
        cdef int d, depth, top = max(0, min(self.levels - 1, 6))
        with nogil:
            for i in prange(self.count, num_threads=threads, schedule="static"):
                lead(&self.vectors, &points[i, 0], &axes[0, 0], self.dims, &leading[i, 0])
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
        cdef Py_ssize_t i
        for i in prange(queries.shape[0], nogil=True, num_threads=threads, schedule="guided"):
            found[i] = self.search(&queries[i, 0], INT32_MAX, max_leaves, epsilon)
        return np.asarray(found)

    def shortlist(self, const int16_t[:, ::1] queries, int length, int threads):
        """Return the nearest point in each of the `length` leaves nearest to each query."""
        if queries.shape[1] != self.dims:
            raise ValueError(f"queries have {queries.shape[1]} dimensions, not {self.dims}")
        length = min(length, self.leaves)
        cdef int32_t[:, ::1] found = np.empty((queries.shape[0], length), np.int32)
        cdef Py_ssize_t i
        for i in prange(queries.shape[0], nogil=True, num_threads=threads, schedule="guided"):
            self.list_leaves(&queries[i, 0], &found[i, 0], length)
        return np.asarray(found)

    cdef void list_leaves(self, const int16_t* query, int32_t* found, int length) noexcept nogil:
        cdef int16_t[MAX_DIMS] rotated
        cdef int64_t[QUEUE + 64] queue
        cdef int waiting = 1, n, slot
        cdef int32_t best
        self.project(query, rotated)
        queue[0] = pack(0, 1)
        for n in range(length):
            found[n] = self.next_block(rotated, queue, &waiting, INT32_MAX)
            prefetch(&self.blocks[found[n], 0], 2 * BLOCK * BOX)
        for n in range(length):
            best = INT32_MAX
            slot = self.vectors.nearest(rotated, &self.blocks[found[n], 0], self.kept, &best)
            found[n] = self.order[found[n] * BLOCK + slot]

    cdef void project(self, const int16_t* vector, int16_t* out) noexcept nogil:
        cdef int block
        for block in range((self.kept + BLOCK - 1) // BLOCK):
            self.vectors.project(vector, &self.axes[block, 0], self.dims, out + block * BLOCK)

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
            self.fill(node)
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

    cdef void fill(self, Py_ssize_t node) noexcept nogil:
        """Write a leaf's block and box."""
        cdef Py_ssize_t block = self.block_of(node)
        cdef int16_t* box = &self.boxes[node, 0]
        cdef int16_t[MAX_DIMS] rotated
        cdef int slot, d
        for d in range(BOX):
            box[d], box[BOX + d] = INT16_MAX, INT16_MIN
        for slot in range(BLOCK):
            prefetch(&self.points[self.order[block * BLOCK + slot], 0], 2 * self.dims)
        for slot in range(BLOCK):
            self.project(&self.points[self.order[block * BLOCK + slot], 0], rotated)
            for d in range(BOX):
                box[d], box[BOX + d] = min(box[d], rotated[d]), max(box[BOX + d], rotated[d])
            for d in range(self.kept // 2):
                memcpy(&self.blocks[block, 2 * (d * BLOCK + slot)], &rotated[2 * d], 4)

    cdef int32_t search(self, const int16_t* query, int32_t bound, int max_leaves,
                        double epsilon) noexcept nogil:
        """Return the nearest point found at a squared distance under `bound`, or -1.

        Leaves are visited nearest first, until none can be (1 + epsilon) times nearer than the
        best point, or `max_leaves` (if positive) have been seen.
        """
        cdef int16_t[MAX_DIMS] rotated
        # Past QUEUE entries the queue turns into a stack, which grows by one entry a tree level.
        cdef int64_t[QUEUE + 64] queue
        cdef Py_ssize_t[AHEAD] pending
        cdef int32_t best = bound, reach = bound, found = -1
        cdef double slack = 1 / ((1 + epsilon) * (1 + epsilon))
        cdef Py_ssize_t block
        cdef int waiting = 1, listed = 0, scanned = 0, slot
        self.project(query, rotated)
        queue[0] = pack(0, 1)
        while True:
            # Leaves are listed a few ahead of their scan, so that memory delivers them meanwhile.
            while waiting and listed - scanned < AHEAD and (max_leaves == 0 or listed < max_leaves):
                block = self.next_block(rotated, queue, &waiting, reach)
                if block >= 0:
                    prefetch(&self.blocks[block, 0], 2 * BLOCK * min(self.kept, 2 * BOX))
                    pending[listed % AHEAD] = block
                    listed += 1
            if scanned == listed:
                return self.order[found] if found >= 0 else -1
            block = pending[scanned % AHEAD]
            scanned += 1
            slot = self.vectors.nearest(rotated, &self.blocks[block, 0], self.kept, &best)
            if slot >= 0:
                found = block * BLOCK + slot
                prefetch(&self.order[found], 1)
                reach = <int32_t>(best * slack)

    cdef inline Py_ssize_t next_block(self, const int16_t* rotated, int64_t* queue, int* waiting,
                                      int32_t reach) noexcept nogil:
        """Descend from the nearest queued node. Return its leaf's block, or -1 if out of reach."""
        cdef int32_t[2] gaps
        cdef const int16_t* boxes = &self.boxes[0, 0]
        cdef int near
        waiting[0] -= 1
        cdef int64_t entry = queue[waiting[0]] if waiting[0] >= QUEUE else pop(queue, waiting[0])
        cdef Py_ssize_t node = <int32_t>entry
        # The node that now heads the queue is likely the next, and its grandchildren are cold.
        if waiting[0] and 2 * <int32_t>queue[0] < self.leaves:
            prefetch(boxes + 8 * <Py_ssize_t><int32_t>queue[0] * BOX, 16 * BOX)
        if entry >> 32 >= reach:
            if waiting[0] < QUEUE:
                waiting[0] = 0
            return -1
        while node < self.leaves:
            if 2 * node < self.leaves:
                prefetch(boxes + 8 * node * BOX, 16 * BOX)
            self.vectors.boxes(rotated, boxes + 4 * node * BOX, gaps)
            near = gaps[1] < gaps[0]
            if gaps[near] >= reach:
                return -1
            if gaps[1 - near] < reach:
                push(queue, waiting[0], pack(gaps[1 - near], 2 * node + 1 - near))
                waiting[0] += 1
            node = 2 * node + near
        return self.block_of(node)


def aligned(Py_ssize_t rows, Py_ssize_t columns):
    """Return an uninitialised int16 table that starts on a cache line."""
    buffer = np.empty(rows * columns + 32, np.int16)
    skip = -buffer.ctypes.data % 64 // 2
    return buffer[skip:skip + rows * columns].reshape(rows, columns)


cdef inline int64_t pack(int64_t key, int64_t index) noexcept nogil:
    return key * (<int64_t>1 << 32) + index


cdef void lead(Vectors* vectors, const int16_t* vector, const int16_t* axes, int dims,
               int16_t* out) noexcept nogil:
    cdef int16_t[BLOCK] rotated
    vectors.project(vector, axes, dims, rotated)
    memcpy(out, rotated, BOX * sizeof(int16_t))


cdef int widest_axis(const int16_t* leading, const int32_t* members,
                     Py_ssize_t count) noexcept nogil:
    cdef int64_t[BOX] sums
    cdef int64_t[BOX] squares
    cdef int64_t spread, widest = -1, samples = min(count, 128)
    cdef const int16_t* row
    cdef int d, axis = 0
    cdef Py_ssize_t i
    for d in range(BOX):
        sums[d] = squares[d] = 0
    for i in range(samples):
        row = leading + <Py_ssize_t>members[i * count // samples] * BOX
        for d in range(BOX):
            sums[d] += row[d]
            squares[d] += row[d] * row[d]
    for d in range(BOX):
        spread = samples * squares[d] - sums[d] * sums[d]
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


cdef inline void push(int64_t* heap, int size, int64_t entry) noexcept nogil:
    if size < QUEUE:
        while size and heap[(size - 1) >> 1] > entry:
            heap[size] = heap[(size - 1) >> 1]
            size = (size - 1) >> 1
    heap[size] = entry


cdef inline int64_t pop(int64_t* heap, int size) noexcept nogil:
    """Take the least entry from a heap that is left with `size`."""
    cdef int64_t least = heap[0], last = heap[size]
    cdef int hole = 0, child = 1
    while child < size:
        child += heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = last
    return least
