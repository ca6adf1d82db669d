"""The K nearest style patches that lie apart from one another (equation 2)."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.sizes import mirrored_to
from stylebench.methods.kernels._kdtree import aligned
from stylebench.methods.kernels.index import build_index, whole_lanes
from stylebench.methods.split_match import _search
from stylebench.methods.split_match.cells import ABSENT, CORNER, GREATEST, LEAST, SIDES, Cells, Keys
from stylebench.methods.split_match.exact import ExactSearch
from stylebench.methods.split_match.parameters import Parameters

# The corners of each cell's candidates, and their mean squared errors.
Matches: TypeAlias = tuple[NDArray[np.int32], NDArray[np.float64]]

_EXACT_LIMIT = 544**4
_GRID = 4
_LEADS_A_CANDIDATE = 4


class Search:
    """Finds the candidates of the content's cells in the style."""

    def __init__(self, content: Image, style: Image, params: Parameters, threads: int) -> None:
        self._content, self._style, self._params, self._threads = content, style, params, threads
        exact = is_exact(content, style, params)
        self._exact = ExactSearch(content, style, threads) if exact else None

    def matches(
        self, cells: Cells, side: int, hopeless: NDArray[np.float64] | None = None
    ) -> Matches:
        """Return the candidates of cells from the quadtree level of this side.

        A cell whose best error passes its `hopeless` may get none.
        """
        content, style, params = self._content, self._style, self._params
        apart, count = max(1, int(side * params.spacing)), params.candidates
        if not len(cells):
            return np.empty((0, count, 2), np.int32), np.empty((0, count))
        allowed = allowed_corners(cells, content.shape, style.shape, params.overlap)
        requests = np.hstack([cells, allowed])
        if self._exact:
            keys = self._exact.keys(requests, side, apart, count, hopeless)
        else:
            keys = _approximate(content, style, requests, side, apart, count, self._threads)
        return _unpacked(keys, cells[:, SIDES].prod(axis=1) * style.shape[2])


def is_exact(content: Image, style: Image, params: Parameters) -> bool:
    work = content[..., 0].size * style[..., 0].size
    return params.search == "exact" or (params.search == "auto" and work <= _EXACT_LIMIT)


def allowed_corners(
    cells: Cells, content_shape: tuple[int, ...], style_shape: tuple[int, ...], overlap: float
) -> NDArray[np.int32]:
    """Return the least and greatest (top, left) whose extended patch lies within the style.

    What would reach past the content's border is not needed. A style too small for the rest is
    mirrored when it is read.
    """
    corners, sides = cells[:, CORNER], cells[:, SIDES]
    room = style_shape[:2] - sides
    reach = np.where(room > 4 * sides * overlap, np.rint(sides * overlap), room // 4)
    before = np.minimum(reach, corners)
    after = np.minimum(reach, content_shape[:2] - corners - sides)
    return np.hstack([before, room - after]).astype(np.int32, order="C")


def _unpacked(keys: Keys, sizes: NDArray[np.int64]) -> Matches:
    """An absent match has an infinite error."""
    absent = keys == ABSENT
    corners = np.stack([keys >> 16 & 0xFFFF, keys & 0xFFFF], axis=-1).astype(np.int32)
    corners[absent] = 0
    return corners, np.where(absent, np.inf, (keys >> 32) / sizes[:, None])


def _approximate(
    content: Image,
    style: Image,
    requests: NDArray[np.int32],
    side: int,
    apart: int,
    count: int,
    threads: int,
) -> Keys:
    """Look up coarse likenesses of the cells in a kd-tree, then refine them on the pixels."""
    stride = max(2, side // 8) if side > 2 else 1
    top, left = requests[:, LEAST].max(axis=0)
    bottom, right = np.minimum(
        requests[:, GREATEST].min(axis=0), np.subtract(style.shape[:2], side)
    )
    steps = np.mgrid[min(top, bottom) : bottom + 1 : stride, min(left, right) : right + 1 : stride]
    places = steps.reshape(2, -1).T.astype(np.int32, order="C")
    grid = _GRID if side % _GRID == 0 else 2
    dims = whole_lanes(1 + grid * grid * style.shape[2])
    descriptors = _describe(style, places, side, grid, dims, threads)
    index = build_index(descriptors, np.arange(len(places), dtype=np.int32), 1.0, threads)

    queries = _describe_cells(content, requests, side, grid, dims, threads)
    # Unrelated fine detail adds to the error instead of cancelling, so less of it is nearer.
    queries[:, 0] = 0
    leads = places[index.shortlist(queries, _LEADS_A_CANDIDATE * max(count, 8), threads)]
    leads = leads.clip(requests[:, None, LEAST], requests[:, None, GREATEST])
    return _search.refine(content, style, requests, leads, stride, apart, count, threads)


def _describe_cells(
    content: Image, cells: Cells, side: int, grid: int, dims: int, threads: int
) -> NDArray[np.int16]:
    """A cell that the border cuts short is described as if it went on, mirrored."""
    whole = mirrored_to(content, multiple=side)
    return _describe(whole, np.ascontiguousarray(cells[:, CORNER]), side, grid, dims, threads)


def _describe(
    image: Image, corners: NDArray[np.int32], side: int, grid: int, dims: int, threads: int
) -> NDArray[np.int16]:
    table = aligned(len(corners), dims)
    _search.describe(image, corners, side, grid, table, threads)
    return table
