import numpy as np
from numpy.typing import NDArray

def mirror_margins(planes: NDArray[np.float32], margin: int, height: int, width: int) -> None: ...
def fill_features(
    planes: NDArray[np.float32],
    features: NDArray[np.uint8],
    styles: NDArray[np.intc],
    path: int,
    threads: int,
) -> None: ...
def mean_tones(
    features: NDArray[np.uint8], styles: NDArray[np.intc], shares: NDArray[np.float32], threads: int
) -> NDArray[np.uint8]: ...
def halve(planes: NDArray[np.float32], threads: int) -> NDArray[np.float32]: ...
def enlarge(
    half: NDArray[np.float32], height: int, width: int, threads: int
) -> NDArray[np.float32]: ...
