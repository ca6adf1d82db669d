"""Start, reuse and end workers."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from threading import Lock

from stylebench.core.cpu import usable_cores
from stylebench.harness.execution.job import Job
from stylebench.harness.execution.outcome import Outcome
from stylebench.harness.execution.worker import attempt, prepare
from stylebench.harness.processes import Child, Ended, LoadWatch, over_memory
from stylebench.harness.provenance import Resolver

_MOST_WORKERS = 64
_LEAST_FREE_SHARE = 0.25
# Memory is looked at before each start, so this many can overshoot together.
_MOST_STARTING = 4


@dataclass
class _Worker:
    """`failure` is how its preparation ended, until a job takes that as its own outcome."""

    child: Child
    variant: str
    failure: Outcome | None = None
    resolver: Resolver = field(default_factory=Resolver)


class Pool:
    """Runs one job at a time, in a worker for each method and set of parameters.

    So no method's modules or memory count in another's. Where nothing is measured, a pool that is
    not `isolated` saves the time by sharing one worker among a method's parameters.
    """

    def __init__(
        self, timeout: float, memory_limit: float | None = None, *, isolated: bool = True
    ) -> None:
        self._timeout, self._memory_limit, self._isolated = timeout, memory_limit, isolated
        self._workers: dict[tuple[object, ...], _Worker] = {}
        self._aborted = self._loaded = False

    def prepare(self, jobs: Sequence[Job]) -> None:
        """Start the workers that these jobs lack, side by side, and wait for them all.

        The variants of one method start in turn, since they may fill the same cache.
        """
        by_method: dict[str, list[Job]] = defaultdict(list)
        for job in {job.variant: job for job in reversed(jobs)}.values():
            if self._key(job) not in self._workers:
                by_method[job.method].append(job)
        if len(by_method) < 2:
            return
        with ThreadPoolExecutor(min(usable_cores(), _MOST_STARTING)) as threads:
            try:
                list(threads.map(partial(self._prepare_in_turn, lock=Lock()), by_method.values()))
            except BaseException:
                self.abort()
                raise

    def run(self, job: Job) -> Outcome:
        if (known := self._workers.get(self._key(job))) and known.failure:
            failure, known.failure = known.failure, None
            return failure
        worker, limit = self._worker_for(job), self._memory_limit
        child = worker.child
        if self._aborted:
            child.kill()
        measure = partial(attempt, observe=self._isolated)
        load = LoadWatch(job.threads, child.pid)
        try:
            outcome, seen = child.call(measure, job, timeout=self._timeout, memory_limit=limit)
        except Ended as ended:
            return Outcome(ended.status, ended.reason)
        if limit and (peak := outcome.timing.peak_mb or 0) > limit:
            child.kill()
            return Outcome("failed", over_memory(peak, limit))
        if seen:
            outcome.loaded = self._loaded = load.loaded(was_loaded=self._loaded)
            outcome.dependencies = worker.resolver.resolve(seen)
        if outcome.strays:
            # They would run on into other trials' timings.
            child.kill()
        return outcome

    def abort(self) -> None:
        """From another thread, end the job in progress."""
        self._aborted = True
        for worker in list(self._workers.values()):
            worker.child.kill()

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].child.close()

    def _prepare_in_turn(self, jobs: list[Job], lock: Lock) -> None:
        for job in jobs:
            with lock:
                if self._aborted or self._is_full():
                    return
                worker = self._worker_for(job, make_room=False)
            if self._aborted:
                return
            try:
                worker.failure = worker.child.call(
                    prepare, job, timeout=self._timeout, memory_limit=self._memory_limit
                )
            except Ended as ended:
                worker.failure = Outcome(ended.status, ended.reason)
            if worker.failure and worker.failure.strays:
                worker.child.kill()

    def _key(self, job: Job) -> tuple[object, ...]:
        return job.method, job.adapter, job.threads, repr(job.params) if self._isolated else ""

    def _worker_for(self, job: Job, *, make_room: bool = True) -> _Worker:
        key = self._key(job)
        worker = self._workers.pop(key, None)
        if worker and worker.child.ended:
            worker.child.close()
            worker = None
        if worker is None:
            self._end_others_of(job.variant)
            # Variants take turns, so the one that ran last is the last to be needed again.
            while make_room and self._workers and self._is_full():
                self._workers.popitem()[1].child.close()
            worker = _Worker(Child("method", job.threads, env=job.env), job.variant)
        self._workers[key] = worker
        return worker

    def _end_others_of(self, variant: str) -> None:
        for key in [key for key, w in self._workers.items() if variant and w.variant == variant]:
            self._workers.pop(key).child.close()

    def _is_full(self) -> bool:
        return len(self._workers) >= _MOST_WORKERS or _short_of_memory()


def _short_of_memory() -> bool:
    import psutil

    memory = psutil.virtual_memory()
    return bool(memory.available < _LEAST_FREE_SHARE * memory.total)
