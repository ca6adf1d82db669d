"""Archetypal analysis (equations 1 and 2), by block coordinate descent. Samples are rows."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.methods.archetypal._simplex import solve_rows, sweep_archetypes
from stylebench.methods.kernels.blas import one_blas_thread

Matrix: TypeAlias = NDArray[np.float64]

STARTS, ROUNDS, TOLERANCE = 3, 500, 1e-5
# Up to this many samples, the n × n Gram matrix takes at most 0.5 GB.
_MOST_FOR_GRAM = 8192
_ENTRANTS = 8


class Solution(NamedTuple):
    """`codes` are the α, n × k; `weights` are the β, k × n; `losses` follow equation 1."""

    codes: Matrix
    weights: Matrix
    losses: list[float]
    converged: bool


def encode(samples: Matrix, archetypes: Matrix, threads: int = 1) -> Matrix:
    """Return each sample's nearest convex combination of the archetypes (equation 2)."""
    centre = archetypes.mean(axis=0)
    archetypes = archetypes - centre
    codes = np.zeros((len(samples), len(archetypes)))
    solve_rows(archetypes @ archetypes.T, (samples - centre) @ archetypes.T, codes, threads)
    return codes


def analyse(
    samples: Matrix,
    count: int,
    rng: np.random.Generator,
    *,
    starts: int = STARTS,
    rounds: int = ROUNDS,
    tolerance: float = TOLERANCE,
    threads: int = 1,
    progress: Callable[[float], None] = lambda _: None,
) -> Solution:
    """Return the best of several descents on equation 1, its most used archetype first."""
    data = _Samples(samples)

    def attempt(number: int) -> Solution:
        weights = _first_weights(data, count, rng, threads)
        return _descend(
            data, weights, rounds, tolerance, threads, lambda s: progress((number + s) / starts)
        )

    # With the Gram matrix the products are small, and BLAS's idle threads would spin against ours.
    with nullcontext() if data.gram is None else one_blas_thread():
        best = min(map(attempt, range(starts)), key=lambda solution: solution.losses[-1])
    order = np.argsort(-best.codes.sum(axis=0), kind="stable")
    return best._replace(codes=best.codes[:, order], weights=best.weights[order])


class _Samples:
    """Centred samples, seen only through their Gram matrix G, which is stored where that pays."""

    def __init__(self, samples: Matrix) -> None:
        self.rows = samples - samples.mean(axis=0)
        self.norms: Matrix = np.einsum("ij,ij->i", self.rows, self.rows)
        count, dimensions = samples.shape
        stored = count <= min(_MOST_FOR_GRAM, 4 * dimensions)
        self.gram = self.rows @ self.rows.T if stored else None

    def times_gram(self, matrix: Matrix) -> Matrix:
        factor = self.rows if self.gram is None else self.gram
        used = np.flatnonzero(matrix.any(axis=0))
        sparse = len(used) < len(factor) / 4
        product: Matrix = matrix[:, used] @ factor[used] if sparse else matrix @ factor
        return product @ self.rows.T if self.gram is None else product


def _first_weights(data: _Samples, count: int, rng: np.random.Generator, threads: int) -> Matrix:
    """Draw samples in turn, each in proportion to its squared distance from the others' hull."""
    weights, products = np.zeros((2, count, len(data.rows)))
    codes, errors = np.zeros((len(data.rows), 0)), data.norms
    for j in range(count):
        free = ~weights.any(axis=0)
        chances = errors * free if errors[free].any() else free
        weights[j, rng.choice(len(errors), p=chances / chances.sum())] = 1
        products[j] = data.times_gram(weights[j : j + 1])
        codes = np.pad(codes, [(0, 0), (0, 1)])
        errors = _update_codes(data, weights[: j + 1], products[: j + 1], codes, threads)
    return np.array(weights)


def _descend(
    data: _Samples,
    weights: Matrix,
    rounds: int,
    tolerance: float,
    threads: int,
    progress: Callable[[float], None],
) -> Solution:
    products = data.times_gram(weights)
    codes = np.zeros(weights.shape[::-1])
    errors = _update_codes(data, weights, products, codes, threads)
    losses = [float(errors.mean())]
    for done in range(1, rounds + 1):
        _revive_unused(data, codes, errors, weights, products)
        products = _update_weights(data, codes, weights, products)
        errors = _update_codes(data, weights, products, codes, threads)
        losses.append(float(errors.mean()))
        progress(done / rounds)
        if losses[-2] - losses[-1] <= tolerance * losses[-1] + 1e-14 * data.norms.mean():
            return Solution(codes, weights, losses, True)
    return Solution(codes, weights, losses, False)


def _update_codes(
    data: _Samples, weights: Matrix, products: Matrix, codes: Matrix, threads: int
) -> Matrix:
    """Solve equation 2 for every sample in place, and return the squared errors."""
    gram, targets = products @ weights.T, np.ascontiguousarray(products.T)
    solve_rows(gram, targets, codes, threads)
    errors: Matrix = data.norms + np.einsum("ij,ij->i", codes @ gram - 2 * targets, codes)
    return errors.clip(0)


def _update_weights(data: _Samples, codes: Matrix, weights: Matrix, products: Matrix) -> Matrix:
    """Improve the weights in place, and return their new product with the Gram matrix."""
    usage, pulls = codes.T @ codes, data.times_gram(codes.T)
    if data.gram is not None:
        sweep_archetypes(data.gram, usage, pulls, weights, products)
        return products
    # Only the samples in use, and those that each archetype is drawn to most, take part.
    slopes = np.where(weights > 0, np.inf, usage @ products - pulls)
    entrants = np.argpartition(slopes, min(_ENTRANTS, len(codes) - 1), axis=1)[:, :_ENTRANTS]
    chosen = np.union1d(np.flatnonzero(weights.any(axis=0)), entrants)
    rows, part = data.rows[chosen], weights.take(chosen, axis=1)
    sweep_archetypes(rows @ rows.T, usage, pulls.take(chosen, 1), part, products.take(chosen, 1))
    weights[:, chosen] = part
    return data.times_gram(weights)


def _revive_unused(
    data: _Samples, codes: Matrix, errors: Matrix, weights: Matrix, products: Matrix
) -> None:
    """Move archetypes that no code uses to the worst-fitted samples. That costs nothing."""
    unused = np.flatnonzero(~codes.any(axis=0))
    if len(unused):
        weights[unused] = 0
        weights[unused, np.argsort(-errors)[: len(unused)]] = 1
        products[unused] = data.times_gram(weights[unused])
