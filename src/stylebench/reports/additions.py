"""What another module can add to a report: a table of its own, or a column of a leaderboard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from stylebench.reports.leaderboard import Board, Cell
from stylebench.reports.results import ScoreColumn


@dataclass(frozen=True)
class Entry:
    """A cell of a table. `detail`, such as an interval, is set smaller than `text`."""

    text: str
    detail: str = ""
    bold: bool = False


@dataclass(frozen=True)
class Table:
    """A titled table of plain text, whose first column names the rows.

    One that belongs to a `board` is shown after it, and any other after all the boards. Its
    `finding`, one sentence, then opens that board's own.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Entry]]
    note: str = ""
    board: Board | None = None
    finding: str = ""

    @property
    def entries(self) -> list[list[Entry]]:
        return [[c if isinstance(c, Entry) else Entry(c) for c in row] for row in self.rows]


@dataclass(frozen=True)
class Column:
    """A leaderboard's further column, with a cell for each label that has one."""

    score: ScoreColumn
    cells: Mapping[str, Cell]
    note: str = ""

    def added_to(self, board: Board) -> Board:
        """Return the board with this as the last of its scores, before the costs."""
        name = self.score.name
        costs = {n: column for n, column in board.columns.items() if column.against == "cost"}
        scores = {n: column for n, column in board.columns.items() if n not in costs}
        headline = sorted([*board.headline, name], key=lambda n: n in costs)
        rows = [
            replace(row, cells=row.cells | {name: self.cells.get(row.label, Cell())})
            for row in board.rows
        ]
        return replace(
            board,
            columns=scores | {name: self.score} | costs,
            headline=headline,
            rows=rows,
            notes=board.notes + [self.note] * bool(self.note),
        )
