import numpy as np
from numpy.typing import NDArray

from stylebench.networks.convolution import Plan

CHANNELS_A_PANEL: int

def is_supported(path: int) -> bool: ...
def aligned(shape: tuple[int, ...]) -> NDArray[np.float32]: ...
def convolve(
    image: NDArray[np.float32],
    filters: NDArray[np.float32],
    bias: NDArray[np.float32],
    added: NDArray[np.float32] | None,
    plan: Plan,
    path: int,
    threads: int,
) -> NDArray[np.float32]: ...
def sums_of_products(
    rows: NDArray[np.float32], origin: NDArray[np.float32], path: int, threads: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
