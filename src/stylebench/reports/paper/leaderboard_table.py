"""A leaderboard's chosen rows and columns as one table, with what a reader must be told of them."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from stylebench.core.errors import StylebenchError
from stylebench.core.text import listed
from stylebench.reports import contents
from stylebench.reports.leaderboard import ROLES, Board, Row, format_number, size_text, with_methods
from stylebench.reports.marks import explain_marks
from stylebench.reports.paper.choice import Choice, picked, renamed
from stylebench.reports.paper.citations import Bibliography
from stylebench.reports.paper.table import Cited, Field, Heading, Line, PaperTable
from stylebench.reports.results import MEMORY, TIME, Results

log = logging.getLogger("stylebench")

# The column that counts the cases that a method finished.
FINISHED = "ok"
_MEANINGS = {
    FINISHED: "counts the cases that a method finished",
    TIME: "is wall time in seconds",
    MEMORY: "is peak resident memory in MB",
}
_ENDINGS = {
    "-ref": "with the true answer",
    "-rel": "with the style, as a share of the content's own distance from it",
}
# These notes explain why the board lacks a column, which the table's reader does not miss.
_ON_ABSENT_COLUMNS = ("No timings", "There is no ", "With no content")


def chosen_columns(
    results: Results, board: Board, patterns: Sequence[str], rows: list[str]
) -> list[str]:
    if not patterns:
        short = any(row.succeeded < board.cases for row in board.rows if row.label in rows)
        return [FINISHED] * (short or not board.headline) + board.headline
    for name in patterns:
        if name not in board.columns and f"{name}-rel" in board.columns:
            raise StylebenchError(
                f"Distances to different styles do not average, so {name} has no mean; "
                f"give {name}-rel."
            )
        if name not in board.columns and name in {*results.metrics, *results.columns, TIME, MEMORY}:
            words = [name, "No timings" if name in (TIME, MEMORY) else "Enlarged inputs"]
            reasons = [n for n in (*board.notes, *results.warnings) if _mentions(n, words)]
            raise StylebenchError(
                " ".join([f"{board.title} has no {name}.", *reasons])
                + f" Choose from: {', '.join([*board.columns, FINISHED])}."
            )
    if all(pattern.startswith("!") for pattern in patterns):
        patterns = [*chosen_columns(results, board, (), rows), *patterns]
    return picked(f"column of {board.title}:", patterns, [*board.columns, FINISHED])


def retested(results: Results, board: Board, rows: list[str]) -> Board:
    """Return the board with only these methods and the controls.

    A column of people's votes is one fit to all the votes, and so is kept as it was.
    """
    narrower = with_methods(results, board, {*rows, *(r.label for r in board.rows if r.control)})
    for column in (own for source in contents.COLUMN_SOURCES for own in source(results, board)):
        note = f"{column.note} This column was not worked out again, and is that of all methods."
        narrower = replace(column, note=note).added_to(narrower)
    return narrower


@dataclass(frozen=True)
class Excerpt:
    """The rows and columns of a board that a table shows. The tests are those of the `board`.

    `left_out` are the methods that were taken off it before it was tested again.
    """

    results: Results
    board: Board
    choice: Choice
    labels: list[str]
    columns: list[str]
    intervals: bool
    left_out: Sequence[str] = ()

    def table(self, bibliography: Bibliography) -> PaperTable:
        lines = [self._line(row, bibliography) for row in self._rows]
        caption = [*self._opening(bibliography), *self._sources(bibliography)]
        headings = list(map(self._heading, self.columns))
        corner = self.choice.labels.get("method", "method")
        return PaperTable(self.board.title, caption, corner, headings, lines, list(self._notes()))

    @cached_property
    def _rows(self) -> list[Row]:
        by_label = {row.label: row for row in self.board.rows}
        return [by_label[label] for label in self.labels]

    @cached_property
    def _scores(self) -> list[str]:
        return [name for name in self.columns if name != FINISHED]

    @cached_property
    def _narrowed(self) -> Board:
        """The board, speaking only of the shown columns."""
        costs = [TIME] * (MEMORY in self._scores)
        return replace(self.board, headline=self._scores + costs)

    @cached_property
    def _names(self) -> dict[str, str]:
        columns = {name: self.choice.label(name) for name in self.board.columns}
        return columns | self.choice.method_names(self.board)

    def _heading(self, name: str) -> Heading:
        if name == FINISHED:
            return Heading(self.choice.label(name))
        column = self.board.columns[name]
        arrow = "↑" if column.higher_is_better else "↓"
        return Heading(self._names[name], arrow, ROLES.get(column.against, column.against))

    def _line(self, row: Row, bibliography: Bibliography) -> Line:
        trial = next(trial for trial in self.board.trials if trial["label"] == row.label)
        methods = next(b for b in self.results.benchmarks if b["name"] == trial["benchmark"])
        citation = methods["methods"].get(trial["method"], {}).get("citation", "")
        keys = bibliography.of_plugin([row.label, trial["variant"], trial["method"]], citation)
        fields = [self._field(row, name) for name in self.columns]
        return Line(Cited(self._names[row.label], keys), fields, tuple(row.tags), row.control)

    def _field(self, row: Row, name: str) -> Field:
        if name == FINISHED:
            # A spreadsheet would take 3/4 for a date.
            counts = {"": row.succeeded, "_of": self.board.cases}
            return Field(f"{row.succeeded}/{self.board.cases}", values={**counts})
        cell = row.cells[name]
        interval = {"_low": cell.low, "_high": cell.high} if self.intervals else {}
        return Field(
            format_number(cell.value),
            cell.marks,
            cell.interval_text if self.intervals else "",
            cell.best,
            {"": cell.value, **interval, "_marks": cell.marks},
        )

    def _opening(self, bibliography: Bibliography) -> Iterator[Cited]:
        board, dataset = self.board, self.choice.label(self.board.dataset)
        yield Cited(f"Results on {dataset}", bibliography.of_dataset(board.dataset))
        ranked = any(row.cells[name].rank for row in board.rows for name in self._scores)
        averaged, basis = (
            any(name in board.estimates for name in self._scores),
            self._narrowed.basis,
        )
        basis = basis if self.intervals else basis.replace("Brackets give", "The tests rest on")
        sentences = [
            f" at {size_text(board.size)}, in the {board.track} track.",
            f"Means over {board.coverage}. {basis}".strip() * averaged,
            self._narrowed.legend * ranked,
            "Controls are not ranked." * (ranked and any(row.control for row in self._rows)),
            *self._scope(ranked),
        ]
        yield Cited(" ".join(filter(None, sentences)))

    def _scope(self, ranked: bool) -> Iterator[str]:
        """Say which methods the means and the tests rest on, where the rows do not show it."""
        rivals = [row for row in self.board.rows if not row.control]
        hidden = [row for row in rivals if row.label not in self.labels]
        if self.left_out:
            total = len(rivals) + len(self.left_out)
            yield (
                f"Cases, bold and ties were worked out for these methods alone, {len(rivals)} of "
                f"the {total} that were run."
            )
        elif hidden and (ranked or self.board.shared < self.board.cases):
            yield (
                f"Cases, bold and ties are those of all {len(rivals)} methods that were run, of "
                f"which {len(hidden)} {'is' if len(hidden) == 1 else 'are'} not shown."
            )
        for row in hidden:
            if won := [self._names[name] for name in self._scores if row.cells[name].best]:
                yield f"{self._names[row.label]}, not shown, has the best mean {listed(won)}."

    def _sources(self, bibliography: Bibliography) -> Iterator[Cited]:
        cited: dict[tuple[str, ...], list[str]] = {}
        for name in self._scores:
            if metric := self._metric(name):
                citation = self.results.metrics[metric]["citation"]
                if keys := bibliography.of_plugin([name, metric], citation):
                    cited.setdefault(keys, []).append(self._names[name])
        for position, (keys, names) in enumerate(cited.items()):
            yield Cited(f"{', ' if position else ' Metrics: '}{listed(names)}", keys)
        yield Cited("." * bool(cited))
        if keys := bibliography.of_stylebench():
            used = {own["stylebench"] for own in self.results.environments if "stylebench" in own}
            yield Cited(f" Computed with stylebench {', '.join(sorted(used))}".rstrip(), keys)
            yield Cited(".")

    def _metric(self, column: str) -> str | None:
        for name, metric in self.results.metrics.items():
            if column in (*metric["columns"], *metric.get("sets", {}).get("columns", ())):
                return name
        return None

    def _notes(self) -> Iterator[str]:
        yield from explain_marks(row.cells[n].marks for row in self._rows for n in self._scores)
        for ending, words in _ENDINGS.items():
            if names := [self._names[name] for name in self._scores if name.endswith(ending)]:
                yield f"{listed(names)} {'compare' if names[1:] else 'compares'} {words}."
        for name in self.columns:
            if name in _MEANINGS:
                yield f"{self.choice.label(name)} {_MEANINGS[name]}."
        for finding in self._narrowed.control_findings:
            if set(finding.labels) & set(self.labels):
                yield renamed(finding.text, self._names)
        shown = {*self.labels, *self.columns, *filter(None, map(self._metric, self._scores))}
        hidden = {*self._names, *self.results.metrics} - shown
        for note in self.board.notes:
            if note.startswith(_ON_ABSENT_COLUMNS) and not _mentions(note, self._scores):
                log.info("%s", note)
            elif _subject(note, shown | hidden) not in hidden or _mentions(note, shown):
                yield renamed(note, self._names)
        for warning in self.results.warnings:
            if _mentions(warning, shown) or not _mentions(warning, hidden):
                log.warning("%s", warning)
                yield warning


def _mentions(note: str, names: Iterable[str]) -> bool:
    return any(re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", note) for name in names)


def _subject(note: str, names: Collection[str]) -> str:
    """Return the name that a note begins with, if any."""
    starts = [name for name in names if re.match(rf"{re.escape(name)}(?![\w-])", note)]
    return max(starts, key=len, default="")
