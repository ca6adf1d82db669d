"""Open a benchmark, and write its trials."""

import logging
import shlex
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from stylebench.core.case import Case, Image, has_source_side
from stylebench.core.credentials import without_credentials
from stylebench.core.errors import StylebenchError
from stylebench.core.limits import TooLarge
from stylebench.core.text import encodable
from stylebench.harness.outputs import Delivery
from stylebench.harness.planning import Plan
from stylebench.harness.provenance import Dependencies
from stylebench.harness.scoring import Score
from stylebench.harness.store.locks import Locks
from stylebench.harness.store.mlflow_store import Store, input_name
from stylebench.harness.store.records import Benchmark, Record
from stylebench.harness.store.resuming import begin, finish
from stylebench.harness.store.stored_sets import StoredSets
from stylebench.harness.store.stored_trials import Inputs, StoredTrials
from stylebench.harness.store.table import tabulate
from stylebench.harness.store.tracking import Tracking
from stylebench.harness.store.unsaved import UnsavedOutcomes

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("stylebench")

_ERROR_LENGTH = 2000
_MOST_ERRORS_SAID = 8
# Scores that come quicker than this share a transaction. After a kill they are computed again.
_SCORES_WAIT_S = 0.25


@contextmanager
def open_benchmark(
    tracking: Tracking, name: str | None, plan: Plan, environment: dict[str, str]
) -> Iterator["BenchmarkWriter"]:
    """Begin or resume a benchmark, which counts as finished if the block runs to its end."""
    store = Store(tracking, create=True)
    with closing(Locks(tracking)) as locks:
        benchmark = begin(store, locks, name, plan, environment["git commit"])
        try:
            yield BenchmarkWriter(store, benchmark, locks, environment)
            finish(store, benchmark, plan)
        except BaseException:
            log.warning(
                "Stopped. To resume, run with --name %s on this store.", shlex.quote(benchmark.name)
            )
            if tracking.reachable():
                with suppress(StylebenchError):
                    store.end(benchmark, finished=False)
            raise


class BenchmarkWriter:
    """Writes a running benchmark's trials, one in each slot."""

    def __init__(
        self, store: Store, benchmark: Benchmark, locks: Locks, environment: dict[str, str]
    ) -> None:
        self._store, self._benchmark = store, benchmark
        self.locks, self.environment = locks, environment
        self.encoding = store.picture_files.encoding
        self.unsaved = UnsavedOutcomes(benchmark)
        store.tidy(benchmark)
        self.stored = StoredTrials(store, benchmark)
        self.slots = self.stored.slots
        self._saved_inputs: set[str] = set()
        self._said: set[str] = set()
        self._errors: dict[str, set[str]] = {}

    def open(self, case: Case, *, force: bool) -> Inputs:
        """Save a case's pictures, and look up what any benchmark has made of them."""
        inputs = self.stored.look_up(case, force=force)
        self.save_inputs(inputs.hashes, inputs.images)
        return inputs

    def save_inputs(self, hashes: Mapping[str, str], images: Mapping[str, Image]) -> None:
        for role, digest in hashes.items():
            if digest not in self._saved_inputs:
                self._store.put_image(self._benchmark.run_id, input_name(digest), images[role])
                self._saved_inputs.add(digest)

    def write(
        self,
        record: Record,
        inputs: Inputs | None,
        images: Mapping[str, Image],
        dependencies: Dependencies | None = None,
    ) -> None:
        if dependencies:
            self._store.add_dependencies(self._benchmark, dependencies)
            record.dependencies = dependencies.digest
        facts = record.facts
        facts.error = without_credentials(encodable(facts.error))[:_ERROR_LENGTH]
        self._store.add_trial(self._benchmark, record, inputs.key if inputs else "", images)
        if replaced := self.slots.get(facts.slot):
            self._store.retire(replaced.run_id)
            if replaced.facts.status == "ok":
                self.say_once(f"Replacing earlier results of {facts.variant} in this benchmark.")
        self.slots[facts.slot] = record
        # A case that once failed to load may have been filed under a track that it does not have.
        guess = replace(facts, track="paired").slot
        unpaired_only = inputs is not None and not has_source_side(inputs.case)
        if unpaired_only and guess != facts.slot and guess in self.slots:
            self._store.retire(self.slots.pop(guess).run_id)
        if facts.status != "ok":
            self._say_failure(record)

    def _say_failure(self, record: Record) -> None:
        facts = record.facts
        errors = self._errors.setdefault(facts.variant, set())
        errors.add(facts.error)
        if len(errors) <= _MOST_ERRORS_SAID:
            self.say_once(f"{facts.variant} ({facts.status}): {facts.error}")
        else:
            self.say_once(f"{facts.variant} has further errors, which the report lists.")

    def revise(self, record: Record, delivery: Delivery) -> None:
        if delivery != record.delivery:
            self._store.set_delivery(record, delivery)

    def write_unloadable(self, record: Record, error: StylebenchError) -> None:
        # The track is not known without the case, and a finished trial must not be lost.
        siblings = [replace(record.facts, track=track).slot for track in ("paired", "unpaired")]
        if any(s in self.slots and self.slots[s].facts.status == "ok" for s in siblings):
            self.say_once(f"Keeping the earlier results of {record.facts.case}. {error}")
            return
        record.facts.status = "skipped" if isinstance(error, TooLarge) else "failed"
        record.facts.error = str(error)
        self.write(record, None, {})

    def add_scores(self, scored: Iterable[tuple[Record, Mapping[str, Score]]]) -> None:
        """Give trials their scores, as these come."""
        unsaved: list[tuple[Record, Mapping[str, Score]]] = []
        saved_at = time.monotonic()
        for record, scores in scored:
            if new := {name: s for name, s in scores.items() if s != record.scores.get(name)}:
                record.scores.update(new)
                unsaved.append((record, new))
            if unsaved and time.monotonic() - saved_at > _SCORES_WAIT_S:
                self._store.save_scores(unsaved)
                unsaved, saved_at = [], time.monotonic()
        if unsaved:
            self._store.save_scores(unsaved)

    def picture(self, record: Record, role: str) -> Image:
        """Read back one of a trial's pictures, or say that its file is damaged."""
        return self.stored.picture(record, role)

    def sets(self) -> StoredSets:
        """Return the sets of all the benchmark's trials, whichever run made them."""
        return StoredSets(self._store, self._benchmark, list(self.slots.values()))

    def table(self) -> "pd.DataFrame":
        return tabulate(self._store, self._store.benchmark(self._benchmark.name))

    def say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.warning("%s", message)
