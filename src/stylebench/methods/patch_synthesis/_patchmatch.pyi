from collections.abc import Sequence

from stylebench.methods.patch_synthesis._lookalikes import Lookalikes
from stylebench.methods.patch_synthesis._usage import Usage
from stylebench.methods.patch_synthesis.arrays import Array
from stylebench.methods.patch_synthesis.plan import Plan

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
        plan: Plan,
        path: int,
        threads: int,
    ) -> None: ...
    def sweep(self, active: Array | None, stale: bool, seed: int) -> tuple[int, int]: ...
