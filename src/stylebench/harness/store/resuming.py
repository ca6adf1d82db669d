"""Begin, resume and finish a benchmark, so that it never mixes things that are not alike."""

import logging
from datetime import datetime
from functools import cache
from itertools import count
from typing import Any

from stylebench.core import registry
from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.harness.adapters import Adapter
from stylebench.harness.planning import Batch, LoadedSuite, Plan
from stylebench.harness.provenance import code_of
from stylebench.harness.scoring import Scorer
from stylebench.harness.store.locks import Locks
from stylebench.harness.store.mlflow_store import Store
from stylebench.harness.store.records import Benchmark
from stylebench.harness.store.tracking import Tracking

log = logging.getLogger("stylebench")

_NAME_LENGTH = 200
_ADVICE = "Choose a new name: whatever is still valid will be reused."


def check_name(name: str | None) -> None:
    if name is not None and not (0 < len(name.strip()) <= _NAME_LENGTH and name.isprintable()):
        raise StylebenchError(f"A name needs 1 to {_NAME_LENGTH} printable characters: {name!r}.")


def stored_suite(tracking: Tracking, name: str | None) -> LoadedSuite | None:
    """Return the suite that the benchmark of this name last ran, if there is one."""
    if name is not None and tracking.exists:
        for benchmark in Store(tracking).benchmarks():
            if benchmark.name == name and benchmark.suite:
                loaded = LoadedSuite.model_validate(_migrated(benchmark.suite))
                if loaded.suite.own_methods and tracking.folder is None:
                    raise StylebenchError(
                        f"{name} runs functions or commands, which are never taken from a server; "
                        "give its suite file too."
                    )
                return loaded
    return None


def _migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """Before methods had `cwd`, an empty `files` was the default, and vouched for nothing."""
    for entry in stored["suite"]["methods"]:
        if "cwd" not in entry and not entry.get("files"):
            entry.pop("files", None)
    return stored


def begin(store: Store, locks: Locks, name: str | None, plan: Plan, commit: str) -> Benchmark:
    loaded, batches, scorers = plan.loaded, plan.batches, plan.scorers
    if name is not None and not locks.take(name):
        raise StylebenchError(f"Another process is running {name}; wait, or choose a new name.")
    known = {benchmark.name: benchmark for benchmark in store.benchmarks()}
    if name is None:
        stem = f"{loaded.name}-{datetime.now():%Y%m%d-%H%M%S}"
        candidates = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
        name = next(free for free in candidates if free not in known and locks.take(free))
    elif name in known:
        _check_identities(known[name], scorers)
        _check_untouched(store, known[name], plan)
    datasets = ", ".join(dict.fromkeys(batch.dataset_name for batch in batches))
    planned = sum(len(batch.trials) for batch in batches)
    opening = "Resuming" if name in known else "Starting"
    log.info("%s %s. Trials planned: %d, on %s.", opening, name, planned, datasets)
    benchmark = store.begin(name, known.get(name))
    benchmark.suite = loaded.model_dump(mode="json", fallback=str)
    benchmark.commit = commit
    benchmark.pending = sorted({*benchmark.pending, *_groups(batches)})
    cited = {entry.name: entry.citation for entry in loaded.suite.methods if entry.citation}
    for trial in {t.name: t for batch in batches for t in batch.trials}.values():
        method = trial.method
        summary = method.summary if isinstance(method, Adapter) else registry.summary(type(method))
        citation = cited.get(trial.name, method.citation)
        benchmark.methods[trial.name] = {"summary": summary, "citation": citation}
    _describe_metrics(benchmark, scorers)
    store.describe(benchmark)
    return benchmark


def finish(store: Store, benchmark: Benchmark, plan: Plan) -> None:
    benchmark.pending = sorted(set(benchmark.pending) - _groups(plan.batches))
    _describe_metrics(benchmark, plan.scorers)
    store.describe(benchmark)
    store.end(benchmark, finished=not benchmark.pending)


def _groups(batches: list[Batch]) -> set[str]:
    groups = {(t.variant, b.dataset_name, b.size, t.seed) for b in batches for t in b.trials}
    cases = {(b.dataset_name, b.case, t.track) for b in batches for t in b.trials}
    return {hash_values(group)[:8] for group in (*groups, *cases)}


def _check_identities(benchmark: Benchmark, scorers: list[Scorer]) -> None:
    for scorer in scorers:
        before = benchmark.metrics.get(scorer.name)
        usable = before and not before["unavailable"] and not scorer.unavailable
        if before and usable and before["identity"] != scorer.identity:
            raise StylebenchError(
                f"{benchmark.name} was scored with {scorer.name} as {before['identity']}, which is "
                f"now {scorer.identity}. {_ADVICE}"
            )


def _check_untouched(store: Store, benchmark: Benchmark, plan: Plan) -> None:
    """Refuse to average new trials with out-of-date ones that this run would leave in place."""
    loaded, scorers, planned = plan.loaded, plan.scorers, list(plan.trials())
    covered = {(t.variant, b.dataset_name, b.case, b.size, t.seed, t.track) for b, t in planned}
    methods = {(t.variant, b.dataset_name, b.case): t.method for b, t in planned}
    variants = {trial.variant: trial.method for _, trial in planned}
    # Without settings, a variant has the same parameters on every case.
    varying = {setting.method for setting in (*loaded.inherited, *loaded.suite.settings)}
    steady = {(t.variant, b.dataset_name): t.method for b, t in planned if t.name not in varying}
    codes = {variant: code_of(method) for variant, method in variants.items()}

    @cache
    def changed_since(digest: str, variant: str) -> str:
        found, method = store.dependencies(digest), variants.get(variant)
        env = method.launch.env if isinstance(method, Adapter) else {}
        return found.first_change(env) if found and method else ""

    for record in store.trials(benchmark):
        facts = record.facts
        place = (facts.variant, facts.dataset, facts.case)
        # A case with no source side is planned as paired, and runs unpaired.
        plain = not ("source" in facts.images or record.conditions.examples)
        tracks = (facts.track, "paired") if plain else (facts.track,)
        if facts.status != "ok" or any(
            (*place, facts.size, facts.seed, track) in covered for track in tracks
        ):
            continue
        method = methods.get(place) or steady.get(place[:2])
        changed = [
            f"the code of the metric {s.name}"
            for s in scorers
            if s.name in record.scores
            and not s.unavailable
            and record.scores[s.name].key != s.key(record.scored_hashes)
        ]
        if (code_of(method) if method else codes.get(facts.variant, facts.code)) != facts.code:
            changed.insert(0, f"the code of {facts.variant}")
        elif method and method.model_dump(mode="json") != record.params:
            changed.insert(0, f"the parameters of {facts.variant}")
        elif what := changed_since(record.dependencies, facts.variant):
            changed.insert(0, f"{what}, which {facts.variant} reads")
        if changed:
            raise StylebenchError(
                f"{benchmark.name} holds trials that this run would leave in place, and that "
                f"predate a change in {changed[0]}. {_ADVICE}"
            )


def _describe_metrics(benchmark: Benchmark, scorers: list[Scorer]) -> None:
    for scorer in scorers:
        before = benchmark.metrics.get(scorer.name)
        # Scores that a resumed benchmark already has stay valid without their weights.
        if not (before and scorer.unavailable and before["identity"] != scorer.identity):
            benchmark.metrics[scorer.name] = scorer.description()
