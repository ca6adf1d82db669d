"""The tidy results table, with one row a trial."""

import json
import os
import statistics
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from stylebench.core.hashing import hash_values
from stylebench.core.sizes import NATIVE
from stylebench.harness.records import Benchmark, Record
from stylebench.harness.store import Store, diagnostic_name, input_name
from stylebench.harness.tracking import Tracking

if TYPE_CHECKING:
    import pandas as pd

_LEADING = (
    *("benchmark", "method", "variant", "dataset", "case", "track", "size", "seed"),
    *("status", "error", "wall_s", "cpu_s", "peak_mb"),
)
# Tables that an earlier version made lack these.
CONDITION_COLUMNS = ("method_mode", "method_caveat", "examples_hash")
_TRAILING = (
    *("params", "width", "height", "enlarged", "reused", "control", "networks"),
    *("machine", "threads", "environment", "wall_samples_s", "cpu_samples_s", "warmup_s", "stages"),
    *("output", "content", "style", "source", "reference", "diagnostics"),
    *("credits", "score_notes", "run_id"),
    *CONDITION_COLUMNS,
)
TRIAL_COLUMNS = _LEADING + _TRAILING
# These hold JSON text, so that every cell can be grouped by and written to CSV.
JSON_COLUMNS = (
    *("params", "networks", "wall_samples_s", "cpu_samples_s", "warmup_s", "stages"),
    *("diagnostics", "credits", "score_notes"),
)


def results(
    name: str | None = None,
    *,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
) -> "pd.DataFrame":
    """Return a benchmark's table, by default the latest. docs/results.md lists the columns."""
    tracking = Tracking(store, tracking_uri)
    tracking.require_existing()
    opened = Store(tracking)
    return tabulate(opened, opened.benchmark(name))


def tabulate(store: Store, benchmark: Benchmark) -> "pd.DataFrame":
    """Return the table. Its `attrs` describe the benchmark, and each `environment`."""
    import pandas as pd

    records = store.trials(benchmark)
    scores = [column for metric in benchmark.metrics.values() for column in metric["columns"]]
    table = pd.DataFrame(
        [_row(store, benchmark, record) for record in records],
        columns=[*_LEADING, *scores, *_TRAILING],
    )
    floats = dict.fromkeys(["wall_s", "cpu_s", "peak_mb", *scores], "float64")
    table = table.astype(floats | {"width": "Int64", "height": "Int64"})
    described = {k: v for k, v in asdict(benchmark).items() if k not in ("suite", "pending")}
    environments = {_environment_id(record): record.environment for record in records}
    table.attrs = {"benchmarks": {benchmark.name: described}, "environments": environments}
    return table


def _environment_id(record: Record) -> str:
    return hash_values(record.environment)[:12]


def _row(store: Store, benchmark: Benchmark, record: Record) -> dict[str, Any]:
    facts, timing = record.facts, record.timing
    row = asdict(facts) | {
        "benchmark": benchmark.name,
        "size": facts.size or NATIVE,
        "error": facts.error or None,
        "wall_s": statistics.median(timing.wall) if timing.wall else None,
        "cpu_s": statistics.median(timing.cpu) if timing.cpu else None,
        "peak_mb": timing.peak_mb,
        "params": record.params,
        "machine": record.environment["machine"],
        "threads": int(record.environment["threads"]),
        "environment": _environment_id(record),
        "wall_samples_s": timing.wall,
        "cpu_samples_s": timing.cpu,
        "warmup_s": timing.warmup,
        "stages": timing.stages,
        "diagnostics": {
            name: str(store.image_path(record.run_id, diagnostic_name(name)))
            for name in facts.diagnostics
        },
        "credits": record.credits,
        "score_notes": {name: score.note for name, score in record.scores.items() if score.note},
        "run_id": record.run_id,
        "method_mode": record.conditions.mode,
        "method_caveat": record.conditions.caveat,
        "examples_hash": record.conditions.examples,
    }
    for role, image_hash in facts.images.items():
        if role == "output":
            row[role] = str(store.image_path(record.run_id, role))
        else:
            row[role] = str(store.image_path(benchmark.run_id, input_name(image_hash)))
    for score in record.scores.values():
        row |= score.values
    return row | {column: json.dumps(row[column], ensure_ascii=False) for column in JSON_COLUMNS}
