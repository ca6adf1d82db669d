"""Split and Match: time, memory, growth, and the error of its approximate search."""

import statistics

import numpy as np
from measure import (
    LARGE_CASES,
    THREADS,
    caller,
    interleaved,
    print_machine,
    print_scaling,
    print_square,
    ratio,
)

from stylebench import Case, Context
from stylebench.datasets.paintings import Paintings
from stylebench.methods.split_match import SplitMatch
from stylebench.methods.split_match.layers import layers_of
from stylebench.methods.split_match.quadtree import split_and_match
from stylebench.methods.split_match.search import Search

METHOD = "split-match"
LANDSCAPES = [
    f"{style}/{photo}"
    for style in ("starry-night", "grande-jatte", "fuchun")
    for photo in ("lighthouse", "barn", "pier")
]


def compared(method: SplitMatch, case: Case) -> list[np.ndarray]:
    return [layers.compared for layers in layers_of(case.content, case.style, method, THREADS)]


def print_partitions() -> None:
    for form in ("default", "paper"):
        method, sizes, shares = SplitMatch(form=form), [], []
        for name in LANDSCAPES:
            planes = compared(method, Paintings().load(name, 512))
            sides = split_and_match(*planes, method, Context(threads=THREADS)).cells[:, 2:]
            areas = sides.prod(axis=1)
            sizes.append(len(np.unique(sides.max(axis=1))))
            shares.append(areas[sides.max(axis=1) == 8].sum() / areas.sum())
        print(
            f"form={form} at 512 px: {min(sizes)} to {max(sizes)} patch sizes, "
            f"{min(shares):.0%} to {max(shares):.0%} of the area in the smallest"
        )


def print_search_error(size: int) -> None:
    """Compare the best candidates of both searches, on the leaves of the exact one."""
    exact, approximate = (SplitMatch(search=kind) for kind in ("exact", "approximate"))
    for name in LARGE_CASES:
        case = Paintings().load(name, size)
        planes = compared(exact, case)
        leaves = split_and_match(*planes, exact, Context(threads=THREADS))
        sides = 2 ** np.ceil(np.log2(leaves.cells[:, 2:].max(axis=1))).astype(int)
        found, search = np.empty(len(sides)), Search(*planes, approximate, THREADS)
        for side in np.unique(sides).tolist():
            cells = leaves.cells[sides == side]
            found[sides == side] = search.matches(cells, side)[1][:, 0]
        best = leaves.errors[:, 0]
        excess = np.sqrt(found).mean() / np.sqrt(best).mean() - 1
        calls = {kind: caller(METHOD, case, search=kind) for kind in ("exact", "approximate")}
        seconds = interleaved(calls, 2)
        print(
            f"{name} at {size} px: RMS error {excess:+.1%}, the very best for "
            f"{(found <= best).mean():.0%} of leaves; {ratio(*seconds.values()):.1f}× faster than "
            f"the exact search's {statistics.median(seconds['exact']):.1f} s"
        )


if __name__ == "__main__":
    print_machine()
    print_square(METHOD)
    print_partitions()
    print_search_error(512)
    print_search_error(1024)
    print("Approximate search (the styles are 1920 px, so they are enlarged a little for 2048):")
    print_scaling(METHOD, [256, 512, 1024, 2048], rounds=5, search="approximate")
