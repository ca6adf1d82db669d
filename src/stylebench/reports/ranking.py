"""Fill one column of a leaderboard: its means, ranks, ties and verdicts against the controls."""

from dataclasses import replace

import numpy as np

from stylebench.reports import controls, statistics
from stylebench.reports.cells import Cell, Row
from stylebench.reports.contests import Contest
from stylebench.reports.marks import TIE, Ranking, having
from stylebench.reports.results import ScoreColumn


def fill_column(
    rows: list[Row],
    column: ScoreColumn,
    labels: list[str],
    found: statistics.Estimates,
    *,
    unchanged: bool,
) -> Contest | None:
    """Give one column its means and intervals, and ranks where two or more methods compete.

    With `unchanged`, a `-rel` column stands in for the control that does nothing.
    """
    name, by_label = column.name, {row.label: row for row in rows}
    own = [by_label[label] for label in labels]
    numbers = np.column_stack([found.means, found.lows, found.highs]).tolist()
    for row, (value, low, high) in zip(own, numbers, strict=True):
        row.cells[name] = Cell(value, low, high, marks=row.cells[name].marks)
    _exclude(own, name)
    rivals = [position for position, row in enumerate(own) if row.competes(name)]
    if np.isnan(found.margins[rivals]).any() or any(own[r].cells[name].contended for r in rivals):
        return None
    if column.against != "cost":
        _compare_with_controls(own, column, found, rivals, unchanged=unchanged and column.relative)
    if len(rivals) < 2:
        return None
    contest = Contest.of([labels[r] for r in rivals], found.of(rivals), column.sign)
    for label, rank in zip(contest.labels, contest.ranks, strict=True):
        cell, ties = by_label[label].cells[name], contest.tied_with(label)
        best = rank == 1 and contest.ranks[-1] > 1
        by_label[label].cells[name] = replace(
            cell,
            rank=rank,
            best=best,
            tied_with=ties,
            beats=cell.beats
            | {other for other in contest.labels if (label, other) in contest.apart},
            marks=cell.marks + TIE * (best and bool(ties)),
        )
    return contest


def _compare_with_controls(
    rows: list[Row],
    column: ScoreColumn,
    found: statistics.Estimates,
    rivals: list[int],
    *,
    unchanged: bool,
) -> None:
    name = column.name
    bars = {r.label: n for n, r in enumerate(rows) if r.control and not r.cells[name].excluded}
    if unchanged:
        found, bars = controls.with_unchanged(found), {controls.DOING_NOTHING: len(rows)} | bars
    judged = {c: controls.verdicts(found, rivals, n, column.sign) for c, n in bars.items()}
    present = {row.label for row in rows}
    for number, row in enumerate(rows[position] for position in rivals):
        versus = {control: own[number] for control, own in judged.items()}
        beats = frozenset(c for c in present & versus.keys() if versus[c] == "better")
        row.cells[name] = replace(row.cells[name], versus=versus, beats=beats)
    for row in (row for row in rows if row.label in judged):
        worse = (
            rows[n].label
            for n, own in zip(rivals, judged[row.label], strict=True)
            if own == "worse"
        )
        row.cells[name] = replace(row.cells[name], beats=frozenset(worse))


def _exclude(rows: list[Row], column: str) -> None:
    """Take out of the contest the cells whose marks say so."""
    marks = [row.cells[column].marks for row in rows if not row.control]
    kinds = [having(Ranking.ONLY_IF_ALL_ROWS_HAVE_IT, own) for own in marks]
    alike = all(kind == kinds[0] for kind in kinds)
    for row in rows:
        cell = row.cells[column]
        apart = not alike and having(Ranking.ONLY_IF_ALL_ROWS_HAVE_IT, cell.marks)
        if apart or having(Ranking.NOT_THIS_ROW, cell.marks):
            row.cells[column] = replace(cell, excluded=True)
