"""Write MLflow's runs: through its client, or straight into the tables of a SQLite store."""

import math
import sqlite3
import sys
import time
import uuid
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from stylebench.harness.store.readers import Run, connect

Artifacts = Callable[[str], None]


class Entries(NamedTuple):
    """What is added to a run. A metric is a key, a value and a step."""

    tags: Mapping[str, str] = {}
    params: Mapping[str, str] = {}
    metrics: Sequence[tuple[str, float, int]] = ()


class ClientWriter:
    """Writes through an `MlflowClient`, which takes three requests for a run."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def add_experiment(self, name: str, location: str | None, tags: Mapping[str, str]) -> None:
        """Add an experiment, unless another process just has."""
        from mlflow.exceptions import MlflowException

        try:
            self._client.create_experiment(name, location, tags)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise

    def add_run(
        self, experiment: str, name: str, status: str, entries: Entries, artifacts: Artifacts | None
    ) -> Run:
        """Add a run, which has `status` only once it is whole. `artifacts` gets its id."""
        info = self._client.create_run(experiment, tags=entries.tags, run_name=name).info
        if artifacts:
            artifacts(info.run_id)
        if entries.params or entries.metrics:
            self.log([(info.run_id, entries._replace(tags={}))])
        if status != "RUNNING":
            self.set_status(info.run_id, status)
        return Run(info.run_id, status, info.start_time, dict(entries.tags))

    def log(self, additions: Sequence[tuple[str, Entries]]) -> None:
        """Add to runs, each given by its id."""
        from mlflow.entities import Metric, Param, RunTag

        now = _now_ms()
        for run_id, entries in additions:
            self._client.log_batch(
                run_id,
                metrics=[Metric(key, value, now, step) for key, value, step in entries.metrics],
                params=[Param(*param) for param in entries.params.items()],
                tags=[RunTag(*tag) for tag in entries.tags.items()],
                synchronous=True,
            )

    def set_status(self, run_id: str, status: str) -> None:
        if status == "RUNNING":
            self._client.update_run(run_id, status)
        else:
            self._client.set_terminated(run_id, status)

    def delete(self, run_id: str) -> None:
        self._client.delete_run(run_id)


class FileWriter:
    """Writes the rows that `ClientWriter` would, into a store that `has_known_schema`.

    Each call is one transaction, and MLflow need not be imported.
    """

    def __init__(self, path: Path) -> None:
        # A new connection would parse MLflow's schema, which takes longer than writing a run.
        self._database = connect(path)
        weakref.finalize(self, self._database.close)
        self._started_ms = 0

    def add_experiment(self, name: str, location: str | None, tags: Mapping[str, str]) -> None:
        with self._transaction() as database:
            if not database.execute(_HAS_EXPERIMENT, (name,)).fetchone():
                values = {"name": name, "location": location, "now": _now_ms()}
                number = database.execute(_ADD_EXPERIMENT, values).lastrowid
                database.executemany(_ADD_EXPERIMENT_TAG, [(*t, number) for t in tags.items()])

    def add_run(
        self, experiment: str, name: str, status: str, entries: Entries, artifacts: Artifacts | None
    ) -> Run:
        run_id = uuid.uuid4().hex
        if artifacts:
            artifacts(run_id)
        # Runs are read in the order of their starts, so no two may share a millisecond.
        started = self._started_ms = max(_now_ms(), self._started_ms + 1)
        ended = None if status == "RUNNING" else started
        values = {"id": run_id, "name": name, "status": status, "experiment": int(experiment)}
        with self._transaction() as database:
            added = database.execute(_ADD_RUN, values | {"started": started, "ended": ended})
            if not added.rowcount:
                raise LookupError("its experiment has been deleted")
            _add(database, run_id, entries._replace(tags={**entries.tags, "mlflow.runName": name}))
        return Run(run_id, status, started, dict(entries.tags))

    def log(self, additions: Sequence[tuple[str, Entries]]) -> None:
        with self._transaction() as database:
            for run_id, entries in additions:
                _require_active(database, run_id)
                _add(database, run_id, entries)

    def set_status(self, run_id: str, status: str) -> None:
        ended = None if status == "RUNNING" else _now_ms()
        with self._transaction() as database:
            _require_active(database, run_id)
            database.execute(_SET_STATUS, (status, ended, run_id))

    def delete(self, run_id: str) -> None:
        with self._transaction() as database:
            database.execute(_DELETE, (_now_ms(), run_id))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        # A Ctrl-C can land where no block sees it, and leave a transaction open.
        self._database.rollback()
        with self._database as database:
            # Taking the lock at once makes it wait for another writer, where later it would fail.
            database.execute("BEGIN IMMEDIATE")
            yield database


_HAS_EXPERIMENT = "SELECT 1 FROM experiments WHERE name = ?"
_ADD_EXPERIMENT = """
    INSERT INTO experiments (
        name, artifact_location, lifecycle_stage, creation_time, last_update_time
    ) VALUES (:name, :location, 'active', :now, :now)
"""
_ADD_EXPERIMENT_TAG = "INSERT INTO experiment_tags (key, value, experiment_id) VALUES (?, ?, ?)"
_ADD_RUN = """
    INSERT INTO runs (
        run_uuid, name, status, start_time, end_time, experiment_id, artifact_uri, lifecycle_stage,
        source_type, source_name, source_version, entry_point_name, user_id
    )
    SELECT
        :id, :name, :status, :started, :ended, experiment_id,
        rtrim(artifact_location, '/') || '/' || :id || '/artifacts', 'active',
        'UNKNOWN', '', '', '', 'unknown'
    FROM experiments WHERE experiment_id = :experiment AND lifecycle_stage = 'active'
"""
_SET_STATUS = "UPDATE runs SET status = ?, end_time = coalesce(?, end_time) WHERE run_uuid = ?"
_DELETE = "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ? WHERE run_uuid = ?"
_IS_ACTIVE = "SELECT 1 FROM runs WHERE run_uuid = ? AND lifecycle_stage = 'active'"
_ADD_TAG = """
    INSERT INTO tags (key, value, run_uuid) VALUES (?, ?, ?)
    ON CONFLICT (key, run_uuid) DO UPDATE SET value = excluded.value
"""
_ADD_PARAM = "INSERT INTO params (key, value, run_uuid) VALUES (?, ?, ?)"
_METRIC = "(key, value, is_nan, step, timestamp, run_uuid) VALUES (?, ?, ?, ?, ?, ?)"
_ADD_METRIC = f"INSERT INTO metrics {_METRIC} ON CONFLICT DO NOTHING"
_ADD_LATEST = f"""
    INSERT INTO latest_metrics {_METRIC} ON CONFLICT (key, run_uuid) DO UPDATE
    SET (value, is_nan, step, timestamp) =
        (excluded.value, excluded.is_nan, excluded.step, excluded.timestamp)
    WHERE (excluded.step, excluded.timestamp, excluded.value) > (step, timestamp, value)
"""


def _add(database: sqlite3.Connection, run_id: str, entries: Entries) -> None:
    now = _now_ms()
    metrics = [(key, *_finite(value), step, now, run_id) for key, value, step in entries.metrics]
    database.executemany(_ADD_TAG, [(*tag, run_id) for tag in entries.tags.items()])
    database.executemany(_ADD_PARAM, [(*param, run_id) for param in entries.params.items()])
    database.executemany(_ADD_METRIC, metrics)
    database.executemany(_ADD_LATEST, metrics)


def _require_active(database: sqlite3.Connection, run_id: str) -> None:
    if not database.execute(_IS_ACTIVE, (run_id,)).fetchone():
        raise LookupError(f"the run {run_id} has been deleted")


def _finite(value: float) -> tuple[float, bool]:
    """Return a value as MLflow's tables hold it, and whether it is NaN."""
    if math.isnan(value):
        return 0.0, True
    return max(-sys.float_info.max, min(float(value), sys.float_info.max)), False


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
