"""The interval of a set's score, from its scores with some styles or contents left out.

A bootstrap would not do: its repeated pictures raise a Fréchet distance, often by more than the
interval's width. Every function here is pure.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.core.factors import resampled

# For "styles" and "contents", the score without each group of them in turn.
Replicates: TypeAlias = Mapping[str, Sequence[float]]

_FEWEST_LEVELS = 3
# Each group costs one more score, and a score of a large set takes seconds.
_MOST_GROUPS, _LARGE_SET, _MOST_GROUPS_IF_LARGE = 40, 1000, 10


def subsets(styles: Sequence[str], contents: Sequence[str]) -> dict[str, list[NDArray[np.bool_]]]:
    """Return the rows that each replicate keeps. Sets of the same cases get the same subsets."""
    factors = resampled(styles, contents, fewest=_FEWEST_LEVELS)
    most = _MOST_GROUPS if len(styles) <= _LARGE_SET else _MOST_GROUPS_IF_LARGE
    return {name: list(_without_each(levels, most)) for name, levels in factors.items()}


def error_of(replicates: Replicates) -> tuple[float, float]:
    """Return the standard error, and Satterthwaite's degrees of freedom; NaN for no replicates."""
    if not replicates:
        return math.nan, math.nan
    freedoms = np.array([len(values) - 1 for values in replicates.values()])
    variances = freedoms * [np.var(values) for values in replicates.values()]
    if not (total := variances.sum()):
        return 0.0, float(freedoms.sum())
    return math.sqrt(total), float(1 / ((variances / total) ** 2 / freedoms).sum())


def margin_of(replicates: Replicates, confidence: float = 0.95) -> float:
    """Return the half-width of Student's interval."""
    from scipy.special import stdtrit

    error, freedom = error_of(replicates)
    return float(error * stdtrit(freedom, (1 + confidence) / 2))


def weighted_sum(terms: Sequence[tuple[float, Replicates]]) -> dict[str, list[float]]:
    """Return the replicates of a mean or a difference of scores, all on the same cases."""
    layouts = [{name: len(values) for name, values in own.items()} for _, own in terms]
    if any(layout != layouts[0] for layout in layouts):
        return {}
    return {
        name: np.dot([weight for weight, _ in terms], [own[name] for _, own in terms]).tolist()
        for name in layouts[0]
    }


def _without_each(levels: NDArray[np.intp], most: int) -> Iterator[NDArray[np.bool_]]:
    groups = levels % most
    return (groups != group for group in range(groups.max() + 1))
