"""What the benchmarks share. Times are interleaved, because a shared machine's speed drifts."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import stylebench
from stylebench.core.images import save_image
from stylebench.datasets.paintings import Paintings
from stylebench.harness.provenance.environment import describe_environment

Key = TypeVar("Key")

THREADS = 2
# Both are large enough to need no enlarging at 1920 px.
LARGE_CASES = ("temeraire/canyon", "great-wave/pier")


PROGRAM = Path(sys.executable).with_name("stylebench")


def print_machine(threads: int = THREADS) -> None:
    facts = describe_environment(threads)
    print(f"{facts['cpu']}, {facts['cores']} cores, {facts['vector path']}, {threads} threads")


def interleaved(calls: Mapping[Key, Callable[[], object]], rounds: int) -> dict[Key, list[float]]:
    """Time every call once a round, after one round of warm-up."""
    seconds: dict[Key, list[float]] = {key: [] for key in calls}
    for _ in range(rounds + 1):
        for key, call in calls.items():
            start = time.perf_counter()
            call()
            seconds[key].append(time.perf_counter() - start)
    return {key: samples[1:] for key, samples in seconds.items()}


def timed(*command: object) -> float:
    """Return the seconds that a whole command takes."""
    start = time.perf_counter()
    subprocess.run([str(part) for part in command], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def timed_with_peak(code: str, *arguments: object) -> tuple[float, float]:
    """Run Python code in a new process, and return its seconds and its peak memory in MB."""
    code += "\nprint(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
    start = time.perf_counter()
    command = [sys.executable, "-c", code, *map(str, arguments)]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return time.perf_counter() - start, int(printed.split()[-1]) * 1024 / 1e6


def ratio(slow: list[float], fast: list[float]) -> float:
    """Return the median of the ratios within each round."""
    return statistics.median(a / b for a, b in zip(slow, fast, strict=True))


def caller(
    method: str, case: stylebench.Case, threads: int = THREADS, **params: object
) -> Callable[[], Any]:
    """Give the method only the first training pair, which is all that our peers take."""
    options = {"source": case.source, "params": params, "threads": threads}
    return lambda: stylebench.apply(method, case.content, case.style, **options)


def print_scaling(method: str, sizes: list[int], rounds: int, **params: object) -> None:
    """Print how the time grows with each doubling of the side."""
    for name in LARGE_CASES:
        calls = {s: caller(method, Paintings().load(name, s), **params) for s in sizes}
        seconds = interleaved(calls, rounds)
        times = ", ".join(f"{s} px {statistics.median(seconds[s]):.2f} s" for s in sizes)
        growth = ", ".join(f"{ratio(seconds[b], seconds[a]):.2f}×" for a, b in pairwise(sizes))
        print(f"{name}: {times}; growth {growth}")


def square_case() -> stylebench.Case:
    large = Paintings().load("starry-night/barn", 768)
    return stylebench.Case(content=large.content[:512, :512], style=large.style[:512, :512])


def print_square(method: str) -> None:
    """Print time, memory and the second thread's gain, with content and style both 512×512."""
    case = square_case()
    seconds = interleaved({n: caller(method, case, n) for n in (1, THREADS)}, 7)
    with tempfile.TemporaryDirectory() as scratch:
        for role in ("content", "style"):
            save_image(getattr(case, role), Path(scratch, role, "picture.png"))
        options = {"sizes": ["native"], "metrics": [], "threads": THREADS, "store": f"{scratch}/s"}
        table = stylebench.run(methods=[method], dataset=scratch, **options)
    print(
        f"512×512: {statistics.median(seconds[THREADS]):.2f} s, {table['peak_mb'].max():.0f} MB, "
        f"{ratio(seconds[1], seconds[THREADS]):.2f}× faster than on one thread"
    )
