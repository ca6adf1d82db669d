import numpy as np
from numpy.typing import NDArray

def inverse_quadratic(
    values: NDArray[np.float32], bins: NDArray[np.float32], heights: NDArray[np.float32]
) -> NDArray[np.float32]: ...
