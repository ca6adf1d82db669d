"""Who is ahead of whom in one column, and how many more pictures would settle a tie."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stylebench.core.factors import CONTENTS, STYLES
from stylebench.core.text import listed
from stylebench.reports import statistics
from stylebench.reports.statistics import SINGLE_CASES, Estimates, Floats

# A gap that is this many standard errors past the threshold passes it nine times in ten, which
# leaves room for the noise having been measured on few pictures.
_POWER = 1.28
_ROUND_COUNTS = (*range(3, 11), 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500, 1000)


class Pictures(NamedTuple):
    """Numbers of styles and of contents. One that is not resampled is 0."""

    styles: int = 0
    contents: int = 0


@dataclass(frozen=True)
class Contest:
    """The methods that are ranked in one column, with the best mean first.

    Attributes:
        ranks: Each one's place by its mean. Equal means share a place.
        apart: The pairs that differ beyond the noise, as (better, worse).
    """

    labels: list[str]
    ranks: list[int]
    apart: frozenset[tuple[str, str]]
    estimates: Estimates

    @classmethod
    def of(cls, labels: list[str], found: Estimates, sign: int) -> "Contest":
        """`sign` is 1 if higher is better, and -1 if lower is."""
        ranks = (1 + (sign * found.gaps > 0).sum(axis=0)).tolist()
        order = sorted(range(len(labels)), key=lambda n: (ranks[n], labels[n]))
        ahead = np.argwhere(statistics.told_apart(found) & (sign * found.gaps > 0)).tolist()
        apart = frozenset((labels[better], labels[worse]) for better, worse in ahead)
        return cls([labels[n] for n in order], sorted(ranks), apart, found.of(order))

    @property
    def leader(self) -> str:
        return self.labels[0]

    @property
    def winner(self) -> str | None:
        """The leader, if it is told apart from every other."""
        return None if self.tied_with(self.leader) else self.leader

    @property
    def pairs(self) -> int:
        return len(self.labels) * (len(self.labels) - 1) // 2

    @property
    def told_apart(self) -> int:
        return len(self.apart)

    @property
    def share(self) -> float:
        return self.told_apart / self.pairs

    @property
    def tally(self) -> str:
        if self.pairs == 1:
            return f"the two methods are {'not ' * (not self.apart)}told apart"
        verb = "is" if self.told_apart == 1 else "are"
        return f"{self.told_apart or 'none'} of the {self.pairs} pairs of methods {verb} told apart"

    def tied_with(self, label: str) -> tuple[str, ...]:
        return tuple(
            other
            for other in self.labels
            if other != label and not {(label, other), (other, label)} & self.apart
        )

    @property
    def pictures(self) -> Pictures:
        """How many styles and contents the contest rests on."""
        return Pictures(**self.estimates.levels)

    @cached_property
    def more_pictures(self) -> Pictures | None:
        """The smallest set that would probably give a winner, if the gaps are as measured.

        It is None if there is a winner, or if no set of a sensible size would do.
        """
        rivals = [self.labels.index(label) for label in self.tied_with(self.leader)]
        if not rivals:
            return None
        # What the two parts of `told_apart` would ask of these pairs, if no other tie is settled.
        share = min((self.told_apart + len(rivals)) / self.pairs, 2 / (len(rivals) + 1))
        return _pictures_needed(self.estimates, rivals, share * statistics.RISK)

    @property
    def advice(self) -> str:
        """Say what would settle the leader's tie."""
        if not (rivals := self.tied_with(self.leader)):
            return ""
        whom = listed(rivals) if len(rivals) <= 3 else f"the {len(rivals)} that tie with it"
        if self.more_pictures is None:
            nearest = max(rivals, key=lambda r: self.estimates.p_values[0, self.labels.index(r)])
            return f"No practical number of pictures would tell {self.leader} from {nearest}."
        more = [
            f"{wanted - now} more {name if wanted - now > 1 else name[:-1]} ({wanted} in all)"
            for name, wanted, now in zip(
                Pictures._fields, self.more_pictures, self.pictures, strict=True
            )
            if wanted > now
        ]
        return f"If the gaps hold, about {listed(more)} would tell {self.leader} from {whom}."


def _pictures_needed(found: Estimates, rivals: list[int], risk: float) -> Pictures | None:
    """Search for the fewest cases on which the first method's gap to each rival would stand."""
    choices = ([now, *(n for n in _ROUND_COUNTS if n > now)] for now in found.levels.values())
    grids = np.meshgrid(*choices)
    # The first is the present set, which did not do.
    counts = {name: own.reshape(-1, 1)[1:] for name, own in zip(found.levels, grids, strict=True)}
    now = {name: own[0, rivals] for name, own in found.gap_variances.items()}
    variances, true_variance = _variances_at(now, dict(found.levels), counts)
    each = {
        name: (counts[name] - 1) * found.freedoms[name] / (n - 1)
        for name, n in found.levels.items()
    }
    errors, freedoms = statistics.combined_for_tests(variances, each, true_variance.shape)
    needed = errors * statistics.student(freedoms, risk) + _POWER * np.sqrt(true_variance)
    enough = np.flatnonzero((np.abs(found.gaps[0, rivals]) > needed).all(axis=1))
    if not len(enough):
        return None
    best = enough[np.prod(list(counts.values()), axis=0)[enough].argmin()]
    return Pictures(**{name: int(own[best, 0]) for name, own in counts.items()})


def _variances_at(
    now: dict[str, Floats], levels: dict[str, int], counts: dict[str, Floats]
) -> tuple[dict[str, Floats], Floats]:
    """Return the parts of a gap's variance that other counts would show, and its true variance."""
    if SINGLE_CASES not in now:
        parts = {name: now[name] * levels[name] / counts[name] for name in levels}
        return parts, np.sum(list(parts.values()), axis=0)
    # Each factor's part holds the noise of single cases too, which falls with both counts.
    noise = now[SINGLE_CASES] / ((1 - 1 / levels[STYLES]) * (1 - 1 / levels[CONTENTS]))
    later = noise * levels[STYLES] * levels[CONTENTS] / (counts[STYLES] * counts[CONTENTS])
    own = {n: np.maximum(now[n] - noise, 0) * levels[n] / counts[n] for n in levels}
    parts = {name: part + later for name, part in own.items()}
    parts[SINGLE_CASES] = later * (1 - 1 / counts[STYLES]) * (1 - 1 / counts[CONTENTS])
    return parts, own[STYLES] + own[CONTENTS] + later
