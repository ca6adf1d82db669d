"""Start, reuse and end workers."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from multiprocessing import Pipe

from stylebench.harness.worker import NEXT_RUN, Job, Outcome, settle

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# Unlike multiprocessing's spawn, this never runs the user's main script a second time.
_START = (
    "import sys, json; sys.path[:] = json.loads(sys.argv[1]); "
    "from stylebench.harness.worker import serve; serve(*map(int, sys.argv[2:]))"
)
# Starting up and loading weights may take this long, however short the timeout.
_PREPARATION_S = 120.0
_LAST_WORDS = 400


class Pool:
    """One worker a method, so that no method's imports count in another's memory."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._workers: dict[str, _Worker] = {}

    def run(self, job: Job) -> Outcome:
        if job.method in self._workers and self._workers[job.method].ended:
            self._workers.pop(job.method).close()
        if job.method not in self._workers:
            self._workers[job.method] = _Worker(job.threads)
        settle()
        return self._workers[job.method].run(job, self._timeout)

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].close()


class _Worker:
    def __init__(self, threads: int) -> None:
        self._connection, theirs = Pipe()
        lifeline, self._lifeline = os.pipe()
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._warm: set[str] = set()
        descriptors = (theirs.fileno(), lifeline)
        search_path = json.dumps([str(entry) for entry in sys.path])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, search_path, *map(str, descriptors)],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            pass_fds=descriptors,
            start_new_session=True,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads)),
        )
        theirs.close()
        os.close(lifeline)

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def run(self, job: Job, timeout: float) -> Outcome:
        """Run a job, warming up only for parameters and a size that are new to this worker."""
        workload = repr((sorted(job.params.items()), max(job.case.output_shape)))
        self._log.truncate(0)
        limit, doing = max(timeout, _PREPARATION_S), "Preparation"
        try:
            self._connection.send(replace(job, warmup=0) if workload in self._warm else job)
            while self._connection.poll(limit):
                answer: Outcome | str = self._connection.recv()
                if isinstance(answer, Outcome):
                    if answer.status == "ok":
                        self._warm.add(workload)
                    return answer
                assert answer == NEXT_RUN
                limit, doing = timeout, "A run"
        except (EOFError, OSError):
            return Outcome("failed", self._cause_of_death())
        self._kill()
        return Outcome("timeout", f"{doing} took more than {limit:g} s.")

    def close(self) -> None:
        self._kill()
        self._connection.close()
        self._log.close()
        os.close(self._lifeline)

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self._kill()
        code = self._process.returncode
        cause = f"The method's process exited with status {code}."
        if code < 0:
            cause = f"The method's process was ended by signal {-code} ({signal.strsignal(-code)})."
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LAST_WORDS))
        words = self._log.read().decode(errors="replace").strip()
        return f"{cause} Its last output: {words}" if words else cause
