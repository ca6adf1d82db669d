"""One execution of a suite."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stylebench.core import registry
from stylebench.core.cpu import thread_count
from stylebench.core.errors import StylebenchError, explain
from stylebench.core.sizes import NATIVE
from stylebench.harness.environment import describe_environment
from stylebench.harness.plan import Batch, Trial, check_setting_targets, expand
from stylebench.harness.pool import Pool
from stylebench.harness.records import Benchmark
from stylebench.harness.runner import Runner
from stylebench.harness.scoring import Scorer, choose_scorers, warn_of_unavailable
from stylebench.harness.store import Store
from stylebench.harness.suite import LoadedSuite, load_suite
from stylebench.harness.table import TRIAL_COLUMNS, tabulate
from stylebench.harness.tracking import Tracking

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("stylebench")

_NAME_LENGTH = 200


def run(
    suite: str | os.PathLike[str] = "quick",
    *,
    methods: Sequence[str] | None = None,
    dataset: str | os.PathLike[str] | None = None,
    cases: Sequence[str] | None = None,
    tracks: Sequence[str] | None = None,
    sizes: Sequence[int | str] | None = None,
    metrics: Sequence[str] | None = None,
    params: Mapping[str, Mapping[str, object]] | None = None,
    seeds: Sequence[int | str] | None = None,
    repeats: int | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    name: str | None = None,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    dry_run: bool = False,
    force: bool = False,
    progress: Callable[[float, str], None] | None = None,
) -> "pd.DataFrame":
    """Run a suite, record it in MLflow, and return its results table.

    A trial that fails is a row with that status, not an exception. The arguments from `methods`
    to `timeout` replace what the suite says.

    Args:
        suite: A built-in suite's name, or a TOML file.
        dataset: A dataset's name, or a folder.
        params: Parameters by method, as in ``{"image-analogies": {"kappa": 5}}``.
        name: The benchmark's name. An existing one is resumed.
        store: The store's folder; `./.stylebench` by default.
        tracking_uri: An MLflow server to use instead.
        dry_run: Return the planned trials, and run nothing.
        force: Reuse no stored output, timing or score.
        progress: Called with the share that is done, and what is starting.
    """
    loaded = load_suite(suite)
    check_setting_targets(loaded)
    options: dict[str, Any] = {"repeats": repeats, "threads": threads, "timeout": timeout}
    options |= {"sizes": _listed(sizes), "seeds": _listed(seeds), "metrics": _listed(metrics)}
    options["methods"] = _chosen_methods(loaded, _listed(methods))
    options["datasets"] = _chosen_datasets(loaded, dataset, _listed(cases), _listed(tracks))
    loaded = loaded.with_options({k: v for k, v in options.items() if v is not None})
    if name is not None and not (0 < len(name.strip()) <= _NAME_LENGTH and name.isprintable()):
        raise StylebenchError(f"A name needs 1 to {_NAME_LENGTH} printable characters: {name!r}.")
    tracking = Tracking(store, tracking_uri)
    environment = describe_environment(thread_count(loaded.suite.threads))
    batches = expand(loaded, params or {})
    scorers = choose_scorers(loaded.suite.metrics)
    _check_columns(scorers)
    if dry_run:
        return _planned(batches)

    _prepare(batches, scorers)
    opened = Store(tracking)
    benchmark = _begin(opened, name, loaded, batches, scorers)
    try:
        with closing(Pool(loaded.suite.timeout)) as pool:
            runner = Runner(
                loaded.suite, opened, benchmark, pool, scorers, environment, force=force
            )
            _run_batches(runner, batches, progress or (lambda _share, _what: None))
    except BaseException:
        with suppress(StylebenchError):
            opened.end(benchmark, finished=False)
        log.warning("Stopped. To resume, run it again under the name %r.", benchmark.name)
        raise
    _describe_metrics(benchmark, scorers)
    opened.describe(benchmark)
    opened.end(benchmark, finished=True)
    return tabulate(opened, opened.benchmark(benchmark.name))


def _listed(values: Sequence[Any] | None) -> list[Any] | None:
    if values is None:
        return None
    return [values] if isinstance(values, str | int) else list(values)


def _chosen_methods(loaded: LoadedSuite, names: list[str] | None) -> list[Any] | None:
    """Keep the suite's own parameters for a method that it lists."""
    if names is None:
        return None
    own = [entry.model_dump() for entry in loaded.suite.methods]
    chosen = []
    for name in names:
        chosen += [entry for entry in own if entry["name"] == name] or [{"name": name}]
    return chosen


def _chosen_datasets(
    loaded: LoadedSuite,
    dataset: str | os.PathLike[str] | None,
    cases: list[str] | None,
    tracks: list[str] | None,
) -> list[dict[str, Any]]:
    """Keep the suite's own choice of cases and tracks for a dataset that it lists."""
    entries = [entry.model_dump() for entry in loaded.suite.datasets]
    if dataset is not None:
        name = os.fspath(dataset)
        path = Path(name).expanduser()
        installed = isinstance(dataset, str) and name in registry.plugins("dataset")
        if not installed and (path.exists() or "/" in name):
            name = str(path.absolute())
        entries = [entry for entry in entries if entry["name"] == name] or [{"name": name}]
    if cases is not None and len(entries) > 1:
        raise StylebenchError("Cases belong to one dataset; name the dataset too.")
    changes = {k: v for k, v in (("cases", cases), ("tracks", tracks)) if v is not None}
    return [entry | changes for entry in entries]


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


def _prepare(batches: list[Batch], scorers: list[Scorer]) -> None:
    for name, dataset in {batch.dataset_name: batch.dataset for batch in batches}.items():
        try:
            dataset.prepare()
        except Exception as error:
            raise StylebenchError(f"Dataset {name}: {explain(error)}") from error
    for scorer in scorers:
        scorer.prepare()
    warn_of_unavailable(scorers)


def _begin(
    store: Store, name: str | None, loaded: LoadedSuite, batches: list[Batch], scorers: list[Scorer]
) -> Benchmark:
    known = {benchmark.name: benchmark for benchmark in store.benchmarks()}
    if name is None:
        stem = f"{loaded.name}-{datetime.now():%Y%m%d-%H%M%S}"
        candidates = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        name = next(candidate for candidate in candidates if candidate not in known)
    elif name in known:
        _check_identities(known[name], scorers)
        log.info("Resuming %s.", name)
    benchmark = store.begin(name, known.get(name), loaded.suite.model_dump(mode="json"))
    _describe_metrics(benchmark, scorers)
    for trial in batches[0].trials:
        kind = type(trial.method)
        benchmark.methods[trial.name] = {
            "summary": registry.summary(kind),
            "citation": kind.citation,
        }
    store.describe(benchmark)
    return benchmark


def _check_identities(benchmark: Benchmark, scorers: list[Scorer]) -> None:
    for scorer in scorers:
        before = benchmark.metrics.get(scorer.name)
        usable = before and not before["unavailable"] and not scorer.unavailable
        if before and usable and before["identity"] != scorer.identity:
            raise StylebenchError(
                f"{benchmark.name} was scored with {scorer.name} as {before['identity']}, which is "
                f"now {scorer.identity}. Choose a new name; the outputs will be reused."
            )


def _describe_metrics(benchmark: Benchmark, scorers: list[Scorer]) -> None:
    for scorer in scorers:
        before = benchmark.metrics.get(scorer.name)
        # Scores that a resumed benchmark already has stay valid without their weights.
        if not (before and scorer.unavailable and before["identity"] != scorer.identity):
            benchmark.metrics[scorer.name] = scorer.description()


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
    progress(1.0, "done")
