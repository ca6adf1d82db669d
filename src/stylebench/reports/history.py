"""Each method's means over the benchmarks that it was in, on the cases that they share."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from stylebench.harness.columns import completed, rows_of
from stylebench.reports.leaderboard import COSTS, headline_columns, scored_columns
from stylebench.reports.marks import explain_marks, marks_of
from stylebench.reports.results import Results, ScoreColumn, Trial
from stylebench.reports.statistics import mean
from stylebench.reports.timings import why_no_comparison, why_not_side_by_side

# A variant, track and size; and a dataset, case and seed.
_Group: TypeAlias = tuple[str, str, int | str]
_Place: TypeAlias = tuple[str, str, int]


@dataclass(frozen=True)
class Point:
    """A value is NaN where it cannot be compared with the reported benchmark's."""

    benchmark: str
    started: str
    commit: str
    reported: bool
    values: list[float]
    marks: list[str]


@dataclass(frozen=True)
class Series:
    variant: str
    track: str
    size: int | str
    datasets: list[str]
    trials: int
    columns: list[str]
    points: list[Point]

    @property
    def footnotes(self) -> list[str]:
        return explain_marks(marks for point in self.points for marks in point.marks)

    def sparkline(self, column: int) -> str:
        """Return the points of an SVG polyline in a box of 60 × 16."""
        known = [(n, p.values[column]) for n, p in enumerate(self.points)]
        known = [(n, value) for n, value in known if not math.isnan(value)]
        low, high = min((v for _, v in known), default=0), max((v for _, v in known), default=0)
        # Without a least range, rounding would look like a cliff.
        middle, reach = (low + high) / 2, max(high - low, 0.1 * abs(high), 1e-9)
        step = 56 / (len(self.points) - 1)
        return " ".join(f"{2 + n * step:.1f},{8 - 12 * (v - middle) / reach:.1f}" for n, v in known)


@dataclass(frozen=True)
class _Past:
    described: dict[str, Any]
    reported: bool
    groups: dict[_Group, dict[_Place, Trial]]


def histories(results: Results, others: Iterable[pd.DataFrame]) -> list[Series]:
    """Return a series for each method, track and size that another benchmark has too.

    `others` are the tables of benchmarks that the report is not about, latest first.
    """
    trials = rows_of(results.trials)
    *reported, latest = (
        _past(b, [t for t in trials if t["benchmark"] == b["name"]], reported=True)
        for b in results.benchmarks
    )
    unreported = [
        _past(described, rows_of(completed(table)), reported=False)
        for table in others
        for described in table.attrs["benchmarks"].values()
    ]
    made = []
    for group, own in latest.groups.items():
        shared, kept = set(own), [latest]
        for past in (*reported[::-1], *unreported):
            common = shared & past.groups.get(group, {}).keys()
            if 2 * len(common) >= len(own):
                shared, kept = common, [*kept, past]
        if len(kept) > 1:
            cases = [own[place] for place in shared]
            columns = [*headline_columns(scored_columns(results, cases), cases), *COSTS]
            described = [(results.columns | COSTS)[name] for name in columns]
            kept.sort(key=lambda past: (past.described["started"], past is latest))
            points = [_point(past, latest, group, shared, described) for past in kept]
            datasets = sorted({dataset for dataset, _, _ in shared})
            made.append(Series(*group, datasets, len(shared), columns, points))
    return sorted(made, key=lambda series: series.variant)


def _past(described: dict[str, Any], trials: list[Trial], *, reported: bool) -> _Past:
    groups: dict[Any, Any] = defaultdict(dict)
    for t in trials:
        if t["status"] == "ok":
            groups[t["variant"], t["track"], t["size"]][t["dataset"], t["problem"], t["seed"]] = t
    return _Past(described, reported, dict(groups))


def _point(
    past: _Past, latest: _Past, group: _Group, shared: set[_Place], columns: list[ScoreColumn]
) -> Point:
    pairs = [(past.groups[group][place], latest.groups[group][place]) for place in shared]
    values, marks = [], []
    for column in columns:
        trials = _comparable(past, latest, pairs, column.name)
        scores = [trial.get(column.name, math.nan) for trial in trials]
        values.append(mean(scores, column.geometric) if scores else math.nan)
        marks.append("" if math.isnan(values[-1]) else marks_of(trials, column))
    name, started = past.described["name"], past.described["started"]
    return Point(name, started, past.described.get("commit", ""), past.reported, values, marks)


def _comparable(
    past: _Past, latest: _Past, pairs: list[tuple[Trial, Trial]], column: str
) -> list[Trial]:
    """Return the past trials to average, given each with the latest benchmark's own."""
    if column in COSTS:
        unfit = any(
            why_no_comparison([a], column) or why_not_side_by_side([a, b]) for a, b in pairs
        )
        return [] if unfit else [a for a, _ in pairs]
    if _identity(past, column) != _identity(latest, column):
        return []
    # Some cases cannot have the score, as for want of a true answer.
    return [a for a, b in pairs if not (a["enlarged"] or math.isnan(b.get(column, math.nan)))]


def _identity(past: _Past, column: str) -> object:
    metrics = past.described["metrics"].values()
    return [metric["identity"] for metric in metrics if column in metric["columns"]]
