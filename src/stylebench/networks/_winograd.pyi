import numpy as np
from numpy.typing import NDArray

CHANNELS_A_PANEL: int

def is_supported(path: int) -> bool: ...
def aligned(shape: tuple[int, ...]) -> NDArray[np.float32]: ...
def convolve(
    image: NDArray[np.float32],
    filters: NDArray[np.float32],
    bias: NDArray[np.float32],
    side: int,
    reflect: bool,
    path: int,
    threads: int,
) -> NDArray[np.float32]: ...
