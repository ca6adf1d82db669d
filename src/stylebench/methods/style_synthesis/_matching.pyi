from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from stylebench.methods.style_synthesis.pyramids import Level

class Rows:
    def __init__(
        self,
        rows: Sequence[Sequence[Level]],
        tones: Sequence[Mapping[int, NDArray[np.uint8]]],
        margin: int,
    ) -> None: ...

class Search:
    def __init__(
        self, rows: Rows, weights: NDArray[np.int16], largest: int, tone_limit: int, path: int
    ) -> None: ...
    def costs(
        self, tile: tuple[int, int, int], row: int, places: NDArray[np.int32]
    ) -> NDArray[np.int64]: ...
    def nearest(
        self, tile: tuple[int, int, int], row: int, leads: NDArray[np.int32], wanted: int
    ) -> list[tuple[int, int, int, int]]: ...
