import numpy as np
from numpy.typing import NDArray

def summed_areas(image: NDArray[np.uint8], threads: int) -> NDArray[np.uint32]: ...
def describe_places(
    areas: NDArray[np.uint32],
    height: int,
    width: int,
    rows: int,
    columns: int,
    unit: int,
    threads: int,
) -> NDArray[np.int32]: ...
def describe_cells(
    image: NDArray[np.uint8],
    cells: NDArray[np.int32],
    height: int,
    width: int,
    rows: int,
    columns: int,
    unit: int,
    threads: int,
) -> NDArray[np.int32]: ...
