"""How hard to search on one level. At a high enough effort nothing of PatchMatch is left out."""

import math
from typing import NamedTuple

# On the finest level at effort 1.
_GUESSES, _REACH, _LEAST_GAIN = 4, 3, 0.4
# The bands search a row each at once. With many more of them, too many pixels would move to the
# same little-used place. Lower ones would not pay for their steps.
_BANDS, _LEAST_BAND = 24, 16
# Past this many source pixels over all threads, their own copies of the usage would fill the cache.
_MOST_COPIED = 2**22


class Plan(NamedTuple):
    """What a sweep does.

    Attributes:
        guesses: The mean number of random guesses per pixel.
        radii: Near guesses fall within one of the first so many powers of two.
        doubt: A guess is dropped if it would lose at this multiple of its middle row's distance.
            At 1, none that could win is dropped.
        reach: The most pixels that a match spreads along its row.
        band_height: The rows in a band, at least 2. The bands advance a row at a time.
        least_gain: The share of the cost that a sweep must gain for another to follow.
        shared: Whether the threads share one copy of the usage. It changes no result.
    """

    guesses: float
    radii: int
    doubt: float
    reach: int
    band_height: int
    least_gain: float
    shared: bool


def plan_level(
    source: tuple[int, ...],
    target: tuple[int, ...],
    patch: int,
    effort: float,
    depth: int,
    threads: int,
) -> Plan:
    """Return the plan for pictures of these shapes, `depth` levels above the finest."""
    # A coarser level costs a quarter as much, and decides more.
    here = effort * 2**depth
    longest, area = max(source[:2]), source[0] * source[1]
    return Plan(
        # Full PatchMatch makes one guess at each halving of the radius.
        guesses=min(_GUESSES * here, longest.bit_length()),
        radii=min(7 + math.ceil(here), (longest - 1).bit_length() + 1),
        doubt=max(1, 0.8 * patch / max(1, effort)),
        reach=min(math.ceil(_REACH * here), target[1]),
        band_height=max(_LEAST_BAND, math.ceil(target[0] / _BANDS)),
        least_gain=_LEAST_GAIN / (4**depth * effort * effort * effort),
        shared=area * threads > _MOST_COPIED,
    )
