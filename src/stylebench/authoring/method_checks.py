"""The conformance checks of a method. It runs in a worker, as in a benchmark."""

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from stylebench.authoring import probes
from stylebench.core import registry
from stylebench.core.case import Case, Image, method_view
from stylebench.core.contracts import dial_fault
from stylebench.core.errors import StylebenchError, Unavailable, explain
from stylebench.harness.execution import Job, Outcome, Pool

_THREADS = 2


def run(name: str, params: Mapping[str, object], timeout: float) -> Iterator[tuple[str, list[str]]]:
    """Yield each check's title and faults."""
    pool, other = (Pool(timeout, isolated=False) for _ in range(2))
    with closing(pool), closing(other):
        subject = _Subject(name, params, pool)
        first = [subject.run(case) for case in subject.cases(*probes.usual())]
        for outcome in first:
            if outcome.status == "skipped" and not outcome.refused:
                raise Unavailable(f"{name} cannot be checked. {outcome.error}")
        errors = [outcome.error for outcome in first if outcome.status in ("failed", "timeout")]
        writes = [error for error in errors if "read-only" in error]
        if all(outcome.status == "skipped" for outcome in first):
            errors.append(f"It declines an ordinary case: {first[0].error}")
        yield "output shape and type", [error for error in errors if error not in writes]
        yield "inputs untouched", writes
        if errors:
            return
        for title, pictures in probes.awkward().items():
            yield title, list(subject.endures(pictures, may_refuse=title == "tiny sizes"))
        yield "same result for a seed", list(subject.repeats(first, _Subject(name, params, other)))
        yield "parameters", list(subject.guards_parameters())


class _Subject:
    def __init__(self, name: str, params: Mapping[str, object], pool: Pool) -> None:
        self._name, self._params, self._pool = name, dict(params), pool
        self._method = registry.create_method(name, params)

    def cases(self, content: Image, style: Image) -> list[Case]:
        """Return the case for each track that the method has."""
        case = Case(content=content, style=style, source=style // 2 + 64)
        tracks = (True, False) if self._method.uses_source else (False,)
        return [method_view(case, paired=paired) for paired in tracks]

    def run(self, case: Case, **changes: object) -> Outcome:
        job = Job(self._name, self._params | changes, case, 1, _THREADS, 0, 1, strict=True)
        return self._pool.run(job)

    def endures(self, pictures: probes.Pictures, *, may_refuse: bool) -> Iterator[str]:
        for what, pair in pictures.items():
            for outcome in map(self.run, self.cases(*pair)):
                excused = outcome.refused and (may_refuse or outcome.status == "skipped")
                if outcome.status != "ok" and not excused:
                    yield f"On {what}: {outcome.error}"

    def repeats(self, first: list[Outcome], fresh: "_Subject") -> Iterator[str]:
        for case, before in zip(self.cases(*probes.usual()), first, strict=True):
            for subject, when in ((self, "after other cases"), (fresh, "in a new process")):
                if not np.array_equal(np.array(before.output), np.array(subject.run(case).output)):
                    yield (
                        f"The pixels differ {when}. Take randomness from context.rng only, "
                        "and keep nothing between calls."
                    )

    def guards_parameters(self) -> Iterator[str]:
        """Every value that gets past validation must give a picture, or a clear error."""
        kind = type(self._method)
        if kind.model_config.get("extra") != "forbid":
            yield "It accepts unknown parameters, so a misspelt one would be ignored."
        yield from self._dial_faults()
        case = self.cases(*probes.usual())[0]
        for name, schema in kind.model_json_schema().get("properties", {}).items():
            for value in _edge_values(schema):
                try:
                    changed = registry.create_method(self._name, self._params | {name: value})
                except StylebenchError:
                    continue
                except Exception as error:
                    yield f"Validating {name}={value} raises {explain(error)}; raise ValueError."
                    continue
                outcome = self.run(case, **{name: value}) if changed != self._method else None
                if outcome and outcome.status in ("failed", "timeout") and not outcome.refused:
                    yield f"It accepts {name}={value}, and then: {outcome.error}"

    def _dial_faults(self) -> Iterator[str]:
        kind = type(self._method)
        if fault := dial_fault(kind):
            yield fault[0].upper() + fault[1:]
        elif kind.strength_dial:
            name, values = kind.strength_dial
            for value in values:
                try:
                    registry.create_method(self._name, self._params | {name: value})
                except StylebenchError as error:
                    yield f"Its strength_dial has a value that it refuses. {error}"


def _edge_values(schema: dict[str, Any]) -> Iterator[object]:
    """Yield a parameter's limits, or awkward numbers where it has none.

    The highest whole number is left out, since it often counts iterations.
    """
    for choice in schema.get("anyOf", [schema]):
        if choice.get("type") == "boolean":
            yield from (False, True)
        elif choice.get("type") in ("integer", "number") and "enum" not in choice:
            whole = choice["type"] == "integer"
            if "exclusiveMinimum" in choice:
                yield choice["exclusiveMinimum"] + (1 if whole else 1e-6)
            else:
                yield from [choice["minimum"]] if "minimum" in choice else (0, -1)
            if not whole:
                yield math.nan
                yield from [choice["maximum"]] if "maximum" in choice else ()
