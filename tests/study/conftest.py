import logging
import shutil

import pytest
from studies import run_benchmark

import stylebench


@pytest.fixture(scope="session")
def _benchmarked(_isolated, _blank_store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("studied")
    run_benchmark(folder, store=shutil.copytree(_blank_store, folder / ".stylebench"))
    return folder


@pytest.fixture
def here(_benchmarked, tmp_path, monkeypatch, caplog):
    """The working folder, whose store has the benchmark `bench`."""
    shutil.copytree(_benchmarked, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "stylebench")
    return tmp_path


@pytest.fixture
def study(here):
    return stylebench.study.new("bench", out=here / "asked", pairs=12)
