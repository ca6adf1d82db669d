"""Kill runs at random times. The variable KILLS asks for more than 30, as in KILLS=300."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from pictures import folder_dataset

import stylebench
from stylebench.core.downloads import cache_folder
from stylebench.core.hashing import hash_image
from stylebench.core.images import as_image
from stylebench.harness.store import Store, Tracking

KILLS_PER_STORE, CASES, SEEDS = 30, 40, 12
STORES = -(-int(os.environ.get("KILLS", KILLS_PER_STORE)) // KILLS_PER_STORE)
SUITE = f"""
methods = ["invert"]
datasets = ["mine"]
sizes = [32]
seeds = {list(range(SEEDS))}
metrics = ["psnr"]
warmup = 0
threads = 1
"""
# Imports take seconds and write nothing, so they are done once, and each victim is forked.
VICTIMS = """
import os, sys, mlflow.store.tracking.sqlalchemy_store, mlflow.db, pandas
import stylebench.cli.application, stylebench.harness.benchmark, stylebench.reporting
from stylebench.cli import main
for line in sys.stdin:
    if not (victim := os.fork()):
        os.setsid()
        os.write(1, b"%d\\n" % os.getpid())
        os.dup2(2, 1)
        sys.argv[1:] = line.split()
        main()
    print(os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1]), flush=True)
"""
STORE = Path(".stylebench")


@pytest.fixture
def parent(install, store, tmp_path, monkeypatch):
    """The process that forks the runs. Their cache lacks the empty store that `store` has made."""
    install(methods={"invert": "Invert"})
    folder_dataset(tmp_path / "mine", contents=[f"c{number}" for number in range(CASES)])
    shutil.copytree(cache_folder() / "empty-stores", tmp_path / "empty-stores")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    Path("suite.toml").write_text(SUITE)
    Path("calls").touch()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        Path("errors").open("w") as errors,
        subprocess.Popen([sys.executable, "-c", VICTIMS], stderr=errors, **pipes) as process,
    ):
        yield process


def calls():
    return Path("calls").read_text().count("\n")


def stored():
    """Return each finished trial's run, and its run again with each metric that has scored it."""
    tracking = Tracking(STORE, None)
    store = Store(tracking) if tracking.exists else None
    trials = [record for b in (store.benchmarks() if store else ()) for record in store.trials(b)]
    return {(record.run_id, part) for record in trials for part in ("picture", *record.scores)}


def workers(*known):
    """Return every process that works in this folder, but for the known ones and this one."""

    def working_here(process):
        with suppress(psutil.Error):
            return process.pid not in (os.getpid(), *known) and process.cwd() == str(Path.cwd())

    return list(filter(working_here, psutil.process_iter()))


def start(parent):
    print("run suite.toml --name x", file=parent.stdin)
    return int(parent.stdout.readline())


def start_until(parent, condition):
    victim = start(parent)
    while not condition():
        assert psutil.pid_exists(victim), Path("errors").read_text()
        time.sleep(0.001)
    return victim


def start_and_aim(parent, kill, rng):
    """Start a run, and return its process at the moment to kill it."""
    if kill == 2:
        shutil.copytree("empty-stores", cache_folder() / "empty-stores", dirs_exist_ok=True)
    if 2 <= kill < 6 and not stored():
        shutil.rmtree(STORE)
    if kill < 6:
        # While MLflow makes the store, and then while the cache's copy does.
        victim, span = start_until(parent, STORE.exists), 1.0 if kill < 2 else 0.03
    elif kill % 6 == 0:
        # While it resumes.
        victim, span = start(parent), 0.4
    elif kill % 6 == 3:
        # In the middle of a transaction.
        wanted = calls() + rng.integers(1, SEEDS)
        writing = (STORE / "mlflow.db-journal").exists
        victim, span = start_until(parent, lambda: calls() >= wanted and writing()), 0
    else:
        wanted = calls() + rng.integers(1, SEEDS)
        victim, span = start_until(parent, lambda: calls() >= wanted), 0.02
    time.sleep(rng.uniform(0, span))
    return victim


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(STORES))
def test_thirty_kills_at_random_times_lose_nothing(parent, seed):
    rng, kept, seen = np.random.default_rng(seed), set(), 0
    for kill in range(KILLS_PER_STORE):
        victim = start_and_aim(parent, kill, rng)
        if kill % 6 == 5:
            seen += len(workers(parent.pid, victim))
        os.killpg(victim, rng.choice([signal.SIGKILL, signal.SIGINT]))
        assert int(parent.stdout.readline()) in (-signal.SIGKILL, 130)
        psutil.wait_procs(workers(parent.pid), 10)
        assert not workers(parent.pid)
        before, kept = kept, stored()
        assert before <= kept
    start(parent)
    assert parent.stdout.readline() == "0\n"
    assert "Traceback" not in Path("errors").read_text()
    assert seen, "The search for workers found none even while they ran."
    assert len(kept) > 100
    assert kept <= stored()
    # A kill takes with it only the trial that was under way.
    assert calls() <= CASES * SEEDS + KILLS_PER_STORE
    table = stylebench.results("x").dropna(subset="psnr")
    assert table.value_counts(["case", "seed", "status"]).tolist() == [1] * CASES * SEEDS
    assert all(hash_image(as_image(r.output)) == r.output_hash for r in table.itertuples())
    with closing(sqlite3.connect(STORE / "mlflow.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        active = "SELECT count(*) FROM runs WHERE lifecycle_stage = 'active'"
        assert database.execute(active).fetchone() == (CASES * SEEDS + 1,)
