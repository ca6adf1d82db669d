"""Figures for a paper, as SVG or PDF, drawn from the leaderboards so that they obey their rules."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from stylebench.core.files import atomic
from stylebench.core.text import printable
from stylebench.reports import tradeoffs
from stylebench.reports.colors import PlotStyle
from stylebench.reports.costs import Growth
from stylebench.reports.leaderboard import ROLES, Board, Row
from stylebench.reports.results import MEMORY, TIME

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    # Users' names are not formulas, whatever a matplotlibrc says.
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "stylebench",
    # Publishers refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle-up": "^", "triangle-down": "v"}
_COSTS = {TIME: "seconds", MEMORY: "peak memory in MB"}
_STAGE_COLOURS = ("#a6cee3", "#fdbf6f", "#b2df8a", "#cab2d6", "#fb9a99", "#f0e68c", "#8dd3c7")
_MOST_WITH_BARS = 14
_WIDTH, _HEIGHT, _LINE = 6.5, 3.2, 0.17


@contextmanager
def drawing(path: Path) -> Iterator[Axes]:
    """Yield axes, and save them to a file that is the same for the same numbers."""
    kind = path.suffix[1:]
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((_WIDTH, _HEIGHT), layout="constrained")
        yield figure.add_subplot()
        undated = {"Date" if kind == "svg" else "CreationDate": None}
        with atomic(path) as partial:
            figure.savefig(partial, format=kind, metadata=undated)


def pareto(axes: Axes, board: Board, x: str, y: str, plot_styles: Mapping[str, PlotStyle]) -> None:
    points = {row.label: row for row in plotted(board, x, y)}

    def places(rows: list[Row]) -> list[list[float]]:
        return [[row.cells[name].value for row in rows] for name in (x, y)]

    sweeps, legend = tradeoffs.sweeps(board), []
    in_order = dict.fromkeys([*(label for sweep in sweeps for label in sweep.labels), *points])
    for row in (points[label] for label in in_order if label in points):
        (dot,) = axes.plot(*places([row]), **_marker(plot_styles[row.label]))
        legend.append((dot, row.name + row.cells[x].marks + row.cells[y].marks))
    for sweep in sweeps:
        if all(label in points for label in sweep.labels):
            rows = [points[label] for label in sweep.labels]
            axes.plot(*places(rows), color=plot_styles[sweep.labels[0]].colour, linewidth=1)
            for words, a, b in zip(sweep.captions(sweeps), *places(rows), strict=True):
                options: dict[str, Any] = {"textcoords": "offset points", "fontsize": 6}
                axes.annotate(_short(words), (a, b), (5, 5), **options).set_in_layout(False)
    if best := tradeoffs.front(board, x, y):
        ring: dict[str, Any] = {"marker": "o", "markersize": 11, "fillstyle": "none"}
        (line,) = axes.plot(*places(best), "k--", linewidth=0.6, markeredgewidth=0.6, **ring)
        legend.append((line, "Pareto front"))
    axes.margins(0.1)
    if x == TIME:
        _logarithmic(axes, "x")
    # Wide intervals are cut off at the frame, since they would squeeze the means together.
    axes.autoscale_view()
    axes.set_autoscale_on(False)
    for row in points.values() if len(points) <= _MOST_WITH_BARS else ():
        across, up = row.cells[x], row.cells[y]
        bar: dict[str, Any] = {
            "color": plot_styles[row.label].colour,
            "linewidth": 0.6,
            "alpha": 0.45,
        }
        axes.plot([across.low, across.high], [up.value] * 2, zorder=1, **bar)
        axes.plot([across.value] * 2, [up.low, up.high], zorder=1, **bar)
    axes.set(xlabel=_axis_title(board, x), ylabel=_axis_title(board, y))
    _legend(axes, legend)


def plotted(board: Board, x: str, y: str) -> list[Row]:
    rows = [r for r in board.rows if not math.isnan(r.cells[x].value + r.cells[y].value)]
    return [row for row in rows if x != TIME or row.cells[x].value > 0]


def growth(
    axes: Axes, growths: list[Growth], cost: str, plot_styles: Mapping[str, PlotStyle]
) -> None:
    legend = []
    for own in growths:
        plot_style = plot_styles[own.label]
        (dots,) = axes.plot(own.pixels, own.costs, **_marker(plot_style))
        if own.fit:
            axes.plot(
                own.pixels,
                own.fit,
                ":" if plot_style.hollow else "-",
                color=plot_style.colour,
                lw=1,
            )
        legend.append((dots, f"{own.label}{' (control)' * plot_style.hollow}: {own.text}"))
    _logarithmic(axes, "x")
    _logarithmic(axes, "y")
    axes.set(xlabel="pixels of the output", ylabel=_COSTS[cost])
    _legend(axes, legend, "fitted exponent")


def stages(axes: Axes, board: Board, seconds: dict[str, dict[str, float]]) -> None:
    """Draw each method's stages as shares. Methods name their own, so each bar has its key."""
    rows = [row for row in board.rows if row.label in seconds][: tradeoffs.MOST_IN_A_MATRIX]
    for place, row in enumerate(rows):
        own, start = seconds[row.label], 0.0
        shares = {name: 100 * spent / sum(own.values()) for name, spent in own.items()}
        for number, (name, share) in enumerate(shares.items()):
            colour = _STAGE_COLOURS[number % len(_STAGE_COLOURS)]
            axes.barh(place, share, 0.36, start, color=colour, edgecolor="white", linewidth=0.5)
            if share > 1.3 * len(name):
                axes.text(
                    start + share / 2, place, printable(name), ha="center", va="center", size=7
                )
            start += share
        key = ", ".join(f"{printable(name)} {share:.0f}%" for name, share in shares.items())
        axes.text(0.6, place + 0.22, fill(key, 90), va="top", size=6.5, color="#444c5a")
    names = [_short(f"{row.name}, {row.cells[TIME].text} s") for row in rows]
    axes.set_yticks(range(len(rows)), names)
    axes.set(xlim=(0, 100), ylim=(len(rows) - 0.25, -0.4), xlabel="% of the method's time")
    _resize(axes, 0.6 + 0.52 * len(rows))


def wins(axes: Axes, board: Board, column: str, found: tradeoffs.Wins) -> None:
    count, rows = len(found.labels), {row.label: row for row in board.rows}
    rates = np.array([[found.rate(i, j) for j in range(count)] for i in range(count)])
    np.fill_diagonal(rates, np.nan)
    axes.pcolormesh(rates, cmap="RdBu", vmin=-0.5, vmax=1.5, edgecolors="white", linewidth=0.5)
    for i, j in zip(*np.nonzero(~np.isnan(rates)), strict=True):
        axes.text(j + 0.5, i + 0.5, f"{100 * rates[i, j]:.0f}", ha="center", va="center", size=7)
    names = [rows[label].name + rows[label].cells[column].marks for label in found.labels]
    middles = np.arange(count) + 0.5
    axes.set_yticks(middles, [_short(f"{name}  {n}") for n, name in enumerate(names, 1)])
    axes.set_xticks(middles, [str(n + 1) for n in range(count)])
    axes.set(ylim=(count, 0), xlabel=f"% of cases on which the row beats the column on {column}")
    axes.tick_params(length=0)
    axes.set_frame_on(False)
    _resize(axes, 0.6 + 0.28 * count)


def _marker(plot_style: PlotStyle) -> dict[str, Any]:
    return {
        "marker": _MARKERS[plot_style.marker],
        "color": plot_style.colour,
        "fillstyle": "none" if plot_style.hollow else "full",
        "markersize": 5,
        "linestyle": "",
        "zorder": 3,
    }


def _axis_title(board: Board, name: str) -> str:
    column = board.columns[name]
    better = "higher" if column.higher_is_better else "lower"
    return _COSTS.get(name, f"{ROLES[column.against]}: {name} ({better} is better)")


def _logarithmic(axes: Axes, which: str) -> None:
    """Label in plain numbers, as the default labels are formulas."""
    axes.set(**{f"{which}scale": "log"})
    axes.autoscale_view()
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:,.0f}" if v >= 1000 else f"{v:g}"))
    axis.set_minor_formatter(NullFormatter())


def _legend(axes: Axes, entries: list[tuple[Line2D, str]], title: str | None = None) -> None:
    names = [_short(name) for _, name in entries]
    legend = axes.legend(
        [handle for handle, _ in entries],
        # Some versions leave out a name that starts with an underscore.
        ["-"] * len(names),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        title=title,
        alignment="left",
        fontsize=7,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
    _resize(axes, max(_HEIGHT, 0.6 + _LINE * sum(name.count("\n") + 1 for name in names)))


def _short(name: str) -> str:
    return fill(printable(name), 38, max_lines=4, placeholder="…")


def _resize(axes: Axes, height: float) -> None:
    assert isinstance(axes.figure, Figure)
    axes.figure.set_figheight(height)
