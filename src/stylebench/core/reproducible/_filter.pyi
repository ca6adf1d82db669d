from typing import Any

import numpy as np
from numpy.typing import NDArray

def correlate(
    image: NDArray[Any],
    down: NDArray[np.float64],
    down_sign: int,
    across: NDArray[np.float64],
    across_sign: int,
    threads: int,
) -> NDArray[Any]: ...
