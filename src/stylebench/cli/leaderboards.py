"""Print leaderboards, each under its finding."""

import shutil
import sys
import textwrap
from dataclasses import replace

import pandas as pd

from stylebench.cli.terminal import print_table
from stylebench.core.text import aligned, listed, printable
from stylebench.reports.additions import Table
from stylebench.reports.cautions import general_warnings, headline_cautions, verdict_notes
from stylebench.reports.contents import Contents
from stylebench.reports.leaderboard import Board
from stylebench.reports.results import TIME, Results


def print_leaderboards(table: pd.DataFrame, *, every: bool) -> Contents:
    """Print the main leaderboard, and with `every` the others after it."""
    contents = Contents.of(Results.of([table]))
    for warning in general_warnings(contents.results):
        _print_paragraph(warning)
    others = [board for board in contents.boards if board is not contents.main]
    for board in [contents.main, *others * every]:
        _print_board(contents, board, fully=every)
    for further in contents.tables_after(None) if every else ():
        _print_further(further)
    return contents


def _print_board(contents: Contents, board: Board, *, fully: bool) -> None:
    finding = contents.finding(board)
    _print_paragraph(f"{finding.scope}:")
    for sentence in finding.sentences:
        _print_paragraph(sentence.text, indent="  ")
    shown = board if fully else _narrowed_to_fit(board)
    print()
    print(printable(f"{board.title} ({board.coverage})"))
    header, rows = shown.as_text()
    print_table(header, rows, numeric=range(1, len(header)))
    if dropped := [name for name in board.headline if name not in shown.headline]:
        _print_paragraph(f"A wider terminal would also show {listed(dropped)}.")
    for caution in headline_cautions(contents.results, shown):
        _print_paragraph(f"{caution.text} {caution.detail}")
    for note in [*shown.headline_notes, *(verdict_notes(board) if fully else board.tie_notes)]:
        _print_paragraph(note)
    print()
    for further in contents.tables_after(board):
        _print_further(further)


def _narrowed_to_fit(board: Board) -> Board:
    """Drop the columns that matter least until a terminal need not wrap the table's lines."""
    spare = [name for name in reversed(board.headline) if name not in board.decisive]
    spare.sort(key=lambda name: name == TIME)
    while spare and max(map(len, aligned(*board.as_text()))) > _width():
        dropped = spare.pop(0)
        board = replace(board, headline=[name for name in board.headline if name != dropped])
    return board


def _print_further(table: Table) -> None:
    print(printable(table.title))
    lines = [[f"{entry.text} {entry.detail}".strip() for entry in row] for row in table.entries]
    print_table(table.header, lines, numeric=range(1, len(table.header)))
    _print_paragraph(table.note)
    print()


def _print_paragraph(text: str, indent: str = "") -> None:
    wrapper = textwrap.TextWrapper(
        _width(), indent, indent, break_long_words=False, break_on_hyphens=False
    )
    for line in wrapper.wrap(printable(text)):
        print(line)


def _width() -> int:
    """A pipe or a file gets every column, and a paragraph on one line."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
