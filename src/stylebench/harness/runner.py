"""Carry out the trials of one case: reuse or run each, record it, then score them all."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace

from stylebench.core.case import Case, Image, has_source_side, method_view
from stylebench.core.context import Mode
from stylebench.core.errors import StylebenchError, Unavailable, explain
from stylebench.core.hashing import hash_image, hash_values
from stylebench.core.images import as_image
from stylebench.harness.fingerprints import (
    case_hash,
    code_hash,
    examples_hash,
    method_hash,
    networks_of,
)
from stylebench.harness.plan import Batch, Trial
from stylebench.harness.pool import Pool
from stylebench.harness.records import Benchmark, Facts, Record, Score
from stylebench.harness.scoring import Scorer
from stylebench.harness.store import Store, diagnostic_name, input_name
from stylebench.harness.suite import Suite
from stylebench.harness.worker import Job, Outcome

log = logging.getLogger("stylebench")

_ERROR_LENGTH = 2000


@dataclass(frozen=True)
class _Inputs:
    """A loaded case, its pictures and their hashes by role, and its earlier trials and scores."""

    case: Case
    key: str
    images: dict[str, Image]
    hashes: dict[str, str]
    examples: str
    earlier: list[Record]
    scores: dict[str, Score]


class Runner:
    """Does everything in turn, so that no scoring or writing overlaps a timing."""

    def __init__(
        self,
        suite: Suite,
        store: Store,
        benchmark: Benchmark,
        pool: Pool,
        scorers: list[Scorer],
        environment: dict[str, str],
        *,
        force: bool,
    ) -> None:
        self._suite, self._store, self._benchmark = suite, store, benchmark
        self._pool, self._scorers, self._force = pool, scorers, force
        self._environment, self._threads = environment, int(environment["threads"])
        self._slots = {record.facts.slot: record for record in store.trials(benchmark)}
        self._saved_inputs: set[str] = set()
        self._said: set[str] = set()

    def run(self, batch: Batch, starting: Callable[[Trial], None]) -> None:
        try:
            case = batch.dataset.load(batch.case, batch.size)
            if not isinstance(case, Case):
                raise StylebenchError(f"the dataset gave a {type(case).__name__}, not a Case.")
        except Exception as error:
            self._record_unloadable(batch, f"The case could not be loaded: {explain(error)}")
            return
        inputs = self._inputs(case)
        finished = []
        for trial in _distinct(batch.trials, case):
            starting(trial)
            finished.append(self._obtain(batch, trial, inputs))
        for record, output in finished:
            if output is not None:
                self._score(record, output, inputs)

    def _inputs(self, case: Case) -> _Inputs:
        roles = {role: getattr(case, role) for role in ("content", "style", "source", "reference")}
        images = {role: image for role, image in roles.items() if image is not None}
        hashes = {role: hash_image(image) for role, image in images.items()}
        for role, image in images.items():
            if hashes[role] not in self._saved_inputs:
                self._store.put_image(self._benchmark.run_id, input_name(hashes[role]), image)
                self._saved_inputs.add(hashes[role])
        key = hash_values(hashes.get("content"), hashes["style"])
        earlier = [] if self._force else self._store.successes(key)
        scores = {s.key: s for record in earlier for s in record.scores.values() if not s.failed}
        return _Inputs(case, key, images, hashes, examples_hash(case), earlier, scores)

    def _obtain(self, batch: Batch, trial: Trial, inputs: _Inputs) -> tuple[Record, Image | None]:
        """Keep the trial that this benchmark has, reuse another's, or run the method."""
        record = self._new_record(batch, trial)
        facts = record.facts
        facts.images, facts.enlarged = dict(inputs.hashes), inputs.case.enlarged
        facts.height, facts.width = map(int, inputs.case.output_shape)
        record.credits = {role: asdict(credit) for role, credit in inputs.case.credits.items()}
        record.conditions.examples = inputs.examples
        view = method_view(inputs.case, paired=trial.track == "paired")
        try:
            code = method_hash(trial.method)
        except Exception as error:
            facts.status = "skipped" if isinstance(error, Unavailable) else "failed"
            facts.error = explain(error)
            self._write(record, inputs, {})
            return record, None
        facts.key = hash_values(case_hash(view), code, trial.seed, self._threads)

        own = self._slots.get(facts.slot)
        if own and not self._force and (kept := self._stored_outcome(own, facts.key)):
            # The key leaves out the reference, which only the scores depend on.
            own_inputs = {role: h for role, h in own.facts.images.items() if role != "output"}
            if (own_inputs, own.conditions.examples) == (inputs.hashes, inputs.examples):
                return own, kept.output
        for earlier in inputs.earlier:
            in_time = max(earlier.timing.wall) <= self._suite.timeout
            if in_time and (outcome := self._stored_outcome(earlier, facts.key)):
                facts.reused, record.environment = True, earlier.environment
                break
        else:
            warmup, repeats = self._suite.warmup, self._suite.repeats
            job = Job(trial.name, trial.params, view, trial.seed, self._threads, warmup, repeats)
            outcome = self._pool.run(job)

        facts.status, facts.error, record.timing = outcome.status, outcome.error, outcome.timing
        record.conditions.mode, record.conditions.caveat = outcome.mode
        facts.diagnostics = list(outcome.diagnostics)
        images = {diagnostic_name(name): image for name, image in outcome.diagnostics.items()}
        if outcome.output is not None:
            images["output"] = outcome.output = as_image(outcome.output)
            facts.images["output"] = hash_image(outcome.output)
            keys = {s.name: s.key(facts.images) for s in self._scorers if not s.unavailable}
            record.scores = {
                n: inputs.scores[key] for n, key in keys.items() if key in inputs.scores
            }
        self._write(record, inputs, images)
        return record, outcome.output

    def _stored_outcome(self, record: Record, key: str) -> Outcome | None:
        """Return a stored trial's outcome, if it is intact and stands for the run now wanted."""
        facts, samples = record.facts, record.timing.wall
        if (
            (facts.status, facts.key) != ("ok", key)
            or record.environment["machine"] != self._environment["machine"]
            or len(samples) < self._suite.repeats
        ):
            return None

        def read(name: str) -> Image:
            return as_image(self._store.image_path(record.run_id, name))

        try:
            output = read("output")
            diagnostics = {name: read(diagnostic_name(name)) for name in facts.diagnostics}
        except StylebenchError:
            return None
        if hash_image(output) != facts.images["output"]:
            return None
        mode = Mode(record.conditions.mode, record.conditions.caveat)
        return Outcome("ok", "", output, diagnostics, record.timing, mode)

    def _score(self, record: Record, output: Image, inputs: _Inputs) -> None:
        images, hashes = inputs.images | {"output": output}, record.facts.images
        scores: dict[str, Score] = {}
        for scorer in self._scorers:
            if scorer.unavailable:
                continue
            score = inputs.scores.get(scorer.key(hashes)) or scorer.score(images, hashes)
            if score.failed and not scorer.unavailable:
                self._say_once(f"The metric {scorer.name} failed: {score.note}")
            if score != record.scores.get(scorer.name):
                scores[scorer.name] = replace(score, note=score.note[:_ERROR_LENGTH])
        if scores:
            self._store.add_scores(record, scores)

    def _record_unloadable(self, batch: Batch, error: str) -> None:
        for trial in batch.trials:
            record = self._new_record(batch, trial)
            # The track is not known without the case, and a finished trial must not be lost.
            siblings = [replace(record.facts, track=track).slot for track in ("paired", "unpaired")]
            if any(s in self._slots and self._slots[s].facts.status == "ok" for s in siblings):
                self._say_once(f"Keeping the earlier results of {batch.case}. {error}")
                continue
            record.facts.status, record.facts.error = "failed", error
            self._write(record, None, {})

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
            code=code_hash(type(trial.method)),
            networks=networks_of(trial.method),
        )
        return Record(facts, trial.method.model_dump(mode="json"), self._environment)

    def _write(self, record: Record, inputs: _Inputs | None, images: Mapping[str, Image]) -> None:
        facts = record.facts
        facts.error = facts.error[:_ERROR_LENGTH]
        self._store.add_trial(self._benchmark, record, inputs.key if inputs else "", images)
        if replaced := self._slots.get(facts.slot):
            self._store.retire(replaced)
            if replaced.facts.status == "ok":
                self._say_once(f"Replacing earlier results of {facts.variant} in this benchmark.")
        self._slots[facts.slot] = record
        # A case that once failed to load may have been filed under a track that it does not have.
        guess = replace(facts, track="paired").slot
        unpaired_only = inputs is not None and not has_source_side(inputs.case)
        if unpaired_only and guess != facts.slot and guess in self._slots:
            self._store.retire(self._slots.pop(guess))
        if facts.status != "ok":
            self._say_once(f"{facts.variant} ({facts.status}): {facts.error}")

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.warning("%s", message)


def _distinct(trials: list[Trial], case: Case) -> list[Trial]:
    """A case with no source side has only the unpaired track."""
    if not has_source_side(case):
        trials = [replace(trial, track="unpaired") for trial in trials]
    return list({(trial.variant, trial.track, trial.seed): trial for trial in trials}.values())
