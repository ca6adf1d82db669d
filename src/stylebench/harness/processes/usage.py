"""The time and memory that a call or a tree of processes uses.

It also runs under other releases and in users' own environments, so it imports nothing of
stylebench and needs only Python 3.7.
"""

from __future__ import annotations

import ctypes
import gc
import resource
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")

_LONGEST_SPIN_S = 0.3


class Usage(NamedTuple):
    """Seconds, and the peak of resident memory in MB where it can be read.

    `queued` is the part of `wall` that a call on one thread spent waiting for a free core.
    `gpu_mb` is the peak of what PyTorch's tensors held on CUDA devices.
    """

    wall: float
    cpu: float
    peak_mb: float | None
    queued: float = 0
    gpu_mb: float | None = None


def measured(call: Callable[[], Result]) -> tuple[Result, Usage]:
    for number in _finish_cuda_work():
        sys.modules["torch"].cuda.reset_peak_memory_stats(number)
    tracked = _reset_peak_memory()
    queued, own = _queued_time(), time.thread_time()
    cpu, wall = _cpu_time(), time.perf_counter()
    result = call()
    cards = _finish_cuda_work()
    wall, cpu = time.perf_counter() - wall, _cpu_time() - cpu
    own, queued = time.thread_time() - own, _queued_time() - queued
    # With more threads, the wait may be for the call's own work.
    queued = max(0, min(queued, wall - own)) if own > 0.98 * cpu else 0
    gpu = sum(sys.modules["torch"].cuda.max_memory_allocated(number) for number in cards)
    peak = peak_memory("self") if tracked else None
    return result, Usage(wall, cpu, peak, queued, gpu / 1e6 if cards else None)


def _finish_cuda_work() -> list[int]:
    """Wait for the cards that PyTorch has used in this process, and return their numbers."""
    cuda = getattr(sys.modules.get("torch"), "cuda", None)
    if cuda is None or not cuda.is_initialized():
        return []
    # Before torch 1.4, it was `memory_cached`.
    reserved = getattr(cuda, "memory_reserved", None) or cuda.memory_cached
    cards = [number for number in range(cuda.device_count()) if reserved(number)]
    for number in cards:
        cuda.synchronize(number)
    return cards


def settle() -> None:
    """Wait for this process's thread pools to stop spinning, lest they slow the next timing."""
    deadline = time.monotonic() + _LONGEST_SPIN_S
    while _other_threads_run() and time.monotonic() < deadline:
        time.sleep(0.001)


def _other_threads_run() -> bool:
    states = [line.rpartition(b")")[2].split()[:1] for line in _of_each_thread("self", "stat")]
    if states:
        # The thread that asks is running too.
        return states.count([b"R"]) > 1
    before = time.process_time()
    time.sleep(0.005)
    return time.process_time() - before > 0.001


def _of_each_thread(process: int | str, name: str) -> list[bytes]:
    """Return one of Linux's files on each thread, or none on another system."""
    found = []
    with suppress(OSError):
        for thread in Path(f"/proc/{process}/task").iterdir():
            with suppress(OSError):
                found.append((thread / name).read_bytes())
    return found


def peak_memory(process: int | str) -> float:
    """Return the kernel's high-water mark (Linux), or 0."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return 0


def descendants(pid: int) -> list[Any]:
    import psutil

    found, parents = [], [pid]
    with suppress(psutil.Error):
        # psutil reads every process of the machine, which takes milliseconds.
        if not Path("/proc/thread-self/children").exists():
            return list(psutil.Process(pid).children(recursive=True))
    while parents:
        for child in map(int, b" ".join(_of_each_thread(parents.pop(), "children")).split()):
            with suppress(psutil.Error):
                found.append(psutil.Process(child))
                parents.append(child)
    return found


def tree_memory(pid: int) -> float:
    """Return the resident MB of all that a process has started, without its own."""
    import psutil

    total = highest = 0.0
    for process in descendants(pid):
        with suppress(psutil.Error):
            total += process.memory_info().rss / 1e6
            highest = max(highest, peak_memory(process.pid))
    return max(total, highest)


def _cpu_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _queued_time() -> float:
    with suppress(OSError):
        return int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    return 0


def _reset_peak_memory() -> bool:
    """Give back what earlier runs freed, and restart the high-water mark."""
    gc.collect()
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True
