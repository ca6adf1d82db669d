import numpy as np
from numpy.typing import NDArray

def trace_stroke(
    reference: NDArray[np.float32],
    canvas: NDArray[np.float32],
    gradient: NDArray[np.float64],
    y0: int,
    x0: int,
    radius: float,
    shortest: int,
    curvature: float,
    points: NDArray[np.float64],
) -> int: ...
def paint_stroke(
    canvas: NDArray[np.float32],
    points: NDArray[np.float64],
    radius: float,
    colour: NDArray[np.float64],
    bristles: NDArray[np.float64],
) -> None: ...
