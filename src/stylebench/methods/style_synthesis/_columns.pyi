import numpy as np
from numpy.typing import NDArray

from stylebench.core.color import Planes

def spread(
    field: NDArray[np.int32],
    leaves: NDArray[np.int32],
    vectors: Planes,
    cell: int,
    height: int,
    width: int,
    threads: int,
) -> tuple[Planes, Planes]: ...
