"""Coarse-to-fine synthesis of B' (section 3.2)."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.context import Context
from stylebench.core.errors import Declined
from stylebench.core.images import to_uint8
from stylebench.methods.image_analogies._pixels import copy_pixels
from stylebench.methods.image_analogies._scanline import Neighbourhoods, Scanline
from stylebench.methods.image_analogies.features import Features, Fixed
from stylebench.methods.image_analogies.neighbourhoods import (
    MARGIN,
    neighbourhood_taps,
    stacked_planes,
)
from stylebench.methods.image_analogies.settings import Settings
from stylebench.methods.kernels._kdtree import KdTree, aligned
from stylebench.methods.kernels.index import MAX_DIMS, build_index, whole_lanes

# s(q): for each pixel of B', the training pair, row and column that it was copied from.
Sources: TypeAlias = NDArray[np.int32]

_ROWS_BETWEEN_REPORTS = 512
# The coarsest level is searched exactly while it has at most this many source × target pixels.
_EXACT_LIMIT = 1 << 26


class Index(NamedTuple):
    """The training pairs' F(p) on one level, with the `taps` that read it."""

    tree: KdTree
    pairs: NDArray[np.int32]
    taps: NDArray[np.int32]


def synthesise(
    features: Features,
    target: list[Fixed],
    index: Callable[[int], Index],
    settings: Settings,
    context: Context,
) -> list[Sources]:
    """Return s(q) on each level. `index` gives a level's index."""
    total = sum(level.shape[0] * level.shape[1] for level in target)
    done = 0

    def advance(pixels: int) -> None:
        nonlocal done
        done += pixels
        context.progress(done / total)

    found: list[Sources] = []
    for level in range(features.levels):
        found.append(_next_level(features, target, found, index(level), settings, context, advance))
    return found


def coherence_factor(level: int, levels: int, kappa: float) -> float:
    return 1 + 2.0 ** (level + 1 - levels) * kappa


def _next_level(
    features: Features,
    target: list[Fixed],
    found: list[Sources],
    index: Index,
    settings: Settings,
    context: Context,
    advance: Callable[[int], None],
) -> Sources:
    level, parents = len(found), found[-1] if found else None
    filtered = [pyramid[level] for pyramid in features.filtered]
    colours = filtered[0].shape[2]
    with context.stage("synthesis"):
        height, width = target[level].shape[:2]
        above = None
        if parents is not None:
            coarser = copied_pixels([pyramid[level - 1] for pyramid in features.filtered], parents)
            above = (target[level - 1], coarser)
        blank = np.zeros((height, width, colours), np.int16)
        planes = stacked_planes(target[level], blank, above, context.threads)
        values = np.concatenate([image.reshape(-1, colours) for image in filtered])
        exact = level == 0 and len(values) * height * width <= _EXACT_LIMIT
        sources = np.empty((height, width, 3), np.int32)
        scanline = Scanline(
            index.tree,
            Neighbourhoods(planes, index.taps),
            values,
            index.pairs,
            sources,
            parents,
            coherence=coherence_factor(level, features.levels, settings.kappa),
            max_leaves=0 if exact else settings.max_leaves,
            epsilon=0 if exact else settings.epsilon,
            partial_borders=settings.borders == "brute-force"
            or (level == 0 and settings.borders == "padded"),
            first=int(context.rng.integers(len(values))),
        )
        for top in range(0, height, _ROWS_BETWEEN_REPORTS):
            bottom = min(top + _ROWS_BETWEEN_REPORTS, height)
            scanline.run(top, bottom, context.threads)
            advance((bottom - top) * width)
    return sources


def copied_pixels(
    images: Sequence[NDArray[Any]], sources: Sources, threads: int = 1
) -> NDArray[Any]:
    """Return B'(q) = A'(s(q))."""
    pixels = np.concatenate([image.reshape(-1, image.shape[2]) for image in images])
    return copy_pixels(pixels, _pair_table(images), sources, threads)


def source_map(sources: Sources, styles: Sequence[Image]) -> Image:
    """Draw s(q): red is the column, green the row and blue the training pair."""
    pair, y, x = np.moveaxis(sources, 2, 0)
    _, height, width, _ = _pair_table(styles).T
    return to_uint8(255 * np.dstack([x / width[pair], y / height[pair], pair / len(styles)]))


def _pair_table(images: Sequence[NDArray[Any]]) -> NDArray[np.int32]:
    """Return each image's first pixel, height, width and margin. A small one spares no margin."""
    shapes = np.array([image.shape[:2] for image in images])
    areas = shapes.prod(axis=1)
    margins = np.where(shapes.min(axis=1) > 4 * MARGIN, MARGIN, 0)
    return np.column_stack([areas.cumsum() - areas, shapes, margins]).astype(np.int32)


def index_level(
    features: Features, level: int, settings: Settings, threads: int, *, causal: bool = True
) -> Index:
    colours = features.filtered[0][level].shape[2]
    taps = neighbourhood_taps(features.shares, colours, level > 0, settings, causal)
    if len(taps) > MAX_DIMS:
        raise Declined(f"These guides need {len(taps)} dimensions, and the limit is {MAX_DIMS}.")
    pairs = _pair_table([pyramid[level] for pyramid in features.filtered])
    table = aligned(int((pairs[:, 1] * pairs[:, 2]).sum()), whole_lanes(len(taps)))
    members = []
    for (first, height, width, margin), a, a_prime in zip(
        pairs, features.unfiltered, features.filtered, strict=True
    ):
        above = (a[level - 1], a_prime[level - 1]) if level else None
        reader = Neighbourhoods(stacked_planes(a[level], a_prime[level], above, threads), taps)
        reader.tabulate(table[first : first + height * width], threads)
        numbers = np.arange(first, first + height * width, dtype=np.int32).reshape(height, width)
        members.append(numbers[margin : height - margin, margin : width - margin].ravel())
    lapack = settings.revision == 1
    tree = build_index(table, np.concatenate(members), settings.pca, threads, lapack=lapack)
    return Index(tree, pairs, taps)
