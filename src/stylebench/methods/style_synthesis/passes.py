"""One pass over a row at one level, which fills in its missing styles tile by tile."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stylebench.core.color import Planes
from stylebench.core.cpu import vector_path
from stylebench.methods.style_synthesis._bilinear import Model
from stylebench.methods.style_synthesis._fragments import Fragment
from stylebench.methods.style_synthesis._matching import Rows, Search
from stylebench.methods.style_synthesis._quadtree import Worker, traverse
from stylebench.methods.style_synthesis.leads import Index, depth_of, leads_maker, starting_depths
from stylebench.methods.style_synthesis.order import schedule
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.pyramids import FEATURES, Level

REASONS = ("root", "contrast", "no candidates", "validation", "disagreement")
# More would leave too few steps of weight within the sums of tiles.h.
MOST_STYLES = 20
# The columns of Tiling.leaves.
SIDE, REASON, FITTED = range(3)


class Limits(NamedTuple):
    """What a tile must keep within, or be split: three RMS errors, and `seam_ratio`."""

    match: float
    fit: float
    seam: float
    seam_ratio: float

    @classmethod
    def of(cls, settings: Parameters, stroke_contrast: float) -> "Limits":
        """An error that the strokes would hide is no reason for tiles too small to hold one."""
        match, fit = settings.match_limit, settings.fit_limit
        return cls(
            7 + 3 * stroke_contrast if match is None else match,
            5 + 1.75 * stroke_contrast if fit is None else fit,
            20 if settings.seam_limit is None else settings.seam_limit,
            settings.seam_ratio,
        )


class Roles(NamedTuple):
    """What a pass knows and makes.

    Attributes:
        known: The styles that the row has. All others are missing.
        shares: Their shares in the tone of a tile.
        gains: Style × channel: how a style follows a change of that tone.
        weights: The result of `feature_weights`.
        first_v: The bilinear model's initial style vector, or None to copy the nearest tile.
        limits: When a tile is split.
    """

    known: list[int]
    shares: Planes
    gains: Planes
    weights: NDArray[np.int16]
    first_v: NDArray[np.float64] | None
    limits: Limits


class Tiling(NamedTuple):
    """What a pass did, for each cell of the smallest tile's size.

    Attributes:
        field: For each example row, the best match's shift in half pixels, and its orientation.
        leaves: The leaf's side, its parent's place in REASONS, and how many tiles were fitted.
        styles: The style vector v, as style × channel.
    """

    field: NDArray[np.int32]
    leaves: NDArray[np.int32]
    styles: Planes


class Task(NamedTuple):
    coarser: NDArray[np.int32]
    tiling: Tiling
    extrapolate: bool
    limits: Limits
    settings: Parameters


def complete_row(
    row: Sequence[Level],
    examples: Sequence[Sequence[Level]],
    indexes: Sequence[Mapping[int, Index]],
    roles: Roles,
    coarser: Tiling | None,
    settings: Parameters,
    threads: int,
) -> Tiling:
    """Write the missing styles of `row[0]`. Each row is given as its levels from this one up."""
    known, shares, gains, weights, first_v, limits = roles
    styles, channels = row[0].planes.shape[2:]
    if not settings.adjust_tones:
        gains = np.zeros_like(gains)
    missing = [style for style in range(styles) if style not in known]
    cells = [side // settings.min_tile - 1 for side in row[0].planes.shape[:2]]
    tiling = Tiling(
        np.zeros((*cells, len(examples), 3), np.int32),
        np.zeros((*cells, 3), np.int32),
        np.zeros((*cells, 0 if first_v is None else len(first_v), channels), np.float32),
    )
    field = coarser.field if coarser else tiling.field[:0]
    task = Task(field, tiling, first_v is not None, limits, settings)
    levels = [searchable(own, settings, threads) for own in (*examples, row)]
    depths, leads = starting_depths(settings), leads_maker(row, indexes, known, settings, threads)
    tones = [{n: own[n].tones(known, shares, threads) for n in depths} for own in levels]
    rows, path = Rows(levels, tones, settings.min_tile // 2), vector_path()
    largest, contents = settings.max_tile, len(examples) * settings.neighbours

    def worker() -> Worker:
        models = []
        if first_v is not None:
            room = contents, (largest + settings.min_tile) ** 2
            fit = settings.ridge, settings.style_ridge, settings.keep_contrast
            models = [
                Model(room[0], room[1], first_v, *fit, settings.adjust_tones, settings.rounds, path)
                for _ in range(channels)
            ]
        lists = np.array(known, np.int32), np.array(missing, np.int32)
        fragment = Fragment(rows, models, *lists, shares, gains, largest, contents)
        search = Search(rows, weights, largest, settings.tone_limit, path)
        return Worker(rows, leads(), search, fragment, task)

    roots, awaited = schedule(*(count * settings.min_tile // largest for count in cells))
    traverse([worker() for _ in range(min(threads, len(roots)))], roots * largest, awaited)
    row[0].refresh(missing)
    return tiling


def searchable(row: Sequence[Level], settings: Parameters, threads: int) -> Sequence[Level]:
    """Return the levels that a pass reads, with their features up to date."""
    levels = row[: depth_of(settings.max_tile) + 1]
    for level in levels:
        level.filter_changes(threads)
    return levels


def feature_weights(
    known: Sequence[int], emphasis: NDArray[np.float64], estimate: float, settings: Parameters
) -> NDArray[np.int16]:
    """Spell out equation 1: the weight of each style's features inside a tile, on its boundary
    with earlier fragments, and on the coarser level. `estimate` weighs what the missing styles
    hold so far. The known styles share one weight, and so do the missing.
    """
    colour = settings.color_weight if settings.color else 0
    each = [settings.luminance_weight, colour, colour, settings.laplacian_weight]
    tile = np.array([*each, *[settings.gradient_weight] * 4])
    factor = 3 if settings.boundary_weight is None else settings.boundary_weight
    boundary = tile * (np.arange(FEATURES) < 3) * factor
    weights = np.empty((3, len(emphasis), FEATURES))
    weights[:] = np.array([estimate * tile, boundary, settings.coarse_weight * tile])[:, None]
    weights /= len(emphasis) - len(known)
    weights[:, known] = np.array([tile, tile, settings.coarse_weight * tile])[:, None] / len(known)
    weights *= emphasis[:, None]
    # A lane of tiles.h sums a lifted luminance and a colour for each style in a line of pixels.
    line = (settings.max_tile + settings.min_tile) * len(emphasis)
    heaviest = min(63, (2**32 - 1) // (line * (510**2 + 255**2)))
    rounded = np.maximum(np.rint(weights * heaviest / weights.max()), weights > 0)
    return np.asarray(rounded, np.int16).reshape(3, -1)
