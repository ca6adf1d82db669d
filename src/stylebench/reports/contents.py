"""The leaderboards and further tables that every format of a report shows."""

from collections.abc import Callable, Iterable

from stylebench.reports import equal_content
from stylebench.reports.additions import Column, Table
from stylebench.reports.leaderboard import Board, leaderboards
from stylebench.reports.results import Results

COLUMN_SOURCES: list[Callable[[Results, Board], Iterable[Column]]] = []

TABLE_SOURCES: list[Callable[[Results, list[Board]], Iterable[Table]]] = [
    equal_content.tables,
]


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
