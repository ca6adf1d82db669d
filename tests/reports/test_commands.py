"""The page's commands, run by a real shell, give the benchmark's pixels."""

import json
import os
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pictures import folder_dataset

import stylebench
from stylebench.core.hashing import hash_image
from stylebench.core.images import as_image
from stylebench.reports.commands import NoCommand, command

ODD = 'it\'s $(touch planted) `touch planted`; "a,b" \\ é'
TRIAL = {"method": "m", "params": "{}", "track": "unpaired", "source": None, "content": "c"}
TRIAL |= {"examples_hash": "", "dataset": "d", "case": "c", "size": 8, "seed": 3, "threads": 1}
HREFS = {"content": "c.png", "style": "s.png"}


def shell(text, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-c", text], cwd=folder, check=True, env=os.environ | {"PATH": path})
    assert not (folder / "planted").exists()


@pytest.mark.parametrize(
    ("suite", "start"),
    [
        (
            'methods = [{name = "image-analogies", params = {kappa = 0.5}}]\ndatasets = ["mine"]',
            "stylebench apply",
        ),
        (
            # The built-in suites give these cases another kappa, which must not come back.
            'methods = ["image-analogies"]\n'
            'datasets = [{name = "filters", cases = ["blur/coffee"]}]',
            "printf",
        ),
        (
            f'methods = [{{name = "own", function = "own.py:f", '
            f'params = {{word = {json.dumps(ODD)}}}}}]'
            '\ndatasets = ["mine"]',
            "mkdir",
        ),
    ],
    ids=["pictures alone", "further training pairs", "a suite's own function"],
)
def test_the_command_makes_the_same_pixels(store, tmp_path, browse, suite, start):
    folder_dataset(tmp_path / "mine", contents=["it's $(touch planted)"])
    (tmp_path / "own.py").write_text("def f(b, a, seed, word): return b ^ (seed + len(word)) % 256")
    options = '\nsizes = [32]\nseeds = [7]\nmetrics = ["psnr"]\nthreads = 1\nwarmup = 0'
    (tmp_path / "suite.toml").write_text(suite + options)
    table = stylebench.run(tmp_path / "suite.toml", store=store)
    out = tmp_path / "report"
    text = browse(stylebench.report(table, out=out)).inner_text("#command")
    assert text.startswith(start)
    (out / "reproduced").mkdir()
    # Making a store takes seconds.
    store.rename(out / "reproduced/store")
    shell(text, out)
    if start == "stylebench apply":
        made = hash_image(as_image(out / "reproduced.png"))
    else:
        (made,) = stylebench.results(store=out / "reproduced/store")["output_hash"]
    assert made == table["output_hash"][0]


def test_parameters_reach_the_program_as_they_were():
    words = shlex.split(" ".join(command(TRIAL | {"params": json.dumps({"w": ODD})}, HREFS)))
    assert words[words.index("--set") + 1] == f"w={ODD}"


def test_what_flags_cannot_carry_goes_into_a_suite(tmp_path):
    params = {"w": f" {ODD}\n\x1b\x7f\u2028", "inner": {"a b": [1, True, 1e-9]}}
    trial = TRIAL | {"params": json.dumps(params), "content": None, "case": f"!*{ODD}"}
    text = " ".join(command(trial, {"style": "s.png"}))
    assert text.isprintable()
    shell(text.partition(" && stylebench run")[0], tmp_path)
    suite = tomllib.loads((tmp_path / "reproduced.toml").read_text())
    assert suite["methods"] == [{"name": "m", "params": params}]
    assert suite["datasets"] == [{"name": "d", "cases": [f"!*{ODD}"], "tracks": ["unpaired"]}]


def test_the_source_is_given_in_the_paired_track_only():
    hrefs, trial = HREFS | {"source": "a.png"}, TRIAL | {"source": "a"}
    assert "--source a.png" in command(trial | {"track": "paired"}, hrefs)
    assert "--source a.png" not in command(trial, hrefs)


@pytest.mark.parametrize(
    ("changes", "hrefs", "reason"),
    [
        ({}, HREFS | {"style": ""}, "missing from the store"),
        ({"method": "identity", "params": '{"gone": 1}'}, HREFS, "does not take"),
        (
            {"params": '{"options": {}, "reads": [], "uses_networks": [], "pattern": "x"}'},
            HREFS,
            "made elsewhere",
        ),
    ],
)
def test_no_command_is_better_than_a_wrong_one(changes, hrefs, reason):
    with pytest.raises(NoCommand, match=reason):
        command(TRIAL | changes, hrefs)
