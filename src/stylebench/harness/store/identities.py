"""The record of a trial that is due, and the key under which its picture is filed."""

from dataclasses import asdict

from stylebench.core.hashing import hash_values
from stylebench.harness.adapters import Adapter
from stylebench.harness.planning import Batch, Trial
from stylebench.harness.provenance import code_of, method_hash, networks_of
from stylebench.harness.store.records import Facts, Record
from stylebench.harness.store.stored_trials import Inputs


class Identities:
    """Hashes each method once, so that all its trials of one run are filed under the same code."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self.threads = int(environment["threads"])
        self._codes: dict[str, str] = {}
        self._hashes: dict[str, str] = {}

    def record(self, batch: Batch, trial: Trial, inputs: Inputs | None) -> Record:
        if trial.identity not in self._codes:
            self._codes[trial.identity] = code_of(trial.method)
        facts = Facts(
            method=trial.name,
            variant=trial.variant,
            dataset=batch.dataset_name,
            case=batch.case,
            size=batch.size,
            seed=trial.seed,
            track=trial.track,
            control=trial.method.control,
            code=self._codes[trial.identity],
            networks=networks_of(trial.method),
        )
        record = Record(facts, trial.method.model_dump(mode="json"), self._environment)
        if inputs:
            facts.images, facts.enlarged = dict(inputs.hashes), inputs.case.enlarged
            facts.height, facts.width = map(int, inputs.case.output_shape)
            record.credits = {role: asdict(credit) for role, credit in inputs.case.credits.items()}
            record.conditions.examples = inputs.examples
        return record

    def key(self, trial: Trial, case: str, made_by: str = "") -> str:
        """`case` is the `case_hash` of what the method sees.

        `made_by` stands for the method's code, where its picture was made elsewhere.
        """
        if not made_by and trial.identity not in self._hashes:
            method = trial.method
            resolution = method.resolution() if isinstance(method, Adapter) else None
            self._hashes[trial.identity] = hash_values(method_hash(method), resolution)
        code = made_by or self._hashes[trial.identity]
        return hash_values(case, code, trial.seed, self.threads)
