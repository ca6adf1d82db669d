import numpy as np
from numpy.typing import NDArray

from stylebench.methods.kernels._kdtree import KdTree

class Neighbourhoods:
    def __init__(self, planes: NDArray[np.int16], taps: NDArray[np.int32]) -> None: ...
    def tabulate(self, table: NDArray[np.int16], threads: int) -> None: ...

class Scanline:
    def __init__(
        self,
        index: KdTree,
        target: Neighbourhoods,
        values: NDArray[np.int16],
        pairs: NDArray[np.int32],
        sources: NDArray[np.int32],
        parents: NDArray[np.int32] | None,
        *,
        coherence: float,
        max_leaves: int,
        epsilon: float,
        partial_borders: bool,
        first: int,
    ) -> None: ...
    def run(self, start: int, stop: int, threads: int) -> None: ...
