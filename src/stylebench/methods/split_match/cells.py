"""The cells of the quadtree, as the rows of an array. columns.pxd names single columns."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = NDArray[np.int32]

# Top and left; height and width. A search adds the least and the greatest corner of a match.
CORNER, SIDES, LEAST, GREATEST = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)

# Matches, each packed as keys.pxd says.
Keys: TypeAlias = NDArray[np.uint64]
ABSENT = np.iinfo(np.uint64).max
