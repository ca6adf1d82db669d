"""What runs in a Dask worker. The method itself gets a process of its own, as it does at home."""

import os
import threading
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stylebench.harness.cluster.luggage import Luggage
from stylebench.harness.environment import describe_environment
from stylebench.harness.pool import Pool
from stylebench.harness.worker import Job, Outcome


class Terms(NamedTuple):
    """What the jobs of one run share."""

    run: str
    timeout: float
    memory_limit: float | None


_lock = threading.Lock()
# Each of Dask's threads keeps the pool of the run that it last served.
_pools: dict[int, tuple[Terms, Pool]] = {}


class Order:
    """A job as a callable, since Dask would take arguments apart in search of its own objects."""

    def __init__(self, job: Job, luggage: Luggage, terms: Terms) -> None:
        self._job, self._luggage, self._terms = job, luggage, terms

    def __call__(self) -> Outcome | None:
        """Return the outcome, or None to ask for the luggage's contents."""
        from distributed import get_worker

        worker = get_worker()
        params = self._luggage.unpack(self._job.params, Path(worker.local_directory))
        if params is None:
            return None
        outcome = _pool(self._terms).run(replace(self._job, params=params))
        outcome.environment = describe_environment(self._job.threads) | {"worker": worker.address}
        return outcome


def release(terms: Terms) -> None:
    """End the processes of a run."""
    with _lock:
        ours = [pool for own, pool in _pools.values() if own == terms]
    for pool in ours:
        pool.abort()


def _pool(terms: Terms) -> Pool:
    # Dask sets it for its own sake, and it makes every large allocation slower.
    os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)
    with _lock:
        latest = _pools.get(threading.get_ident())
        if latest and latest[0] == terms:
            return latest[1]
        pool = Pool(terms.timeout, terms.memory_limit)
        _pools[threading.get_ident()] = terms, pool
    if latest:
        latest[1].close()
    return pool
