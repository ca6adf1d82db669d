"""Intervals, ties, win counts and Pareto fronts. Every function here is pure.

docs/statistics.md gives the reasons, and what simulation shows of each.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.core.factors import Levels, resampled

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
Bounds: TypeAlias = tuple[float, float]

CONFIDENCE = 0.95
RISK = 1 - CONFIDENCE
UNBOUNDED: Bounds = (-math.inf, math.inf)
# The part of a variance that belongs to neither factor.
SINGLE_CASES = "cases"
# Differences below this share of a value are rounding, as between two orders of one sum.
_ROUNDING = 1e-12
# A ratio below the first is zero but for rounding. The second is a share of a method's median.
_ZERO, _LEAST_SHARE = 1e-9, 1e-3


class Interval(NamedTuple):
    """A mean and its interval, whose ends are NaN where the cases have nothing to resample."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Estimates:
    """Several methods' means on the same cases, and how far they and their differences may err.

    Attributes:
        means: Each method's mean, on the metric's own scale.
        centres: The same on the scale of the tests, which is that of logarithms if `geometric`.
        levels: How many styles and how many contents were resampled.
        freedoms: The degrees of freedom that each of these factors gives.
        covariances: Those of the centres, from each of these factors and from `SINGLE_CASES`.
    """

    means: Floats
    centres: Floats
    levels: Mapping[str, int]
    freedoms: Mapping[str, float]
    covariances: Mapping[str, Floats]
    geometric: bool = False
    bounds: Bounds = UNBOUNDED

    def of(self, positions: Sequence[int]) -> "Estimates":
        """Return the estimates of some of the methods."""
        kept = list(positions)
        parts = {name: own[np.ix_(kept, kept)] for name, own in self.covariances.items()}
        return replace(self, means=self.means[kept], centres=self.centres[kept], covariances=parts)

    @cached_property
    def margins(self) -> Floats:
        """The half-widths of the centres' intervals."""
        parts = {name: np.diag(own) for name, own in self.covariances.items()}
        errors, freedoms = combined(parts, self.freedoms, self.centres.shape)
        return errors * student(freedoms)

    @property
    def lows(self) -> Floats:
        return self._end(-self.margins)

    @property
    def highs(self) -> Floats:
        return self._end(self.margins)

    @cached_property
    def gaps(self) -> Floats:
        """`gaps[i, j]` is centre i minus centre j, and exactly zero where that is rounding."""
        gaps, sizes = self.centres[:, None] - self.centres, np.abs(self.centres) + self.geometric
        return np.where(np.abs(gaps) <= _ROUNDING * np.maximum.outer(sizes, sizes), 0, gaps)

    @cached_property
    def gap_variances(self) -> dict[str, Floats]:
        """The variance of each paired difference, in the same parts as `covariances`."""
        return {
            name: np.maximum(np.add.outer(np.diag(own), np.diag(own)) - 2 * own, 0)
            for name, own in self.covariances.items()
        }

    @property
    def gap_margins(self) -> Floats:
        """The half-widths of the differences' intervals, each taken by itself."""
        errors, freedoms = combined_for_tests(self.gap_variances, self.freedoms, self.gaps.shape)
        return errors * student(freedoms)

    @cached_property
    def p_values(self) -> Floats:
        """For each pair by itself, the two-sided chance of such a gap between equal methods."""
        from scipy.special import stdtr

        errors, freedoms = combined_for_tests(self.gap_variances, self.freedoms, self.gaps.shape)
        with np.errstate(divide="ignore"):
            distances = np.abs(self.gaps) / np.where(self.gaps == 0, 1, errors)
        return np.asarray(2 * stdtr(freedoms, -distances))

    def _end(self, offsets: Floats) -> Floats:
        ends = self.means * np.exp(offsets) if self.geometric else self.means + offsets
        # The true mean is in the range, so an interval that is cut there holds it as often.
        low, high = self.bounds
        return np.where((low <= self.means) & (self.means <= high), ends.clip(low, high), ends)


def estimate(
    values: Floats,
    styles: Sequence[str],
    contents: Sequence[str],
    geometric: bool = False,
    bounds: Bounds = UNBOUNDED,
) -> Estimates:
    """Estimate the means of cases × methods over other styles and contents like these.

    Where every style meets every content, the variance is exactly that of a bootstrap which draws
    styles and contents separately (Owen 2007), with the n / (n − 1) correction for each. Elsewhere
    each factor's part is its jackknife's, which allows for styles with unequal numbers of cases.
    Negative values have no geometric mean, and get the arithmetic one.
    """
    geometric = geometric and not (values < -_ZERO).any()
    scaled = logarithms(values) if geometric else values
    centres = scaled.mean(axis=0)
    means = np.exp(centres) * ~(values <= _ZERO).all(axis=0) if geometric else centres
    # Equal values are their own mean, to the last digit.
    means = np.where(np.ptp(values, axis=0) == 0, values[0], means)
    factors, centred = _factors(tuple(styles), tuple(contents)), scaled - centres
    parts = {name: _jackknife(centred, levels) for name, levels in factors.items()}
    if len(factors) == 2:
        parts[SINGLE_CASES] = _interaction(centred, *factors.values())
    levels = {name: int(own.max()) + 1 for name, own in factors.items()}
    covariances = {name: own.T @ own for name, own in parts.items()}
    freedoms = {name: _freedom(own) for name, own in factors.items()}
    return Estimates(means, centres, levels, freedoms, covariances, geometric, bounds)


def interval(
    values: Floats | Sequence[float],
    styles: Sequence[str],
    contents: Sequence[str],
    geometric: bool = False,
    bounds: Bounds = UNBOUNDED,
) -> Interval:
    """Return the mean of one value for each case, as `estimate` does for several."""
    found = estimate(np.asarray(values, float)[:, None], styles, contents, geometric, bounds)
    return Interval(float(found.means[0]), float(found.lows[0]), float(found.highs[0]))


def mean(values: Iterable[float], geometric: bool = False) -> float:
    """Return the mean that `estimate` would, with no interval."""
    column = np.fromiter(values, float)
    return interval(column, [""] * len(column), [""] * len(column), geometric).value


def told_apart(found: Estimates) -> Booleans:
    """Return which pairs of methods differ beyond the noise, given how many pairs there are.

    A pair must pass Benjamini and Hochberg's (1995) rule, which limits the share of false splits.
    By itself that rule lets a few clear losers excuse chance splits among equal methods, so the
    pair must also lie in no run of methods that could all be equal.
    """
    order = np.argsort(found.centres, kind="stable")
    p_values, places = found.p_values[np.ix_(order, order)], np.argsort(order)
    apart = (p_values <= _threshold(p_values)) & ~_in_runs_of_equals(found, order)
    return np.asarray(apart[np.ix_(places, places)])


def significant(p_values: Floats) -> Booleans:
    """Return which of a few tests stand, by Holm's (1979) step-down rule. NaN never does."""
    ordered = np.sort(p_values)
    passes = np.logical_and.accumulate(ordered <= RISK / np.arange(len(ordered), 0, -1))
    return np.asarray(p_values <= ordered[passes].max(initial=-1))


def combined(
    variances: Mapping[str, Floats], freedoms: Mapping[str, float | Floats], shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Return standard errors, and Satterthwaite's degrees of freedom; NaN if there is no factor."""
    if not freedoms:
        return np.full(shape, np.nan), np.full(shape, np.nan)
    total, inverse = np.sum([variances[name] for name in freedoms], axis=0), np.zeros(shape)
    for name, freedom in freedoms.items():
        share = np.full(shape, 1 / len(freedoms))
        inverse += np.divide(variances[name], total, out=share, where=total > 0) ** 2 / freedom
    return np.sqrt(total + variances.get(SINGLE_CASES, 0)), 1 / inverse


def combined_for_tests(
    variances: Mapping[str, Floats], freedoms: Mapping[str, float | Floats], shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """As `combined`, but fit for the far tail, where a correction for many pairs looks.

    Three styles often agree by chance. Satterthwaite's rule then trusts the contents alone, and
    gives small p-values many times too often. The limit on what a second factor may add to the
    degrees of freedom was set by simulation, and hardly matters from ten levels up.
    """
    errors, satterthwaite = combined(variances, freedoms, shape)
    fewest = np.array(list(freedoms.values()), float).min(axis=0, initial=np.inf)
    return errors, np.minimum(satterthwaite, fewest + fewest**2 / 10)


def student(freedoms: Floats, risk: float = RISK) -> Floats:
    """Return the half-width of Student's two-sided interval, in standard errors."""
    from scipy.special import stdtrit

    return np.asarray(stdtrit(freedoms, 1 - risk / 2))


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


def _threshold(p_values: Floats) -> float:
    """Return the largest p-value of these methods' pairs that passes Benjamini and Hochberg."""
    # Each pair is there twice, which changes nothing, and the diagonal sorts last.
    ordered = np.sort(p_values, axis=None)[: p_values.size - len(p_values)]
    passing = ordered[ordered * len(ordered) <= RISK * np.arange(1, len(ordered) + 1)]
    return float(passing.max(initial=-1))


def _in_runs_of_equals(found: Estimates, order: Levels) -> Booleans:
    """Return the pairs within any run of neighbours that, taken alone, would show no difference.

    This is the step-down of Newman and Keuls. `order` is that of the means, and of the result.
    """
    p_values = found.p_values[np.ix_(order, order)]
    within, reached = np.zeros(p_values.shape, bool), 0
    for first in range(len(order)):
        for end in range(len(order), max(first + 1, reached), -1):
            run = p_values[first:end, first:end]
            # Most runs have one pair so clear that nothing more need be worked out.
            doubtful = run.min() * run.size > 2 * RISK and _threshold(run) < 0
            if doubtful and not _spread_out(found, order[first:end]):
                within[first:end, first:end], reached = True, end
                break
    return within


def _spread_out(found: Estimates, methods: Levels) -> bool:
    """Whether these means differ by an analysis of variance, with Box's (1954) correction.

    It sees many modest gaps, none of which would stand alone.
    """
    from scipy.special import fdtrc

    pairs = np.ix_(methods, methods)
    parts = {name: own[pairs] for name, own in found.gap_variances.items()}
    variances = np.sum(list(parts.values()), axis=0)
    centred = variances - variances.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    if len(methods) < 3 or not (squares := (centred**2).sum()) > 0:
        return False
    among = np.trace(centred) ** 2 / squares
    _, each = combined_for_tests({n: own.sum() for n, own in parts.items()}, found.freedoms, ())
    return bool(
        fdtrc(among, among * each, (found.gaps[pairs] ** 2).sum() / variances.sum()) <= RISK
    )


def logarithms(values: Floats) -> Floats:
    """Take those of cases × methods, with a floor: one perfect case must not zero a whole mean."""
    return np.log(np.maximum(values, np.fmax(_LEAST_SHARE * np.median(values, axis=0), _ZERO)))


@lru_cache(maxsize=8)
def _factors(styles: tuple[str, ...], contents: tuple[str, ...]) -> dict[str, Levels]:
    """The columns of a leaderboard mostly have the same cases."""
    return resampled(styles, contents)


def _totals(values: Floats, levels: Levels) -> Floats:
    totals = np.zeros((levels.max() + 1, values.shape[1]))
    np.add.at(totals, levels, values)
    return totals


def _jackknife(centred: Floats, levels: Levels) -> Floats:
    """Return how far each level moves the means, scaled so that the squares sum to a variance."""
    counts = np.bincount(levels)
    shifts = _totals(centred, levels) / (len(levels) - counts)[:, None]
    return shifts * math.sqrt(1 - 1 / len(counts))


def _freedom(levels: Levels) -> float:
    """Return the jackknife's degrees of freedom, as Bell and McCaffrey (2002) match its moments.

    They are one fewer than the levels if all have equally many cases, and fewer if some dominate.
    """
    shares = np.bincount(levels) / len(levels)
    weights, offsets = (shares / (1 - shares)) ** 2, shares @ shares / 2 - shares
    across = 2 * weights.sum() * (weights @ offsets**2) + 2 * (weights @ offsets) ** 2
    return float((weights @ (1 + 2 * offsets)) ** 2 / (across + weights**2 @ (1 + 4 * offsets)))


def _interaction(centred: Floats, styles: Levels, contents: Levels) -> Floats:
    """Return the same for what neither a case's style nor its content accounts for."""
    for levels in (styles, contents):
        centred = centred - (_totals(centred, levels) / np.bincount(levels)[:, None])[levels]
    cells = np.unique(styles * len(contents) + contents, return_inverse=True)[1]
    return _totals(centred, cells) / len(cells)
