"""Carry out trials: keep, reuse or run each, record it, and score a case's trials together."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import asdict, dataclass, field, replace

from stylebench.core.case import Case, Image, largest_shape, method_view
from stylebench.core.errors import StylebenchError, Unavailable, explain
from stylebench.core.hashing import hash_image, hash_values
from stylebench.core.images import as_image
from stylebench.core.limits import TooLarge
from stylebench.harness.adapters import Outputs
from stylebench.harness.executors import Executor
from stylebench.harness.fingerprints import case_hash, code_of, imports_of, method_hash, networks_of
from stylebench.harness.ledger import Inputs, Ledger
from stylebench.harness.plan import Batch, Trial
from stylebench.harness.records import Facts, Record
from stylebench.harness.rescue import Rescue
from stylebench.harness.scoring import Scorer
from stylebench.harness.scoring_process import ScoringProcess
from stylebench.harness.store import diagnostic_name
from stylebench.harness.suite import Suite
from stylebench.harness.worker import Job, Outcome


@dataclass
class _Group:
    """The trials of one batch, which are scored once none is `waiting`."""

    inputs: Inputs
    waiting: int
    finished: list[tuple[Record, Image]] = field(default_factory=list)


@dataclass
class Runner:
    """`in_company` says whether another run shares this machine at the moment."""

    suite: Suite
    ledger: Ledger
    rescue: Rescue
    executor: Executor
    scoring: ScoringProcess
    scorers: list[Scorer]
    environment: dict[str, str]
    in_company: Callable[[], bool]
    force: bool
    _under_way: dict[Future[Outcome], tuple[Record, _Group]] = field(default_factory=dict)

    def run(self, batch: Batch, starting: Callable[[Trial], None]) -> None:
        """Start a batch's trials. Some may still be under way until `finish`."""
        try:
            case = batch.load()
        except StylebenchError as error:
            for trial in batch.trials:
                self.ledger.write_unloadable(self._new_record(batch, trial), error)
            return
        trials = batch.trials_of(case)
        group = _Group(self.ledger.open(case, force=self.force), len(trials))
        for trial in trials:
            starting(trial)
            self._start(self._new_record(batch, trial), trial, group)
            self._collect(self.executor.capacity)

    def finish(self) -> None:
        self._collect(0)

    def _start(self, record: Record, trial: Trial, group: _Group) -> None:
        """Keep the trial that this benchmark has, reuse another's, or run the method."""
        facts, inputs = record.facts, group.inputs
        facts.images, facts.enlarged = dict(inputs.hashes), inputs.case.enlarged
        facts.height, facts.width = map(int, inputs.case.output_shape)
        record.credits = {role: asdict(credit) for role, credit in inputs.case.credits.items()}
        record.conditions.examples = inputs.examples
        view = method_view(inputs.case, paired=trial.track == "paired")
        threads = int(self.environment["threads"])
        try:
            trial.limit.check(largest_shape(view), "largest picture")
            given = _finished_output(trial, facts, view)
            code = method_hash(trial.method) if given is None else hash_image(given)
        except Exception as error:
            if self._kept_despite(error, record, group):
                return None
            unavailable = isinstance(error, Unavailable | TooLarge)
            outcome = Outcome("skipped" if unavailable else "failed", explain(error))
            return self._record(record, outcome, group)
        facts.key = hash_values(case_hash(view), code, trial.seed, threads)

        own = None if self.force else self.ledger.slots.get(facts.slot)
        if own and self._still_holds(own, record) and (kept := self.ledger.outcome_of(own)):
            return self._done(own, kept.output, group)
        if given is not None:
            seeded = isinstance(trial.method, Outputs) and "{seed}" in trial.method.pattern
            return self._record(record, Outcome("ok", output=given, random=seeded), group)
        for earlier in inputs.earlier:
            if self._stands_for(earlier, facts.key) and (reused := self.ledger.outcome_of(earlier)):
                facts.reused = True
                return self._record(record, reused, group)
        if not self.force and (rescued := self.rescue.take(facts.key)):
            return self._record(record, rescued, group)
        runs = self.suite.warmup, self.suite.repeats
        job = Job(trial.name, trial.params, view, trial.seed, threads, *runs, trial.adapter)
        job = replace(job, imports=imports_of(trial.method))
        if not self.executor.shares_machines:
            self.scoring.rest()
        record.conditions.contended = self.in_company()
        self._under_way[self.executor.submit(job, trial.method)] = record, group
        return None

    def _kept_despite(self, error: Exception, new: Record, group: _Group) -> bool:
        """Keep a finished trial that cannot run now, as for want of its weights."""
        own = self.ledger.slots.get(new.facts.slot)
        if not (own and own.facts.status == "ok" and own.params == new.params):
            return False
        if not (_same_inputs(own, new) and (kept := self.ledger.outcome_of(own))):
            return False
        self.ledger.say_once(
            f"Keeping the earlier results of {own.facts.variant}. {explain(error)}"
        )
        self._done(own, kept.output, group)
        return True

    def _still_holds(self, own: Record, new: Record) -> bool:
        here = own.environment["machine"] == self.environment["machine"]
        timed = bool(own.timing.wall)
        return (
            (own.facts.status, own.facts.key) == ("ok", new.facts.key)
            and _same_inputs(own, new)
            and (not timed or len(own.timing.wall) >= self.suite.repeats)
            and (not timed or here or "worker" in own.environment)
        )

    def _stands_for(self, earlier: Record, key: str) -> bool:
        """Return whether another benchmark's trial is what running this one now would give."""
        timing, suite = earlier.timing, self.suite
        machines = self.executor.machines() or {self.environment["machine"]}
        return (
            earlier.facts.key == key
            and earlier.environment["machine"] in machines
            and (self.executor.shares_machines or not earlier.conditions.contended)
            and len(timing.wall) >= suite.repeats
            and max(timing.wall) <= suite.timeout
            and not (suite.memory_limit and (timing.peak_mb or 0) > suite.memory_limit)
        )

    def _collect(self, most: int) -> None:
        """Record what has finished, and wait until no more than `most` are under way."""
        while self._under_way:
            patience = None if len(self._under_way) > most else 0
            if not (done := wait(self._under_way, patience, FIRST_COMPLETED).done):
                return
            future = next(future for future in self._under_way if future in done)
            record, group = self._under_way.pop(future)
            outcome = future.result()
            if outcome.environment is None:
                outcome.contended |= record.conditions.contended or self.in_company()
                outcome.environment = self.environment
            else:
                outcome.environment["git commit"] = self.environment["git commit"]
            self._record(record, outcome, group)

    def _record(self, record: Record, outcome: Outcome, group: _Group) -> None:
        facts, conditions, inputs = record.facts, record.conditions, group.inputs
        facts.status, facts.error, record.timing = outcome.status, outcome.error, outcome.timing
        conditions.mode, conditions.caveat = outcome.mode
        conditions.random, conditions.contended = outcome.random, outcome.contended
        record.environment = outcome.environment or record.environment
        facts.diagnostics = list(outcome.diagnostics)
        images = {diagnostic_name(name): image for name, image in outcome.diagnostics.items()}
        if outcome.output is not None:
            images["output"] = as_image(outcome.output)
            facts.images["output"] = hash_image(outcome.output)
            keys = {s.name: s.key(facts.images) for s in self.scorers if not s.unavailable}
            record.scores = {n: inputs.scores[k] for n, k in keys.items() if k in inputs.scores}
        try:
            self.ledger.write(record, inputs, images)
        except BaseException:
            if not facts.reused:
                self.rescue.keep(facts.key, outcome)
            raise
        self._done(record, images.get("output"), group)

    def _done(self, record: Record, output: Image | None, group: _Group) -> None:
        group.waiting -= 1
        if output is not None:
            group.finished.append((record, output))
        if not group.waiting:
            for finished in group.finished:
                self._score(*finished, group.inputs)

    def _score(self, record: Record, output: Image, inputs: Inputs) -> None:
        hashes = record.facts.images
        keys = {scorer: scorer.key(hashes) for scorer in self.scorers if not scorer.unavailable}
        scores = {s.name: inputs.scores[key] for s, key in keys.items() if key in inputs.scores}
        lacking = [scorer for scorer in keys if scorer.name not in scores]
        scores |= self.scoring.score(lacking, inputs.images | {"output": output}, hashes)
        for scorer in lacking:
            if (score := scores[scorer.name]).failed and not scorer.unavailable:
                self.ledger.say_once(f"The metric {scorer.name} failed: {score.note}")
        self.ledger.add_scores(record, scores)

    def _new_record(self, batch: Batch, trial: Trial) -> Record:
        facts = Facts(
            method=trial.name,
            variant=trial.variant,
            dataset=batch.dataset_name,
            case=batch.case,
            size=batch.size,
            seed=trial.seed,
            track=trial.track,
            control=trial.method.control,
            code=code_of(trial.method),
            networks=networks_of(trial.method),
        )
        return Record(facts, trial.method.model_dump(mode="json"), self.environment)


def _same_inputs(own: Record, new: Record) -> bool:
    # The key leaves out the reference, which only the scores depend on.
    inputs = {role: h for role, h in own.facts.images.items() if role != "output"}
    return (inputs, own.conditions.examples) == (new.facts.images, new.conditions.examples)


def _finished_output(trial: Trial, facts: Facts, case: Case) -> Image | None:
    if not isinstance(trial.method, Outputs):
        return None
    names = ("dataset", "case", "size", "seed", "track")
    return trial.method.picture(case.output_shape, {name: getattr(facts, name) for name in names})
