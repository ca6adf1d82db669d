"""Each Cython method's gain from a second thread, beside the most that the machine gives.

Arguments, if any, name the methods to time.
"""

import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from against_release import STYLE_SYNTHESIS_AS_RELEASED, STYLE_SYNTHESIS_LIMITS
from measure import caller, interleaved, print_machine, ratio, square_case
from style_synthesis import square_matrix

import stylebench

METHODS = ("image-analogies", "split-match", "guided-synthesis", "neural-patch", "style-synthesis")
MATRIX_PARAMS = {"default": {}, "as released": STYLE_SYNTHESIS_LIMITS | STYLE_SYNTHESIS_AS_RELEASED}


def twice_at_once(call: Callable[[], object]) -> None:
    """Two separate runs share nothing but the machine, so no threading can gain more."""
    with ThreadPoolExecutor(2) as pool:
        for run in [pool.submit(call) for _ in range(2)]:
            run.result()


def print_gain(name: str, one: Callable[[], object], two: Callable[[], object]) -> None:
    seconds = interleaved({"one": one, "two": two, "apart": partial(twice_at_once, one)}, 11)
    print(
        f"{name}: {statistics.median(seconds['one']):.2f} s, "
        f"{statistics.median(seconds['two']):.2f} s on two threads, "
        f"gain {ratio(seconds['one'], seconds['two']):.2f}×, "
        f"two runs at once {2 * ratio(seconds['one'], seconds['apart']):.2f}×"
    )


def print_matrix_gains() -> None:
    matrix = square_matrix(2, 512)
    for name, params in MATRIX_PARAMS.items():
        complete = partial(stylebench.complete_matrix, *matrix, params=params)
        one, two = (partial(complete, threads=threads) for threads in (1, 2))
        print_gain(f"style-synthesis, {name}", one, two)


if __name__ == "__main__":
    print_machine()
    case = square_case()
    for method in sys.argv[1:] or METHODS:
        if method == "style-synthesis":
            print_matrix_gains()
        else:
            print_gain(method, caller(method, case, 1), caller(method, case, 2))
