import numpy as np
from numpy.typing import NDArray

class KdTree:
    def __init__(
        self,
        points: NDArray[np.int16],
        members: NDArray[np.int32],
        axes: NDArray[np.int16],
        kept: int,
        path: int,
        threads: int,
    ) -> None: ...
    def query(
        self, queries: NDArray[np.int16], max_leaves: int, epsilon: float, threads: int
    ) -> NDArray[np.int32]: ...
    def shortlist(
        self, queries: NDArray[np.int16], length: int, threads: int
    ) -> NDArray[np.int32]: ...

def aligned(rows: int, columns: int) -> NDArray[np.int16]: ...
