"""What a worker does with a job: prepare the method, measure it, and record what it reads."""

import gc
import os
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from stylebench.core.case import method_view
from stylebench.core.collector import seldom_collecting
from stylebench.core.contracts import Method
from stylebench.core.errors import Declined, StylebenchError, Unavailable, explain
from stylebench.harness.adapters import Adapter, Command, create
from stylebench.harness.execution.job import Job
from stylebench.harness.execution.measuring import BrokenContract, Measurer
from stylebench.harness.execution.outcome import Outcome
from stylebench.harness.execution.sets import measure_set
from stylebench.harness.processes import GlobalGenerators, Recorder, descendants, settle
from stylebench.harness.provenance import code_facts, declared_files

# `multiprocessing` leaves these idle helpers behind a pool.
_HELPERS = ("multiprocessing.resource_tracker", "multiprocessing.forkserver")

_latest: dict[str, tuple[Method, Measurer]] = {}
# The processes that belong here: this one, and those that the method's preparation started.
_expected: set[int] = set()


def attempt(job: Job, *, observe: bool = True) -> tuple[Outcome, dict[str, Any] | None]:
    """Return how a job ended and, if it succeeded, all that the method has read so far."""
    observations = None
    try:
        method, measurer = _prepared(job)
        if job.picture_set and isinstance(method, Command):
            outcome = measure_set(method, job.picture_set, job)
        else:
            # Unpickled arrays are writable again.
            outcome = measurer.measure(job, method_view(job.case, paired=True))
        observations = _observations(method) if observe else None
    except Exception as error:
        outcome = _failure(error)
    outcome.strays = _has_strays()
    settle()
    return outcome, observations


def prepare(job: Job) -> Outcome | None:
    """Prepare a job's method ahead of its turn. Return the outcome of the job, if that fails."""
    failure = None
    try:
        _prepared(job)
    except Exception as error:
        failure = replace(_failure(error), strays=_has_strays())
    settle()
    return failure


def _failure(error: Exception) -> Outcome:
    if isinstance(error, Declined | Unavailable):
        return Outcome("skipped", str(error), refused=isinstance(error, Declined))
    if isinstance(error, StylebenchError):
        return Outcome("failed", str(error), refused=not isinstance(error, BrokenContract))
    return Outcome("failed", explain_with_line(error))


def explain_with_line(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    frame = next(frame for frame in reversed(frames) if Path(frame.filename).name != "recorder.py")
    return f"{explain(error)} ({Path(frame.filename).name}:{frame.lineno})"


@cache
def _watchers() -> tuple[Recorder, GlobalGenerators]:
    generators = GlobalGenerators()
    return Recorder(), generators


def _prepared(job: Job) -> tuple[Method, Measurer]:
    """Prepare a method again only when its parameters change."""
    key = repr((job.method, job.adapter, job.params))
    if key not in _latest:
        _latest.clear()
        gc.unfreeze()
        recorder, generators = _watchers()
        # Whatever a method draws while it loads is the same in every worker.
        generators.seed(0)
        method = create(job.method, job.params, job.adapter)
        if job.code is not None:
            with recorder.paused():
                _require_same_code(job.code, code_facts(method))
        with recorder.paused():
            declared = declared_files(method)
        recorder.read(declared)
        with seldom_collecting():
            method.prepare()
        _latest[key] = method, Measurer(method, generators)
        # Garbage is collected before every run, and need not be looked for among the imports.
        gc.collect()
        gc.freeze()
        _expected.update(_processes())
    return _latest[key]


def _observations(method: Method) -> dict[str, Any]:
    own = _watchers()[0].observations()
    elsewhere = method.observed_elsewhere() if isinstance(method, Adapter) else None
    if elsewhere is None:
        return own
    return elsewhere | {"files": own["files"] | elsewhere["files"], "own": [], "foreign": True}


def _require_same_code(wanted: Mapping[str, str], found: Mapping[str, str]) -> None:
    if differing := sorted({name for name, _ in set(wanted.items()) ^ set(found.items())}):
        raise StylebenchError(
            f"{os.uname().nodename} differs from the driving machine in {', '.join(differing)}; "
            "install the same packages and weights on both."
        )


def _has_strays() -> bool:
    return not _processes() <= _expected


def _processes() -> set[int]:
    return {process.pid for process in descendants(os.getppid()) if not _is_helper(process)}


def _is_helper(process: Any) -> bool:
    import psutil

    with suppress(psutil.Error):
        return any(helper in " ".join(process.cmdline()) for helper in _HELPERS)
    return True
