"""Estimates, their intervals, and verdicts. Every function here is pure."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from stylebench.regression.groups import Groups, Numbers

Verdict: TypeAlias = Literal["better", "worse", "unchanged", "inconclusive", "not comparable"]

# Fewer values than this say too little of their own spread.
ENOUGH = 5
_TRIMMED = 0.2


class Estimate(NamedTuple):
    """A value, its standard error, and that error's degrees of freedom.

    `least_error` is assumed and not measured, so it has normal quantiles.
    """

    value: float
    error: float = 0.0
    freedom: float = math.inf
    least_error: float = 0.0

    @property
    def exact(self) -> bool:
        return not (self.error or self.least_error)

    def reach(self, risk: float) -> float:
        """Return the distance that the truth exceeds, on a given side, with probability `risk`."""
        if self.exact or self.error == math.inf:
            return self.error
        from scipy.special import ndtri, stdtrit

        measured = self.error * -float(stdtrit(min(self.freedom, 1e9), risk))
        return max(measured, self.least_error * -float(ndtri(risk)))

    def interval(self, risk: float) -> tuple[float, float]:
        """Return Student's interval, which misses the truth with probability `risk`."""
        reach = self.reach(risk / 2)
        return self.value - reach, self.value + reach


def mean_of(values: Sequence[float], usual_spread: float) -> Estimate:
    """Estimate a mean. A few values are taken to vary by at least the usual deviation."""
    count, mean = len(values), float(np.mean(values))
    spread = float(np.std(values, ddof=1)) if count > 1 else 0.0
    if count < ENOUGH:
        return Estimate(mean, max(spread, usual_spread) / math.sqrt(count))
    return Estimate(mean, spread / math.sqrt(count), count - 1)


def mean_of_means(groups: Sequence[Sequence[float]]) -> Estimate:
    """Estimate the mean of fixed groups, each sampled twice or more (Welch and Satterthwaite)."""
    grouped = Groups(number for number, group in enumerate(groups) for _ in group)
    return mean_of_groups(np.concatenate(groups), grouped)


def mean_of_groups(values: Numbers, groups: Groups) -> Estimate:
    """As `mean_of_means`, for values in one array."""
    parts = groups.squares(values) / (groups.sizes - 1) / groups.sizes
    freedom = pooled_freedom(parts.tolist(), (groups.sizes - 1).tolist())
    error = math.sqrt(parts.sum()) / len(groups)
    return Estimate(float(groups.means(values).mean()), error, freedom)


def noise_of_changes(old: Numbers, new: Numbers, groups: Groups) -> tuple[Numbers, Numbers]:
    """Return the variance of each group's change, and its freedom (Student's two-sample test).

    It has twice the degrees of freedom that the paired differences have.
    """
    squares = groups.squares(old) + groups.squares(new)
    return squares / (groups.sizes - 1) / groups.sizes, 2 * (groups.sizes - 1).astype(float)


def pooled_freedom(variances: Sequence[float], freedoms: Sequence[float]) -> float:
    """Return the degrees of freedom of a sum of estimated variances (Satterthwaite)."""
    if not (total := sum(variances)):
        return math.inf
    return 1 / sum((v / total) ** 2 / f for v, f in zip(variances, freedoms, strict=True))


def trimmed_mean(rounds: Sequence[Sequence[float]]) -> Estimate:
    """Estimate the mean of the columns' 20% trimmed means (Tukey and McLaughlin).

    A burst of other work then spoils only the samples that it hits, and a slowdown on one column
    is not trimmed away.
    """
    values = np.array(rounds, float)
    count, cut = len(values), int(_TRIMMED * len(values))
    kept = np.sort(values, axis=0)[cut : count - cut]
    if len(kept) < 3:
        return Estimate(float(kept.mean()), math.inf)
    winsorised = np.clip(values, kept[0], kept[-1]).mean(axis=1)
    variance = winsorised.var(ddof=1) * (count - 1) / (len(kept) * (len(kept) - 1))
    return Estimate(float(kept.mean()), math.sqrt(variance), len(kept) - 1)


def sign_test(many: int, few: int) -> float:
    """Return the chance of no more than `few` heads in `many + few` throws of a fair coin."""
    count = many + few
    return float(sum(math.comb(count, heads) for heads in range(few + 1)) / 2**count)


def verdict(low: float, high: float, margin: float, *, higher_is_better: bool) -> Verdict:
    """Judge an interval of changes. Only one that lies wholly past the margin is a change."""
    if low > margin:
        return "better" if higher_is_better else "worse"
    if high < -margin:
        return "worse" if higher_is_better else "better"
    return "unchanged" if -margin <= low and high <= margin else "inconclusive"
