"""Where jobs run: here in turn, or here side by side. `cluster` is the third way."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue

from stylebench.core.contracts import Method
from stylebench.core.cpu import usable_cores
from stylebench.harness.execution.job import Job
from stylebench.harness.execution.outcome import Outcome
from stylebench.harness.execution.pool import Pool
from stylebench.harness.processes import settle
from stylebench.harness.scoring import Scoring, SideBySide


class Executor(ABC):
    """Attributes:
    capacity: How many jobs may be under way while the driving process does other work.
    threads: A job's fair share of a machine's cores.
    shares_machines: Whether its timings may be contended.
    """

    capacity: int
    threads: int
    shares_machines: bool

    @abstractmethod
    def submit(self, job: Job, method: Method) -> Future[Outcome]: ...

    @abstractmethod
    def close(self) -> None: ...

    def expect(self, jobs: Sequence[Job]) -> None:  # noqa: B027
        """Take note that these jobs come next. Nothing of this goes on once it has returned."""

    def open_scoring(self, timeout: float, device: str) -> Scoring:
        """Return the place where metrics run. The caller closes it."""
        return SideBySide(timeout, device)

    def machines(self) -> set[str]:
        """Return the machines that jobs run on, if not this one."""
        return set()


class Sequential(Executor):
    """Finishes a job before it returns, so that no scoring or writing overlaps a timing."""

    def __init__(self, timeout: float, memory_limit: float | None) -> None:
        self.capacity, self.threads, self.shares_machines = 0, usable_cores(), False
        self._pool = Pool(timeout, memory_limit)

    def expect(self, jobs: Sequence[Job]) -> None:
        self._pool.prepare(jobs)

    def submit(self, job: Job, method: Method) -> Future[Outcome]:
        settle()
        future: Future[Outcome] = Future()
        future.set_result(self._pool.run(job))
        return future

    def close(self) -> None:
        self._pool.close()


class Parallel(Executor):
    def __init__(self, jobs: int, timeout: float, memory_limit: float | None) -> None:
        self.capacity, self.shares_machines = 2 * jobs, True
        self.threads = max(1, usable_cores() // jobs)
        self._pools = [Pool(timeout, memory_limit) for _ in range(jobs)]
        self._idle: SimpleQueue[Pool] = SimpleQueue()
        for pool in self._pools:
            self._idle.put(pool)
        self._threads = ThreadPoolExecutor(jobs)

    def submit(self, job: Job, method: Method) -> Future[Outcome]:
        return self._threads.submit(self._run, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in self._pools:
            pool.abort()
        self._threads.shutdown()
        for pool in self._pools:
            pool.close()

    def _run(self, job: Job) -> Outcome:
        pool = self._idle.get()
        try:
            outcome = pool.run(job)
        finally:
            self._idle.put(pool)
        outcome.contended = True
        return outcome
