"""The data that the HTML page shows. Every statistic is computed here, and none in the browser.

The page parses one block for each dataset, track and size, and only when that is first shown.
"""

import json
import math
from itertools import groupby
from pathlib import Path
from typing import Any

from stylebench.reports import commands, costs, tradeoffs
from stylebench.reports.colors import assign_plot_styles
from stylebench.reports.gallery import Gallery
from stylebench.reports.leaderboard import (
    COSTS,
    ROLES,
    Board,
    Cell,
    by_style,
    format_number,
    size_text,
    without_incomplete,
)
from stylebench.reports.marks import MARKS, explain_marks, marks_of
from stylebench.reports.results import Results, Trial
from stylebench.reports.sharing import distinct, grouped

_INPUTS = {"content": "content", "source": "source", "style": "style", "reference": "true answer"}
# Past this, a list of styles is no use as a filter, and each would cost a leaderboard.
_MOST_STYLES = 200


def page_data(results: Results, boards: list[Board], folder: Path) -> dict[str, str]:
    """Return each block of JSON by its element's id, and copy the pictures under `folder`."""
    gallery, blocks = Gallery(folder), dict[str, dict[str, Any]]()
    for number, board in enumerate(boards):
        wider = without_incomplete(results, board)
        blocks[f"board-{number}"] = {
            "selections": [_selection(results, b) for b in (board, wider) if b],
            **_cases(results, board, gallery),
        }
    shown = (r for block in blocks.values() for case in block["cases"] for r in case["results"])
    used = {symbol for result in shown for symbol in "".join(result.get("marks", {}).values())}
    tracks = groupby(boards, lambda board: (board.dataset, board.track))
    columns = results.columns | results.set_columns | COSTS
    columns |= {name: column for board in boards for name, column in board.columns.items()}
    blocks["index"] = {
        "boards": [
            {"dataset": b.dataset, "track": b.track, "size": size_text(b.size)}
            | {"scored": any(name not in COSTS for name in b.columns)}
            for b in boards
        ],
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
            if m.symbol in used
        ],
        "scalings": [
            {"dataset": dataset, "track": track} | _scaling(costs.scaling(list(own)))
            for (dataset, track), own in tracks
        ],
    }
    return {name: _embedded(block) for name, block in blocks.items()}


def _selection(results: Results, board: Board) -> dict[str, Any]:
    styles = len(distinct(board.trials, "style_group"))
    narrower = by_style(results, board) if 1 < styles <= _MOST_STYLES else []
    return {"without": board.without, "styles": styles, "views": [*map(_view, [board, *narrower])]}


def _view(board: Board) -> dict[str, Any]:
    stages, sweeps = costs.stages(board), tradeoffs.sweeps(board)
    position = {row.label: number for number, row in enumerate(board.rows)}
    wins = {name: tradeoffs.wins(board, name) for name in board.columns}
    return {
        "title": board.title,
        "style": board.style,
        "coverage": board.coverage,
        "basis": board.basis,
        "cases": board.cases,
        "notes": board.notes,
        "columns": list(board.columns),
        "headline": board.headline,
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
                    name: _cell(cell, row.competes(name)) for name, cell in row.cells.items()
                },
                "stages": [
                    (name, _rounded(seconds), format_number(seconds))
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


def _cell(cell: Cell, competes: bool) -> list[object]:
    """`readCell` in data.js names these."""
    rank = f"{cell.rank}{'=' * cell.tied}" if cell.rank else ""
    numbers = _rounded(cell.value), _rounded(cell.margin)
    texts = format_number(cell.value), cell.margin_text, cell.marks, rank
    return [*numbers, *texts, int(cell.best), int(competes)]


def _scaling(scaling: costs.Scaling) -> dict[str, Any]:
    growths = {
        cost: [
            {"label": g.label, "pixels": g.pixels, "costs": g.costs, "fit": g.fit, "text": g.text}
            for g in own
        ]
        for cost, own in scaling.growths.items()
    }
    return {"growths": growths, "notes": scaling.notes}


def _cases(results: Results, board: Board, gallery: Gallery) -> dict[str, Any]:
    """Return the viewer's cases. Pieces of commands recur, so each is stored once."""
    measures = results.columns | COSTS
    position = {row.label: number for number, row in enumerate(board.rows)}
    pieces: dict[str, int] = {}

    def result(trial: Trial, hrefs: dict[str, str]) -> dict[str, Any]:
        made = {"label": trial["label"], "seed": str(trial["seed"])}
        if trial["status"] != "ok":
            reason = f": {trial['error']}" if isinstance(trial["error"], str) else ""
            return made | {"fault": trial["status"] + reason}
        made["scores"] = [_rounded(trial[name]) for name in measures]
        made["marks"] = {n: own for n, c in measures.items() if (own := marks_of([trial], c))}
        made["mode"] = trial["method_mode"] if trial["method_caveat"] else ""
        made |= picture(trial["output"])
        named = json.loads(trial["diagnostics"]) if isinstance(trial["diagnostics"], str) else {}
        made["diagnostics"] = [{"label": name} | picture(path) for name, path in named.items()]
        try:
            words = commands.command(trial, hrefs, results.recipes)
            made["command"] = [pieces.setdefault(piece, len(pieces)) for piece in words]
        except commands.NoCommand as reason:
            made["noCommand"] = str(reason)
        return {key: value for key, value in made.items() if value or key == "label"}

    def picture(path: object) -> dict[str, str]:
        href, fault = gallery.add(path) if isinstance(path, str) else ("", "no picture")
        return {"href": href} if href else {"fault": fault}

    cases = []
    for trials in grouped(board.trials, "problem").values():
        first = trials[0]
        inputs = {role: picture(first[role]) for role in _INPUTS if isinstance(first[role], str)}
        hrefs = {role: own.get("href", "") for role, own in inputs.items()}
        unseen = ["source"] * (board.track != "paired")
        cases.append(
            {
                "name": first["case"],
                "style": first["style_group"],
                "enlarged": first["enlarged"],
                "shape": [first["width"], first["height"]] if _known(first["width"]) else [1, 1],
                "inputs": [
                    {"role": role, "label": _INPUTS[role]} | own
                    for role, own in inputs.items()
                    if role not in unseen
                ],
                "results": [
                    result(trial, hrefs)
                    for trial in sorted(trials, key=lambda t: (position[t["label"]], t["seed"]))
                ],
            }
        )
    return {"measures": list(measures), "cases": cases, "pieces": list(pieces)}


def _known(width: object) -> bool:
    return isinstance(width, int | float) and width > 0


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _embedded(block: object) -> str:
    """Inside a script element, only `<` could end the text or open a comment."""
    text = json.dumps(block, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")
