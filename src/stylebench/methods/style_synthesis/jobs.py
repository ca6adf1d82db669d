"""Share the rows of a matrix among threads."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from stylebench.core._threads import side_by_side
from stylebench.methods.kernels.blas import one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")


def each(job: Callable[[Item, int], Result], items: Sequence[Item], threads: int) -> list[Result]:
    """Return `job(item, threads)` for each item. The jobs must change nothing that they share.

    A thread with a job of its own waits for no other, and keeps its pictures in its own cache. Jobs
    that are too few to go round take all the threads in turn.
    """
    apart = len(items) - len(items) % threads if threads > 1 else 0
    results = []
    if apart:
        # The limit is the process's, so jobs that set it themselves would restore each other's.
        with one_blas_thread():
            results = side_by_side(lambda item: job(item, 1), items[:apart], threads)
    return results + [job(item, threads) for item in items[apart:]]
