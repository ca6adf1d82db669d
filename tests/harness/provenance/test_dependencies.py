"""What a worker records of the files, folders, variables and packages that a method uses."""

import os
import sys
from contextlib import closing

import pytest
from own_methods import function_job, outcomes, write

from stylebench.harness.execution import Pool
from stylebench.harness.provenance import dependencies, digests

READER = """
import glob, os, pathlib, sqlite3, tempfile
import numpy as np
HERE = pathlib.Path(__file__).parent
AT_IMPORT = (HERE / "weights.txt").read_text()
def f(content, style):
    import elsewhere, installed
    np.fromfile(HERE / "table.bin", np.uint8)
    glob.glob(f"{HERE}/checkpoints/*")
    os.path.exists(HERE / "finetuned.pth")
    os.path.getmtime(HERE / "last.pth")
    open("relative.txt").read()
    os.environ.get("MY_MODEL")
    sqlite3.connect(HERE / "styles.db").close()
    with tempfile.TemporaryDirectory() as scratch:
        pathlib.Path(scratch, "x").write_text("1")
        pathlib.Path(scratch, "x").read_text()
    with open(HERE / "log.txt", "a") as log:
        log.write("called")
    return content
"""


def test_a_change_in_anything_that_was_read_is_noticed(tmp_path, monkeypatch):
    files = {"repo/run.py": READER, "repo/weights.txt": "1", "repo/table.bin": "1"}
    files |= {"repo/checkpoints/1": "", "repo/styles.db": "", "lib/elsewhere.py": "a = 1"}
    files |= {"site-packages/installed/__init__.py": "a = 1", "site-packages/rich.py": ""}
    write(tmp_path, files | {"repo/last.pth": "", "relative.txt": ""})
    monkeypatch.chdir(tmp_path)
    for folder in ("lib", "site-packages"):
        monkeypatch.syspath_prepend(tmp_path / folder)
    (found,) = (o.dependencies for o in outcomes(function_job(tmp_path / "repo/run.py")))
    assert (found.unseen, found.edited) == ("", "")

    write(tmp_path, {"repo/notes.txt": "", "repo/log.txt": "", "site-packages/rich.py": "a = 1"})
    os.utime(tmp_path / "repo/weights.txt")
    assert found.first_change({}) == ""
    changes = {name: name for name in files if name.startswith(("repo", "lib"))}
    del changes["repo/checkpoints/1"]
    changes |= {"repo/checkpoints/2": "checkpoints", "repo/finetuned.pth": "finetuned.pth"}
    changes["site-packages/installed/__init__.py"] = "the package installed"
    for name, said in changes.items():
        write(tmp_path, {name: "a = 2"})
        assert found.first_change({}).endswith(said)
        write(tmp_path, {name: files[name]}) if name in files else (tmp_path / name).unlink()
    assert found.first_change({"MY_MODEL": "v2"}) == "the variable MY_MODEL"
    assert found.first_change({}) == ""
    monkeypatch.chdir("repo")
    assert found.first_change({}) == "the working folder"
    os.utime("last.pth", (1, 1))
    assert found.first_change({}).endswith("last.pth")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("import subprocess; subprocess.run(['true'])", "starts a program"),
        ("import safetensors.numpy", "loads safetensors"),
        ("import ctypes; ctypes.CDLL(None)", "ctypes"),
    ],
)
def test_reads_that_cannot_be_seen_are_known_as_such(tmp_path, line, said):
    write(tmp_path, {"run.py": f"def f(c, s):\n    {line}\n    return c"})
    assert said in outcomes(function_job(tmp_path / "run.py"))[0].dependencies.unseen


@pytest.mark.slow
def test_torchs_own_loaders_are_seen(tmp_path):
    code = """
    import torch
    def f(c, s):
        torch.from_file(__file__ + ".bin", size=1, dtype=torch.uint8)
        try:
            # torch 2.16 has no jit.load.
            getattr(torch.jit, "load", torch.load)(__file__ + ".pt")
        except Exception:
            return c + torch.randint(9, (1,)).byte().numpy()
    """
    write(tmp_path, {"run.py": code, "run.py.bin": "1", "run.py.pt": "1"})
    job = function_job(tmp_path / "run.py")
    first, second = outcomes(job, job)
    assert first.random
    assert (first.output == second.output).all()
    assert first.dependencies.unseen == ""
    assert {f"file:{tmp_path}/run.py.{end}" for end in ("bin", "pt")} < {*first.dependencies.states}


def test_a_file_that_is_saved_under_a_running_worker_is_not_taken_for_what_it_ran(tmp_path):
    write(tmp_path, {"run.py": "def f(c, s): return c // 2"})
    job = function_job(tmp_path / "run.py")
    with closing(Pool(timeout=60)) as pool:
        before = pool.run(job)
        write(tmp_path, {"run.py": "def f(c, s): return c // 4"})
        after = pool.run(job)
    assert (before.output == after.output).all()
    assert before.dependencies.first_change({}) == after.dependencies.edited == job_file(job)


def job_file(job):
    return str(job.params["file"])


def test_stale_byte_code_is_never_run(tmp_path, monkeypatch):
    for name in ("PYTHONDONTWRITEBYTECODE", "PYTHONPYCACHEPREFIX"):
        monkeypatch.delenv(name, raising=False)
    write(tmp_path, {"run.py": "from net import N\ndef f(c, s): return c * 0 + N"})
    for number in (1, 2):
        write(tmp_path, {"net.py": f"N = {number}"})
        os.utime(tmp_path / "net.py", (1e9, 1e9))
        assert (outcomes(function_job(tmp_path / "run.py"))[0].output == number).all()
    assert list((tmp_path / "__pycache__").glob("net.*"))


def test_comments_and_docstrings_are_no_part_of_a_packages_hash(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "documented", raising=False)
    hashes = []
    for text in (
        'def f():\n "a"\n return 1',
        '"b"\n\ndef f():\n return 1 # c',
        "def f(): return 2",
    ):
        write(tmp_path, {"documented/__init__.py": text})
        hashes.append(digests.package_hash("documented"))
    assert hashes[0] == hashes[1] != hashes[2]


def test_a_compiled_module_that_can_open_files_is_told_from_a_plain_kernel():
    import safetensors._safetensors_rust as loader

    from stylebench.core import _color

    found = [dependencies._may_open_files(module.__file__, (1,)) for module in (loader, _color)]
    assert found == [True, False]
