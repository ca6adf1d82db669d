"""The style that methods reach at equal content, read off their sweeps of strength."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, pairwise

import numpy as np

from stylebench.core.text import listed
from stylebench.reports import statistics
from stylebench.reports.additions import Entry, Table
from stylebench.reports.contests import Contest
from stylebench.reports.leaderboard import Board, Cell, format_number
from stylebench.reports.marks import TIE
from stylebench.reports.results import Results, ScoreColumn
from stylebench.reports.sharing import Grid
from stylebench.reports.statistics import Floats
from stylebench.reports.tradeoffs import Sweep, sweeps

# Round levels are tried at the finest spacing that gives at most the first number of them.
_CANDIDATE_LEVELS, _SHOWN_LEVELS = 16, 6


@dataclass(frozen=True)
class Curve:
    """One method's scores as cases × settings, starting from the end that keeps more content.

    The style is on the scale that is averaged, which for a ratio is that of logarithms.
    """

    name: str
    parameter: str
    content: Floats
    style: Floats

    @property
    def span(self) -> tuple[float, float]:
        means = self.content.mean(axis=0)
        return float(means.min()), float(means.max())

    def reaches(self, level: float) -> bool:
        low, high = self.span
        return low <= level <= high and low < high

    def at(self, level: float) -> Floats:
        """Return a value for each case, whose mean is the mean curve's style at this content.

        Other pictures would move the curve sideways as well as up, so each value includes its
        case's pull on the content, times the slope (the delta method). A curve that turns back
        is read where it first passes the level, so the style has no say in the choice.
        """
        means = self.content.mean(axis=0)
        first = next(
            n
            for n, (one, other) in enumerate(pairwise(means))
            if one != other and min(one, other) <= level <= max(one, other)
        )
        content, style = (scores[:, first : first + 2] for scores in (self.content, self.style))
        run = means[first + 1] - means[first]
        weights = np.array([means[first + 1] - level, level - means[first]]) / run
        slope = np.diff(style.mean(axis=0)) / run
        return np.asarray(style @ weights - slope * (content @ weights - level))


@dataclass(frozen=True)
class Level:
    """The curves that reach one value of the content column."""

    content: float
    cells: dict[str, Cell]
    contest: Contest | None


@dataclass(frozen=True)
class EqualContent:
    content: ScoreColumn
    style: ScoreColumn
    cases: int
    curves: list[Curve]
    levels: list[Level]

    @property
    def finding(self) -> str:
        """Say who has the most style at the level that most methods reach, if two do."""
        level = max(self.levels, key=lambda level: len(level.cells))
        if not (contest := level.contest):
            return ""
        ties = contest.tied_with(contest.leader)
        return (
            f"At equal content ({self.content.name} {level.content:g}), {contest.leader} comes "
            f"nearest the style of the {len(contest.labels)} methods that reach it"
            + (f", but is not told apart from {listed(ties)}." if ties else ".")
        )


def equal_content(board: Board) -> EqualContent | None:
    """Compare the board's sweeps on the content and style columns that its finding rests on."""
    decisive = {board.columns[name].against: name for name in board.decisive}
    names = decisive.get("content"), decisive.get("style")
    ranked = {row.label for row in board.rows if all(n and row.competes(n) for n in names)}
    if not ranked or not (swept := list(_usable(sweeps(board), ranked))):
        return None
    content, style = (board.columns[str(name)] for name in names)
    labels = {label for sweep in swept for label in sweep.labels}
    grid = Grid([t for t in board.shared_trials if t["label"] in labels and not t["enlarged"]])
    across, up = grid.sample(content.name), grid.sample(style.name)
    known = ~np.isnan(across.values + up.values).any(axis=1)
    if not known.any():
        return None
    geometric = board.estimates[style.name][1].geometric
    xs, ys = across.values[known], up.values[known]
    ys = statistics.logarithms(ys) if geometric else ys
    curves = []
    for sweep, name in zip(swept, _names(swept), strict=True):
        own = [across.labels.index(label) for label in sweep.labels]
        if content.sign * (xs[:, own[0]].mean() - xs[:, own[-1]].mean()) < 0:
            own.reverse()
        curves.append(Curve(name, sweep.parameter, xs[:, own], ys[:, own]))
    styles, contents = (np.array(groups)[known].tolist() for groups in (up.styles, up.contents))
    levels = [
        _level(value, curves, style, geometric, styles, contents)
        for value in _round_levels(curves)[:: -content.sign]
    ]
    return EqualContent(content, style, len(xs), curves, levels) if levels else None


def tables(_results: Results, boards: list[Board]) -> Iterator[Table]:
    for board in boards:
        if found := equal_content(board):
            yield _table(found, board)


def _usable(found: list[Sweep], ranked: set[str]) -> Iterator[Sweep]:
    for sweep in found:
        points = [p for p in zip(sweep.labels, sweep.values, strict=True) if p[0] in ranked]
        if len(points) > 1:
            yield Sweep(sweep.parameter, [p[0] for p in points], [p[1] for p in points])


def _names(swept: list[Sweep]) -> list[str]:
    """Name each curve by its labels less the swept parameter, or else by its two ends."""
    names = []
    for sweep in swept:
        setting = rf"{re.escape(sweep.parameter)}=[^,()]*"
        pattern = re.compile(rf" \({setting}\)|(?<=\(){setting}, |, {setting}")
        short = {pattern.sub("", label) for label in sweep.labels}
        names.append(short.pop() if len(short) == 1 else "")
    return [
        name if name and names.count(name) == 1 else f"{sweep.labels[0]} to {sweep.labels[-1]}"
        for name, sweep in zip(names, swept, strict=True)
    ]


def _round_levels(curves: list[Curve]) -> list[float]:
    """Choose round values of the content: one on each curve, then those that most curves reach."""
    lows, highs = zip(*(curve.span for curve in curves), strict=True)
    low, high = min(lows), max(highs)
    if not 0 < high - low < math.inf:
        return []
    finest = (high - low) / _CANDIDATE_LEVELS
    steps = (m * 10.0**power for power in count(math.floor(math.log10(finest))) for m in (1, 2, 5))
    step = next(step for step in steps if step >= finest)
    multiples = range(math.floor(low / step), math.ceil(high / step) + 1)
    values = [float(f"{n * step:.12g}") for n in sorted(multiples, key=lambda n: n % 2)]
    reached = {value: sum(curve.reaches(value) for curve in curves) for value in values}
    values = sorted(filter(reached.get, values), key=lambda value: -reached[value])
    chosen = {value for curve in curves for value in islice(filter(curve.reaches, values), 1)}
    others = [value for value in values if value not in chosen]
    return sorted([*chosen, *others[: max(_SHOWN_LEVELS - len(chosen), 0)]])


def _level(
    value: float,
    curves: list[Curve],
    column: ScoreColumn,
    geometric: bool,
    styles: Sequence[str],
    contents: Sequence[str],
) -> Level:
    present = {curve.name: curve.at(value) for curve in curves if curve.reaches(value)}
    bounds = statistics.UNBOUNDED if geometric else column.bounds
    values = np.column_stack([*present.values()])
    found = statistics.estimate(values, styles, contents, bounds=bounds)
    numbers = np.column_stack([found.means, found.lows, found.highs])
    with np.errstate(over="ignore"):
        numbers = np.exp(numbers) if geometric else numbers
    ranks = len(present) > 1 and not np.isnan(found.margins).any()
    contest = Contest.of(list(present), found, column.sign) if ranks else None
    cells = {}
    for name, (mean, low, high) in zip(present, numbers.tolist(), strict=True):
        best = contest is not None and contest.leader == name and contest.ranks[1] > 1
        tied = best and contest is not None and contest.winner is None
        cells[name] = Cell(mean, low, high, best=best, marks=TIE * tied)
    return Level(value, cells, contest)


def _table(found: EqualContent, board: Board) -> Table:
    content = found.content.name
    rows: list[list[str | Entry]] = []
    for curve in sorted(found.curves, key=lambda curve: curve.name):
        cells = [level.cells.get(curve.name, Cell()) for level in found.levels]
        entries = [Entry(cell.text, cell.interval_text, cell.best) for cell in cells]
        span = " to ".join(map(format_number, curve.span))
        rows.append([curve.name, *entries, f"{span} ({curve.parameter})"])
    header = ["method", *(f"{content} {level.content:g}" for level in found.levels), "reached"]
    note = (
        f"Each cell is the mean {found.style.name} on {found.cases} "
        f"{'case' if found.cases == 1 else 'cases'} when the mean {content} is as the column says, "
        "interpolated between two settings that were run. A dash means that the method's settings "
        f"do not reach that {content}. Bold is the best mean, and a win unless {TIE} follows it."
    )
    title = f"Style at equal content: {found.style.heading}"
    return Table(title, header, rows, note, board, found.finding)
