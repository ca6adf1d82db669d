from typing import Any

import numpy as np
from numpy.typing import NDArray

def copy_pixels(
    pixels: NDArray[Any], pairs: NDArray[np.int32], sources: NDArray[np.int32], threads: int
) -> NDArray[Any]: ...
def lay_into(
    stack: NDArray[np.int16], first: int, image: NDArray[np.int16], coarse: bool, threads: int
) -> None: ...
