"""Carry out trials: keep, reuse or run each, and record it."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stylebench.core.case import Case, Image, largest_shape, method_view
from stylebench.core.errors import StylebenchError, Unavailable, explain
from stylebench.core.hashing import hash_image
from stylebench.core.images import Decoded
from stylebench.core.limits import TooLarge
from stylebench.core.sizes import NATIVE
from stylebench.harness.adapters import Outputs
from stylebench.harness.execution import Executor, Job, Outcome, outcome_of_member
from stylebench.harness.finished_pictures import FinishedPictures
from stylebench.harness.folder_commands import FolderCommands, Start
from stylebench.harness.intake import Intake
from stylebench.harness.outputs import Fitted
from stylebench.harness.planning import Batch, Plan, Trial
from stylebench.harness.provenance import case_hash
from stylebench.harness.scoring import known_scores
from stylebench.harness.store import (
    DELIVERED,
    BenchmarkWriter,
    EditWatch,
    Identities,
    Inputs,
    Record,
    Reuse,
    diagnostic_name,
    same_inputs,
)

log = logging.getLogger("stylebench")


@dataclass
class CaseTrials:
    """The trials of one batch, which are scored together once none is `waiting`."""

    inputs: Inputs
    waiting: int
    finished: list[tuple[Record, dict[str, Image]]] = field(default_factory=list)

    def pictures(self) -> Iterator[tuple[Record, dict[str, Image]]]:
        """Yield each trial that has an output, with its pictures by role, as they are scored."""
        return iter(self.finished)


@dataclass
class _View:
    """What the methods of one track see of a case."""

    case: Case

    @cached_property
    def hash(self) -> str:
        return case_hash(self.case)


class _Due(NamedTuple):
    trial: Trial
    record: Record
    group: CaseTrials
    batch: Batch
    view: _View


class _Delivered(NamedTuple):
    """A picture that is being fitted. `kept` is the benchmark's own record of it, if any."""

    due: _Due
    outcome: Outcome
    kept: Record | None


class Runner:
    def __init__(
        self, plan: Plan, executor: Executor, benchmark: BenchmarkWriter, *, force: bool
    ) -> None:
        self._plan, self._executor, self._benchmark = plan, executor, benchmark
        stored, environment = benchmark.stored, benchmark.environment
        continuing = stored.interrupted or plan.only_scores
        self._reuse = Reuse(stored, plan.suite, executor, environment, force, continuing)
        self._identities = Identities(environment)
        self._edits = EditWatch(benchmark.say_once)
        self._folder_commands = FolderCommands(plan.suite.timeout)
        self._finished_pictures = FinishedPictures(plan)
        self._intake = Intake[_Delivered]()
        self._under_way: dict[Future[Outcome], _Due] = {}
        self._complete: list[CaseTrials] = []
        self._counts: Counter[str] = Counter()

    def execute(self, progress: Callable[[float, str], None] | None) -> Iterator[CaseTrials]:
        """Yield each case once all its trials are in the store."""
        progress = progress or (lambda _share, _what: None)
        try:
            yield from self._execute(progress)
        finally:
            for delivered in self._intake.waiting:
                self._keep_unsaved(delivered.due, delivered.outcome)
        for record, delivery in self._intake.conclude():
            self._benchmark.revise(record, delivery)
        progress(1.0, "done")
        log.info("Reused %d of %d trials.", self._counts["reused"], self._counts["all"])

    def _execute(self, progress: Callable[[float, str], None]) -> Iterator[CaseTrials]:
        total, done = sum(map(_cost, self._plan.batches)), 0.0
        for batch in self._plan.batches:
            dues = self._load(batch)
            # Users' functions and commands start one at a time, as their own scripts would.
            new = (due for due in dues if not due.trial.adapter and self._is_new(due))
            self._executor.expect([self._job(due.trial, due.view.case) for due in new])
            for due in dues:
                what = f"{due.trial.variant}: {batch.case} at {batch.size or NATIVE}"
                progress(done / total, what)
                if self._must_run(due):
                    self._submit(due, batch)
                yield from self._collect(self._executor.capacity)
            done += _cost(batch)
        yield from self._collect(0)
        for start in self._folder_commands.starts():
            progress(0.99, f"{start.members[0].trial.variant}: {len(start.members)} cases")
            yield from self._run_set(start)
        for delivered, result in self._intake.close():
            self._settle(delivered, result)
        yield from self._collect(0)

    def _load(self, batch: Batch) -> list[_Due]:
        try:
            case = batch.load()
        except StylebenchError as error:
            for trial in batch.trials:
                self._benchmark.write_unloadable(self._identities.record(batch, trial, None), error)
            self._counts["all"] += len(batch.trials)
            return []
        trials, inputs = batch.trials_of(case), self._benchmark.open(case, force=self._reuse.force)
        group = CaseTrials(inputs, len(trials))
        self._intake.show(batch, inputs)
        tracks = {trial.track for trial in trials}
        views = {track: _View(method_view(case, paired=track == "paired")) for track in tracks}
        return [
            _Due(t, self._identities.record(batch, t, inputs), group, batch, views[t.track])
            for t in trials
        ]

    def _is_new(self, due: _Due) -> bool:
        """Return whether a trial can run, and the store has nothing that might take its place."""
        # Whatever is wrong is reported when the trial's turn comes.
        with suppress(Exception):
            due.trial.limit.check(largest_shape(due.view.case), "largest picture")
            key = self._identities.key(due.trial, due.view.hash)
            return key not in due.group.inputs.keys
        return False

    def _must_run(self, due: _Due) -> bool:
        """Settle a trial without running its method, if that can be done."""
        trial, record, group, batch, view = due
        facts = record.facts
        try:
            trial.limit.check(largest_shape(view.case), "largest picture")
            given = self._finished_pictures.picture(batch, trial)
            made_by = "" if given is None else hash_image(given.pixels)
            facts.key = self._identities.key(trial, view.hash, made_by)
        except Exception as error:
            self._cannot_run(due, error)
            return False
        decision = self._reuse.decide(record, trial, group.inputs)
        if decision.outcome:
            self._counts["reused"] += 1
            self._edits.reused(trial, decision.outcome)
        if given is not None:
            seeded = isinstance(trial.method, Outputs) and "{seed}" in trial.method.pattern
            self._take(due, Outcome("ok", random=seeded).showing(given), decision.record)
        elif decision.outcome:
            facts.reused = decision.record.facts.reused if decision.record else True
            self._take(due, decision.outcome, decision.record)
        elif unsaved := self._unsaved(due):
            self._take(due, unsaved)
        else:
            self._edits.running(trial, decision.reason)
            return True
        return False

    def _cannot_run(self, due: _Due, error: Exception) -> None:
        """Keep a finished trial that cannot run now, as for want of its weights, or record why."""
        stored, new = self._benchmark.stored, due.record
        own = stored.slots.get(new.facts.slot)
        alike = own and own.facts.status == "ok" and own.params == new.params
        if own and alike and same_inputs(own, new) and (kept := stored.as_scored(own)):
            self._benchmark.say_once(
                f"Keeping the earlier results of {own.facts.variant}. {explain(error)}"
            )
            self._counts["reused"] += 1
            self._done(own, due.group.inputs.images | kept, due.group)
        else:
            unavailable = isinstance(error, Unavailable | TooLarge)
            self._record(due, Outcome("skipped" if unavailable else "failed", explain(error)))

    def _unsaved(self, due: _Due) -> Outcome | None:
        outcome = None if self._reuse.force else self._benchmark.unsaved.take(due.record.facts.key)
        if outcome and not self._reuse.against(outcome.dependencies, due.trial, own=True):
            return outcome
        return None

    def _submit(self, due: _Due, batch: Batch) -> None:
        if self._folder_commands.defer(batch, due.trial, due.view.case, due.record.facts.key):
            self._leave(due.group)
            return
        due.record.conditions.contended = self._benchmark.locks.others_running()
        job = self._job(due.trial, due.view.case)
        self._under_way[self._executor.submit(job, due.trial.method)] = due

    def _job(self, trial: Trial, case: Case) -> Job:
        return Job(
            method=trial.name,
            params=trial.params,
            case=case,
            seed=trial.seed,
            threads=self._identities.threads,
            warmup=self._plan.suite.warmup,
            repeats=trial.repeats,
            adapter=trial.adapter,
            variant=trial.variant,
        )

    def _run_set(self, start: Start) -> Iterator[CaseTrials]:
        """Start a command once, and record its cases one by one, loading each again."""
        trial, unsaved = start.members[0].trial, self._benchmark.unsaved
        job = replace(self._job(trial, start.case), picture_set=start.pictures)
        whole = self._executor.submit(job, trial.method).result()
        recorded = 0
        try:
            for batch, trial, key, names in start.members:
                for due in self._load(replace(batch, trials=[trial])):
                    due.record.facts.key = self._identities.key(trial, due.view.hash)
                    changed = Outcome("failed", "The case's pictures changed during the run.")
                    same = due.record.facts.key == key
                    self._finish(due, outcome_of_member(whole, names) if same else changed)
                recorded += 1
                yield from self._collect(0)
        finally:
            for member in start.members[recorded:]:
                unsaved.keep(member.key, outcome_of_member(whole, member.names))

    def _collect(self, most: int) -> Iterator[CaseTrials]:
        """Record what has finished, and wait until no more than `most` are under way."""
        while self._complete or self._under_way:
            if self._complete:
                yield self._complete.pop(0)
                continue
            patience = None if len(self._under_way) > most else 0
            if not (done := wait(self._under_way, patience, FIRST_COMPLETED).done):
                return
            future = next(future for future in self._under_way if future in done)
            self._finish(self._under_way.pop(future), future.result())

    def _finish(self, due: _Due, outcome: Outcome) -> None:
        here = self._benchmark.environment
        if outcome.environment is None:
            others = due.record.conditions.contended or self._benchmark.locks.others_running()
            outcome.contended |= others
            outcome.environment = here
        else:
            outcome.environment["git commit"] = here["git commit"]
        self._edits.ran(due.trial, outcome)
        self._take(due, outcome)

    def _take(self, due: _Due, outcome: Outcome, kept: Record | None = None) -> None:
        """Record an outcome, as soon as it is known how its picture lies on the content."""
        if outcome.output is None:
            self._record(due, outcome)
            return
        picture = Decoded(outcome.output, tuple(outcome.notes), outcome.lossy)
        place, earlier = (due.batch, due.trial, due.group.inputs), kept.delivery.fit if kept else ""
        for settled in self._intake.add(_Delivered(due, outcome, kept), picture, *place, earlier):
            self._settle(*settled)

    def _settle(self, delivered: _Delivered, result: Fitted | StylebenchError) -> None:
        due, outcome, kept = delivered
        if isinstance(result, StylebenchError):
            # Resuming with another `fit` then need not run the method again.
            self._keep_unsaved(due, outcome)
            self._record(due, Outcome("failed", str(result)))
            return
        images, delivery = result
        inputs = due.group.inputs
        hashes = {r: hash_image(i) for r, i in images.items() if i is not inputs.images.get(r)}
        output = hashes.pop("output")
        delivery.inputs = {role: h for role, h in hashes.items() if h != inputs.hashes[role]}
        if not isinstance(due.trial.method, Outputs) and outcome.output is not None:
            same = np.array_equal(outcome.output, images["output"])
            delivery.original = "" if same else hash_image(outcome.output)
        if kept and kept.scored_hashes == inputs.hashes | delivery.inputs | {"output": output}:
            self._intake.check(kept, result)
            self._done(kept, images, due.group)
        else:
            due.record.facts.images["output"], due.record.delivery = output, delivery
            with self._benchmark.encoding(output, images["output"]):
                self._intake.check(due.record, result)
            self._record(due, outcome, images)

    def _keep_unsaved(self, due: _Due, outcome: Outcome) -> None:
        if not (due.record.facts.reused or isinstance(due.trial.method, Outputs)):
            self._benchmark.unsaved.keep(due.record.facts.key, outcome)

    def _record(self, due: _Due, outcome: Outcome, scored: dict[str, Image] | None = None) -> None:
        record, inputs = due.record, due.group.inputs
        facts, conditions = record.facts, record.conditions
        facts.status, facts.error, record.timing = outcome.status, outcome.error, outcome.timing
        conditions.mode, conditions.caveat = outcome.mode
        conditions.random, record.loaded = outcome.random, outcome.loaded
        conditions.contended = outcome.contended or outcome.loaded
        record.environment = outcome.environment or record.environment
        facts.diagnostics = list(outcome.diagnostics)
        images = {diagnostic_name(name): image for name, image in outcome.diagnostics.items()}
        if scored and outcome.output is not None:
            images["output"] = scored["output"]
            images |= {DELIVERED: outcome.output} if record.delivery.original else {}
            record.scores = known_scores(self._plan.scorers, record.scored_hashes, inputs.scores)
        try:
            self._benchmark.save_inputs(record.delivery.inputs, scored or {})
            self._benchmark.write(record, inputs, images, outcome.dependencies)
        except BaseException:
            self._keep_unsaved(due, outcome)
            raise
        self._done(record, scored, due.group)

    def _done(self, record: Record, images: dict[str, Image] | None, group: CaseTrials) -> None:
        self._counts["all"] += 1
        if images:
            group.finished.append((record, images))
        self._leave(group)

    def _leave(self, group: CaseTrials) -> None:
        group.waiting -= 1
        if not group.waiting:
            self._complete.append(group)


def _cost(batch: Batch) -> float:
    # Time grows with the pixels, on top of a fixed share for recording.
    return len(batch.trials) * (128**2 + (batch.size or 512) ** 2)
