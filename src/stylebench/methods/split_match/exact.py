"""The exact search. It rules out most places by lower bounds, before any pixel is read.

Cut two patches into blocks. Their distance is at least that between their blocks' means, together
with the difference in the strength of the detail that the means leave out. A coarse grid of blocks
rules out whole tiles of places, and a finer one single places.
"""

import math

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.cpu import vector_path
from stylebench.methods.split_match import _blocks
from stylebench.methods.split_match._scan import Scan, View
from stylebench.methods.split_match.cells import ABSENT, SIDES, Cells, Keys

# The blocks along a side. The coarse grid has half as many for a cell of up to `_SMALL` pixels.
_COARSE_GRID, _FINE_GRID, _SMALL = 4, 16, 16
_NO_CEILING = np.iinfo(np.uint32).max


class ExactSearch:
    """Compares cells with every allowed place.

    The places are divided into squares of side `apart`. The best of each square competes, in
    order of error, and is passed over if it lies within `apart` of a better candidate.
    """

    def __init__(self, content: Image, style: Image, threads: int) -> None:
        self._content, self._threads = content, threads
        self._areas = _blocks.summed_areas(style, threads)
        self._pixels = _blocks.describe_places(self._areas, 2, 1, 1, 1, 1, threads)

    def keys(
        self, cells: Cells, side: int, apart: int, count: int, hopeless: NDArray[np.float64] | None
    ) -> Keys:
        """Return `count` matches a cell, but none if its least error passes its `hopeless`."""
        keys = np.full((len(cells), count), ABSENT)
        # The content's border cuts some cells short.
        for height, width in set(map(tuple, cells[:, SIDES].tolist())):
            alike = np.flatnonzero((cells[:, SIDES] == (height, width)).all(axis=1))
            scan = self._scan(cells[alike], side, apart)
            asked = np.arange(len(alike))
            if hopeless is not None:
                # Most large cells split, and a scan under a tight ceiling finds that out sooner.
                most = hopeless[alike] * (height * width * self._content.shape[2])
                ceilings = np.minimum(most, _NO_CEILING).astype(np.uint32)
                asked = asked[scan.run(asked, ceilings, 1, self._threads)[:, 0] != ABSENT]
            ceilings = np.full(len(alike), _NO_CEILING, np.uint32)
            keys[alike[asked]] = scan.run(asked, ceilings, count, self._threads)
        return keys

    def _scan(self, cells: Cells, side: int, apart: int) -> Scan:
        """Prepare for cells of one shape."""
        coarse_grid = _COARSE_GRID if side > _SMALL else _COARSE_GRID // 2
        coarse = self._view(cells, side // coarse_grid)
        fine = self._view(cells, max(2, side // _FINE_GRID))
        return Scan(cells, coarse, fine, self._view(cells, 1), apart, vector_path(), self._threads)

    def _view(self, cells: Cells, block: int) -> View:
        """Describe the cells and the places by blocks of about this side."""
        height, width = cells[0, SIDES].tolist()
        channels = self._content.shape[2]
        # A word holds two blocks, one above the other.
        rows, columns = _divisor(height // 2, block), _divisor(width, block)
        area, means = rows * columns, channels * (height // rows) * (width // columns)
        # The means are in the finest units that keep any distance within 31 bits.
        unit = min(area, math.isqrt(2**30 // means) // 255) if area > 1 else 1
        grid = height, width, rows, columns, unit, self._threads
        places = _blocks.describe_places(self._areas, *grid) if area > 1 else self._pixels
        y, plane, x = np.ogrid[: height : 2 * rows, :channels, :width:columns]
        offsets = np.ravel_multi_index((plane, y, x), places.shape).ravel()
        if area > 1:
            offsets = np.append(offsets, channels * places[0].size)
        # Rounding moves each element of the two descriptions by up to a half.
        rounded = (area > 1) + (means if unit < area else 0)
        described = _blocks.describe_cells(self._content, cells, *grid)
        return View(places, offsets, described, width, unit / math.sqrt(area), math.sqrt(rounded))


def _divisor(number: int, least: int) -> int:
    """Return the smallest divisor from `least` up, or the number itself."""
    return next((n for n in range(max(1, least), number) if number % n == 0), number)
