"""Plotly figures, drawn from the leaderboards so that they obey the same rules."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any, TypeAlias

from stylebench.reports.leaderboard import Board, Row, size_text

Figure: TypeAlias = dict[str, Any]

_COLOURS = ("#0b63b6", "#d55e00", "#009e73", "#b5519b", "#c79200", "#3aa6d8", "#6a4fc4", "#8c564b")
_CONTROL_SYMBOLS = ("square-open", "diamond-open", "triangle-up-open", "cross-open")
_CONTROL_COLOUR = "#6b7280"


def figures(boards: Sequence[Board], everyone: Sequence[Row]) -> list[Figure]:
    """Return quality against time, and time against size, for one dataset and track."""
    timed = [board for board in boards if "wall_s" in board.columns and board.shared]
    drawn = []
    scores = [name for b in timed for name in b.headline if b.columns[name].against != "cost"]
    columns = {name: column for board in timed for name, column in board.columns.items()}
    # Likeness to the content alone is won by doing nothing, so it is the last resort.
    if quality := min(scores, key=lambda name: columns[name].against == "content", default=None):
        better = "higher" if columns[quality].higher_is_better else "lower"
        drawn.append(
            _figure(
                "Quality against time",
                _traces(timed, everyone, "wall_s", quality),
                _log_axis("seconds"),
                {"title": {"text": f"{quality} ({better} is better)"}},
            )
        )
    if sized := [board for board in timed if board.size != "native"]:
        sizes = _log_axis("long side in pixels") | {"tickvals": [board.size for board in sized]}
        traces = _traces(sized, everyone, "size", "wall_s")
        drawn.append(_figure("Time against size", traces, sizes, _log_axis("seconds")))
    return drawn


def _traces(boards: Sequence[Board], everyone: Sequence[Row], x: str, y: str) -> list[Figure]:
    traces = []
    for label, control in {row.label: row.control for b in boards for row in b.rows}.items():
        points = [
            (board.size if x == "size" else row.cells[x].value, row.cells[y].value, board.size)
            for board in boards
            for row in board.rows
            if row.label == label and y in row.cells and not math.isnan(row.cells[y].value)
        ]
        if not points:
            continue
        # A method keeps its colour in every figure.
        peers = list(dict.fromkeys(row.label for row in everyone if row.control == control))
        position = peers.index(label)
        colour = _CONTROL_COLOUR if control else _COLOURS[position % len(_COLOURS)]
        symbol = _CONTROL_SYMBOLS[position % len(_CONTROL_SYMBOLS)] if control else "circle"
        xs, ys, sizes = zip(*points, strict=True)
        traces.append(
            {
                "name": escape(label, quote=False),
                "x": xs,
                "y": ys,
                "text": [size_text(size) for size in sizes],
                "mode": "lines+markers",
                "marker": {"color": colour, "symbol": symbol, "size": 9},
                "line": {"color": colour, "width": 1.5, "dash": "dot" if control else "solid"},
            }
        )
    return traces


def _log_axis(title: str) -> Figure:
    return {
        "title": {"text": title},
        "type": "log",
        "exponentformat": "power",
        "dtick": 1,
    }


def _figure(title: str, traces: list[Figure], x_axis: Figure, y_axis: Figure) -> Figure:
    layout = {
        "title": {"text": title, "font": {"size": 15}, "x": 0.02},
        "xaxis": x_axis,
        "yaxis": y_axis,
        "showlegend": True,
        "legend": {"orientation": "h", "y": -0.25},
        "margin": {"l": 65, "r": 15, "t": 40, "b": 40},
        "height": 380,
    }
    return {"data": traces, "layout": layout}
