from typing import Any

from numpy.typing import NDArray

from stylebench.core.color import Planes

def copy(planes: Planes, out: Planes, threads: int) -> None: ...
def add_mixture(
    base: Planes, planes: Planes, shares: Planes, out: Planes, threads: int
) -> None: ...
def blend(planes: Planes, cover: Planes, out: Planes, threads: int) -> None: ...
def interpolate(values: Planes, points: Planes, heights: Planes, threads: int) -> Planes: ...
def through_curve(
    pixels: NDArray[Any],
    before: Planes,
    curve: Planes,
    after: Planes,
    out: NDArray[Any],
    threads: int,
) -> None: ...
