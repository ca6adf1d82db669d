"""Read back what a store holds of a case: earlier trials, their outcomes and their scores."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

from stylebench.core.case import Case, Image
from stylebench.core.context import Mode
from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_image, hash_values
from stylebench.core.images import as_image
from stylebench.core.limits import Limit, held_to
from stylebench.harness.execution import Outcome
from stylebench.harness.provenance import Dependencies, examples_hash
from stylebench.harness.scoring import Score
from stylebench.harness.store.mlflow_store import DELIVERED, Store, diagnostic_name, input_name
from stylebench.harness.store.records import Benchmark, Record


@dataclass(frozen=True)
class Inputs:
    """A loaded case, its pictures and their hashes by role, and its earlier trials and scores."""

    case: Case
    key: str
    images: dict[str, Image]
    hashes: dict[str, str]
    examples: str
    earlier: list[Record]
    scores: dict[str, Score]

    @cached_property
    def keys(self) -> set[str]:
        return {record.facts.key for record in self.earlier}


class StoredTrials:
    """`slots` has the trials of `benchmark`, which is None before one has begun."""

    def __init__(self, store: Store, benchmark: Benchmark | None) -> None:
        self._store, self._benchmark = store, benchmark
        self.slots = {r.facts.slot: r for r in (store.trials(benchmark) if benchmark else ())}
        self.interrupted = benchmark is not None and benchmark.state == "unfinished"

    def look_up(self, case: Case, *, force: bool) -> Inputs:
        """Find what any benchmark has made of a case's pictures."""
        images = case_images(case)
        hashes = {role: hash_image(image) for role, image in images.items()}
        key = hash_values(hashes.get("content"), hashes["style"])
        earlier = [] if force else self._store.successes(key)
        scores = {s.key: s for record in earlier for s in record.scores.values() if not s.failed}
        return Inputs(case, key, images, hashes, examples_hash(case), earlier, scores)

    def dependencies_of(self, record: Record) -> Dependencies | None:
        return self._store.dependencies(record.dependencies)

    def outcome_of(self, record: Record) -> Outcome | None:
        """Return a good trial's outcome as it was delivered, if its pictures are intact."""
        delivery, read = record.delivery, partial(self._read, record.run_id)
        try:
            output = read("output", record.facts.images["output"])
            output = read(DELIVERED, delivery.original) if delivery.original else output
            diagnostics = {name: read(diagnostic_name(name)) for name in record.facts.diagnostics}
        except StylebenchError:
            return None
        conditions = record.conditions
        return Outcome(
            "ok",
            output=output,
            diagnostics=diagnostics,
            timing=record.timing,
            mode=Mode(conditions.mode, conditions.caveat),
            random=conditions.random,
            contended=conditions.contended,
            loaded=record.loaded,
            environment=record.environment,
            dependencies=self.dependencies_of(record),
            notes=delivery.notes,
            lossy=delivery.lossy,
        )

    def picture(self, own: Record, role: str) -> Image:
        """Return a picture of one of `slots` as it is scored, or say that its file is damaged."""
        assert self._benchmark is not None
        digest = own.scored_hashes[role]
        if role == "output":
            return self._read(own.run_id, role, digest)
        return self._read(self._benchmark.run_id, input_name(digest), digest)

    def as_scored(self, own: Record) -> dict[str, Image] | None:
        """Return its output and the inputs that were fitted to it, if they are intact."""
        try:
            return {role: self.picture(own, role) for role in ("output", *own.delivery.inputs)}
        except StylebenchError:
            return None

    def _read(self, run_id: str, name: str, digest: str = "") -> Image:
        path = self._store.image_path(run_id, name)
        with held_to(Limit(math.inf)):
            image = as_image(path)
        found = hash_image(image)
        if digest and found != digest:
            raise StylebenchError(f"{path} has changed since it was stored; run its trial again.")
        self._store.picture_files.note(found, path)
        return image


def case_images(case: Case) -> dict[str, Image]:
    roles = {role: getattr(case, role) for role in ("content", "style", "source", "reference")}
    return {role: image for role, image in roles.items() if image is not None}
