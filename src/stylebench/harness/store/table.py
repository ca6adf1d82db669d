"""The tidy results table, with one row a trial."""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING

from stylebench.core.collector import seldom_collecting
from stylebench.core.errors import StylebenchError
from stylebench.harness.columns import (
    LEADING,
    TRAILING,
    TRIAL_COLUMNS,
    rows_of,
    with_factors,
)
from stylebench.harness.scoring import Scorer
from stylebench.harness.sets import set_table
from stylebench.harness.store.mlflow_store import Store
from stylebench.harness.store.records import Benchmark
from stylebench.harness.store.rows import Rows
from stylebench.harness.store.stored_sets import current_scores
from stylebench.harness.store.times import add_reported_time
from stylebench.harness.store.tracking import Tracking
from stylebench.harness.store.votes import vote_documents

if TYPE_CHECKING:
    import pandas as pd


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

    scores = [column for metric in benchmark.metrics.values() for column in metric["columns"]]
    columns = [*LEADING, *scores, *TRAILING]
    rows = Rows(benchmark, columns, store.image_file if pictures else lambda _, n: f"{n}.png")
    cells, places = {}, {}
    # No record is kept, so a large benchmark passes through the processor's cache.
    for record in store.all_trials(benchmark):
        slot, own = record.facts.place, rows.places(record)
        cells[slot], places[slot] = rows.row(record, own), own.values()
    if pictures:
        store.fetch_images(place for own in places.values() for place in own)
    table = pd.DataFrame(list(cells.values()), columns=columns)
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
    environments = {key: rows.environments[key] for key in table["environment"].unique()}
    table.attrs = {"benchmarks": {benchmark.name: described}, "environments": environments}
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
