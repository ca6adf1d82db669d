"""Our own SQL leaves a store as MLflow's client would."""

import math
import shutil
import sqlite3
from contextlib import closing

import pytest

import stylebench
from stylebench.harness.store import Store, Tracking, database_file, readers
from stylebench.harness.store.run_writers import ClientWriter, Entries, FileWriter

SMALL = {"dataset": "textures", "cases": ["brick/coffee"], "sizes": [16], "metrics": ["psnr"]}
TIMES = {"creation_time", "last_update_time", "start_time", "end_time", "deleted_time", "timestamp"}
AWKWARD = [("nan", math.nan, 0), ("high", math.inf, 0), ("low", -math.inf, 0), ("whole", 3, 0)]
STEPS = [("step", 5.0, 0), ("step", 1.0, 2), ("step", 9.0, 1)]


def write_everything(writer, reader):
    """Use every call of a writer, and return the names of the runs by their ids."""
    for _ in range(2):
        writer.add_experiment("it's é", "file:///somewhere/a%20b", {"key": "value"})
    experiment = reader.experiment("it's é").id
    entries = Entries({"a": "'; --", "b": "é"}, {"p": "1"}, [*AWKWARD, *STEPS])
    statuses = {"whole": "FINISHED", "failed": "FAILED", "resumed": "RUNNING", "open": "RUNNING"}
    runs = {n: writer.add_run(experiment, n, s, entries, None).id for n, s in statuses.items()}
    later = Entries({"a": "new"}, metrics=[("step", 2.0, 3), ("step", 7.0, 1)])
    writer.log([(runs["whole"], later), (runs["open"], later)])
    for status in ("KILLED", "RUNNING"):
        writer.set_status(runs["resumed"], status)
    writer.delete(runs["failed"])
    return {run_id: name for name, run_id in runs.items()}


def all_rows(database, names):
    """Return every row of every table, with runs by name and times only as set or not."""

    def plain(column, value):
        for run_id, name in names.items():
            value = value.replace(run_id, name) if isinstance(value, str) else value
        return value is not None if column in TIMES else value

    with closing(sqlite3.connect(database)) as file:
        file.row_factory = sqlite3.Row
        tables = [row[0] for row in file.execute("SELECT name FROM sqlite_master WHERE rootpage")]
        tables = [name for name in tables if file.execute(f"PRAGMA table_info({name})").fetchone()]
        return sorted(
            repr((table, {column: plain(column, value) for column, value in dict(row).items()}))
            for table in tables
            for row in file.execute(f"SELECT * FROM {table}")
        )


def test_both_writers_leave_the_same_rows(store, tmp_path):
    ours, theirs = store / "mlflow.db", shutil.copytree(store, tmp_path / "other") / "mlflow.db"
    client = ClientWriter(Tracking(theirs.parent, None).connect())
    wanted = all_rows(theirs, write_everything(client, readers.FileReader(theirs)))
    assert len(wanted) > 60
    assert all_rows(ours, write_everything(FileWriter(ours), readers.FileReader(ours))) == wanted


def test_a_run_whose_last_row_fails_leaves_none(store):
    experiment = Store(Tracking(store, None), create=True).experiment_id
    before, writer = all_rows(store / "mlflow.db", {}), FileWriter(store / "mlflow.db")
    with pytest.raises(sqlite3.IntegrityError):
        writer.add_run(experiment, "x", "FINISHED", Entries({"a": "b"}, {"p": None}), None)
    assert all_rows(store / "mlflow.db", {}) == before


def test_nothing_is_added_to_what_was_deleted_meanwhile(store):
    opened, client = Store(Tracking(store, None), create=True), Tracking(store, None).connect()
    benchmark = opened.begin("x", None)
    client.delete_experiment(opened.experiment_id)
    for write in (lambda: opened.describe(benchmark), lambda: opened.begin("y", None)):
        with pytest.raises(stylebench.StylebenchError, match="has been deleted"):
            write()


def test_tables_of_an_unknown_revision_are_written_through_mlflow(store, monkeypatch):
    monkeypatch.setattr(readers, "_KNOWN_REVISIONS", set())
    monkeypatch.delattr(FileWriter, "_transaction")
    assert stylebench.run(methods=["identity"], store=store, **SMALL)["psnr"].tolist() == [100]


def test_known_tables_of_a_newer_mlflow_are_written_without_it(store, monkeypatch):
    monkeypatch.setattr(database_file, "_mentions", lambda _revision: 0)
    monkeypatch.delattr(Tracking, "connect")
    assert stylebench.run(methods=["identity"], store=store, **SMALL)["psnr"].tolist() == [100]


@pytest.mark.slow
def test_our_sql_suits_every_known_revision(tmp_path):
    import sqlalchemy
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config
    from mlflow.store.tracking.dbmodels.initial_models import Base

    database, tried = tmp_path / "steps.db", 0
    engine = sqlalchemy.create_engine(f"sqlite:///{database}")
    Base.metadata.create_all(engine)
    engine.dispose()
    for step in reversed(list(database_file._migrations().walk_revisions())):
        if step.revision in readers._KNOWN_REVISIONS:
            command.upgrade(_get_alembic_config(f"sqlite:///{database}"), step.revision)
            copy = shutil.copyfile(database, tmp_path / f"{step.revision}.db")
            reader, tried = readers.FileReader(copy), tried + 1
            names = write_everything(FileWriter(copy), reader)
            found = reader.tagged(reader.experiment("it's é").id, "b", "é")
            assert [names[run.id] for run in found] == ["whole", "resumed", "open"]
    assert tried > 1


@pytest.mark.parametrize("length", [None, 0, 50_000])
def test_a_new_store_is_whole_whatever_the_cache_holds(store, tmp_path, monkeypatch, length):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (blank := tmp_path / "stylebench" / "empty-stores").mkdir(parents=True)
    whole = (store / "mlflow.db").read_bytes()
    (blank / f"mlflow-{database_file.metadata.version('mlflow')}.db").write_bytes(whole[:length])
    if length is None:
        client = Tracking(tmp_path / "new", None).connect()
        assert client.get_experiment("0").artifact_location == f"file://{tmp_path}/new/artifacts/0"
        return
    monkeypatch.setattr("mlflow.store.tracking.sqlalchemy_store.SqlAlchemyStore", None)
    # It turns to MLflow, and not to the damaged copy.
    with pytest.raises(stylebench.StylebenchError, match="NoneType"):
        Tracking(tmp_path / "new", None).create()
