"""How many trials a second one driver takes from a Dask cluster, on a method that only sleeps.

The scheduler and its workers live in this process and listen on the loopback interface. Each worker
starts its own process for the method, and the driver is a process apart. The driver's limit is the
rate at which it would be busy all the time, by its processor time and its waits for the disk. On a
small machine the cluster takes cores from the driver, so the rate that is seen stays below that.
"""

import argparse
import logging
import math
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from measure import print_machine

import stylebench
from stylebench.harness.store.run_writers import FileWriter

METHOD = """
import time

def sleep(content, style, seed):
    time.sleep({seconds})
    # Each trial gets a picture of its own, so that none is copied from another's file.
    output = content // 2 + 64
    output[0, :4, 0] = list(seed.to_bytes(4, "little"))
    return output
"""
CASES = ["brick/coffee", "gravel/astronaut"]


class Reading(NamedTuple):
    wall: float
    busy: float


def drive(address: str, folder: Path, trials: int, size: int) -> tuple[float, float]:
    """Run the benchmark, and return its steady trials a second and the driver's limit."""
    readings, waited, add_run = [], 0.0, FileWriter.add_run

    def watched(*arguments: Any) -> Any:
        nonlocal waited
        wall, cpu, queued = time.perf_counter(), time.thread_time(), queued_s()
        run = add_run(*arguments)
        now = time.perf_counter()
        waited += now - wall - (time.thread_time() - cpu) - (queued_s() - queued)
        readings.append(Reading(now, sum(resource.getrusage(resource.RUSAGE_SELF)[:2]) + waited))
        return run

    FileWriter.add_run = watched
    method = {"name": "sleep", "function": f"{folder}/method.py:sleep"}
    suite = {"methods": [method], "warmup": 0, "repeats": 1, "metrics": []}
    table = stylebench.run(
        suite, dataset="textures", cases=CASES, sizes=[size], seeds=range(trials // len(CASES)),
        threads=1, scheduler=address, store=folder / "store", force=True,
    )  # fmt: skip
    assert list(table["status"]) == ["ok"] * trials, set(table["error"])
    # The first half holds the workers' starts.
    first, last, count = readings[-trials // 2 - 1], readings[-1], trials // 2
    return count / (last.wall - first.wall), count / (last.busy - first.busy)


def queued_s() -> float:
    """Return how long this thread has waited for a free core, where Linux says so."""
    path = Path("/proc/thread-self/schedstat")
    return int(path.read_text().split()[1]) / 1e9 if path.exists() else 0


def print_rates(workers: int, folder: Path, options: argparse.Namespace) -> None:
    from distributed import LocalCluster

    trials = 2 * math.ceil(max(options.rounds * workers, 12) / 2)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    local |= {"processes": False, "memory_limit": 0, "silence_logs": logging.ERROR}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as driver,
    ):
        running = driver.submit(drive, cluster.scheduler_address, folder, trials, options.size)
        rate, limit = running.result()
    print(
        f"{workers} workers: {rate:.1f} trials a second, of {workers / options.sleep:.1f} that "
        f"sleeping allows; the driver's limit is {limit:.0f}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2, 32])
    parser.add_argument("--sleep", type=float, default=0.25, help="the method's seconds")
    parser.add_argument("--rounds", type=int, default=16, help="trials for each worker")
    parser.add_argument("--size", type=int, default=256)
    given = parser.parse_args()
    print_machine(1)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "method.py").write_text(METHOD.format(seconds=given.sleep))
        for count in given.workers:
            print_rates(count, Path(scratch), given)
