import numpy as np
from numpy.typing import NDArray

class View:
    def __init__(
        self,
        places: NDArray[np.int32],
        offsets: NDArray[np.intp],
        cells: NDArray[np.int32],
        width: int,
        scale: float,
        slack: float,
    ) -> None: ...

class Scan:
    def __init__(
        self,
        cells: NDArray[np.int32],
        coarse: View,
        fine: View,
        pixels: View,
        apart: int,
        path: int,
        threads: int,
    ) -> None: ...
    def run(
        self, asked: NDArray[np.intp], ceilings: NDArray[np.uint32], count: int, threads: int
    ) -> NDArray[np.uint64]: ...
