"""Leaderboards, and the rules that keep them fair."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import Any, TypeAlias

from stylebench.reports.results import Results, ScoreColumn

Trial: TypeAlias = dict[str, Any]

# In each group, the first choice that is usable goes in the headline.
_HEADLINE = (
    ("lpips-ref",),
    ("ssim-ref",),
    ("lpips",),
    ("ssim",),
    ("gram-alexnet-rel", "gram-resnet18-rel", "gram-vgg-rel"),
    ("texture-rel",),
    ("color-rel",),
)
_FEW_COLUMNS = 7
_ROLES = ("reference", "content", "style", "cost")
_COSTS = {name: ScoreColumn(name, "cost", False, False, None) for name in ("wall_s", "peak_mb")}


@dataclass(frozen=True)
class Cell:
    value: float
    best: bool = False
    circular: bool = False
    reused: bool = False
    contended: bool = False

    @property
    def text(self) -> str:
        marks = "†" * self.circular + "‡" * self.reused + "§" * self.contended
        return format_number(self.value) + marks


@dataclass(frozen=True)
class Row:
    label: str
    control: bool
    succeeded: int
    cells: dict[str, Cell]
    special_cases: list[str]

    @property
    def tags(self) -> list[str]:
        return ["control"] * self.control + self.special_cases


@dataclass(frozen=True)
class Board:
    """The methods of one track on one dataset at one size."""

    track: str
    dataset: str
    size: int | str
    cases: int
    shared: int
    columns: dict[str, ScoreColumn]
    headline: list[str]
    rows: list[Row]
    notes: list[str]

    @property
    def title(self) -> str:
        return f"{self.dataset}, {self.track}, {size_text(self.size)}"

    @property
    def coverage(self) -> str:
        cases = "case" if self.cases == 1 else "cases"
        if self.shared == self.cases:
            return f"{self.cases} {cases}"
        return f"the {self.shared} of {self.cases} {cases} that all methods finished"

    @property
    def headline_notes(self) -> list[str]:
        circular = any(row.cells[name].circular for row in self.rows for name in self.headline)
        return [note for note in self.notes if circular or not note.startswith("†")]

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        arrows = {name: "↑" if c.higher_is_better else "↓" for name, c in self.columns.items()}
        header = ["method", "ok", *(f"{name} {arrows[name]}" for name in self.headline)]
        rows = [
            [
                row.label + "".join(f" ({tag})" for tag in row.tags),
                f"{row.succeeded}/{self.cases}",
                *(row.cells[name].text for name in self.headline),
            ]
            for row in self.rows
        ]
        return header, rows


def leaderboards(results: Results) -> list[Board]:
    """Return a board for each dataset, track and size. No board mixes tracks."""
    boards = []
    for dataset, of_dataset in _grouped(results.trials.to_dict("records"), "dataset").items():
        own = []
        for size, trials in _grouped(of_dataset, "size").items():
            contenders = [trial for trial in trials if not trial["control"]]
            for track in _distinct(contenders or trials, "track"):
                entrants = [trial for trial in trials if trial["track"] == track]
                labels, cases = _distinct(entrants, "label"), _distinct(entrants, "case")
                # Controls ignore the source, so one run of them is a yardstick in both tracks.
                entrants += [
                    trial
                    for trial in trials
                    if trial["control"] and trial["label"] not in labels and trial["case"] in cases
                ]
                own.append(_board(results, entrants, track, dataset, size))
        boards += sorted(own, key=lambda board: (board.track, size_order(board.size)))
    return boards


def scored_columns(results: Results, trials: list[Trial]) -> list[ScoreColumn]:
    """Return the columns that have scores. A raw distance gives way to its relative twin,
    because distances to different styles do not average.
    """
    columns = [
        column
        for name, column in results.columns.items()
        if f"{name}-rel" not in results.columns and not all(math.isnan(t[name]) for t in trials)
    ]
    return sorted(columns, key=lambda column: _ROLES.index(column.against))


def headline_columns(columns: list[ScoreColumn], trials: list[Trial]) -> list[str]:
    """Choose a few scores. Those for style never use a network that one of the methods uses."""
    networks = _networks(trials)
    names = [c.name for c in columns if not (c.against == "style" and c.network in networks)]
    if len(names) <= _FEW_COLUMNS:
        return names
    preferred = [next((name for name in group if name in names), None) for group in _HEADLINE]
    return [name for name in preferred if name] or names[:_FEW_COLUMNS]


def format_number(value: float) -> str:
    if math.isnan(value):
        return "–"
    if 0 < abs(value) < 0.01:
        return f"{value:.4f}" if abs(value) >= 0.0001 else f"{value:.0e}"
    return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 3}f}"


def size_text(size: int | str) -> str:
    return "native size" if size == "native" else f"{size} px"


def size_order(size: int | str) -> float:
    return math.inf if size == "native" else float(size)


def _board(
    results: Results, trials: list[Trial], track: str, dataset: str, size: int | str
) -> Board:
    ok = _whole_cases(trials, lambda trial: trial["status"] == "ok")
    ranked = _distinct([trial for trial in ok if not trial["control"]] or ok, "label")
    shared = _shared(ok, ranked)
    columns, means, notes = _scores(results, shared, ranked)
    notes += _uneven(trials, shared)
    headline = headline_columns(list(columns.values()), trials)
    timed = [trial for trial in shared if not math.isnan(trial["wall_s"])]
    if len({(trial["machine"], trial["threads"]) for trial in timed}) > 1:
        notes.append("No timings: these trials ran on different machines or thread counts.")
    else:
        columns |= _COSTS
        headline += _COSTS
        means |= {name: _means(shared, name) for name in _COSTS}

    rows = []
    for label, own in _grouped(trials, "label").items():
        networks = _networks(own)
        reused = any(trial["reused"] for trial in shared if trial["label"] == label)
        contended = any(trial["contended"] for trial in shared if trial["label"] == label)
        cells = {
            name: Cell(
                means[name].get(label, math.nan),
                circular=column.network in networks,
                reused=reused and name == "wall_s",
                contended=contended and name == "wall_s",
            )
            for name, column in columns.items()
        }
        succeeded = _distinct([trial for trial in ok if trial["label"] == label], "problem")
        special = _special_cases([trial for trial in shared if trial["label"] == label])
        rows.append(Row(label, own[0]["control"], len(succeeded), cells, list(special)))
        notes += special.values()
    _crown(rows, columns)
    if headline:
        rows.sort(key=lambda row: (row.control, _badness(row, columns[headline[0]])))
    if any(cell.circular for row in rows for cell in row.cells.values()):
        notes.append("† The method uses this metric's network.")
    if any(cell.reused for row in rows for cell in row.cells.values()):
        notes.append("‡ Timing reused from an earlier benchmark on this machine.")
    if any(cell.contended for row in rows for cell in row.cells.values()):
        notes.append("§ Timed while other trials shared the machine; not fit to publish.")
    cases = max(len(_distinct(trials, "case")), len(_distinct(ok, "problem")))
    common = len(_distinct(shared, "problem"))
    return Board(track, dataset, size, cases, common, columns, headline, rows, notes)


def _scores(
    results: Results, shared: list[Trial], ranked: set[str]
) -> tuple[dict[str, ScoreColumn], dict[str, dict[str, float]], list[str]]:
    """Return the columns that have scores, each method's mean in them, and notes on gaps."""
    fair = [trial for trial in shared if not trial["enlarged"]]
    cases = len(_distinct(fair, "problem"))
    columns, means, notes = {}, {}, []
    if enlarged := len(_distinct(shared, "problem")) - cases:
        notes.append(f"Enlarged inputs count for timing only: {enlarged} of these cases.")
    for column in scored_columns(results, fair):
        scored = _whole_cases(fair, partial(_has_score, column.name))
        # A method that was never scored on this metric takes no case away from the others.
        scored = _shared(scored, ranked & _distinct(scored, "label"))
        columns[column.name], means[column.name] = column, _means(scored, column.name)
        if (covered := len(_distinct(scored, "problem"))) < cases:
            notes.append(f"{column.name} covers only {covered} of these cases.")
    return columns, means, notes


def _special_cases(trials: list[Trial]) -> dict[str, str]:
    """Return a note on each form with a caveat that one method ran in."""
    notes = {}
    for mode, own in _grouped([t for t in trials if t["method_caveat"]], "method_mode").items():
        count, cases = len(_distinct(own, "problem")), len(_distinct(trials, "problem"))
        where = "" if count == cases else f" on {count} of these cases"
        notes[mode] = f"{own[0]['label']} ran as “{mode}”{where}. {own[0]['method_caveat']}"
    return notes


def _has_score(column: str, trial: Trial) -> bool:
    return not math.isnan(trial[column])


def _whole_cases(trials: list[Trial], good: Callable[[Trial], bool]) -> list[Trial]:
    """Keep a method's trials on a case only if every seed is good: survivors would flatter it."""
    spoilt = {(trial["label"], trial["problem"]) for trial in trials if not good(trial)}
    return [trial for trial in trials if (trial["label"], trial["problem"]) not in spoilt]


def _uneven(trials: list[Trial], shared: list[Trial]) -> list[str]:
    """Say where methods were not given the same work."""
    cases, notes = _distinct(trials, "case"), []
    for label, own in _grouped(trials, "label").items():
        if absent := len(cases - _distinct(own, "case")):
            notes.append(f"{label} was not run on {absent} of these cases in this track.")
    if len({frozenset(_distinct(own, "seed")) for own in _grouped(shared, "label").values()}) > 1:
        notes.append("The methods were run with different seeds.")
    return notes


def _shared(trials: list[Trial], ranked: set[str]) -> list[Trial]:
    """Keep the cases that every ranked method has, and the methods that have all of those."""
    problems = {
        label: _distinct(own, "problem") for label, own in _grouped(trials, "label").items()
    }
    common = _distinct(trials, "problem").intersection(*(problems.get(r, ()) for r in ranked))
    complete = {label for label, own in problems.items() if own >= common}
    return [trial for trial in trials if trial["problem"] in common and trial["label"] in complete]


def _means(trials: list[Trial], column: str) -> dict[str, float]:
    """Average over seeds first, so that every case weighs the same."""
    return {
        label: fmean(fmean(t[column] for t in case) for case in _grouped(own, "problem").values())
        for label, own in _grouped(trials, "label").items()
    }


def _grouped(trials: list[Trial], key: str) -> dict[Any, list[Trial]]:
    groups: dict[Any, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(trial[key], []).append(trial)
    return groups


def _distinct(trials: list[Trial], key: str) -> set[Any]:
    return {trial[key] for trial in trials}


def _networks(trials: list[Trial]) -> set[str]:
    return {network for text in _distinct(trials, "networks") for network in json.loads(text)}


def _badness(row: Row, column: ScoreColumn) -> float:
    value = row.cells[column.name].value
    return math.inf if math.isnan(value) else -value if column.higher_is_better else value


def _crown(rows: list[Row], columns: dict[str, ScoreColumn]) -> None:
    """Mark each column's best among two or more. Controls and circular scores do not compete."""
    for name, column in columns.items():
        rivals = [row for row in rows if not row.control and not row.cells[name].circular]
        rivals = [row for row in rivals if not math.isnan(row.cells[name].value)]
        if len(rivals) > 1 and not any(row.cells[name].contended for row in rivals):
            least = min(_badness(row, column) for row in rivals)
            for row in rivals:
                row.cells[name] = replace(row.cells[name], best=_badness(row, column) == least)
