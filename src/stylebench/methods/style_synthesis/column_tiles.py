"""The model's tiles for the new column, x_i M_k v (section 4.3), where section 4.4 puts them.

Such a tile is a training row's best match, with its styles mixed in the shares v. Turned back to
its own orientation, it lies on that match. So pasting needs only a map of v over the row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stylebench.core.color import Planes
from stylebench.methods.style_synthesis._columns import spread
from stylebench.methods.style_synthesis.passes import Tiling


class ColumnTiles(NamedTuple):
    """Where the input's tiles were found in one training row.

    Attributes:
        shares: Height × width × style × channel: the mean v of the extended tiles on each pixel.
        cover: Height × width: 1 under a tile, a half under extensions alone, and else 0.
    """

    shares: Planes
    cover: Planes


def column_tiles(
    tiling: Tiling, row: int, shape: tuple[int, ...], cell: int, threads: int, origin: ArrayLike = 0
) -> ColumnTiles:
    """`cell` is the side of the squares that `tiling` is made of. Shares count from `origin`."""
    vectors = (tiling.styles - np.asarray(origin, np.float32)).reshape(*tiling.styles.shape[:2], -1)
    field, (height, width) = tiling.field[:, :, row], shape[:2]
    means, cover = spread(field, tiling.leaves, vectors, cell, height, width, threads)
    return ColumnTiles(means.reshape(height, width, *tiling.styles.shape[2:]), cover)
