"""Records as the rows of the results table."""

import json
import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from statistics import median
from typing import Any

from stylebench.core.hashing import hash_values
from stylebench.core.sizes import NATIVE
from stylebench.harness.columns import JSON_COLUMNS, earlier_time_kind
from stylebench.harness.outputs import Delivery
from stylebench.harness.store.mlflow_store import diagnostic_name, input_name
from stylebench.harness.store.records import Benchmark, Record

_as_json = json.JSONEncoder(ensure_ascii=False).encode
_SAMPLES = ("wall_samples_s", "cpu_samples_s", "warmup_s")
_SHARED = ("params", "credits")
_ENCODED = [column for column in JSON_COLUMNS if column not in (*_SAMPLES, *_SHARED)]


class Rows:
    """Makes one benchmark's rows. `file_of` gives a picture's file from its run and its name.

    Attributes:
        environments: Those of the rows so far, by the id in their column `environment`.
    """

    def __init__(
        self, benchmark: Benchmark, columns: Sequence[str], file_of: Callable[[str, str], str]
    ) -> None:
        self.environments: dict[str, dict[str, str]] = {}
        self._benchmark, self._file_of = benchmark, file_of
        self._blank: dict[str, Any] = dict.fromkeys(columns, math.nan)
        self._blank["benchmark"] = benchmark.name
        self._in_order = itemgetter(*columns)
        self._derived: dict[int, tuple[object, Any]] = {}

    def places(self, record: Record) -> dict[str, tuple[str, str]]:
        """Return the run and the name of each of a trial's pictures."""
        images, run = record.facts.images, self._benchmark.run_id
        places = {role: (run, input_name(image)) for role, image in images.items()}
        if "output" in images:
            for name in ("output", *map(diagnostic_name, record.facts.diagnostics)):
                places[name] = record.run_id, name
        return places

    def row(self, record: Record, places: dict[str, tuple[str, str]]) -> tuple[Any, ...]:
        facts, timing, conditions = record.facts, record.timing, record.conditions
        files = {name: self._file_of(*place) for name, place in places.items()}
        row = self._blank | vars(facts)
        row |= files
        row |= self._once(self._environment_cells, record.environment)
        row |= _delivery(record).columns()
        row.update(
            size=facts.size or NATIVE,
            error=facts.error or None,
            wall_s=median(timing.wall) if timing.wall else None,
            cpu_s=median(timing.cpu) if timing.cpu else None,
            peak_mb=timing.peak_mb,
            gpu_mb=timing.gpu_mb,
            cold_s=timing.cold,
            time_kind=timing.kind or earlier_time_kind(record.params),
            params=self._once(_as_json, record.params),
            credits=self._once(_as_json, record.credits),
            # Python writes a list of finite numbers as JSON does.
            wall_samples_s=repr(timing.wall),
            cpu_samples_s=repr(timing.cpu),
            warmup_s=repr(timing.warmup),
            stages=timing.stages,
            diagnostics={name: files[diagnostic_name(name)] for name in facts.diagnostics},
            score_notes={name: score.note for name, score in record.scores.items() if score.note},
            run_id=record.run_id,
            method_mode=conditions.mode,
            method_caveat=conditions.caveat,
            examples_hash=conditions.examples,
            output_hash=facts.images.get("output", ""),
            contended=conditions.contended,
            random=conditions.random,
        )
        for score in record.scores.values():
            row |= score.values
        for column in _ENCODED:
            value = row[column]
            row[column] = _as_json(value) if value else "[]" if value == [] else "{}"
        return tuple(self._in_order(row))

    def _once(self, derive: Callable[[Any], Any], document: object) -> Any:
        """Trials share their equal documents. Holding one keeps its id from being used again."""
        if id(document) not in self._derived:
            self._derived[id(document)] = document, derive(document)
        return self._derived[id(document)][1]

    def _environment_cells(self, facts: dict[str, str]) -> dict[str, Any]:
        self.environments[key := hash_values(facts)[:12]] = facts
        cells = {"environment": key, "machine": facts["machine"], "host": facts.get("host", "")}
        return cells | {"threads": int(facts["threads"])}


def _delivery(record: Record) -> Delivery:
    """A release that recorded none took only pictures of the content's size."""
    facts = record.facts
    if record.delivery.fit or "output" not in facts.images or not (facts.width and facts.height):
        return record.delivery
    size = f"{facts.width}x{facts.height}"
    return Delivery("exact", size, size, max(facts.width, facts.height))
