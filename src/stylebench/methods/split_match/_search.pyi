import numpy as np
from numpy.typing import NDArray

def variances(
    image: NDArray[np.uint8], cells: NDArray[np.int32], threads: int
) -> NDArray[np.float64]: ...
def describe(
    image: NDArray[np.uint8],
    corners: NDArray[np.int32],
    side: int,
    grid: int,
    table: NDArray[np.int16],
    threads: int,
) -> None: ...
def refine(
    content: NDArray[np.uint8],
    style: NDArray[np.uint8],
    cells: NDArray[np.int32],
    leads: NDArray[np.int32],
    stride: int,
    apart: int,
    count: int,
    threads: int,
) -> NDArray[np.uint64]: ...
