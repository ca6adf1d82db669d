"""How many votes a study needs."""

import math
from statistics import NormalDist

from stylebench.reports.statistics import CONFIDENCE

POWER = 0.8


def votes_needed(preference: float) -> int:
    """Return the independent votes on two methods that tell this share of wins from one half.

    That is for a two-sided test that succeeds with the probability `POWER`.
    """
    threshold, surplus = (NormalDist().inv_cdf(p) for p in ((1 + CONFIDENCE) / 2, POWER))
    spread = math.sqrt(preference * (1 - preference))
    return math.ceil(((threshold / 2 + surplus * spread) / (preference - 0.5)) ** 2)
