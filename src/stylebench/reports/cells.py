"""The cells and rows of a leaderboard, and how their numbers are written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from stylebench.core.text import listed
from stylebench.reports.controls import Verdict
from stylebench.reports.marks import TIE, Ranking, having


@dataclass(frozen=True)
class Cell:
    """A mean and its interval.

    Attributes:
        rank: Its place by the mean, or 0 where there is no contest.
        best: Whether it has the best mean, which need not be a win: see `tied_with`.
        tied_with: The ranked methods from which it is not told apart.
        beats: The rows, controls among them, than which it is better beyond the noise.
        versus: How it stands against each control.
        excluded: Whether one of its `marks` keeps it out of the contest.
    """

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    rank: int = 0
    best: bool = False
    tied_with: tuple[str, ...] = ()
    beats: frozenset[str] = frozenset()
    versus: Mapping[str, Verdict] = field(default_factory=dict)
    marks: str = ""
    excluded: bool = False

    @property
    def contended(self) -> bool:
        """Whether it is too unreliable for anything in its column to be ranked."""
        return bool(having(Ranking.NO_ROW, self.marks))

    @property
    def text(self) -> str:
        return format_number(self.value) + self.marks

    @property
    def interval_text(self) -> str:
        if math.isnan(self.low):
            return ""
        # An end far from the mean, as a ratio's may be, takes the precision of its own size.
        low, high = (
            format(
                end + 0.0,
                _precision(end if self.low > 0 and not 0.1 < end / self.value < 10 else self.value),
            )
            for end in (self.low, self.high)
        )
        return f"[{low}, {high}]"

    @property
    def rank_text(self) -> str:
        return f"{self.rank}{TIE * bool(self.tied_with)}" if self.rank else ""

    @property
    def tie_text(self) -> str:
        return f"not told apart from {listed(self.tied_with)}" if self.tied_with else ""


@dataclass(frozen=True)
class Row:
    """`tuned` names the parameters that were set for these cases in particular."""

    label: str
    control: bool
    succeeded: int
    cells: dict[str, Cell]
    special_cases: list[str]
    tuned: tuple[str, ...] = ()

    @property
    def tags(self) -> list[str]:
        return ["control"] * self.control + ["tuned"] * bool(self.tuned) + self.special_cases

    @property
    def name(self) -> str:
        return self.label + "".join(f" ({tag})" for tag in self.tags)

    def competes(self, column: str) -> bool:
        cell = self.cells[column]
        return not (self.control or cell.excluded or math.isnan(cell.value))


def format_number(value: float) -> str:
    return "–" if math.isnan(value) else format(value, _precision(value))


def _precision(value: float) -> str:
    if 0 < abs(value) < 0.01:
        return ".4f" if abs(value) >= 0.0001 else ".0e"
    return ".0f" if abs(value) >= 100 else ".1f" if abs(value) >= 10 else ".3f"
