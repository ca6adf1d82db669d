import numpy as np
from numpy.typing import NDArray

def blend_boxes(
    style: NDArray[np.uint8],
    boxes: NDArray[np.int32],
    shifts: NDArray[np.int32],
    height: int,
    width: int,
    threads: int,
) -> NDArray[np.float32]: ...
