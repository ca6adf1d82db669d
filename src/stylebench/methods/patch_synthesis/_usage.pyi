from stylebench.methods.patch_synthesis.arrays import Array

class Usage:
    penalties: Array
    def __init__(
        self,
        height: int,
        width: int,
        patch: int,
        crowding: float,
        path: int,
        threads: int,
        shared: bool,
    ) -> None: ...
