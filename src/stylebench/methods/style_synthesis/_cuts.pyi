import numpy as np
from numpy.typing import NDArray

def cheapest_cut(errors: NDArray[np.float32]) -> NDArray[np.intc]: ...
