"""One execution of a suite."""

import logging
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING

from stylebench.core.cpu import thread_count
from stylebench.core.errors import StylebenchError, explain
from stylebench.core.limits import TooLarge
from stylebench.core.sizes import NATIVE
from stylebench.harness.claims import Claims
from stylebench.harness.cluster.driver import Cluster
from stylebench.harness.environment import describe_environment
from stylebench.harness.executors import Executor, InTurn, SideBySide
from stylebench.harness.fingerprints import forget_code
from stylebench.harness.ledger import Ledger
from stylebench.harness.lifecycle import begin, finish, stored_suite
from stylebench.harness.options import Location, added_metrics, with_options
from stylebench.harness.plan import Batch, Trial, expand
from stylebench.harness.rescue import Rescue
from stylebench.harness.runner import Runner
from stylebench.harness.scoring import Scorer, choose_scorers, warn_of_unavailable
from stylebench.harness.scoring_process import ScoringProcess
from stylebench.harness.store import Store
from stylebench.harness.suite import LoadedSuite, Suite, load_suite
from stylebench.harness.table import TRIAL_COLUMNS, tabulate
from stylebench.harness.tracking import Tracking

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("stylebench")

_NAME_LENGTH = 200
_MOST_JOBS = 1024


def run(
    suite: str | os.PathLike[str] | None = None,
    *,
    methods: Sequence[str] | None = None,
    dataset: Location | Sequence[Location] | None = None,
    cases: Sequence[str] | None = None,
    tracks: Sequence[str] | None = None,
    sizes: Sequence[int | str] | None = None,
    metrics: Sequence[str] | None = None,
    params: Mapping[str, Mapping[str, object]] | None = None,
    seeds: Sequence[int | str] | None = None,
    repeats: int | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    memory_limit: float | str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    name: str | None = None,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    dry_run: bool = False,
    force: bool = False,
    progress: Callable[[float, str], None] | None = None,
) -> "pd.DataFrame":
    """Run a suite, record it in MLflow, and return its results table.

    A trial that fails is a row with that status, not an exception. The arguments from `methods`
    to `memory_limit` replace what the suite says.

    Args:
        suite: A built-in suite's name, or a TOML file; `quick` by default.
        dataset: A dataset's name or a folder, or several.
        params: Parameters by method, as in ``{"image-analogies": {"kappa": 5}}``.
        memory_limit: The megabytes that a trial's processes may hold, or text such as "2GB".
        jobs: How many trials run side by side. With more than one, timings are contended.
        scheduler: The address of a Dask scheduler, whose workers then run the trials.
        name: The benchmark's name. An existing one is resumed, with its own suite if nothing
            else says what to run.
        store: The store's folder; `./.stylebench` by default.
        tracking_uri: An MLflow server to use instead.
        dry_run: Return the planned trials, and run nothing.
        force: Reuse no stored output, timing or score.
        progress: Called with the share that is done, and what is starting.
    """
    if name is not None and not (0 < len(name.strip()) <= _NAME_LENGTH and name.isprintable()):
        raise StylebenchError(f"A name needs 1 to {_NAME_LENGTH} printable characters: {name!r}.")
    tracking = Tracking(store, tracking_uri)
    chosen = (methods, cases, tracks, sizes, seeds, params or None)
    loaded = stored_suite(tracking, name) if suite is None and dataset is None else None
    # Trials that flags add to a benchmark of `quick` start from the whole of that suite.
    if loaded and any(value is not None for value in chosen) and _is_quick(loaded):
        loaded = None
    if loaded and metrics is not None:
        metrics = added_metrics(loaded.suite, metrics)
    forget_code()
    loaded = with_options(
        loaded or load_suite(suite or "quick"),
        methods=methods,
        datasets=dataset,
        cases=cases,
        tracks=tracks,
        params=params,
        lists={"sizes": sizes, "seeds": seeds, "metrics": metrics},
        values={"repeats": repeats, "threads": threads, "timeout": timeout}
        | {"memory_limit": memory_limit},
    )
    thread_count(loaded.suite.threads)
    if not 1 <= jobs <= _MOST_JOBS or (jobs > 1 and scheduler):
        raise StylebenchError(f"jobs is {jobs}; give 1 to {_MOST_JOBS}, and 1 with a scheduler.")
    batches = expand(loaded)
    scorers = choose_scorers(loaded.suite.metrics)
    _check_columns(scorers)
    if dry_run:
        return _planned(batches)

    prepare(batches, scorers)
    with ExitStack() as stack:
        own = loaded.suite
        executor = stack.enter_context(closing(_executor(own, jobs, scheduler)))
        if executor.shares_machines:
            # The thread count is part of a trial's key, so a resumed run must have the same.
            own.threads = own.threads or executor.threads
        environment = describe_environment(own.threads or executor.threads)
        opened = Store(tracking, create=True)
        claims = stack.enter_context(closing(Claims(tracking)))
        commit = environment["git commit"]
        benchmark = begin(opened, claims, name, loaded, batches, scorers, commit)
        try:
            runner = Runner(
                own,
                Ledger(opened, benchmark),
                Rescue(benchmark),
                executor,
                stack.enter_context(closing(ScoringProcess(own.timeout))),
                scorers,
                environment,
                claims.in_company,
                force,
            )
            _run_batches(runner, batches, progress or (lambda _share, _what: None))
            finish(opened, benchmark, batches, scorers)
        except BaseException:
            log.warning(
                "Stopped. To resume, run with --name %s on this store.", shlex.quote(benchmark.name)
            )
            if tracking.reachable():
                with suppress(StylebenchError):
                    opened.end(benchmark, finished=False)
            raise
    return tabulate(opened, opened.benchmark(benchmark.name))


def _is_quick(loaded: LoadedSuite) -> bool:
    own, usual = ({d.name for d in each.suite.datasets} for each in (loaded, load_suite("quick")))
    return loaded.name == "quick" and own <= usual


def _executor(suite: Suite, jobs: int, scheduler: str | None) -> Executor:
    if scheduler:
        return Cluster(scheduler, suite.timeout, suite.memory_limit)
    if jobs > 1:
        return SideBySide(jobs, suite.timeout, suite.memory_limit)
    return InTurn(suite.timeout, suite.memory_limit)


def _check_columns(scorers: list[Scorer]) -> None:
    taken = set(TRIAL_COLUMNS)
    for scorer in scorers:
        for column in scorer.columns:
            if column.name in taken:
                raise StylebenchError(
                    f"The metric {scorer.name} needs the column {column.name!r}, which is taken; "
                    "register it under another name."
                )
            taken.add(column.name)


def _planned(batches: list[Batch]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            "method": trial.name,
            "variant": trial.variant,
            "params": trial.method.model_dump_json(),
            "dataset": batch.dataset_name,
            "case": batch.case,
            "size": batch.size or NATIVE,
            "seed": trial.seed,
            "track": "paired, given a source" if trial.track == "paired" else trial.track,
        }
        for batch in batches
        for trial in batch.trials
    )


def prepare(batches: list[Batch], scorers: list[Scorer]) -> None:
    """Fetch the pictures and weights."""
    for name, dataset in {batch.dataset_name: batch.dataset for batch in batches}.items():
        try:
            dataset.prepare()
        except Exception as error:
            raise StylebenchError(f"Dataset {name}: {explain(error)}") from error
    _refuse_if_all_too_large(batches)
    for scorer in scorers:
        scorer.identify()
    warn_of_unavailable(scorers)


def _refuse_if_all_too_large(batches: list[Batch]) -> None:
    """Spare the wait for MLflow. Where some cases fit, the others become skipped trials."""
    refusals = []
    for batch in batches:
        if batch.size and batch.size**2 <= batch.limit.pixels:
            return
        try:
            batch.load()
        except TooLarge as error:
            refusals.append(error)
        except StylebenchError:
            return
        else:
            return
    raise refusals[0]


def _run_batches(
    runner: Runner, batches: list[Batch], progress: Callable[[float, str], None]
) -> None:
    def cost(batch: Batch) -> float:
        # Time grows with the pixels, on top of a fixed share for recording.
        return len(batch.trials) * (128**2 + (batch.size or 512) ** 2)

    total, done = sum(map(cost, batches)), 0.0
    for batch in batches:

        def starting(trial: Trial, batch: Batch = batch, share: float = done / total) -> None:
            progress(share, f"{trial.variant}: {batch.case} at {batch.size or NATIVE}")

        runner.run(batch, starting)
        done += cost(batch)
    runner.finish()
    progress(1.0, "done")
