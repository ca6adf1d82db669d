from stylebench.methods.patch_synthesis.arrays import Array

class Usage:
    sums: Array
    def __init__(
        self, height: int, width: int, patch: int, path: int, threads: int, shared: bool
    ) -> None: ...
