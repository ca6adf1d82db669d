"""The harness's own costs: start-up, overhead a trial, and the quick suite cold and repeated."""

import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial

from measure import THREADS, interleaved, print_machine, ratio


def run(folder: str, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def command(folder: str, *arguments: str) -> float:
    return run(folder, "-m", "stylebench", *arguments)


def print_start_up(folder: str) -> None:
    calls = {name: partial(command, folder, name) for name in ("--help", "list")}
    seconds = interleaved(calls | {"numpy": partial(run, folder, "-c", "import numpy")}, 11)
    for name in calls:
        print(
            f"{name}: {statistics.median(seconds[name]):.2f} s, "
            f"{ratio(seconds[name], seconds['numpy']):.1f}× a Python that imports NumPy"
        )


def print_overhead(folder: str) -> None:
    """Take the cost of a trial that does no work from the slope between two runs."""
    base = ["run", "--methods", "identity", "--metrics", "psnr", "--dataset", "textures", "--force"]
    base += ["--cases", "*", "--sizes", "256", "--repeats", "1", "--threads", str(THREADS)]
    calls = {
        12 * seeds: partial(command, folder, *base, "--seeds", ",".join(map(str, range(seeds))))
        for seeds in (1, 9)
    }
    (few, short), (many, long) = interleaved(calls, 3).items()
    slope = statistics.median(b - a for a, b in zip(short, long, strict=True)) / (many - few)
    print(f"overhead: {slope:.3f} s a trial at 256 px")


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        print_start_up(scratch)
        print(f"quick: {command(scratch, 'run', 'quick'):.0f} s", end=", ")
        print(f"repeated: {command(scratch, 'run', 'quick'):.1f} s")
        print_overhead(scratch)
