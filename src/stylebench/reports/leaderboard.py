"""Leaderboards, and the rules that keep them fair."""

import json
import math
from dataclasses import dataclass, replace

import pandas as pd

from stylebench.reports.results import Results, ScoreColumn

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
COSTS = {name: ScoreColumn(name, "cost", False, False, None) for name in ("wall_s", "peak_mb")}


@dataclass(frozen=True)
class Cell:
    value: float
    best: bool = False
    circular: bool = False
    reused: bool = False

    @property
    def text(self) -> str:
        return format_number(self.value) + "†" * self.circular + "‡" * self.reused


@dataclass(frozen=True)
class Row:
    label: str
    control: bool
    succeeded: int
    cells: dict[str, Cell]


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

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        arrows = {name: "↑" if c.higher_is_better else "↓" for name, c in self.columns.items()}
        header = ["method", "ok", *(f"{name} {arrows[name]}" for name in self.headline)]
        rows = [
            [
                row.label + " (control)" * row.control,
                f"{row.succeeded}/{self.cases}",
                *(row.cells[name].text for name in self.headline),
            ]
            for row in self.rows
        ]
        return header, rows


def leaderboards(results: Results) -> list[Board]:
    """Return a board for each dataset, track and size. No board mixes tracks."""
    boards = []
    for (dataset, size), trials in results.trials.groupby(["dataset", "size"], sort=False):
        contenders = trials[~trials["control"]]
        for track in sorted((trials if contenders.empty else contenders)["track"].unique()):
            entrants = trials[trials["track"] == track]
            # Controls ignore the source, so one run of them serves as a yardstick in both tracks.
            yardsticks = trials[trials["control"] & ~trials["label"].isin(entrants["label"])]
            yardsticks = yardsticks[yardsticks["case"].isin(entrants["case"])]
            boards.append(_board(results, pd.concat([entrants, yardsticks]), track, dataset, size))
    datasets = list(results.trials["dataset"].unique())
    return sorted(boards, key=lambda b: (datasets.index(b.dataset), b.track, size_order(b.size)))


def headline_columns(results: Results, trials: pd.DataFrame) -> list[str]:
    """Choose a few scores. Those for style never use a network that one of the methods uses."""
    networks = {network for text in trials["networks"].unique() for network in json.loads(text)}
    usable = [
        column
        for column in results.columns.values()
        if trials[column.name].notna().any()
        and not (column.against == "style" and column.network in networks)
    ]
    # Raw distances to different styles do not average, so a relative twin takes their place.
    names = [c.name for c in usable]
    names = [name for name in names if f"{name}-rel" not in names]
    if len(names) > _FEW_COLUMNS:
        preferred = [next((name for name in group if name in names), None) for group in _HEADLINE]
        names = [name for name in preferred if name] or names[:_FEW_COLUMNS]
    return sorted(names, key=lambda name: _ROLES.index(results.columns[name].against))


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
    results: Results, trials: pd.DataFrame, track: str, dataset: str, size: int | str
) -> Board:
    control = trials.groupby("label", sort=False)["control"].first()
    ok = trials[trials["status"] == "ok"]
    ranked = [label for label in ok["label"].unique() if not control[label]]
    ranked = ranked or list(ok["label"].unique())
    shared = _shared(ok, ranked)
    fair = shared[~shared["enlarged"]]
    notes = []
    if enlarged := shared.loc[shared["enlarged"], "problem"].nunique():
        notes.append(f"Enlarged inputs count for timing only: {enlarged} of these cases.")

    columns = {
        name: column
        for name, column in results.columns.items()
        if fair[name].notna().any() and f"{name}-rel" not in results.columns
    }
    columns = dict(sorted(columns.items(), key=lambda item: _ROLES.index(item[1].against)))
    means = {}
    for name in columns:
        scored = _shared(fair[fair[name].notna()], ranked)
        means[name] = _means(scored, name)
        if scored["problem"].nunique() < fair["problem"].nunique():
            notes.append(f"{name} covers only {scored['problem'].nunique()} of these cases.")
    headline = [name for name in headline_columns(results, fair) if name in columns]
    if len(shared[["machine", "threads"]].drop_duplicates()) > 1:
        notes.append("No timings: these trials ran on different machines or thread counts.")
    else:
        columns |= COSTS
        headline += COSTS
        means |= {name: _means(shared, name) for name in COSTS}

    rows = []
    for label, own in trials.groupby("label", sort=False):
        networks = {network for text in own["networks"] for network in json.loads(text)}
        reused = bool(shared.loc[shared["label"] == label, "reused"].any())
        cells = {
            name: Cell(
                means[name].get(label, math.nan),
                circular=column.network in networks,
                reused=reused and name == "wall_s",
            )
            for name, column in columns.items()
        }
        succeeded = ok.loc[ok["label"] == label, "problem"].nunique()
        rows.append(Row(label, bool(control[label]), succeeded, cells))
    _crown(rows, columns)
    if headline:
        rows.sort(key=lambda row: (row.control, _badness(row, columns[headline[0]])))
    if any(cell.circular for row in rows for cell in row.cells.values()):
        notes.append("† The method uses this metric's network.")
    if any(cell.reused for row in rows for cell in row.cells.values()):
        notes.append("‡ Timing reused from an earlier benchmark on this machine.")
    cases = max(trials["case"].nunique(), ok["problem"].nunique())
    return Board(
        track, dataset, size, cases, shared["problem"].nunique(), columns, headline, rows, notes
    )


def _shared(trials: pd.DataFrame, ranked: list[str]) -> pd.DataFrame:
    """Keep the cases that every ranked method has, and the methods that have all of those."""
    counts = trials[trials["label"].isin(ranked)].groupby("problem")["label"].nunique()
    common = counts.index[counts == len(ranked)]
    trials = trials[trials["problem"].isin(common)]
    return trials[trials.groupby("label")["problem"].transform("nunique") == len(common)]


def _means(trials: pd.DataFrame, column: str) -> dict[str, float]:
    """Average over seeds first, so that every case weighs the same."""
    return dict(trials.groupby(["label", "problem"])[column].mean().groupby("label").mean())


def _badness(row: Row, column: ScoreColumn) -> float:
    value = row.cells[column.name].value
    return math.inf if math.isnan(value) else -value if column.higher_is_better else value


def _crown(rows: list[Row], columns: dict[str, ScoreColumn]) -> None:
    """Mark each column's best among two or more. Controls and circular scores do not compete."""
    for name, column in columns.items():
        rivals = [row for row in rows if not row.control and not row.cells[name].circular]
        rivals = [row for row in rivals if not math.isnan(row.cells[name].value)]
        if len(rivals) > 1:
            least = min(_badness(row, column) for row in rivals)
            for row in rivals:
                row.cells[name] = replace(row.cells[name], best=_badness(row, column) == least)
