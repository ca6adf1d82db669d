from stylebench.methods.patch_synthesis.arrays import Array

def vote(
    style: Array,
    field: Array,
    weights: Array | None,
    patch: int,
    first: int,
    count: int,
    path: int,
    threads: int,
) -> Array: ...
