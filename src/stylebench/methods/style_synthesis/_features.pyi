import numpy as np
from numpy.typing import NDArray

def fill_features(
    planes: NDArray[np.float32], features: NDArray[np.uint8], style: int, threads: int
) -> None: ...
def halve(planes: NDArray[np.float32], threads: int) -> NDArray[np.float32]: ...
def enlarge(
    half: NDArray[np.float32], height: int, width: int, threads: int
) -> NDArray[np.float32]: ...
def describe(
    tones: NDArray[np.float32],
    ys: NDArray[np.int32],
    xs: NDArray[np.int32],
    mean_share: float,
    turn: bool,
    threads: int,
) -> tuple[NDArray[np.int16], NDArray[np.uint8]]: ...
