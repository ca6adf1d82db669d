from collections.abc import Sequence

from stylebench.methods.patch_synthesis._lookalikes import Lookalikes
from stylebench.methods.patch_synthesis._usage import Usage
from stylebench.methods.patch_synthesis.arrays import Array

def random_field(
    height: int, width: int, source_height: int, source_width: int, patch: int, seed: int
) -> Array: ...

class Search:
    errors: Array
    usage: Usage
    def __init__(
        self,
        source: Array,
        target: Array,
        field: Array,
        lookalikes: Lookalikes,
        scales: Sequence[int],
        patch: int,
        crowding: float,
        path: int,
        threads: int,
    ) -> None: ...
    def measure(self, active: Array | None) -> int: ...
    def sweep(self, active: Array | None, guesses: float, seed: int) -> int: ...
