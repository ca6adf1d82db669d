"""Where each cell of a figure lies on the page. Lengths are in points."""

import logging
import re
from dataclasses import dataclass

from stylebench.core.errors import StylebenchError
from stylebench.reports.paper import lettering
from stylebench.reports.paper.grid import Box, Grid, GridRow

log = logging.getLogger("stylebench")

INCH = 72
# The column and the text of a CVPR paper, which most two-column formats are near.
WIDTHS = {"column": 3.25 * INCH, "page": 6.875 * INCH}
_UNITS = {"in": INCH, "cm": INCH / 2.54, "mm": INCH / 25.4, "pt": INCH / 72.27}
# It leaves room for a caption on a page of 9 inches.
_TALLEST = 7.5 * INCH
_SMALLEST_CELL = 0.4 * INCH
GAP, _WIDE_GAP = 1.5, 5.0
# Limits on a row's height, as a share of its cells' width.
_FLATTEST, _STEEPEST = 0.55, 1.5


@dataclass(frozen=True)
class Layout:
    """`lefts` are the columns' edges, and `rows` each row's first cell, without its inset."""

    width: float
    height: float
    cell: float
    headings: lettering.Headings
    lefts: list[float]
    rows: list[Box]


def parse_width(value: object) -> float:
    if str(value) in WIDTHS:
        return WIDTHS[str(value)]
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(in|cm|mm|pt)", str(value).strip().lower())
    if not found or not INCH <= (points := float(found[1]) * _UNITS[found[2]]) <= 40 * INCH:
        raise StylebenchError(
            f"--width {value} must be column, page, or a length of 1 to 40 inches with its unit, "
            "such as 5.5in, 12cm, 88mm or 240pt."
        )
    return points


def lay_out(grid: Grid, labels: list[str], width: float, *, insets_below: bool) -> Layout:
    """Fill the width, or as much of it as keeps the figure on one page."""
    gaps = GAP * (len(labels) - 2) + _WIDE_GAP
    if (cell := (width - gaps) / len(labels)) < 6:
        raise StylebenchError(
            f"{len(labels)} columns do not fit this width; choose fewer --methods, or more --width."
        )
    if cell < _SMALLEST_CELL * 0.75:
        log.warning(
            "The pictures are only %.0f mm wide; choose fewer --methods, or more --width.",
            cell / _UNITS["mm"],
        )
    tallest = _TALLEST * max(1, width / WIDTHS["page"])
    widest = layout = _layout(grid, labels, width, cell, insets_below)
    while layout.height > tallest:
        cell *= min(0.98, tallest / layout.height)
        if cell < _SMALLEST_CELL:
            log.warning("The figure is %.1f inches tall, more than a page.", widest.height / INCH)
            return widest
        layout = _layout(grid, labels, width, cell, insets_below)
    return layout


def _layout(grid: Grid, labels: list[str], width: float, cell: float, below: bool) -> Layout:
    steps = [
        column * (cell + GAP) + (_WIDE_GAP - GAP) * (column >= len(grid.roles))
        for column in range(len(labels))
    ]
    lefts = [step + (width - steps[-1] - cell) / 2 for step in steps]
    # A label stays clear of its neighbours.
    headings = lettering.headings(labels, cell - 1)
    rows, top, gap = [], headings.height + 2 * GAP, _WIDE_GAP if below else GAP
    for row in grid.rows:
        rows.append(Box(lefts[0], top, cell, cell * _steepness(row)))
        top += rows[-1].height + (GAP + cell) * below + gap
    return Layout(width, top - gap, cell, headings, lefts, rows)


def _steepness(row: GridRow) -> float:
    """The content sets a row's height. Beside a panorama, the style still needs some."""
    frames = [panel.frame for panel in row.inputs.values()]
    others = min(_FLATTEST, max((frame.height / frame.width for frame in frames), default=0))
    return min(_STEEPEST, max(row.frame.height / row.frame.width, others))
