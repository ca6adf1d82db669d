"""The regressions here are gross, so that no verdict hangs on the machine's speed."""

import json
import subprocess
import sys

import pytest
from pictures import folder_dataset

import stylebench
from stylebench.regression.worker_calls import _PluginOfOtherRelease

SOURCE = """
import time
import numpy as np
from helper import LEVEL

def stylise(content, style):
    time.sleep({sleep})
    np.ones({hold} * 10**6, np.uint8)
    return content // LEVEL
"""
SUITE = """
methods = [{ name = "mine", function = "mine.py:stylise" }]
datasets = ["pictures"]
sizes = [32]
metrics = ["psnr"]
"""


@pytest.fixture
def project(tmp_path, monkeypatch, git):
    monkeypatch.chdir(tmp_path)
    folder_dataset(tmp_path / "pictures")
    (tmp_path / "suite.toml").write_text(SUITE)

    def write(sleep=0, hold=0, level=2):
        (tmp_path / "mine.py").write_text(SOURCE.format(sleep=sleep, hold=hold))
        (tmp_path / "helper.py").write_text(f"LEVEL = {level!r}")

    write()
    git.commit_all()
    return write


def verdicts(base="HEAD", **options):
    found = stylebench.gate(base, "suite.toml", budget=20, **options)
    return dict(found.table[["measure", "verdict"]].to_numpy())


@pytest.mark.slow
def test_unchanged_code_passes_and_leaves_no_store(project, tmp_path):
    for base in ("HEAD", sys.executable):
        assert set(verdicts(base, thresholds={"time": "100000%"}).values()) == {"unchanged"}
    assert not (tmp_path / ".stylebench").exists()
    assert not subprocess.check_output(["git", "diff", "--stat"])


@pytest.mark.slow
def test_time_memory_and_quality_are_each_caught(project, tmp_path):
    project(sleep=0.1, hold=100, level=4)
    assert verdicts(out="pictures of it") == dict.fromkeys(["psnr", "wall_s", "peak_mb"], "worse")
    assert len(list((tmp_path / "pictures of it").iterdir())) == 3


def test_its_pictures_can_be_saved_afterwards(project, tmp_path):
    project(level=4)
    stylebench.gate("HEAD", "suite.toml", budget=1e-6).save_pictures("later")
    assert len(list((tmp_path / "later").iterdir())) == 3


def test_a_new_failure_exits_1_and_an_unknown_method_3(project, cli):
    project(level="text")
    (finding,) = json.loads(cli("gate", "suite.toml", "--base", "HEAD", "--json", status=1))[
        "findings"
    ]
    assert "TypeError" in finding["note"]
    printed = cli("gate", "suite.toml", "--base", "HEAD", "--methods", "identity", status=3)
    assert "has no code for it" in printed
    assert "neither a Python environment nor a git ref" in cli("gate", "--base", "--x", status=2)


def test_a_parameter_that_one_side_lacks_is_named():
    with pytest.raises(
        stylebench.StylebenchError, match=r"^Its identity refuses the parameters \(later: Extra"
    ):
        _PluginOfOtherRelease(name="identity", params={"later": 1})


def test_a_spent_budget_leaves_time_inconclusive(project, git):
    # No change to a call of a few microseconds could reach the least threshold.
    project(sleep=0.02)
    git.commit_all()
    found = stylebench.gate("HEAD", "suite.toml", budget=1e-6)
    assert found.table.set_index("measure")["verdict"]["wall_s"] == "inconclusive"
    assert (found.status(), found.status(strict=True)) == (0, 1)


@pytest.mark.slow
def test_a_named_metric_without_its_weights_is_no_pass(project, cli):
    arguments = "gate", "suite.toml", "--base", "HEAD", "--budget", 1e-6
    printed = cli(*arguments, "--metrics", "psnr,psnr-ref,lpips", status=3)
    assert "Could not judge lpips, psnr-ref" in printed
    assert "Is that the base you meant?" in printed
