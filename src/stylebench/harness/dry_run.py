"""List a plan's trials, and say of each whether it would run and why. Nothing is written."""

from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from stylebench.core.case import has_source_side, method_view
from stylebench.core.errors import StylebenchError, explain
from stylebench.harness.execution import open_executor
from stylebench.harness.planning import Batch, Plan
from stylebench.harness.provenance import case_hash, describe_environment
from stylebench.harness.store import NEW, Decision, Identities, Reuse, Store, StoredTrials, Tracking

if TYPE_CHECKING:
    import pandas as pd


def planned_trials(
    plan: Plan, tracking: Tracking, name: str | None, jobs: int | None, *, force: bool
) -> "pd.DataFrame":
    """`jobs` is None for a cluster, which is not asked for its machines."""
    table = plan.as_table()
    if force or not tracking.exists:
        decisions = [Decision("run", "--force was given" if force else NEW)] * len(table)
    elif jobs is None:
        decisions = [Decision("run", "unless the cluster's machines have run it")] * len(table)
    else:
        try:
            decisions = list(_decisions(plan, Store(tracking), name, jobs))
        except StylebenchError as error:
            decisions = [Decision("run", str(error))] * len(table)
    table["reused"] = [decision.action != "run" for decision in decisions]
    table["reason"] = [decision.reason for decision in decisions]
    return table


def _decisions(plan: Plan, store: Store, name: str | None, jobs: int) -> Iterator[Decision]:
    benchmarks, suite = store.benchmarks(), plan.suite
    stored = StoredTrials(store, next((b for b in benchmarks if b.name == name), None))
    known = {method for benchmark in benchmarks for method in benchmark.methods}
    with closing(open_executor(jobs, None, suite.timeout, suite.memory_limit)) as executor:
        environment = describe_environment(suite.threads or executor.threads)
        continuing = stored.interrupted or plan.only_scores
        reuse = Reuse(stored, suite, executor, environment, force=False, continuing=continuing)
        identities = Identities(environment)
        for batch in plan.batches:
            # Loading a case takes time, and may download it.
            if known.isdisjoint(trial.name for trial in batch.trials):
                yield from [Decision("run", NEW)] * len(batch.trials)
            else:
                yield from _of_batch(batch, reuse, identities)


def _of_batch(batch: Batch, reuse: Reuse, identities: Identities) -> Iterator[Decision]:
    try:
        case = batch.load()
    except StylebenchError as error:
        yield from [Decision("run", str(error))] * len(batch.trials)
        return
    inputs = reuse.stored.look_up(case, force=False)
    for planned in batch.trials:
        trial = planned if has_source_side(case) else planned.unpaired()
        record = identities.record(batch, trial, inputs)
        try:
            view = method_view(case, paired=trial.track == "paired")
            record.facts.key = identities.key(trial, case_hash(view))
        except Exception as error:
            yield Decision("run", explain(error))
        else:
            yield reuse.decide(record, trial, inputs)._replace(outcome=None)
