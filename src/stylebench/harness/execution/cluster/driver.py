"""The driving process's side of a cluster."""

import logging
import os
import platform
import uuid
from collections import Counter
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from urllib.parse import urlsplit

from stylebench.core.contracts import Method
from stylebench.core.errors import StylebenchError, explain
from stylebench.harness.execution.cluster import remote
from stylebench.harness.execution.cluster.file_transfer import FileTransfer
from stylebench.harness.execution.cluster.scoring import ClusterScoring, Settings
from stylebench.harness.execution.executors import Executor
from stylebench.harness.execution.job import Job
from stylebench.harness.execution.outcome import Outcome
from stylebench.harness.provenance import code_facts, describe_environment
from stylebench.harness.scoring import Scoring

log = logging.getLogger("stylebench")

_CONNECT_S = 10
_MOST_UNDER_WAY = 1024


class Cluster(Executor):
    """Dask itself reruns the jobs of a lost worker. Each job has one result, whoever made it."""

    def __init__(self, address: str, timeout: float, memory_limit: float | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise StylebenchError(
                "--scheduler needs Dask. Install stylebench with its extra: "
                "pip install '.[cluster]'."
            ) from None
        self._address = address
        self._libraries: dict[str, str] = {}
        self._limits = remote.RunLimits(uuid.uuid4().hex, timeout, memory_limit)
        self._waiters = ThreadPoolExecutor(_MOST_UNDER_WAY)
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            raise StylebenchError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
        try:
            self._survey()
        except BaseException:
            self._client.close()
            raise

    def submit(self, job: Job, method: Method) -> Future[Outcome]:
        job = replace(job, code=code_facts(method))
        return self._waiters.submit(self._run, job, FileTransfer.of(method))

    def open_scoring(self, timeout: float, device: str) -> Scoring:
        settings = Settings(self._limits.run, timeout, device, self.threads)
        return ClusterScoring(self._client, settings, self._current_capacity)

    def machines(self) -> set[str]:
        return self._machines

    def close(self) -> None:
        self._waiters.shutdown(wait=False, cancel_futures=True)
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(remote.release, self._limits, on_error="ignore")
        self._client.close()

    def _survey(self) -> None:
        if not self._slots():
            log.info("Waiting for a worker to join %s.", self._address)
            self._client.wait_for_workers(1)
        try:
            found = self._client.run(describe_environment, 1)
        except Exception as error:
            raise StylebenchError(
                f"A worker of {self._address} cannot run stylebench ({explain(error)}); "
                "install the same version on every machine."
            ) from error
        slots = self._slots()
        shares = (int(facts["cores"]) // (slots[_host(w)] or 1) for w, facts in found.items())
        self.threads, self.shares_machines = max(1, min(shares, default=1)), True
        self._machines = {facts["machine"] for facts in found.values()}

    def _slots(self) -> Counter[str]:
        """Count the jobs that each host may run at once. Workers come and go."""
        slots: Counter[str] = Counter()
        for worker, count in self._client.nthreads().items():
            slots[_host(worker)] += count
        self.capacity = min(2 * max(1, slots.total()), _MOST_UNDER_WAY - 1)
        return slots

    def _current_capacity(self) -> int:
        # If the scheduler is lost, the tasks that are under way will say so.
        with suppress(Exception):
            self._slots()
        return self.capacity

    def _run(self, job: Job, files: FileTransfer) -> Outcome:
        from distributed import KilledWorker

        try:
            before = self._slots()
            outcome = self._result(job, files) or self._result(job, files.packed())
            slots = before | self._slots()
        except KilledWorker as error:
            return Outcome("failed", f"{error.allowed_failures + 1} workers were lost on it.")
        except (Exception, CancelledError) as error:
            raise StylebenchError(
                f"The cluster at {self._address} failed: {explain(error)}"
            ) from error
        assert outcome is not None
        assert outcome.environment is not None
        if outcome.dependencies:
            assert job.code is not None
            carried = (*job.code.values(), *files.hashes.values())
            outcome.dependencies = outcome.dependencies.seen_from_here(carried, self._libraries)
        beside_driver = outcome.environment["host"] == platform.node()
        outcome.contended = beside_driver or slots[_host(outcome.environment["worker"])] != 1
        return outcome

    def _result(self, job: Job, files: FileTransfer) -> Outcome | None:
        key = f"stylebench-{os.urandom(8).hex()}"
        future = self._client.submit(remote.Task(job, files, self._limits), key=key)
        outcome: Outcome | None = future.result()
        return outcome


def _host(worker: str) -> str:
    return urlsplit(worker).hostname or worker
