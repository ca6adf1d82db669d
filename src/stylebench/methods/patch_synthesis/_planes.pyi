from stylebench.methods.patch_synthesis.arrays import Array

def place(image: Array, out: Array, channel: int, margin: int, threads: int) -> None: ...
def halve(image: Array) -> Array: ...
def unsettled(old: Array, new: Array, threshold: int, patch: int, threads: int) -> Array: ...
def vote_weights(errors: Array, unit: float, patch: int) -> Array: ...
def upscale(
    field: Array,
    factor: int,
    first: int,
    height: int,
    width: int,
    source_height: int,
    source_width: int,
    patch: int,
    threads: int,
) -> Array: ...
