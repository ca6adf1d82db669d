"""The tidy results table, with one row a trial."""

import json
import os
import statistics
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from stylebench.core.collector import seldom_collecting
from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.core.sizes import NATIVE
from stylebench.harness.columns import (
    JSON_COLUMNS,
    LEADING,
    TRAILING,
    TRIAL_COLUMNS,
    earlier_time_kind,
    rows_of,
    with_factors,
)
from stylebench.harness.outputs import Delivery
from stylebench.harness.scoring import Scorer
from stylebench.harness.sets import set_table
from stylebench.harness.store.mlflow_store import Store, diagnostic_name, input_name
from stylebench.harness.store.records import Benchmark, Record
from stylebench.harness.store.stored_sets import current_scores
from stylebench.harness.store.times import add_reported_time
from stylebench.harness.store.tracking import Tracking
from stylebench.harness.store.votes import vote_documents

if TYPE_CHECKING:
    import pandas as pd

_as_json = json.JSONEncoder(ensure_ascii=False).encode
_EMPTY = {list: "[]", dict: "{}"}


def results(
    name: str | None = None,
    *,
    sets: bool = False,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> "pd.DataFrame":
    """Read a stored benchmark's results table.

    Args:
        name: The benchmark; by default the one that ran last.
        sets: Return the scores of whole sets, such as FID, instead of the trials.
        store: The store's folder; `./.stylebench` by default.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        A DataFrame with one row per trial. docs/results.md lists the columns. With `sets`, it has
        one row per number of each set, as in docs/set-metrics.md.

    Raises:
        StylebenchError: If there is no such store or benchmark, or the store is of a newer format.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/coffee"], sizes=[32], metrics=["psnr"])
        >>> _ = stylebench.run(methods=["identity"], name="first", **small)
        >>> stylebench.results("first")[["method", "status", "psnr"]].to_dict("records")
        [{'method': 'identity', 'status': 'ok', 'psnr': 100.0}]
    """
    tracking = Tracking(store, tracking_uri, experiment)
    tracking.require_existing()
    opened = Store(tracking)
    table = tabulate(opened, opened.benchmark(name), pictures=not sets)
    return set_table(table) if sets else table


@seldom_collecting()
def tabulate(store: Store, benchmark: Benchmark, *, pictures: bool = True) -> "pd.DataFrame":
    """Return the table. Its `attrs` describe the benchmark, and each `environment`.

    Without `pictures`, nothing is fetched from a server, and their columns hold only file names.
    """
    import pandas as pd

    records = store.trials(benchmark)
    scores = [column for metric in benchmark.metrics.values() for column in metric["columns"]]
    places = [_places(benchmark, record) for record in records]
    every = [place for own in places for place in own.values()]
    paths = store.image_paths(every) if pictures else {p: f"{p[1]}.png" for p in every}
    environments = {id(record.environment): record.environment for record in records}
    environment_ids = {key: hash_values(facts)[:12] for key, facts in environments.items()}
    table = pd.DataFrame(
        [
            _row(benchmark, record, {name: paths[place] for name, place in own.items()})
            | {"environment": environment_ids[id(record.environment)]}
            for record, own in zip(records, places, strict=True)
        ],
        columns=[*LEADING, *scores, *TRAILING],
    )
    floats = dict.fromkeys(
        ["wall_s", "cold_s", "time_s", "cpu_s", "peak_mb", "gpu_mb", *scores], "float64"
    )
    table = table.astype(floats | {"width": "Int64", "height": "Int64", "largest_size": "Int64"})
    table = with_factors(table)
    add_reported_time(table)
    described = {k: v for k, v in asdict(benchmark).items() if k not in ("suite", "pending")}
    inherited, own = benchmark.suite.get("inherited", []), benchmark.suite.get("suite", {})
    described["settings"] = [*inherited, *own.get("settings", [])]
    if any("sets" in metric for metric in benchmark.metrics.values()):
        described["sets"] = current_scores(store, benchmark, rows_of(table))
    if votes := vote_documents(store, benchmark):
        described["votes"] = votes
    by_id = {environment_ids[key]: facts for key, facts in environments.items()}
    table.attrs = {"benchmarks": {benchmark.name: described}, "environments": by_id}
    return table


def check_columns(scorers: list[Scorer]) -> None:
    """Refuse a metric whose column would hide another."""
    taken = set(TRIAL_COLUMNS)
    for scorer in scorers:
        for column in (*(column.name for column in scorer.columns), *scorer.set_columns):
            if column in taken:
                raise StylebenchError(
                    f"The metric {scorer.name} needs the column {column!r}, which is taken; "
                    "register it under another name."
                )
            taken.add(column)


def _places(benchmark: Benchmark, record: Record) -> dict[str, tuple[str, str]]:
    """Return the run and the name of each of a trial's pictures."""
    own = ("output", *map(diagnostic_name, record.facts.diagnostics))
    images = record.facts.images
    places = {role: (benchmark.run_id, input_name(image)) for role, image in images.items()}
    return places | {name: (record.run_id, name) for name in own if "output" in images}


def _delivery(record: Record) -> Delivery:
    """A release that recorded none took only pictures of the content's size."""
    facts = record.facts
    if record.delivery.fit or "output" not in facts.images or not (facts.width and facts.height):
        return record.delivery
    size = f"{facts.width}x{facts.height}"
    return Delivery("exact", size, size, max(facts.width, facts.height))


def _row(benchmark: Benchmark, record: Record, paths: dict[str, str]) -> dict[str, Any]:
    facts, timing = record.facts, record.timing
    row = vars(facts) | paths
    row |= {
        "benchmark": benchmark.name,
        "size": facts.size or NATIVE,
        "error": facts.error or None,
        "wall_s": statistics.median(timing.wall) if timing.wall else None,
        "cpu_s": statistics.median(timing.cpu) if timing.cpu else None,
        "peak_mb": timing.peak_mb,
        "gpu_mb": timing.gpu_mb,
        "cold_s": timing.cold,
        "time_kind": timing.kind or earlier_time_kind(record.params),
        "params": record.params,
        "machine": record.environment["machine"],
        "threads": int(record.environment["threads"]),
        "wall_samples_s": timing.wall,
        "cpu_samples_s": timing.cpu,
        "warmup_s": timing.warmup,
        "stages": timing.stages,
        "diagnostics": {name: paths[diagnostic_name(name)] for name in facts.diagnostics},
        "credits": record.credits,
        "score_notes": {name: score.note for name, score in record.scores.items() if score.note},
        "run_id": record.run_id,
        "method_mode": record.conditions.mode,
        "method_caveat": record.conditions.caveat,
        "examples_hash": record.conditions.examples,
        "output_hash": facts.images.get("output", ""),
        "host": record.environment.get("host", ""),
        "contended": record.conditions.contended,
        "random": record.conditions.random,
    }
    row |= _delivery(record).columns()
    for score in record.scores.values():
        row |= score.values
    for column in JSON_COLUMNS:
        row[column] = _as_json(value) if (value := row[column]) else _EMPTY[type(value)]
    return row
