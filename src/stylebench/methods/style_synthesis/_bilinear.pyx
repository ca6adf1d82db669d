"""The symmetric bilinear model of one channel of a tile (equations 4 to 6).

With as many vectors as dimensions, equation 4 is solved exactly by the standard bases, and
M_k(i, j) is pixel k of the tile of content i in style j. Equations 5 and 6 are then alternating
least squares for b ≈ Σ u_i v_j a_ij, which needs only the tiles' dot products.
"""

import numpy as np

from cython cimport final
from libc.math cimport fabs, sqrt

from stylebench.methods.style_synthesis.tiles cimport choose_arithmetic


# The two right-hand sides from which a solution with Σv = 1 is made.
cdef enum:
    UNCONSTRAINED = 0
    ONES = 1


@final
cdef class Model:
    """Room for one fit. `first_v` is the initial guess for v, with one share a style.

    `ridge` and `style_ridge` hold u near the nearest tile and v near `first_v`. Each is a share of
    the error that the nearest tile alone leaves. If `centred`, tiles are fitted less their means.
    """

    def __init__(self, int most_contents, int most_pixels, const double[::1] first_v, double ridge,
                 double style_ridge, bint keep_contrast, bint centred, int rounds, int path):
        self.arithmetic = choose_arithmetic(path)
        self.styles, self.first_v, self.keep_contrast = first_v.shape[0], first_v, keep_contrast
        self.ridge, self.style_ridge, self.rounds = ridge, style_ridge, rounds
        self.centred = centred
        vectors, unknowns = most_contents * self.styles, max(most_contents, self.styles)
        self.tiles, self.input = np.zeros(vectors * most_pixels), np.zeros(most_pixels)
        self.means = np.zeros((most_contents, self.styles))
        self.gram, self.overlaps = np.zeros((vectors, vectors)), np.zeros(vectors)
        self.u, self.v = np.zeros(most_contents), np.array(first_v)
        self.normal, self.sides = np.zeros(unknowns * unknowns), np.zeros((2, unknowns))
        self.mixed = np.zeros((unknowns, vectors))

    def fit(self, const double[:, :, ::1] tiles, const double[::1] wanted, int nearest):
        """Return u, v, the RMS error, and the new row, for tiles of content × style × pixel."""
        cdef int i, j, k, pixels = wanted.shape[0]
        cdef float[:, ::1] row = np.zeros((self.styles, pixels), np.float32)
        self.input[:pixels] = wanted
        self.begin(pixels)
        for i in range(tiles.shape[0]):
            for j in range(self.styles):
                for k in range(pixels):
                    self.tile(i, j)[k] = tiles[i, j, k]
            self.add_content()
        error = sqrt(self.estimate(nearest))
        for j in range(self.styles):
            self.complete(j, 0, &row[j, 0])
        return np.array(self.u[:self.contents]), np.array(self.v), error, np.asarray(row)

    cdef void begin(self, int pixels) noexcept nogil:
        """Take up the tile that has been written to `input`."""
        if self.centred:
            centre(&self.input[0], pixels)
        self.pixels, self.contents = pixels, 0
        self.arithmetic.dots(&self.input[0], &self.input[0], 1, pixels, &self.input_energy)

    cdef double* tile(self, int content, int style) noexcept nogil:
        return &self.tiles[(content * self.styles + style) * self.pixels]

    cdef void add_content(self) noexcept nogil:
        """Take up the tiles that have been written for the next content."""
        cdef int i = self.contents, first = i * self.styles, j, n, other
        for j in range(self.styles):
            self.means[i, j] = centre(self.tile(i, j), self.pixels) if self.centred else 0
        self.arithmetic.dots(&self.input[0], self.tile(i, 0), self.styles, self.pixels,
                             &self.overlaps[first])
        for n in range(first, first + self.styles):
            self.arithmetic.dots(self.tile(i, n - first), &self.tiles[0], n + 1, self.pixels,
                                 &self.gram[n, 0])
            for other in range(n):
                self.gram[other, n] = self.gram[n, other]
        self.contents += 1

    cdef double estimate(self, int nearest) noexcept nogil:
        """Find u and v by equation 6, and return the mean squared error of equation 5."""
        cdef int n
        for n in range(self.styles):
            self.v[n] = self.first_v[n]
        for n in range(self.contents):
            self.u[n] = n == nearest
        # Flat tiles are singular; one grey level of error keeps the ridges from vanishing.
        cdef double misfit = self.residual() + self.pixels
        cdef double least = 1e-13 * (self.input_energy + misfit)
        for _ in range(self.rounds):
            self.solve_content(nearest, self.ridge * misfit + least)
            if self.solve_style(self.style_ridge * misfit + least) < 1e-13:
                break
        return self.residual() / self.pixels

    cdef void complete(self, int style, double shift, float* out) noexcept nogil:
        """Write u M_k y_j, the new content in a training style, plus `shift`."""
        cdef double[16] sums
        cdef double gain = self.contrast_gain(style) if self.keep_contrast else 1
        cdef const double* source
        cdef int block, i, k
        for i in range(self.contents):
            shift += self.u[i] * self.means[i, style]
        for block in range(self.pixels // 16):
            for k in range(16):
                sums[k] = 0
            for i in range(self.contents):
                source = self.tile(i, style) + 16 * block
                for k in range(16):
                    sums[k] += self.u[i] * source[k]
            for k in range(16):
                out[16 * block + k] = <float>(shift + gain * sums[k])

    cdef double contrast_gain(self, int style) noexcept nogil:
        """Textures that are out of step cancel in a sum. Return the gain that makes up for it."""
        cdef double energy = 0, spread = 0, shares = 0, total = 0
        cdef int i, other, n
        for i in range(self.contents):
            n = i * self.styles + style
            spread += fabs(self.u[i]) * sqrt(self.gram[n, n])
            shares, total = shares + fabs(self.u[i]), total + self.u[i]
            for other in range(self.contents):
                energy += self.u[i] * self.u[other] * self.gram[n, other * self.styles + style]
        if not energy > 0:
            return 1
        return min(max(spread * total / (shares * sqrt(energy)), 1), 3)

    cdef void solve_content(self, int nearest, double ridge) noexcept nogil:
        """The ridge also holds Σu near 1, lest a flat input wipe out the styles' texture."""
        cdef int count = self.contents, styles = self.styles, i, j, n
        cdef double total
        for i in range(count):
            self.u[i] = ridge * (1 + (i == nearest))
            for n in range((i + 1) * styles):
                self.mixed[i, n] = 0
            for j in range(styles):
                self.u[i] += self.v[j] * self.overlaps[i * styles + j]
                add_scaled(&self.gram[i * styles + j, 0], self.v[j], (i + 1) * styles,
                           &self.mixed[i, 0])
            for n in range(i + 1):
                total = ridge * (1 + (i == n))
                for j in range(styles):
                    total += self.v[j] * self.mixed[i, n * styles + j]
                self.normal[i * count + n] = total
        factor(&self.normal[0], count, ridge)
        substitute(&self.normal[0], count, &self.u[0])

    cdef double solve_style(self, double ridge) noexcept nogil:
        """Solve for v with Σv = 1, which fixes the scale. Return how far it moved."""
        cdef int count = self.styles, vectors = self.contents * count, i, j, n
        cdef double total, free = 0, unit = 0, moved = 0
        for j in range(count):
            self.sides[UNCONSTRAINED, j], self.sides[ONES, j] = ridge * self.first_v[j], 1
            for n in range(vectors):
                self.mixed[j, n] = 0
            for i in range(self.contents):
                self.sides[UNCONSTRAINED, j] += self.u[i] * self.overlaps[i * count + j]
                add_scaled(&self.gram[i * count + j, 0], self.u[i], vectors, &self.mixed[j, 0])
            for n in range(j + 1):
                total = ridge * (j == n)
                for i in range(self.contents):
                    total += self.u[i] * self.mixed[j, i * count + n]
                self.normal[j * count + n] = total
        factor(&self.normal[0], count, ridge)
        for n in range(2):
            substitute(&self.normal[0], count, &self.sides[n, 0])
        for j in range(count):
            free += self.sides[UNCONSTRAINED, j]
            unit += self.sides[ONES, j]
        for j in range(count):
            total = self.sides[UNCONSTRAINED, j] + (1 - free) * (self.sides[ONES, j] / unit)
            moved, self.v[j] = moved + fabs(total - self.v[j]), total
        return moved

    cdef double residual(self) noexcept nogil:
        cdef int vectors = self.contents * self.styles, i, j, n, other
        cdef double* shares = &self.mixed[0, 0]
        cdef double total = self.input_energy, inner
        for i in range(self.contents):
            for j in range(self.styles):
                shares[i * self.styles + j] = self.u[i] * self.v[j]
        for n in range(vectors):
            if shares[n]:
                inner = shares[n] * self.gram[n, n] - 2 * self.overlaps[n]
                for other in range(n):
                    inner += 2 * shares[other] * self.gram[n, other]
                total += shares[n] * inner
        return max(total, 0)


cdef inline double centre(double* values, int count) noexcept nogil:
    cdef double[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef double mean = 0
    cdef int block, k
    for block in range(count // 8):
        for k in range(8):
            sums[k] += values[8 * block + k]
    for k in range(8):
        mean += sums[k]
    mean /= count
    for k in range(count):
        values[k] -= mean
    return mean


cdef inline void add_scaled(const double* values, double scale, int count,
                            double* sums) noexcept nogil:
    cdef int k
    for k in range(count):
        sums[k] += scale * values[k]


cdef void factor(double* matrix, int count, double least) noexcept nogil:
    """Cholesky's method on the lower triangle. The diagonal is left as its reciprocal."""
    cdef int i, j, k
    cdef double rest
    # The sums of a column do not wait for each other, as those of a row would.
    for j in range(count):
        for i in range(j, count):
            rest = matrix[i * count + j]
            for k in range(j):
                rest -= matrix[i * count + k] * matrix[j * count + k]
            if j < i:
                matrix[i * count + j] = rest * matrix[j * count + j]
            else:
                matrix[i * count + i] = 1 / sqrt(max(rest, least))


cdef void substitute(const double* matrix, int count, double* side) noexcept nogil:
    cdef int i, k
    for i in range(count):
        for k in range(i):
            side[i] -= matrix[i * count + k] * side[k]
        side[i] *= matrix[i * count + i]
    for i in range(count - 1, -1, -1):
        side[i] *= matrix[i * count + i]
        for k in range(i):
            side[k] -= matrix[i * count + k] * side[i]
