"""Intervals, ties, win counts and Pareto fronts. Every function here is pure."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]

CONFIDENCE = 0.95
DRAWS = 2000
_DRAWS_AT_ONCE = 250
# Differences below this share of a value are rounding, as between two orders of one sum.
_ROUNDING = 1e-12


class Estimates(NamedTuple):
    """Each method's mean, and the half-widths of the intervals of means and of their differences.

    Half-widths are NaN where the cases have nothing to resample.
    """

    means: Floats
    margins: Floats
    gap_margins: Floats


def resampled(styles: Sequence[str], contents: Sequence[str]) -> dict[str, Integers]:
    """Return the factors to resample, "styles" and "contents", as each case's level.

    A factor that is nested in the other is drawn along with it: drawing it again would count its
    noise three times. Two levels, such as ×2 and ×4, are conditions rather than a sample, and are
    held fixed if the other factor has more.
    """
    factors = {"styles": _levels(styles), "contents": _levels(contents)}
    counts = {name: int(levels.max()) + 1 for name, levels in factors.items()}
    fewest = 3 if max(counts.values()) > 2 else 2
    factors = {name: levels for name, levels in factors.items() if counts[name] >= fewest}
    pairs = len(set(zip(styles, contents, strict=True)))
    for name in factors:
        if len(factors) == 2 and counts[name] == pairs:
            return {other: kept for other, kept in factors.items() if other != name}
    return factors


def estimate(values: Floats, styles: Sequence[str], contents: Sequence[str]) -> Estimates:
    """Bootstrap the means of cases × methods, drawing styles and contents separately.

    All methods get the same draws, so differences are paired. Percentiles of the draws would be
    far too narrow for the handful of pictures that datasets have, so an interval is Student's on
    the draws' variance, with the n / (n − 1) correction and Satterthwaite's degrees of freedom.
    """
    means, methods = values.mean(axis=0), values.shape[1]
    factors = list(resampled(styles, contents).values())
    if not factors:
        return Estimates(means, np.full(methods, np.nan), np.full((methods, methods), np.nan))
    # Differences from this column of zeros are the means themselves.
    centred = np.column_stack([values - means, np.zeros(len(values))])
    alone = [_gap_variances(centred, [levels]) for levels in factors]
    variance = alone[0] if len(factors) == 1 else _gap_variances(centred, factors)
    freedoms = [int(levels.max()) for levels in factors]
    shortfalls = [part / freedom for part, freedom in zip(alone, freedoms, strict=True)]
    parts = np.add(alone, shortfalls)
    total = parts.sum(axis=0)
    shares = np.divide(parts, total, out=np.full_like(parts, 1 / len(parts)), where=total > 0)
    inverse_freedom = np.tensordot(1 / np.array(freedoms), shares**2, axes=1)
    margins = np.interp(inverse_freedom, *_student()) * np.sqrt(variance + sum(shortfalls))
    return Estimates(means, margins[:-1, -1], margins[:-1, :-1])


def ranks(scores: Floats, gap_margins: Floats) -> Integers:
    """Return 1 plus the number of others whose score is higher by more than the noise."""
    noise = gap_margins + _ROUNDING * np.abs(scores)
    return np.asarray(1 + (scores[:, None] - scores > noise).sum(axis=0))


def wins(scores: Floats) -> Integers:
    """Count, from cases × methods, the cases on which each method is higher than each other."""
    beaten = scores + _ROUNDING * np.abs(scores)
    return np.array([(own[:, None] > beaten).sum(axis=0) for own in scores.T])


def pareto_front(points: Sequence[tuple[float, float]]) -> list[int]:
    """Return the points that no other beats on one axis and equals on both. Higher is better."""
    front: list[int] = []
    for index in sorted(range(len(points)), key=points.__getitem__, reverse=True):
        last = points[front[-1]] if front else None
        if last is None or points[index][1] > last[1] or points[index] == last:
            front.append(index)
    return front


def exponents(pixels: Floats, costs: Floats) -> Floats:
    """Fit cost = a × pixels ** b by least squares on the logarithms, along the last axis."""
    x, y = np.log(pixels), np.log(costs)
    x = x - x.mean(axis=-1, keepdims=True)
    return np.asarray((x * y).sum(axis=-1) / (x * x).sum(axis=-1))


def _levels(names: Sequence[str]) -> Integers:
    """Number the names in sorted order, so that the order of a table's rows changes nothing."""
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return np.array([numbers[name] for name in names], np.int64)


def _gap_variances(values: Floats, factors: list[Integers]) -> Floats:
    """Return the variance over the draws of the difference between each two columns' means."""
    counts = [_counts(int(levels.max()) + 1, stream) for stream, levels in enumerate(factors)]
    blocks = []
    for start in range(0, DRAWS, _DRAWS_AT_ONCE):
        weights = np.ones((_DRAWS_AT_ONCE, len(values)))
        for drawn, levels in zip(counts, factors, strict=True):
            weights *= drawn[start : start + _DRAWS_AT_ONCE, levels]
        totals = weights.sum(axis=1)
        # Where not every style meets every content, a draw may hold no case.
        blocks.append((weights @ values)[totals > 0] / totals[totals > 0, None])
    covariance = np.cov(np.concatenate(blocks), rowvar=False)
    own = np.diag(covariance)
    return np.asarray(np.maximum(own[:, None] + own - 2 * covariance, 0))


@cache
def _counts(levels: int, stream: int) -> NDArray[np.uint8]:
    """Return how often each draw picks each level. A fixed seed makes reports repeatable."""
    rng = np.random.default_rng([levels, stream])
    picks = (rng.integers(levels, size=levels) for _ in range(DRAWS))
    return np.array([np.bincount(drawn, minlength=levels).astype(np.uint8) for drawn in picks])


@cache
def _student() -> tuple[Floats, Floats]:
    """Tabulate Student's quantile against 1 / degrees of freedom, in which it is smooth."""
    from scipy.special import stdtrit

    inverse = np.linspace(1e-9, 1, 601)
    return inverse, stdtrit(1 / inverse, (1 + CONFIDENCE) / 2)
