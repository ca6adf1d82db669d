from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stylebench.methods.style_synthesis._fragments import Fragment
from stylebench.methods.style_synthesis._leads import Leads
from stylebench.methods.style_synthesis._matching import Rows, Search
from stylebench.methods.style_synthesis.passes import Task

class Worker:
    def __init__(
        self, rows: Rows, leads: Leads, search: Search, fragment: Fragment, task: Task
    ) -> None: ...

def traverse(
    workers: Sequence[Worker], roots: NDArray[np.int32], awaited: NDArray[np.int32]
) -> None: ...
