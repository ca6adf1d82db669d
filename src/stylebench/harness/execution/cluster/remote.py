"""What runs in a Dask worker. The method itself gets a process of its own, as it does locally."""

import os
import threading
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from stylebench.harness.execution.cluster.file_transfer import FileTransfer
from stylebench.harness.execution.job import Job
from stylebench.harness.execution.outcome import Outcome
from stylebench.harness.execution.pool import Pool
from stylebench.harness.provenance import describe_environment


class RunLimits(NamedTuple):
    """What the jobs of one run share."""

    run: str
    timeout: float
    memory_limit: float | None


_lock = threading.Lock()
# Each of Dask's threads keeps the pool of the run that it last served.
_pools: dict[int, tuple[RunLimits, Pool]] = {}


class Task:
    """A job as a callable, since Dask would take arguments apart in search of its own objects."""

    def __init__(self, job: Job, files: FileTransfer, limits: RunLimits) -> None:
        self._job, self._files, self._limits = job, files, limits

    def __call__(self) -> Outcome | None:
        """Return the outcome, or None to ask for the files' contents."""
        from distributed import get_worker

        worker = get_worker()
        params = self._files.unpack(self._job.params, Path(worker.local_directory))
        if params is None:
            return None
        outcome = _pool(self._limits).run(replace(self._job, params=params))
        outcome.environment = _environment(self._limits, self._job.threads) | {
            "worker": worker.address
        }
        return outcome


def release(limits: RunLimits) -> None:
    """End the processes of a run."""
    with _lock:
        ours = [pool for own, pool in _pools.values() if own == limits]
    for pool in ours:
        pool.abort()


@lru_cache(maxsize=8)
def _environment(_run: RunLimits, threads: int) -> dict[str, str]:
    return describe_environment(threads)


def _pool(limits: RunLimits) -> Pool:
    # Dask sets it for its own sake, and it makes every large allocation slower.
    os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)
    with _lock:
        latest = _pools.get(threading.get_ident())
        if latest and latest[0] == limits:
            return latest[1]
        pool = Pool(limits.timeout, limits.memory_limit)
        _pools[threading.get_ident()] = limits, pool
    if latest:
        latest[1].close()
    return pool
