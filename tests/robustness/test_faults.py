"""Interrupts, shared stores, full disks and lost servers."""

import os
import resource
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import sqlalchemy
from loopback import mlflow_server, relay
from pictures import folder_dataset, noise, save

import stylebench
from stylebench.core.images import save_image
from stylebench.harness.store.mlflow_store import Store
from stylebench.harness.store.tracking import Tracking

SUITE = 'methods=["invert"]\ndatasets=["mine"]\nsizes=[32]\nmetrics=["psnr"]\nwarmup=0\nthreads=1\n'


@pytest.fixture
def suite(install, tmp_path, monkeypatch):
    install(methods={"invert": "Invert", "grain": "Grain"}, metrics={"crashing": "Crashing"})
    folder_dataset(tmp_path / "mine", contents=("a", "b"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    Path("suite.toml").write_text(SUITE)
    return Path("suite.toml")


def calls():
    return len(Path("calls").read_text().split())


def start(*arguments, **options):
    command = [sys.executable, "-m", "stylebench", *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def finished(folder):
    tracking = Tracking(folder, None)
    store = Store(tracking) if tracking.exists else None
    return {r.run_id for b in (store.benchmarks() if store else ()) for r in store.trials(b)}


def test_a_ctrl_c_in_a_finaliser_is_not_lost():
    code = """
import signal, time, stylebench.cli.application
class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
stylebench.cli.application.app = lambda **_: (Unlucky() and None, time.sleep(20))
stylebench.cli.main()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_a_ctrl_c_in_a_migration_is_no_fault_of_the_store(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def interrupt(_cursor, statement, *_):
        if statement.startswith("INSERT INTO _alembic_tmp"):
            raise KeyboardInterrupt

    tracking = Tracking(tmp_path, None)
    sqlalchemy.event.listen(sqlalchemy.Engine, "do_execute", interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            tracking.connect()
    finally:
        sqlalchemy.event.remove(sqlalchemy.Engine, "do_execute", interrupt)
    assert tracking.connect().search_experiments()


def test_a_fault_of_the_store_is_named_while_the_caller_handles_a_ctrl_c(tmp_path):
    (tmp_path / "mlflow.db").write_text("Not a database.")
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        with pytest.raises(stylebench.StylebenchError, match="not a database"):
            Tracking(tmp_path, None).connect()


def test_an_ascii_locale_loses_no_name(suite):
    suite.write_text('extends = "quick"\nmethods = [{name = "identity", label = "café"}]', "utf-8")
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = start("run", suite, "--dry-run", stdout=subprocess.PIPE, env=ascii_only, encoding="utf-8")
    assert "café" in run.communicate()[0]


@pytest.mark.slow
def test_two_runs_create_and_share_one_store(suite):
    runs = [start("run", suite, "--seeds", "0,1,2", "--force", "--out", n) for n in "ab"]
    assert [(run.communicate()[1], run.returncode)[1] for run in runs] == [0, 0]
    names = [benchmark.name for benchmark in Store(Tracking(None, None)).benchmarks()]
    assert [stylebench.results(name)["psnr"].count() for name in set(names)] == [6, 6]


def test_a_running_benchmark_is_not_taken_twice_and_contends_with_others(suite, store):
    seen = []

    def meddle(share, _what):
        if share == 0:
            with pytest.raises(stylebench.StylebenchError, match="Another process is running x"):
                stylebench.run(suite, store=store, name="x")
            seen.extend(stylebench.run(suite, store=store)["contended"])

    assert not stylebench.run(suite, store=store, name="x", progress=meddle)["contended"].any()
    assert seen == [True, True]


def test_a_crashing_metric_loses_only_its_own_scores(suite, store):
    table = stylebench.run(suite, store=store, metrics=["crashing", "psnr"])
    assert table["psnr"].notna().all()
    assert table["score_notes"].str.contains("signal 11").all()


@pytest.mark.slow
def test_a_full_disk_stops_the_run_with_its_work_kept(suite, store):
    def limit():
        room = (store / "mlflow.db").stat().st_size + 150_000
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    suite.write_text(SUITE + f"seeds = {list(range(20))}")
    run = start("run", suite, "--store", store, "--name", "x", preexec_fn=limit)
    said = run.communicate()[1]
    assert (run.returncode, "Traceback" in said, "--name x" in said) == (2, False, True), said
    assert 0 < len(finished(store)) < 40
    assert stylebench.run(suite, store=store, name="x")["psnr"].count() == calls() == 40


@pytest.mark.slow
def test_a_server_may_be_down_for_a_while_or_for_good(suite, store, monkeypatch):
    monkeypatch.setenv("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "1")
    server = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--workers", "1"]
    server += ["--backend-store-uri", f"sqlite:///{store}/mlflow.db"]
    with mlflow_server(*server) as url, relay(url) as link:

        def run(name, outage):
            def progress(share, _what):
                if share == 0.5 and outage:
                    link.cut(outage)

            return stylebench.run(suite, tracking_uri=link.url, name=name, progress=progress)

        assert (run("brief", 1)["psnr"].count(), calls()) == (2, 2)
        suite.write_text(SUITE + "seeds = [1]")
        with pytest.raises(stylebench.StylebenchError, match="cannot be used"):
            run("long", 600)
        with pytest.raises(stylebench.StylebenchError, match="No MLflow server answers"):
            run("long", 0)
        link.cut(0)
        assert (run("long", 0)["psnr"].count(), calls()) == (2, 4)


def test_a_copy_of_a_store_leaves_the_original_alone(suite, store):
    run_id = stylebench.run(suite, store=store)["run_id"][0]
    # SQLAlchemy 2.0 cannot open a path with a question mark, and the user is told so.
    mark = "" if version("sqlalchemy").startswith("2.0.") else "?"
    copy = shutil.copytree(store, store.with_name(f"é 'a' %20{mark}#"))
    shutil.rmtree(store)
    assert stylebench.run(suite, store=copy)["reused"].all()
    assert len(Tracking(copy, None).connect().list_artifacts(run_id)) == 2
    assert not store.exists()


@pytest.mark.slow
def test_a_deleted_experiment_can_be_restored_as_the_error_says(suite, store):
    stylebench.run(suite, store=store, name="x")
    Tracking(store, None).connect().delete_experiment(Store(Tracking(store, None))._experiment)
    with pytest.raises(stylebench.StylebenchError, match="was deleted") as error:
        stylebench.run(suite, store=store)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    subprocess.run(str(error.value).split("`")[1], shell=True, check=True, env={"PATH": path})
    assert stylebench.results("x", store=store)["psnr"].count() == 2


def test_a_report_shows_no_damaged_picture(suite, store):
    table = stylebench.run(suite, store=store)
    Path(table["output"][0]).write_bytes(Path(table["output"][0]).read_bytes()[:500])
    assert "damaged in the store" in stylebench.report(table).read_text()


def test_a_failed_write_leaves_the_old_file(tmp_path):
    before = save(noise(8, 8), tmp_path / "out.png").read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(stylebench.StylebenchError, match=r"out\.png: File too large"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, limits[1]))
        try:
            save_image(noise(1000, 1000), tmp_path / "out.png")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_apply_overwrites_no_input_under_any_name(install, tmp_path):
    install(methods={"invert": "Invert"})
    picture, own = noise(16, 16), save(noise(16, 16), tmp_path / "own.png")
    (tmp_path / "link.png").symlink_to(own)
    inner = {"neural": "invert", "neural_params": {"log": str(own)}}
    for inputs in ({"guides": [(picture, own)]}, {"source": own}, {"params": inner}):
        with pytest.raises(stylebench.StylebenchError, match="one of the inputs"):
            stylebench.apply_to_file(
                "neural-patch", picture, picture, own.with_stem("link"), **inputs
            )
