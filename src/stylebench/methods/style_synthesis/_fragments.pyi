from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stylebench.methods.style_synthesis._bilinear import Model
from stylebench.methods.style_synthesis._matching import Rows

class Fragment:
    def __init__(
        self,
        rows: Rows,
        models: Sequence[Model],
        known: NDArray[np.int32],
        missing: NDArray[np.int32],
        shares: NDArray[np.float32],
        gains: NDArray[np.float32],
        largest: int,
        most_contents: int,
    ) -> None: ...
