"""Leaderboards, and the rules that keep them fair."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from stylebench.core.factors import resampled
from stylebench.core.text import listed
from stylebench.harness.columns import rows_of
from stylebench.reports import controls, statistics
from stylebench.reports.cells import Cell, Row, format_number
from stylebench.reports.contests import Contest
from stylebench.reports.controls import ControlFinding
from stylebench.reports.handling import explain_handling
from stylebench.reports.marks import TIE, explain_marks, marks_by_column
from stylebench.reports.notes import explain_gaps, explain_special_cases, explain_unevenness
from stylebench.reports.ranking import fill_column
from stylebench.reports.results import MEMORY, TIME, Results, ScoreColumn, Trial, networks_of
from stylebench.reports.sets import set_columns
from stylebench.reports.sharing import Grid, Sample, distinct, grouped, shared_cases, whole_cases
from stylebench.reports.timings import why_not_side_by_side
from stylebench.reports.tuning import explain_tuning, tuned_parameters

__all__ = [
    "COSTS",
    "DEFAULT_COLUMNS",
    "ROLES",
    "Board",
    "Cell",
    "Row",
    "by_style",
    "format_number",
    "headline_columns",
    "leaderboards",
    "main_board",
    "scored_columns",
    "size_order",
    "size_text",
    "with_methods",
    "without_incomplete",
]

# The scores that a leaderboard shows at first. From each group it takes the first that is usable.
DEFAULT_COLUMNS = (
    ("lpips-ref", "lpips-vgg-ref", "dists-ref"),
    ("ssim-ref",),
    ("lpips", "lpips-vgg", "dists"),
    ("edges", "ssim"),
    ("frechet-resnet18-rel", "frechet-alexnet-rel", "gram-resnet18-rel", "gram-alexnet-rel"),
    ("texture-rel",),
    ("color-rel", "histogram-rel"),
)
ROLES = {
    "reference": "true answer",
    "content": "content",
    "style": "style",
    "set": "whole set",
    "cost": "cost",
}
COSTS = {name: ScoreColumn(name, "cost", False, False, None) for name in (TIME, MEMORY)}
_FEW_COLUMNS = 7


@dataclass(frozen=True)
class Board:
    """The methods of one track on one dataset at one size.

    `trials` are all that were tried, and `shared_trials` those that the means may cover. A
    narrower board has only one `style`, or goes `without` some methods.
    """

    track: str
    dataset: str
    size: int | str
    cases: int
    shared: int
    columns: dict[str, ScoreColumn]
    headline: list[str]
    rows: list[Row]
    notes: list[str]
    trials: list[Trial]
    shared_trials: list[Trial]
    samples: dict[str, Sample]
    unaveraged: bool
    estimates: dict[str, tuple[list[str], statistics.Estimates]]
    contests: dict[str, Contest]
    style: str | None = None
    without: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        parts = [self.dataset, self.track, size_text(self.size)]
        parts += [] if self.style is None else [self.style]
        parts += [f"without {' and '.join(self.without)}"] * bool(self.without)
        return ", ".join(parts)

    @property
    def coverage(self) -> str:
        cases = "case" if self.cases == 1 else "cases"
        if self.shared == self.cases:
            return f"{self.cases} {cases}"
        return f"the {self.shared} of {self.cases} {cases} that all methods finished"

    @property
    def basis(self) -> str:
        """Say what the intervals rest on."""
        trials = [t for t in self.shared_trials if not t["enlarged"]] or self.shared_trials
        if not trials:
            return ""
        styles, contents = ([t[key] for t in trials] for key in ("style_group", "content_group"))
        if not (factors := resampled(styles, contents)):
            return "One style and one content give no interval, so no method is ranked."
        drawn = " and ".join(f"{levels.max() + 1} {name}" for name, levels in factors.items())
        text = f"Brackets give {statistics.CONFIDENCE:.0%} intervals over {drawn}"
        for name, count in (("style", len(set(styles))), ("content", len(set(contents)))):
            if count == 1:
                text += f", which hold for this {name} only"
            elif f"{name}s" not in factors and count == 2:
                text += f", which hold for these two {name}s only"
            elif f"{name}s" not in factors and name == "style":
                text += ", each with its own styles"
        kinds = ["-rel scores"] * any(self.columns[name].relative for name in self.headline)
        if kinds := kinds + ["time", "memory"] * (TIME in self.headline):
            text += f". Means of {listed(kinds)} are geometric"
        return f"{text}."

    @property
    def legend(self) -> str:
        """Say what bold type and ties mean."""
        if not self.ranked:
            return ""
        return (
            f"Bold is the best mean. It is a win unless {TIE} follows it. Methods are told apart "
            "by paired tests, corrected for the number of pairs."
        )

    @property
    def decisive(self) -> list[str]:
        """The columns that a finding rests on: one each for true answer, content and style."""
        order = list(chain.from_iterable(DEFAULT_COLUMNS))
        firsts: dict[str, str] = {}
        for name in (*(name for name in order if name in self.headline), *self.headline):
            firsts.setdefault(self.columns[name].against, name)
        return [firsts[role] for role in ("reference", "content", "style") if role in firsts]

    @property
    def control_findings(self) -> list[ControlFinding]:
        """Say which methods fail to beat a control that they should, the gravest first."""
        found = chain.from_iterable(map(self.against_controls, self.decisive))
        return sorted(found, key=lambda finding: finding.verdict != "worse")

    @property
    def tie_notes(self) -> list[str]:
        """Say how much each decisive column decides, and what would settle its leader's tie."""
        contests = ((n, self.contests[n]) for n in self.decisive if n in self.contests)
        return [
            f"On {name}, {own.tally}. {own.advice}".strip()
            for name, own in contests
            if own.told_apart < own.pairs
        ]

    def against_controls(self, column: str) -> Iterator[ControlFinding]:
        methods = {trial["label"]: trial["method"] for trial in self.trials if trial["control"]}
        cells, sign = {r.label: r.cells[column] for r in self.rows}, self.columns[column].sign
        for control in dict.fromkeys(name for cell in cells.values() for name in cell.versus):
            bar = cells[control].value if control in methods else 1
            judged = {
                label: (cell.versus[control], sign * (cell.value - bar) > 0)
                for label, cell in cells.items()
                if control in cell.versus
            }
            method = methods.get(control, controls.DOING_NOTHING)
            yield from controls.findings(self.columns[column], control, method, judged)

    @property
    def headline_notes(self) -> list[str]:
        return self.notes + self.footnotes(*self.headline)

    def footnotes(self, *columns: str) -> list[str]:
        """Explain the marks that occur in these columns."""
        return explain_marks(row.cells[name].marks for row in self.rows for name in columns)

    @property
    def ranked(self) -> bool:
        return any(row.cells[name].rank for row in self.rows for name in self.headline)

    def contended(self, column: str) -> bool:
        return any(row.cells[column].contended for row in self.rows if row.competes(column))

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        header = ["method", "ok", *(self.columns[name].heading for name in self.headline)]
        rows = [
            [row.name, f"{row.succeeded}/{self.cases}", *(row.cells[n].text for n in self.headline)]
            for row in self.rows
        ]
        return header, rows


def leaderboards(results: Results) -> list[Board]:
    """Return a board for each dataset, track and size. No board mixes tracks."""
    boards = []
    for dataset, of_dataset in grouped(rows_of(results.trials), "dataset").items():
        own = []
        for size, trials in grouped(of_dataset, "size").items():
            contenders = [trial for trial in trials if not trial["control"]]
            for track in distinct(contenders or trials, "track"):
                entrants = [trial for trial in trials if trial["track"] == track]
                labels, cases = distinct(entrants, "label"), distinct(entrants, "case")
                # Controls ignore the source, so one run of them serves both tracks.
                entrants += [
                    trial
                    for trial in trials
                    if trial["control"] and trial["label"] not in labels and trial["case"] in cases
                ]
                own.append(_board(results, entrants, track, dataset, size))
        boards += sorted(own, key=lambda board: (board.track, size_order(board.size)))
    return boards


def main_board(boards: Sequence[Board]) -> Board:
    """Return the board that decides most: the one with the most cases and methods."""

    def weight(board: Board) -> tuple[bool, int, int, float]:
        samples = [board.samples[name] for name in board.headline if name in board.samples]
        scores = [board.samples[name] for name in board.decisive]
        cases = max((len(sample.values) for sample in scores or samples), default=0)
        methods = sum(row.succeeded > 0 and not row.control for row in board.rows)
        return bool(scores) and methods > 1, cases * methods, cases, size_order(board.size)

    return max(boards, key=weight)


def with_methods(results: Results, board: Board, labels: Collection[str]) -> Board:
    """Return the board with only these rows. Its cases, ranks and ties are worked out anew."""
    trials = [trial for trial in board.trials if trial["label"] in labels]
    return replace(_narrowed(results, board, trials), style=board.style)


def by_style(results: Results, board: Board) -> list[Board]:
    """Return the board again for each of its styles, under the same rules."""
    return [
        replace(_narrowed(results, board, trials), style=style)
        for style, trials in sorted(grouped(board.trials, "style_group").items())
    ]


def without_incomplete(results: Results, board: Board) -> Board | None:
    """Return the board without the methods that finished fewer cases, if it then shares more."""
    contenders = [row for row in board.rows if not row.control]
    most = max((row.succeeded for row in contenders), default=0)
    behind = tuple(row.label for row in contenders if 0 < row.succeeded < most)
    if not behind:
        return None
    wider = _narrowed(results, board, [t for t in board.trials if t["label"] not in behind])
    return replace(wider, without=behind) if wider.shared > board.shared else None


def scored_columns(results: Results, trials: list[Trial]) -> list[ScoreColumn]:
    """Return the columns that have scores.

    Distances to different styles do not average, so a raw one gives way to its relative twin.
    Cases with no content have no twin, and then the raw one stands if they have one style.
    """
    scored, one_style = _scored(results, trials), _one_style(trials)
    columns = [
        column
        for name, column in results.columns.items()
        if name in scored
        and (f"{name}-rel" not in results.columns or (one_style and f"{name}-rel" not in scored))
    ]
    return sorted(columns, key=lambda column: list(ROLES).index(column.against))


def headline_columns(columns: list[ScoreColumn], trials: list[Trial]) -> list[str]:
    """Choose a few scores. Those for style never use a network that one of the methods uses."""
    networks = _networks(trials)
    roles = {
        c.name: c.against for c in columns if not (c.against == "style" and c.network in networks)
    }
    if len(roles) <= _FEW_COLUMNS:
        return list(roles)
    preferred = []
    for group in DEFAULT_COLUMNS:
        choices = (*group, *(name.removesuffix("-rel") for name in group))
        preferred += [name for name in choices if name in roles][:1]
    preferred.sort(key=lambda name: list(ROLES).index(roles[name]))
    return preferred or list(roles)[:_FEW_COLUMNS]


def size_text(size: int | str) -> str:
    return "native size" if size == "native" else f"{size} px"


def size_order(size: int | str) -> float:
    return math.inf if size == "native" else float(size)


def _narrowed(results: Results, board: Board, trials: list[Trial]) -> Board:
    narrower = _board(results, trials, board.track, board.dataset, board.size)
    return replace(narrower, without=board.without)


def _board(
    results: Results, trials: list[Trial], track: str, dataset: str, size: int | str
) -> Board:
    ok = whole_cases(trials, lambda trial: trial["status"] == "ok")
    ranked = distinct([trial for trial in ok if not trial["control"]] or ok, "label")
    shared = shared_cases(ok, ranked)
    fair = [trial for trial in shared if not trial["enlarged"]]
    columns = {column.name: column for column in scored_columns(results, fair)}
    grid = Grid(fair)
    samples = {name: grid.shared_sample(name, ranked) for name in columns}
    notes = explain_gaps(shared, fair, samples) + explain_unevenness(trials, shared)
    notes += explain_handling(fair)
    if unaveraged := any(not {n, f"{n}-rel"} & columns.keys() for n in _scored(results, fair)):
        notes.append("With no content to be relative to, style distances are given by style only.")
    headline = headline_columns(list(columns.values()), trials)
    of_sets, set_notes = set_columns(results, trials)
    columns |= {name: results.set_columns[name] for name in of_sets}
    headline += of_sets
    notes += set_notes
    if reason := why_not_side_by_side(t for t in shared if not math.isnan(t[TIME])):
        notes.append(f"No timings: these trials were {reason}.")
    else:
        columns |= COSTS
        headline += COSTS
        grid = grid if len(fair) == len(shared) else Grid(shared)
        samples |= {name: grid.sample(name) for name in COSTS}

    rows, finished, averaged = [], grouped(ok, "label"), grouped(shared, "label")
    for label, own in grouped(trials, "label").items():
        counted = averaged.get(label, [])
        marks = marks_by_column(counted, columns.values())
        marks |= marks_by_column(own, (columns[name] for name in of_sets))
        cells = {name: Cell(marks=symbols) for name, symbols in marks.items()}
        succeeded = len(distinct(finished.get(label, []), "problem"))
        special = explain_special_cases(counted)
        tuned = () if own[0]["control"] else tuned_parameters(results, counted)
        rows.append(Row(label, own[0]["control"], succeeded, cells, list(special), tuned))
        notes += special.values()
    notes += explain_tuning(
        {r.label: r.tuned for r in rows if r.label in averaged and not r.control}
    )
    estimates = {name: (whole.labels, whole.estimates) for name, whole in of_sets.items()}
    for name, sample in samples.items():
        if sample.labels:
            scale = columns[name].geometric, columns[name].bounds
            found = statistics.estimate(sample.values, sample.styles, sample.contents, *scale)
            estimates[name] = sample.labels, found
    unchanged = controls.DOING_NOTHING not in distinct(trials, "method") | distinct(trials, "label")
    contests = {}
    for name, (labels, found) in estimates.items():
        if contest := fill_column(rows, columns[name], labels, found, unchanged=unchanged):
            contests[name] = contest
    if headline:
        rows.sort(key=lambda row: (row.control, _badness(row, columns[headline[0]])))
    return Board(
        track,
        dataset,
        size,
        cases=max(len(distinct(trials, "case")), len(distinct(ok, "problem"))),
        shared=len(distinct(shared, "problem")),
        columns=columns,
        headline=headline,
        rows=rows,
        notes=notes,
        trials=trials,
        shared_trials=shared,
        samples=samples,
        unaveraged=unaveraged,
        estimates=estimates,
        contests=contests,
    )


def _has_score(column: str, trial: Trial) -> bool:
    return not math.isnan(trial[column])


def _scored(results: Results, trials: list[Trial]) -> set[str]:
    return {name for name in results.columns if any(_has_score(name, t) for t in trials)}


def _one_style(trials: list[Trial]) -> bool:
    pictures = {(trial["dataset"], str(trial["style"])) for trial in trials}
    return len({(dataset, path.rpartition("/")[2]) for dataset, path in pictures}) == 1


def _networks(trials: list[Trial]) -> set[str]:
    return {
        network for own in grouped(trials, "networks").values() for network in networks_of(own[0])
    }


def _badness(row: Row, column: ScoreColumn) -> float:
    value = row.cells[column.name].value
    return math.inf if math.isnan(value) else -column.sign * value
