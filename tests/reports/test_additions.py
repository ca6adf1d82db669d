"""Tables and columns that other modules add."""

import re

import pytest
from tables import crossed, table

import stylebench
from stylebench.reports import contents, figures
from stylebench.reports.additions import Column, Entry, Table
from stylebench.reports.leaderboard import Cell
from stylebench.reports.results import ScoreColumn


@pytest.fixture
def extended(monkeypatch):
    def tables(results, boards):
        for board in boards:
            finding = "Sixteen leads." * (board.size == 16)
            rows = [["<a>", Entry("0.5", "0.4–0.6", bold=True)]]
            yield Table(f"At {board.size}", ["method", "x_y"], rows, "A note.", board, finding)
        yield Table("Overall", ["metric", "share"], [["ssim", "70%"]])

    def columns(results, board):
        yield Column(ScoreColumn("liking", "raters", False, True, None), {"a": Cell(0.75)})

    monkeypatch.setattr(contents, "TABLE_SOURCES", [tables])
    monkeypatch.setattr(contents, "COLUMN_SOURCES", [columns])
    variants = {"a": lambda s, c: {"ssim": 0.9}, "b": lambda s, c: {"ssim": 0.1}}
    return table([row for size in (8, 16) for row in crossed(variants, size=size)])


def test_the_page_shows_each_table_with_its_own_leaderboard(extended, tmp_path, browse):
    page = browse(stylebench.report(extended, out=tmp_path))
    assert page.locator("#leaderboard h3:visible").all_inner_texts() == ["At 16", "Overall"]
    assert page.locator(".further:visible tbody").inner_text().split() == ["<a>", "0.5", "0.4–0.6"]
    assert page.inner_text("#finding").startswith("Sixteen leads.")
    page.click("#board >> text=liking")
    assert page.locator("#board td.sorted").all_inner_texts() == ["0.750", "–"]
    page.select_option("#size", "8 px")
    assert page.locator("#leaderboard h3:visible").all_inner_texts() == ["At 8", "Overall"]


@pytest.mark.parametrize(
    ("kind", "row", "heading"),
    [
        ("markdown", r"| \<a\> | **0.5** 0.4–0.6 |", "liking ↑"),
        ("latex", r"{\textless{}a\textgreater{}} & \textbf{0.5} {\scriptsize 0.4", "liking $"),
    ],
)
def test_documents_have_them_after_their_leaderboards(
    extended, tmp_path, monkeypatch, kind, row, heading
):
    monkeypatch.setattr(figures.Figure, "savefig", lambda _, path, **options: path.touch())
    text = stylebench.report(extended, out=tmp_path, format=kind).read_text()
    assert (text.count(row), text.count(heading), len(re.findall(r"[|&] 0.750", text))) == (2, 2, 2)
    order = ["Sixteen leads.", "unpaired, 16 px", "At 16", "unpaired, 8 px", "At 8", "Overall"]
    assert sorted(order, key=text.index) == order
