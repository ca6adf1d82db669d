"""The data that the HTML page shows. Every statistic is computed here, and none in the browser.

The page parses one block for each dataset, track and size, and only when that is first shown.
"""

import json
import math
from collections.abc import Callable
from itertools import groupby
from typing import Any

from stylebench.reports import costs, tradeoffs
from stylebench.reports.cautions import board_cautions, verdict_notes
from stylebench.reports.colors import assign_plot_styles
from stylebench.reports.contents import Contents
from stylebench.reports.gallery import Picture
from stylebench.reports.leaderboard import (
    COSTS,
    ROLES,
    Board,
    Cell,
    by_style,
    format_number,
    main_board,
    size_text,
    without_incomplete,
)
from stylebench.reports.marks import MARKS, explain_marks
from stylebench.reports.page_cases import cases_of, rounded
from stylebench.reports.sharing import distinct

# Past this, a list of styles is no use as a filter, and each would cost a leaderboard.
_MOST_STYLES = 200
# A small report has at most this many trials' pictures, and rows of leaderboards for one style.
_SMALL_TRIALS, _SMALL_ROWS = 4000, 3000
_MOST_PICTURED = 9
# These controls return one of the inputs, which are pictured already.
_COPIES = ("identity", "style-copy")


def page_data(contents: Contents, add: Callable[[str], Picture], *, small: bool) -> dict[str, str]:
    """Return each block of JSON by its element's id. The pictures go through `add`."""
    results, boards, blocks = contents.results, contents.boards, dict[str, dict[str, Any]]()
    share = _SMALL_TRIALS / sum(len(board.trials) for board in boards)
    with_styles = not small or sum(_style_views(b) * len(b.rows) for b in boards) <= _SMALL_ROWS
    for number, board in enumerate(boards):
        selections = [b for b in (board, without_incomplete(results, board)) if b]
        cases = math.ceil(share * len(distinct(board.trials, "problem")))
        most = max(cases, _style_views(board) * with_styles) if small else None
        blocks[f"board-{number}"] = {
            "selections": [_selection(contents, b, with_styles=with_styles) for b in selections],
            **cases_of(results, board, add, most=most),
        }
    blocks["index"] = _index(contents, _marks_in(list(blocks.values())))
    return {name: embedded(block) for name, block in blocks.items()}


def embedded(block: object) -> str:
    """Inside a script element, only `<` could end the text or open a comment."""
    text = json.dumps(block, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def _index(contents: Contents, marks: set[str]) -> dict[str, Any]:
    results, boards = contents.results, contents.boards
    tracks = groupby(boards, lambda board: (board.dataset, board.track))
    columns = results.columns | results.set_columns | COSTS
    columns |= {name: column for board in boards for name, column in board.columns.items()}
    return {
        "boards": [
            {"dataset": b.dataset, "track": b.track, "size": size_text(b.size)} for b in boards
        ],
        "preference": _preference(boards),
        "columns": {
            name: {"heading": c.heading, "role": ROLES.get(c.against, c.against), "sign": c.sign}
            for name, c in columns.items()
        },
        "summaries": {
            c: m["summary"] for m in results.metrics.values() for c in m.get("sets", m)["columns"]
        },
        "plotStyles": [
            (label, plot_style._asdict())
            for label, plot_style in assign_plot_styles(boards).items()
        ],
        "marks": [
            {
                "symbol": m.symbol,
                "note": explain_marks(m.symbol)[0],
                "besidePoints": m.beside_points,
            }
            for m in MARKS
            if m.symbol in marks
        ],
        "scalings": [
            {"dataset": dataset, "track": track} | _scaling(costs.scaling(list(own)))
            for (dataset, track), own in tracks
        ],
    }


def _marks_in(blocks: list[dict[str, Any]]) -> set[str]:
    results = (r for block in blocks for case in block["cases"] for r in case["results"])
    views = (view for block in blocks for own in block["selections"] for view in own["views"])
    texts = {text for result in results for text in result.get("marks", {}).values()}
    return set("".join(texts | {view["marks"] for view in views}))


def _preference(boards: list[Board]) -> list[int]:
    """Number the boards in the order in which each would be the main one of those that remain."""
    remaining, order = dict(enumerate(boards)), []
    while remaining:
        main = main_board(list(remaining.values()))
        order.append(next(number for number, board in remaining.items() if board is main))
        del remaining[order[-1]]
    return order


def _style_views(board: Board) -> int:
    styles = len(distinct(board.trials, "style_group"))
    return styles if 1 < styles <= _MOST_STYLES else 0


def _selection(contents: Contents, board: Board, *, with_styles: bool) -> dict[str, Any]:
    narrower = by_style(contents.results, board) if with_styles and _style_views(board) else []
    return {
        "without": board.without,
        "styles": len(distinct(board.trials, "style_group")),
        "views": [_view(contents, own) for own in (board, *narrower)],
    }


def _pictured(board: Board, sweeps: list[tradeoffs.Sweep]) -> list[str]:
    """Choose the rows for the first screen: the middle of each sweep, and leaders before others."""
    leaders = {row.label for row in board.rows if any(row.cells[n].best for n in board.decisive)}
    passed = {label for s in sweeps for label in s.labels if label != s.labels[len(s.labels) // 2]}
    if len(sweeps) < 2:
        passed = passed - leaders if len(board.rows) > _MOST_PICTURED else set()
    if any(row.succeeded and not row.control for row in board.rows):
        passed |= {t["label"] for t in board.trials if t["control"] and t["method"] in _COPIES}
    rows = [row for row in board.rows if row.succeeded and row.label not in passed]
    ordered = sorted(rows, key=lambda row: row.label not in leaders)
    kept = {row.label for row in ordered[:_MOST_PICTURED]}
    return [row.label for row in rows if row.label in kept]


def _view(contents: Contents, board: Board) -> dict[str, Any]:
    stages, sweeps = costs.stages(board), tradeoffs.sweeps(board)
    position = {row.label: number for number, row in enumerate(board.rows)}
    wins = {name: tradeoffs.wins(board, name) for name in board.columns}
    finding = contents.finding(board)
    return {
        "title": board.title,
        "scope": finding.scope,
        "finding": [sentence.parts for sentence in finding.sentences],
        "pictured": _pictured(board, sweeps),
        "style": board.style,
        "coverage": board.coverage,
        "basis": board.basis,
        "cases": board.cases,
        "legend": board.legend,
        "notes": board.notes,
        "verdictNotes": verdict_notes(board),
        "cautions": [own._asdict() for own in board_cautions(contents.results, board)],
        "marks": "".join(sorted({c.marks for row in board.rows for c in row.cells.values()})),
        "columns": list(board.columns),
        "headline": board.headline,
        "decisive": board.decisive,
        "axes": {role: tradeoffs.first_column(board, role) for role in ("content", "style")}
        | {"quality": tradeoffs.quality_column(board)},
        "contended": [name for name in board.columns if board.contended(name)],
        "rows": [
            {
                "label": row.label,
                "control": row.control,
                "tags": row.tags,
                "ok": row.succeeded,
                "cells": {
                    name: _cell(cell, row.competes(name), position)
                    for name, cell in row.cells.items()
                },
                "stages": [
                    (name, rounded(seconds), format_number(seconds))
                    for name, seconds in stages.get(row.label, {}).items()
                ],
            }
            for row in board.rows
        ],
        "sweeps": [
            ([position[label] for label in sweep.labels], sweep.captions(sweeps))
            for sweep in sweeps
        ],
        "wins": {
            name: ([position[label] for label in own.labels], own.cases, own.counts)
            for name, own in wins.items()
            if own
        },
    }


def _cell(cell: Cell, competes: bool, position: dict[str, int]) -> list[object]:
    """`readCell` in data.js names these."""
    numbers = rounded(cell.value), rounded(cell.low), rounded(cell.high)
    texts = format_number(cell.value), cell.interval_text, cell.marks, cell.rank_text
    # A list of positions would grow with the square of the rows. This is one bit for each.
    ties = f"{sum(1 << position[label] for label in cell.tied_with):x}"
    return [*numbers, *texts, ties, int(cell.best), int(competes)]


def _scaling(scaling: costs.Scaling) -> dict[str, Any]:
    growths = {
        cost: [
            {"label": g.label, "pixels": g.pixels, "costs": g.costs, "fit": g.fit, "text": g.text}
            for g in own
        ]
        for cost, own in scaling.growths.items()
    }
    return {"growths": growths, "notes": scaling.notes}
