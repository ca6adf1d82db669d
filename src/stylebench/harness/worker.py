"""The process in which a method runs and is measured."""

import gc
import os
import resource
import signal
import statistics
import threading
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from stylebench.core import registry
from stylebench.core.case import Case, Image, checked_image, method_view, require_shape
from stylebench.core.context import Context, Mode
from stylebench.core.contracts import Method
from stylebench.core.errors import Declined, StylebenchError, Unavailable, explain
from stylebench.core.mapping import trim_heap
from stylebench.harness.records import Status, Timing

NEXT_RUN = "next run"

_latest: dict[str, Method] = {}


@dataclass(frozen=True)
class Job:
    method: str
    params: Mapping[str, Any]
    case: Case
    seed: int
    threads: int
    warmup: int
    repeats: int


@dataclass
class Outcome:
    status: Status
    error: str = ""
    output: Image | None = None
    diagnostics: dict[str, Image] = field(default_factory=dict)
    timing: Timing = field(default_factory=Timing)
    mode: Mode = field(default_factory=Mode)


def serve(channel: int, lifeline: int) -> None:
    """Answer jobs until the driving process goes away."""
    for descriptor in (channel, lifeline):
        os.set_inheritable(descriptor, False)
    threading.Thread(target=_die_with_driver, args=(lifeline,), daemon=True).start()
    connection = Connection(channel)
    while True:
        outcome = _attempt(connection.recv(), connection)
        settle()
        connection.send(outcome)
        del outcome


def call_method(method: Method, case: Case, context: Context) -> Image:
    """Apply a method, and check what it returns."""
    if case.content is None and method.needs_content:
        raise Declined("This method needs a content picture.")
    output = checked_image(method.apply(case, context), "method's output")
    require_shape(output, "method's output", "content", case.output_shape)
    return output


def settle() -> None:
    """Wait for this process's thread pools to stop spinning, lest they slow the next timing."""
    for _ in range(60):
        before = time.process_time()
        time.sleep(0.005)
        if time.process_time() - before < 0.001:
            return


def _attempt(job: Job, connection: Connection) -> Outcome:
    try:
        return _measure(job, connection)
    except (Declined, Unavailable) as error:
        return Outcome("skipped", str(error))
    except StylebenchError as error:
        return Outcome("failed", str(error))
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return Outcome("failed", f"{explain(error)} ({Path(frame.filename).name}:{frame.lineno})")


def _prepared(job: Job) -> Method:
    """Prepare a method again only when its parameters change."""
    key = repr((job.method, job.params))
    if key not in _latest:
        _latest.clear()
        method = registry.create_method(job.method, job.params)
        method.prepare()
        _latest[key] = method
    return _latest[key]


def _measure(job: Job, connection: Connection) -> Outcome:
    method = _prepared(job)
    # Unpickled arrays are writable again.
    case = method_view(job.case, paired=True)
    outcome = Outcome("ok")
    timing = outcome.timing
    stages: dict[str, list[float]] = {}
    for run in range(-job.warmup, job.repeats):
        context = Context(seed=job.seed, threads=job.threads)
        tracked = _reset_peak_memory()
        connection.send(NEXT_RUN)
        cpu, wall = _cpu_time(), time.perf_counter()
        output = call_method(method, case, context)
        wall, cpu = time.perf_counter() - wall, _cpu_time() - cpu
        if run < 0:
            timing.warmup.append(wall)
        else:
            timing.wall.append(wall)
            timing.cpu.append(cpu)
            if tracked:
                timing.peak_mb = max(timing.peak_mb or 0, _peak_memory())
            for name, seconds in context.stages.items():
                stages.setdefault(name, []).append(seconds)
        if run == job.repeats - 1:
            outcome.output = output
        del output
    connection.send(NEXT_RUN)
    timing.stages = {name: statistics.median(samples) for name, samples in stages.items()}
    outcome.mode = context.mode
    outcome.diagnostics = {name: draw() for name, draw in context.diagnostics.items()}
    return outcome


def _cpu_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _reset_peak_memory() -> bool:
    """Give back what earlier runs freed, and restart the kernel's high-water mark (Linux)."""
    gc.collect()
    trim_heap()
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _peak_memory() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _die_with_driver(lifeline: int) -> None:
    os.read(lifeline, 1)
    os.killpg(0, signal.SIGKILL)
