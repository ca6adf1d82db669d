import numpy as np
from numpy.typing import NDArray

from stylebench.methods.image_analogies._scanline import Neighbourhoods
from stylebench.methods.kernels._kdtree import KdTree

class Retouch:
    def __init__(
        self,
        index: KdTree,
        target: Neighbourhoods,
        values: NDArray[np.int16],
        sources: NDArray[np.int32],
        parents: NDArray[np.int32] | None,
        marked: NDArray[np.uint8],
        *,
        coherence: float,
        max_leaves: int,
        epsilon: float,
    ) -> None: ...
    def answer(self, causal_index: KdTree, causal: Neighbourhoods) -> None: ...
    def refine(self) -> None: ...
