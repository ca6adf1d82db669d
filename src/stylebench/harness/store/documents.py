"""Records as the JSON documents in a run's tags, and as the metrics that MLflow's UI shows."""

import json
import statistics
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from typing import Any

from pydantic_core import from_json

from stylebench.harness.execution import Timing
from stylebench.harness.outputs import Delivery
from stylebench.harness.scoring import Score
from stylebench.harness.store.readers import Run
from stylebench.harness.store.records import Benchmark, Conditions, Facts, Record

TAG = "stylebench."
# MLflow cuts longer tags, so a longer document continues under "NAME/1", "NAME/2" and so on.
_TAG_LENGTH = 5000


def document(name: str, value: object) -> dict[str, str]:
    text = json.dumps(value, separators=(",", ":"))
    return {
        TAG + name + (f"/{start // _TAG_LENGTH}" if start else ""): text[start:][:_TAG_LENGTH]
        for start in range(0, len(text), _TAG_LENGTH)
    }


def read_document(run: Run, name: str) -> Any:
    return _parsed(_text(run.tags, TAG + name))


def _text(tags: Mapping[str, str], key: str) -> str:
    text, part = tags.get(key, "{}"), 1
    while (more := f"{key}/{part}") in tags:
        text, part = text + tags[more], part + 1
    return text


def _parsed(text: str) -> Any:
    try:
        return from_json(text)
    except ValueError:
        # That quicker parser refuses half a surrogate pair, and the old parts that a document
        # leaves behind its end when it shrinks.
        return json.JSONDecoder().raw_decode(text)[0]


def benchmark_of(run: Run) -> Benchmark:
    started = datetime.fromtimestamp(run.started_ms // 1000, UTC).isoformat()
    state = "finished" if run.status == "FINISHED" else "unfinished"
    name, metrics, methods, suite = (
        read_document(run, p) for p in ("name", "metrics", "methods", "suite")
    )
    pending, commit = list(read_document(run, "pending")), read_document(run, "commit") or ""
    return Benchmark(name, run.id, started, state, metrics, methods, suite, pending, commit)


def records_of(runs: Iterable[Run]) -> Iterator[Record]:
    """Yield the whole trials. Those with equal parameters, environments or credits share them."""
    shared = cache(lambda _name, text: _parsed(text))

    def read_shared(run: Run, name: str) -> Any:
        return shared(name, _text(run.tags, TAG + name))

    for run in runs:
        if run.status in ("FINISHED", "FAILED") and f"{TAG}facts" in run.tags:
            yield Record(
                Facts(**read_document(run, "facts")),
                read_shared(run, "params"),
                read_shared(run, "environment"),
                Timing(**read_document(run, "timing"), **read_document(run, "measurement")),
                read_shared(run, "credits"),
                {name: Score(**score) for name, score in read_document(run, "scores").items()},
                run.id,
                Conditions(**read_document(run, "conditions")),
                delivery=Delivery(**read_document(run, "delivery")),
                **read_document(run, "provenance"),
            )


def scores_document(record: Record) -> dict[str, str]:
    return document("scores", {name: asdict(score) for name, score in record.scores.items()})


def score_metrics(scores: Mapping[str, Score]) -> list[tuple[str, float, int]]:
    return [(name, value, 0) for score in scores.values() for name, value in score.values.items()]


def timing_metrics(timing: Timing) -> Iterator[tuple[str, float, int]]:
    for name, samples in (("wall", timing.wall), ("cpu", timing.cpu)):
        if samples:
            yield f"{name}_s", statistics.median(samples), 0
        yield from ((f"{name}_sample_s", value, step) for step, value in enumerate(samples))
    yield from ((f"stage.{name}_s", seconds, 0) for name, seconds in timing.stages.items())
    if timing.cold is not None:
        yield "cold_s", timing.cold, 0
    if timing.gpu_mb is not None:
        yield "gpu_mb", timing.gpu_mb, 0
    if timing.peak_mb is not None:
        yield "peak_mb", timing.peak_mb, 0
