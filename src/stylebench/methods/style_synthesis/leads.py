"""Where the hierarchical search starts: at the coarsest level on which a tile keeps 4×4 pixels."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stylebench.methods.kernels._kdtree import KdTree
from stylebench.methods.kernels.index import build_index
from stylebench.methods.style_synthesis._leads import Leads, describe
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.pyramids import Level

# Where a tile's mean is made good later, it counts for less than its pattern.
_MEAN_SHARE = 0.1


def depth_of(side: int) -> int:
    """Return how many levels up the search for a tile starts."""
    return max(1, side.bit_length() - 3)


def starting_depths(settings: Parameters) -> range:
    return range(depth_of(settings.min_tile), depth_of(settings.max_tile) + 1)


def orientation_matrix(orientation: int) -> NDArray[np.int64]:
    """Return the map from a step (down, across) in an upright tile to one in its picture."""
    signs = np.diag([-1 if orientation & 2 else 1, -1 if orientation & 1 else 1])
    return signs[:, ::-1] if orientation & 4 else signs


def _relative_orientations() -> NDArray[np.int32]:
    matrices = [orientation_matrix(n).tolist() for n in range(8)]
    table = [matrices.index((a @ np.transpose(b)).tolist()) for a, b in product(matrices, repeat=2)]
    return np.array(table, np.int32).reshape(8, 8)


# Two squares that are alike when read in orientations a and b match in orientation [a, b].
_RELATIVE = _relative_orientations()


class Index(NamedTuple):
    """The squares of one level, the orientations they are read in, and how many are in a line."""

    tree: KdTree
    turns: NDArray[np.uint8]
    across: int


def indexed(
    example: Sequence[Level], known: Sequence[int], settings: Parameters, threads: int
) -> dict[int, Index]:
    """Index an example row's luminance, averaged over the `known` styles, at each depth."""
    indexes, margin = {}, settings.min_tile // 2
    for depth in starting_depths(settings):
        level = example[depth]
        tones = np.ascontiguousarray(level.luminance(known, threads)[margin:, margin:])
        down, across = (max(1, side - 3) for side in (level.height, level.width))
        share, turn = _mean_share(settings), not settings.upright
        points, turns = describe(tones, down, across, share, turn, threads)
        tree = build_index(points, np.arange(len(points), dtype=np.int32), 1, threads)
        indexes[depth] = Index(tree, turns, across)
    return indexes


def leads_maker(
    row: Sequence[Level],
    examples: Sequence[Mapping[int, Index]],
    known: Sequence[int],
    settings: Parameters,
    threads: int,
) -> Callable[[], Leads]:
    """Return what gives each thread its own leads, from the tiles of `row` to the examples."""
    tones = {depth: row[depth].luminance(known, threads) for depth in starting_depths(settings)}
    return partial(Leads, examples, tones, _RELATIVE, _mean_share(settings), settings)


def _mean_share(settings: Parameters) -> float:
    return _MEAN_SHARE if settings.adjust_tones else 1
