"""Draw a figure's grid. Its labels stay text, and the same pictures give the same file."""

import io
import logging
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import PIL.Image
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.opening import opened
from stylebench.reports.paper import lettering
from stylebench.reports.paper.grid import Box, Grid, Panel
from stylebench.reports.paper.layout import GAP, INCH, Layout, lay_out

log = logging.getLogger("stylebench")

_KINDS = {".pdf": "pdf", ".svg": "svg", ".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg"}
_STYLE: dict[str, Any] = {
    "font.serif": lettering.SERIF,
    # Users' names are not formulas.
    "text.parse_math": False,
    "text.hinting": "none",
    "image.composite_image": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "stylebench",
    # Publishers refuse the default, Type 3 fonts.
    "pdf.fonttype": 42,
}
_MOST_MEGAPIXELS = 150
_MARK_COLOR, _MARK_WIDTH = "#ff2a1a", 0.6
# The least and the most of a picture's shorter side that an inset in its corner takes.
_CORNER_SHARES = 0.35, 0.5


def file_kind(path: Path) -> str:
    if path.suffix.lower() not in _KINDS:
        raise StylebenchError(f"Cannot draw {path}: its name must end in .pdf, .svg, .png or .jpg.")
    return _KINDS[path.suffix.lower()]


def draw(
    grid: Grid, labels: list[str], caption: str, path: Path, width: float, dpi: int, corners: bool
) -> None:
    """Write the figure. Insets lie under their pictures, or with `corners` on them."""
    kind, labels = file_kind(path), [unicodedata.normalize("NFC", label) for label in labels]
    below = not corners and any(panel.zoom for row in grid.rows for panel in row.outputs)
    with _settings(labels, kind):
        layout = lay_out(grid, labels, width, insets_below=below)
        megapixels = layout.width * layout.height * (dpi / INCH) ** 2 / 1e6
        if kind in ("png", "jpeg") and megapixels > _MOST_MEGAPIXELS:
            raise StylebenchError(
                f"{path} would have {megapixels:.0f} megapixels; lower --dpi, or write a PDF."
            )
        figure = Figure((layout.width / INCH, layout.height / INCH), dpi)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, layout.width), ylim=(layout.height, 0))
        axes.set_axis_off()
        axes.set_autoscale_on(False)
        sheet = _Sheet(axes, dpi / INCH, vector=kind in ("pdf", "svg"))
        sheet.headings(layout)
        for row, first in zip(grid.rows, layout.rows, strict=True):
            for panel, left in zip(grid.panels(row), layout.lefts, strict=True):
                sheet.panel(panel, first._replace(x=left), below)
        data = _encoded(figure, kind, caption)
    with atomic(path) as partial:
        partial.write_bytes(data)


@contextmanager
def _settings(labels: list[str], kind: str) -> Iterator[None]:
    """Set aside the user's matplotlibrc, and the warnings that ours replaces."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcParams["font.family"], lacking = lettering.families(labels)
        if lacking and kind != "svg":
            log.warning(
                "No installed font has %s, so the figure shows boxes there. Install one, give "
                "another --label, or write an SVG, which its viewer sets.",
                lacking,
            )
        yield


def _encoded(figure: Figure, kind: str, caption: str) -> bytes:
    """The file keeps its caption, and no date."""
    options: dict[str, dict[str, Any]] = {
        "pdf": {"metadata": {"Subject": caption, "CreationDate": None}},
        "svg": {"metadata": {"Description": caption, "Date": None}},
        "png": {"metadata": {"Description": caption}},
        "jpeg": {"pil_kwargs": {"quality": 90, "subsampling": 0, "optimize": True}},
    }
    figure.savefig(buffer := io.BytesIO(), format=kind, **options[kind])
    if kind != "svg":
        return buffer.getvalue()
    # Browsers would reduce the pictures by dropping pixels.
    return re.sub(rb'(<image [^>]*?) style="[^"]*pixelated[^"]*"', rb"\1", buffer.getvalue())


class _Sheet:
    """Axes whose unit is the point. `density` is the most pixels to a point that are kept."""

    def __init__(self, axes: Axes, density: float, *, vector: bool) -> None:
        self._axes, self._density, self._vector = axes, density, vector

    def headings(self, layout: Layout) -> None:
        own, bottom = layout.headings, layout.rows[0].y - GAP
        step = own.size * lettering.LEADING
        # Line by line, since an SVG centres only single lines in whatever font its viewer has.
        for lines, left in zip(own.lines, layout.lefts, strict=True):
            middle = left + layout.cell / 2
            for number, line in enumerate(lines):
                if own.turned:
                    x = middle + (number + 0.72 - len(lines) / 2) * step
                    self._text(line, x, bottom - 0.5, own.size, ha="left", rotation=90)
                else:
                    self._text(line, middle, bottom - (len(lines) - number - 0.8) * step, own.size)

    def panel(self, panel: Panel, cell: Box, below: bool) -> None:
        scale = min(cell.width / panel.frame.width, cell.height / panel.frame.height)
        place = cell.centred(panel.frame.width * scale, panel.frame.height * scale)
        if panel.path is None:
            if panel.words:
                self._stand_in(panel.words, place)
            return
        with opened(panel.path, "picture") as file:
            picture = file.convert("RGB")
        self._picture(picture, panel.area.moved(panel.frame, place))
        if panel.zoom is None:
            return
        mark = panel.zoom.moved(panel.frame, place)
        inset = Box(cell.x, cell.y + cell.height + GAP, cell.width, cell.width)
        inset = inset if below else _far_corner(place, mark)
        self._outline(mark, layer=1)
        self._axes.add_artist(Rectangle(inset[:2], *inset[2:], color="white", lw=0, zorder=2))
        if shown := panel.zoom.overlap(panel.area):
            x, y, width, height = shown.moved(panel.area, Box(0, 0, *picture.size))
            left, top = min(round(x), picture.width - 1), min(round(y), picture.height - 1)
            right, bottom = max(left + 1, round(x + width)), max(top + 1, round(y + height))
            detail = picture.crop((left, top, right, bottom))
            self._picture(detail, shown.moved(panel.zoom, inset), magnified=True)
        self._outline(inset, layer=4)

    def _picture(self, picture: PIL.Image.Image, box: Box, *, magnified: bool = False) -> None:
        size = max(1, round(box.width * self._density)), max(1, round(box.height * self._density))
        enlarged = size[0] > picture.width
        if enlarged and magnified:
            # Viewers smooth what they enlarge, which would hide the grain that an inset is for.
            factor = math.ceil(size[0] / picture.width)
            whole = picture.width * factor, picture.height * factor
            picture = picture.resize(whole, PIL.Image.Resampling.NEAREST)
        if not self._vector or not enlarged:
            picture = picture.resize(size, PIL.Image.Resampling.LANCZOS)
        if not self._vector:
            # On whole pixels, so that matplotlib resamples nothing again.
            corner = round(box.x * self._density), round(box.y * self._density)
            box = Box(*(pixels / self._density for pixels in (*corner, *size)))
        self._axes.imshow(
            np.asarray(picture),
            extent=(box.x, box.x + box.width, box.y + box.height, box.y),
            aspect="auto",
            interpolation="none",
            zorder=3 if magnified else 0,
        )

    def _outline(self, box: Box, layer: int) -> None:
        inner = box.centred(box.width - _MARK_WIDTH, box.height - _MARK_WIDTH)
        style: dict[str, Any] = {"fill": False, "color": _MARK_COLOR, "lw": _MARK_WIDTH}
        self._axes.add_artist(Rectangle(inner[:2], *inner[2:], zorder=layer, **style))

    def _stand_in(self, words: str, box: Box) -> None:
        self._axes.add_artist(Rectangle(box[:2], *box[2:], color="0.92", lw=0))
        size = min(7, 7 * 0.9 * box.width / lettering.length_of(words, 7), box.height)
        self._text(words, box.x + box.width / 2, box.y + box.height / 2 + size / 4, size)

    def _text(self, text: str, x: float, y: float, size: float, **options: Any) -> None:
        options.setdefault("ha", "center")
        self._axes.text(x, y, text, size=size, rotation_mode="anchor", **options)


def _far_corner(place: Box, mark: Box) -> Box:
    """Return a square in the corner furthest from the mark, and clear of it if there is room."""
    before = mark.x - place.x, mark.y - place.y
    after = place.width - mark.width - before[0], place.height - mark.height - before[1]
    least, most = (share * min(place.width, place.height) for share in _CORNER_SHARES)
    side = min(most, max(least, *before, *after))
    left = mark.x + mark.width / 2 > place.x + place.width / 2
    top = mark.y + mark.height / 2 > place.y + place.height / 2
    x = place.x if left else place.x + place.width - side
    return Box(x, place.y if top else place.y + place.height - side, side, side)
