from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Matrix: TypeAlias = NDArray[np.float64]

def solve_rows(gram: _Matrix, targets: _Matrix, codes: _Matrix, threads: int) -> None: ...
def sweep_archetypes(
    gram: _Matrix, usage: _Matrix, pulls: _Matrix, weights: _Matrix, products: _Matrix
) -> None: ...
