"""Create, upgrade and relocate the SQLite file of a local store.

MLflow's own creation and upgrade are neither locked nor atomic, so both are done aside and renamed.
"""

import functools
import logging
import os
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

from stylebench.core.downloads import cache_folder
from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.locking import LOCAL_STORE, file_lock
from stylebench.harness.store.readers import FileReader, connect, has_known_schema

log = logging.getLogger("stylebench")

_IS_ELSEWHERE = "SELECT 1 FROM experiments WHERE experiment_id = :id AND artifact_location != :root"
_RELOCATE = (
    "UPDATE experiments SET artifact_location = :root WHERE experiment_id = :id",
    "UPDATE runs SET artifact_uri = :root || '/' || run_uuid || '/artifacts' "
    "WHERE experiment_id = :id",
)
_RENEW_DEFAULT_EXPERIMENT = """
    UPDATE experiments
    SET artifact_location = :root || '/0', creation_time = :now, last_update_time = :now
"""


def artifacts_uri(database: Path) -> str:
    return (database.parent / "artifacts").as_uri()


def sqlite_uri(path: Path) -> str:
    from sqlalchemy import make_url

    # SQLAlchemy decodes the path from version 2.1 on.
    for uri in (f"sqlite:///{quote(str(path))}", f"sqlite:///{path}"):
        if make_url(uri).database == str(path):
            return uri
    raise StylebenchError(
        f"This SQLAlchemy cannot open a store under {path.parent}, for the '?' in its path; "
        "upgrade SQLAlchemy to 2.1, or use another folder."
    )


def create(database: Path) -> None:
    """Make MLflow's empty tables. That takes it seconds, so the user's cache keeps a copy."""
    folder = database.parent
    folder.mkdir(parents=True, exist_ok=True)
    with file_lock(folder / "store.lock", LOCAL_STORE):
        if database.exists():
            return
        for leftover in folder.glob("partial-*.db*"):
            leftover.unlink()
        partial = _partial(folder)
        blank = cache_folder() / "empty-stores" / f"mlflow-{metadata.version('mlflow')}.db"
        if not _copied_whole(blank, partial):
            from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

            SqlAlchemyStore(sqlite_uri(partial), artifacts_uri(database)).engine.dispose()
            with suppress(StylebenchError), atomic(blank) as copy:
                shutil.copyfile(partial, copy)
        partial.replace(database)


def is_outdated(database: Path) -> bool:
    """Return whether this MLflow has a later layout of its tables, without importing it."""
    return _mentions(FileReader(database).revision()) > 1


def upgrade(database: Path) -> None:
    """Bring the tables of an older MLflow up to date, and keep the original."""
    folder, history = database.parent, _migrations()
    with file_lock(folder / "store.lock", LOCAL_STORE), closing(connect(database)) as old:
        (revision,) = old.execute("SELECT version_num FROM alembic_version").fetchone()
        if revision in history.get_heads():
            return
        if revision not in {step.revision for step in history.walk_revisions()}:
            raise StylebenchError(
                f"The store at {folder} was last written with a newer MLflow; upgrade MLflow."
            )
        from mlflow.db import commands

        backup, partial = folder / f"before-upgrade-{revision}.db", _partial(folder)
        for copy in (backup, partial):
            with closing(sqlite3.connect(copy)) as new:
                old.backup(new)
        commands(["upgrade", sqlite_uri(partial)], standalone_mode=False)
        partial.replace(database)
    log.info("Upgraded the store to this MLflow. The original is %s.", backup)


def relocate(database: Path, experiment: str) -> None:
    """Point MLflow's absolute paths of artifacts at this folder, if it was moved or copied."""
    values = {"root": artifacts_uri(database), "id": int(experiment)}
    with closing(connect(database)) as file, file:
        if file.execute(_IS_ELSEWHERE, values).fetchone():
            for statement in _RELOCATE:
                file.execute(statement, values)


def _partial(folder: Path) -> Path:
    return folder / f"partial-{os.urandom(4).hex()}.db"


def _copied_whole(blank: Path, partial: Path) -> bool:
    with suppress(OSError, sqlite3.Error):
        shutil.copyfile(blank, partial)
        with closing(connect(partial)) as file, file:
            intact = file.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            if intact and has_known_schema(partial):
                values = {"root": artifacts_uri(partial), "now": time.time_ns() // 1_000_000}
                file.execute(_RENEW_DEFAULT_EXPERIMENT, values)
                return True
    partial.unlink(missing_ok=True)
    return False


def _mentions(revision: str) -> int:
    """Count the migrations that name a revision: its own, and any that follows it."""
    spec = find_spec("mlflow")
    package = Path(spec.origin or "").parent if spec else Path()
    scripts = (package / "store" / "db_migrations" / "versions").glob("*.py")
    return sum(revision.encode() in script.read_bytes() for script in scripts)


@functools.cache
def _migrations() -> Any:
    """Return MLflow's history of table layouts. Reading it runs some sixty files."""
    import mlflow.store.db_migrations as migrations
    from alembic.script import ScriptDirectory

    return ScriptDirectory(str(Path(migrations.__file__).parent))
