import os
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from pictures import noise

from stylebench import Case
from stylebench.harness.adapters import create
from stylebench.harness.execution.job import Job
from stylebench.harness.execution.pool import Pool
from stylebench.harness.provenance import code_facts

CASE = Case(content=noise(8, 8), style=noise(8, 8))


def job(method, *, warmup=0, repeats=1, threads=1, **params):
    return Job(method, params, CASE, 0, threads, warmup, repeats)


def all_end(pids):
    def alive(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        except OSError:
            return False

    for _ in range(200):
        if not any(map(alive, pids)):
            return True
        time.sleep(0.05)
    return False


@pytest.fixture
def pool(install, tmp_path, monkeypatch):
    install(methods={"faulty": "Faulty", "invert": "Invert", "spy": "Spy"})
    monkeypatch.setenv("PID_FILE", str(tmp_path / "pids"))
    with closing(Pool(timeout=30)) as made:
        yield made


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("segfault", "failed", "signal 11 (Segmentation fault). Its last output: about to fall"),
        ("exit", "failed", "status 3"),
        ("raise", "failed", "ValueError: <b>bad</b> & wrong (plugins.py:"),
        ("flood", "failed", "printed over 100 MB"),
        ("shape", "failed", "output is 8×7 but the content is 8×8"),
        ("dtype", "failed", "float64"),
        ("nothing", "failed", "NoneType"),
        ("attribute", "failed", "as in self._model"),
        ("write", "failed", "read-only"),
        ("decline", "skipped", "not my kind of picture"),
    ],
)
def test_a_fault_ends_only_its_own_trial(pool, fault, status, message):
    outcome = pool.run(job("faulty", fault=fault))
    assert (outcome.status, outcome.output) == (status, None)
    assert message in outcome.error
    assert pool.run(job("faulty")).status == "ok"


def test_a_timeout_ends_the_whole_process_group(pool, tmp_path):
    with closing(Pool(timeout=1)) as impatient:
        assert impatient.run(job("faulty", fault="hang")).status == "timeout"
        assert all_end((tmp_path / "pids").read_text().split())
        assert impatient.run(job("faulty")).status == "ok"


def test_a_child_that_leaves_its_group_does_not_outlive_its_trial(pool, tmp_path):
    assert pool.run(job("faulty", fault="daemon")).status == "ok"
    assert all_end([(tmp_path / "pids").read_text()])


@pytest.mark.parametrize("fault", ["memory", "greedy child"])
def test_the_memory_limit_fails_only_its_trial(pool, fault):
    with closing(Pool(timeout=30, memory_limit=250)) as strict:
        assert "over the memory limit of 250 MB" in strict.run(job("faulty", fault=fault)).error
        assert strict.run(job("faulty")).status == "ok"


@pytest.mark.slow
def test_workers_do_not_outlive_a_killed_driver(pool, tmp_path):
    options = {"methods": ["faulty"], "metrics": [], "params": {"faulty": {"fault": "hang"}}}
    code = f"import stylebench; stylebench.run(**{options})"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as driver:
        while not ((tmp_path / "pids").exists() and (tmp_path / "pids").read_text()):
            assert driver.poll() is None
            time.sleep(0.05)
        driver.kill()
    assert all_end((tmp_path / "pids").read_text().split())


def test_one_worker_is_reused_and_prepared_and_warmed_once(pool, tmp_path, monkeypatch):
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    first, second = (pool.run(job("invert", warmup=2, repeats=3)) for _ in range(2))
    assert [len(t.warmup) for t in (first.timing, second.timing)] == [2, 0]
    assert len(second.timing.wall) == len(second.timing.cpu) == 3
    assert list(second.timing.stages) == ["invert"]
    assert (second.diagnostics["half"] == second.output // 2).all()
    pids, counts = zip(
        *(c.split(":") for c in (tmp_path / "calls").read_text().split()), strict=True
    )
    # Invert is no faster on pictures that it knows, unless a timing is disturbed.
    assert counts in (tuple("12345678"), tuple("123456789"))
    assert len(set(pids) - {str(os.getpid())}) == len(set(pids)) == 1


def test_each_set_of_parameters_has_its_own_worker(pool, tmp_path, monkeypatch):
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    for lift in (1, 2, 1):
        pool.run(job("invert", lift=lift))
    first, second, third = (c.split(":")[0] for c in (tmp_path / "calls").read_text().split())
    assert first == third != second


def test_a_variant_keeps_only_its_latest_worker(pool, tmp_path, monkeypatch):
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    for lift in (1, 2):
        pool.run(replace(job("invert", lift=lift), variant="one row"))
    first, second = (c.split(":")[0] for c in (tmp_path / "calls").read_text().split())
    assert all_end([first])
    assert Path(f"/proc/{second}").exists()


def test_peak_memory_is_each_trials_own(pool):
    hungry, modest = (
        pool.run(job("faulty", fault=f)).timing.peak_mb for f in ("memory", "healthy")
    )
    assert hungry - modest == pytest.approx(300, abs=10)
    assert modest < 120


def test_the_worker_has_its_threads_and_no_torch(pool):
    output = pool.run(job("spy", threads=3)).output
    assert output[0, 0, 2] == 0
    assert list(output[0, 1, :2]) == [3, 3]


def test_other_code_than_the_drivers_is_refused(pool):
    code = code_facts(create("invert", {}))
    assert pool.run(replace(job("invert", lift=1), code=code)).status == "ok"
    outcome = pool.run(replace(job("invert"), code=code | {"numpy": "0.1"}))
    assert "differs from the driving machine in numpy" in outcome.error


@pytest.mark.parametrize(
    ("fault", "error"),
    [("", ""), ("crash in preparing", "signal 11"), ("error in preparing", "ValueError: no luck")],
)
def test_workers_start_side_by_side_and_each_prepares_once(
    pool, install, tmp_path, monkeypatch, fault, error
):
    install("more", methods={"a": "Meeting", "b": "Meeting"})
    monkeypatch.setenv("MEETING", str(tmp_path))
    monkeypatch.setattr("stylebench.harness.execution.pool.usable_cores", lambda: 2)
    jobs = job("a", own="a", other="b", fault=fault), job("b", own="b", other="a")
    jobs = [replace(each, variant=each.method) for each in jobs]
    pool.prepare(jobs)
    for name in "ab":
        (tmp_path / name).unlink()
    first, second = map(pool.run, jobs)
    assert (first.status, second.status) == ("failed" if error else "ok", "ok")
    assert error in first.error
    assert not {"a", "b"} & {path.name for path in tmp_path.iterdir()}
