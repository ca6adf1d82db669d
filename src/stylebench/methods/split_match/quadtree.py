"""The example-guided partition: algorithm 1, one level of the tree at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.context import Context
from stylebench.core.reproducible import power
from stylebench.methods.split_match._search import variances
from stylebench.methods.split_match.cells import Cells
from stylebench.methods.split_match.parameters import Parameters
from stylebench.methods.split_match.search import Search

# The largest side whose squared differences, over three channels, fit 32 bits.
_LARGEST_RGB = 128


@dataclass(frozen=True)
class Leaves:
    """The partition R, and each leaf's candidate labels L, nearest first.

    `corners` is leaves × K × (top, left) in the style, and `errors` holds equation 1 for each.
    A small style may offer fewer than K places; the rest then have an infinite error.
    """

    cells: Cells
    corners: NDArray[np.int32]
    errors: NDArray[np.float64]


def split_and_match(content: Image, style: Image, params: Parameters, context: Context) -> Leaves:
    """Partition `content`. Both images have sides that are multiples of `min_patch`."""
    height, width = content.shape[:2]
    side = first_side = _largest_side(content, style, params)
    corners = np.mgrid[:height:side, :width:side].reshape(2, -1).T
    search, found = Search(content, style, params, context.threads), []
    while len(corners):
        sides = np.minimum(side, (height, width) - corners)
        cells = np.hstack([corners, sides]).astype(np.int32, order="C")
        splittable = side > params.min_patch
        variance = variances(content, cells, context.threads)
        # What splits even with a perfect match needs no search.
        split = splittable & must_split(variance, np.zeros(len(cells)), params)
        searched = np.flatnonzero(~split)
        hopeless = _hopeless_errors(variance[searched], params) if splittable else None
        matches, errors = search.matches(cells[searched], side, hopeless)
        split[searched] = splittable & must_split(variance[searched], errors[:, 0], params)
        kept = ~split[searched]
        found.append((cells[searched][kept], matches[kept], errors[kept]))

        side //= 2
        corners = (corners[split, None] + side * np.mgrid[:2, :2].reshape(2, 4).T).reshape(-1, 2)
        corners = corners[(corners < (height, width)).all(axis=1)]
        context.progress(0.6 * len(found) / (first_side // params.min_patch).bit_length())
    return Leaves(*map(np.concatenate, zip(*found, strict=True)))


def must_split(
    variance: NDArray[Any], error: NDArray[Any], params: Parameters
) -> NDArray[np.bool_]:
    """The condition of equation 3, from a cell's variance and its best match's equation 1."""
    threshold = params.threshold
    if threshold is None:
        threshold = 26 if (params.partition, params.split_rule) == ("split-match", "sum") else 15
    if params.partition == "variance":
        return variance > threshold * threshold
    if params.split_rule == "printed":
        return np.asarray(variance * error > threshold * threshold * threshold)
    return np.asarray(np.sqrt(variance) + np.sqrt(error) > threshold)


def _hopeless_errors(variance: NDArray[Any], params: Parameters) -> NDArray[np.float64] | None:
    """Return for each cell an error just past which it splits, or infinity."""
    if params.partition == "variance":
        return None
    ladder = power(255**2, np.linspace(0, 1, 128))
    splits = must_split(variance[:, None], ladder, params)
    return np.where(splits.any(axis=1), ladder[splits.argmax(axis=1)], np.inf)


def _largest_side(content: Image, style: Image, params: Parameters) -> int:
    """Cells above this side are always split: they pass Υ₁, or outgrow the style."""
    side = params.min_patch
    fitting = int(min(style.shape[:2]) / (1 + 2 * params.overlap))
    limit = min(params.max_patch, fitting, 2 * max(content.shape[:2]) - 1)
    if content.shape[2] > 1:
        limit = min(limit, _LARGEST_RGB)
    while params.partition != "grid" and 2 * side <= limit:
        side *= 2
    return side
