"""Read MLflow's runs, of which a store needs only the tags."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

_BUSY_S = 60
_PAGE = 50
# The revisions of MLflow's tables, from version 3.4 to 3.18, whose columns our own SQL names.
_KNOWN_REVISIONS = {
    *("534353b11cbc", "71994744cf8e", "3da73c924c2f", "bf29a5ff90ea", "1bd49d398cd23"),
    *("b7c8d9e0f1a2", "5d2d30f0abce", "c9d4e5f6a7b8", "2c33131f4dae", "d3e4f5a6b7c8"),
    *("d0e1f2a3b4c5", "c8d9e0f1a2b3", "1b5f0d9ad7c1", "e1f2a3b4c5d6", "76601a5f987d"),
    *("c3d6457b6d8a", "a5b4c3d2e1f0", "ae8bbe7743c9", "7d34483879f0", "da6fb0208061"),
    *("89d3d66ed43f", "b7e4c1a90f23", "a8b9c0d1e2f3", "c1d2e3f4a5b6", "c3d9e7f1a2b4"),
    *("6f8d9c3b2a1e", "1971f2d9a75b", "17e22815139b", "b7e2c1a4d9f3", "75868b020152"),
    *("dc11669786a5", "e7d1f4b2a9c6", "8b6ad64cb8f5", "f4a9b2c7d1e6"),
}


class Run(NamedTuple):
    id: str
    status: str
    started_ms: int
    tags: dict[str, str]


class Experiment(NamedTuple):
    id: str
    active: bool
    tags: dict[str, str]


class ClientReader:
    """Reads through an `MlflowClient`, a page at a time."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def experiment(self, name: str) -> Experiment | None:
        found = self._client.get_experiment_by_name(name)
        if found is None:
            return None
        return Experiment(str(found.experiment_id), found.lifecycle_stage == "active", found.tags)

    def tagged(self, experiment: str, key: str, value: str) -> list[Run]:
        """Return the live runs with this tag, oldest first. Filters cannot escape: give a hash."""
        runs, token = {}, None
        while True:
            page = self._client.search_runs(
                [experiment],
                f"tags.`{key}` = '{value}'",
                order_by=["start_time ASC"],
                page_token=token,
            )
            for run in page:
                info = run.info
                runs[info.run_id] = Run(info.run_id, info.status, info.start_time, run.data.tags)
            if not (token := page.token):
                return list(runs.values())


def connect(path: Path) -> sqlite3.Connection:
    """Open a SQLite store that exists."""
    uri = f"{path.as_uri()}?mode=rw"
    return sqlite3.connect(uri, timeout=_BUSY_S, uri=True, check_same_thread=False)


def has_known_schema(path: Path) -> bool:
    return FileReader(path).revision() in _KNOWN_REVISIONS


class FileReader:
    """Reads a SQLite store directly, if it `has_known_schema`.

    The client would also load every parameter and metric, which takes many times as long, and it
    may change a store just by opening it.
    """

    def __init__(self, path: Path) -> None:
        self._path = path

    def revision(self) -> str:
        (revision,) = next(self._rows("SELECT version_num FROM alembic_version"), ("",))
        return str(revision)

    def experiment(self, name: str) -> Experiment | None:
        query = "SELECT experiment_id, lifecycle_stage FROM experiments WHERE name = ?"
        if (found := next(self._rows(query, name), None)) is None:
            return None
        number, stage = found
        query = "SELECT key, value FROM experiment_tags WHERE experiment_id = ?"
        return Experiment(str(number), stage == "active", dict(self._rows(query, number)))

    def tagged(self, experiment: str, key: str, value: str) -> Iterator[Run]:
        """Yield them a page at a time, and hold no lock between pages."""
        query = """
            SELECT runs.run_uuid, status, start_time
            FROM tags CROSS JOIN runs ON runs.run_uuid = tags.run_uuid
            WHERE key = ? AND value = ? AND experiment_id = ? AND lifecycle_stage = 'active'
            ORDER BY start_time, runs.run_uuid
        """
        tags_of = "SELECT key, value FROM tags WHERE run_uuid = ?"
        with closing(connect(self._path)) as database:
            found = database.execute(query, (key, value, int(experiment))).fetchall()
            for start in range(0, len(found), _PAGE):
                with database:
                    database.execute("BEGIN")
                    page = [
                        Run(run_id, status, started, dict(database.execute(tags_of, (run_id,))))
                        for run_id, status, started in found[start : start + _PAGE]
                    ]
                yield from page

    def _rows(self, query: str, *values: object) -> Iterator[Any]:
        with closing(connect(self._path)) as database:
            return iter(database.execute(query, values).fetchall())
