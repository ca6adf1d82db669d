"""The scores of paired trials as arrays, so that each trial is looked at only once."""

import math
from collections.abc import Sequence
from itertools import repeat

import numpy as np

from stylebench.regression.groups import Groups, Numbers, Positions
from stylebench.regression.sides import TrialPair


class PairedScores:
    """Every array has an entry for each pair.

    Attributes:
        old: The base's scores by measure, which are NaN where it has none.
        new: The same for the new side.
        equal: Whether the two have the same picture.
        rescaled: Whether they were scored at different sizes.
        explained: The measures of which some trial says why it has no score.
    """

    def __init__(self, pairs: list[TrialPair], measures: Sequence[str]) -> None:
        self.pairs = pairs
        self.old, self.new = (self._scores(side, measures) for side in (0, 1))
        self.enlarged = np.array([a.enlarged for a, _ in pairs], bool)
        self.equal = np.array([a.output == b.output != "" for a, b in pairs], bool)
        self.rescaled = np.array([a.scored_at != b.scored_at for a, b in pairs], bool)
        self.random = np.array([a.random or b.random for a, b in pairs], bool)
        self.explained = {c for pair in pairs for trial in pair for c in trial.unscored}
        self.cases = Groups((a.dataset, a.case) for a, _ in pairs).of
        self.datasets = Groups(a.dataset for a, _ in pairs).of

    def at(self, positions: Positions) -> list[TrialPair]:
        return [self.pairs[position] for position in positions.tolist()]

    def _scores(self, side: int, measures: Sequence[str]) -> dict[str, Numbers]:
        rows = [[*map(pair[side].scores.get, measures, repeat(math.nan))] for pair in self.pairs]
        columns = np.array(rows, float).reshape(len(rows), len(measures)).T
        return dict(zip(measures, columns, strict=True))
