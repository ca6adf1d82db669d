"""The leaderboards and further tables that every format of a report shows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from stylebench.core.errors import StylebenchError
from stylebench.reports import equal_content
from stylebench.reports.additions import Column, Table
from stylebench.reports.finding import Finding, finding_of
from stylebench.reports.leaderboard import Board, leaderboards, main_board
from stylebench.reports.people.in_reports import agreement_tables, people_columns
from stylebench.reports.results import Results

COLUMN_SOURCES: list[Callable[[Results, Board], Iterable[Column]]] = [people_columns]

TABLE_SOURCES: list[Callable[[Results, list[Board]], Iterable[Table]]] = [
    equal_content.tables,
    agreement_tables,
]


@dataclass(frozen=True)
class Contents:
    """`main` is the one of the `boards` that a reader is shown first."""

    results: Results
    boards: list[Board]
    main: Board
    tables: list[Table]

    @classmethod
    def of(cls, results: Results) -> "Contents":
        if results.trials.empty:
            raise StylebenchError("There are no trials to report.")
        boards = full_leaderboards(results)
        return cls(results, boards, main_board(boards), further_tables(results, boards))

    def tables_after(self, board: Board | None) -> list[Table]:
        return [table for table in self.tables if table.board is board]

    def finding(self, board: Board) -> Finding:
        return finding_of(board, [t.finding for t in self.tables_after(board) if t.finding])


def full_leaderboards(results: Results) -> list[Board]:
    """Return the leaderboards with the columns that other modules add."""
    return [with_columns(results, board) for board in leaderboards(results)]


def with_columns(results: Results, board: Board) -> Board:
    for source in COLUMN_SOURCES:
        for column in source(results, board):
            board = column.added_to(board)
    return board


def further_tables(results: Results, boards: list[Board]) -> list[Table]:
    return [table for source in TABLE_SOURCES for table in source(results, boards)]
