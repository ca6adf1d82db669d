from stylebench.methods.patch_synthesis.arrays import Array

class Lookalikes:
    starts: Array
    members: Array
    def __init__(self, source: Array, patch: int, style: int, guide: int, path: int) -> None: ...
