import numpy as np
from numpy.typing import NDArray

def diffuse(
    planes: NDArray[np.float32], steps: int, contrast: float, threads: int
) -> NDArray[np.float32]: ...
