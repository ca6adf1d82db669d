from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from stylebench.core.color import Planes
from stylebench.methods.style_synthesis.leads import Index
from stylebench.methods.style_synthesis.parameters import Parameters

def describe(
    tones: Planes, down: int, across: int, mean_share: float, turn: bool, threads: int
) -> tuple[NDArray[np.int16], NDArray[np.uint8]]: ...

class Leads:
    def __init__(
        self,
        examples: Sequence[Mapping[int, Index]],
        tones: Mapping[int, Planes],
        relative: NDArray[np.int32],
        mean_share: float,
        settings: Parameters,
    ) -> None: ...
    def places(self, tile: tuple[int, int, int], row: int) -> NDArray[np.int32]: ...
