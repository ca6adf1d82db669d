import numpy as np
from numpy.typing import NDArray

def mix(
    pixels: NDArray[np.uint8] | NDArray[np.float32], matrix: NDArray[np.float32]
) -> NDArray[np.float32]: ...
