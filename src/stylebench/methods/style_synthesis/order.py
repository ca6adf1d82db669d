"""Morton order, shared among threads."""

from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=32)
def schedule(down: int, across: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the quadtrees' roots, and for each the places in that list of those it waits for.

    A root waits for the neighbours that precede it in Morton order, so any number of threads give
    the pixels of that order. Those with the longest chain of roots waiting for them come first.
    """
    morton = sorted(product(range(down), range(across)), key=_morton_code)
    earlier: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for y, x in morton:
        around = product((y - 1, y, y + 1), (x - 1, x, x + 1))
        earlier[y, x] = [root for root in around if root in earlier]
    chains = dict.fromkeys(morton, 0)
    for root in reversed(morton):
        for other in earlier[root]:
            chains[other] = max(chains[other], chains[root] + 1)
    roots = sorted(morton, key=lambda root: -chains[root])
    places = {root: place for place, root in enumerate(roots)}
    awaited = [([places[other] for other in earlier[root]] + [-1] * 8)[:8] for root in roots]
    return np.array(roots, np.int32), np.array(awaited, np.int32)


def _morton_code(root: tuple[int, int]) -> int:
    # Reading binary digits in base four spreads them out.
    return 2 * int(f"{root[0]:b}", 4) + int(f"{root[1]:b}", 4)
