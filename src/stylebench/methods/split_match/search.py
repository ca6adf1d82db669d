"""The K nearest style patches that lie apart from one another (equation 2)."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.cpu import vector_path
from stylebench.methods.kernels._kdtree import aligned
from stylebench.methods.kernels.index import build_index, whole_lanes
from stylebench.methods.split_match import _search
from stylebench.methods.split_match.parameters import Parameters

# A row (top, left, height, width) a cell.
Cells: TypeAlias = NDArray[np.int32]
# The corners of each cell's candidates, and their mean squared errors.
Matches: TypeAlias = tuple[NDArray[np.int32], NDArray[np.float64]]

_EXACT_LIMIT = 544**4
_SCAN_WIDTH = 64
_GRID = 4
_LEADS_A_CANDIDATE = 4


def find_matches(
    content: Image, style: Image, cells: Cells, side: int, params: Parameters, threads: int
) -> Matches:
    """Return the candidates of cells from the quadtree level of this side."""
    if not len(cells):
        return np.empty((0, params.candidates, 2), np.int32), np.empty((0, params.candidates))
    work = content[..., 0].size * style[..., 0].size
    exact = params.search == "exact" or (params.search == "auto" and work <= _EXACT_LIMIT)
    requests = np.hstack(
        [cells, allowed_corners(cells, content.shape, style.shape, params.overlap)]
    )
    search = _exact if exact else _approximate
    return search(content, style, requests, side, params.candidates, threads)


def allowed_corners(
    cells: Cells, content_shape: tuple[int, ...], style_shape: tuple[int, ...], overlap: float
) -> NDArray[np.int32]:
    """Return the least and greatest (top, left) whose extended patch lies within the style.

    What would reach past the content's border is not needed. A style too small for the rest is
    mirrored when it is read.
    """
    corners, sides = cells[:, :2], cells[:, 2:]
    room = style_shape[:2] - sides
    reach = np.where(room > 4 * sides * overlap, np.rint(sides * overlap), room // 4)
    before = np.minimum(reach, corners)
    after = np.minimum(reach, content_shape[:2] - corners - sides)
    return np.hstack([before, room - after]).astype(np.int32, order="C")


def _exact(
    content: Image, style: Image, requests: NDArray[np.int32], side: int, count: int, threads: int
) -> Matches:
    """Compare each cell with every allowed place.

    The places are divided into squares of half the side. The best of each square competes, in
    order of error, and is passed over if it lies within half a side of a better candidate.
    """
    roomy = np.pad(style, ((0, 0), (0, _SCAN_WIDTH), (0, 0)))
    pairs = _row_pairs(content), _row_pairs(roomy)
    return _search.scan(*pairs, requests, side // 2, count, vector_path(), threads)


def _approximate(
    content: Image, style: Image, requests: NDArray[np.int32], side: int, count: int, threads: int
) -> Matches:
    """Look up coarse likenesses of the cells in a kd-tree, then refine them on the pixels."""
    stride = max(2, side // 8) if side > 2 else 1
    top, left = requests[:, 4:6].max(axis=0)
    bottom, right = np.minimum(requests[:, 6:].min(axis=0), np.subtract(style.shape[:2], side))
    grid = np.mgrid[min(top, bottom) : bottom + 1 : stride, min(left, right) : right + 1 : stride]
    places = grid.reshape(2, -1).T.astype(np.int32, order="C")
    descriptors = _describe(style, places, side, threads)
    index = build_index(descriptors, np.arange(len(places), dtype=np.int32), 1.0, threads)

    # A cell that the border cuts short is described as if it went on, mirrored.
    short = [(0, -length % side) for length in content.shape[:2]]
    whole = np.pad(content, [*short, (0, 0)], mode="symmetric")
    queries = _describe(whole, np.ascontiguousarray(requests[:, :2]), side, threads)
    # Unrelated fine detail adds to the error instead of cancelling, so less of it is nearer.
    queries[:, 0] = 0
    leads = places[index.shortlist(queries, _LEADS_A_CANDIDATE * max(count, 8), threads)]
    leads = leads.clip(requests[:, None, 4:6], requests[:, None, 6:])
    return _search.refine(content, style, requests, leads, stride, side // 2, count, threads)


def _describe(
    image: Image, corners: NDArray[np.int32], side: int, threads: int
) -> NDArray[np.int16]:
    grid = _GRID if side % _GRID == 0 else 2
    table = aligned(len(corners), whole_lanes(1 + grid * grid * image.shape[2]))
    _search.describe(image, corners, side, grid, table, threads)
    return table


def _row_pairs(image: Image) -> NDArray[np.int16]:
    """Return rows × channels × columns × (this row, the next), as the scan multiplies them."""
    planes = image.transpose(0, 2, 1)
    return np.ascontiguousarray(np.stack([planes[:-1], planes[1:]], axis=-1), dtype=np.int16)
