import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pictures import flat, noise

import stylebench
from stylebench.core.case import method_view
from stylebench.core.color import luminance
from stylebench.datasets.filters import FILTERS
from stylebench.harness.planning.options import Options, with_options
from stylebench.harness.planning.suite import load_suite
from stylebench.harness.planning.trials import expand
from stylebench.sanity import damages

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "sanity.py"


def degraded(content, **params):
    return stylebench.apply("degrade", content, content, params=params, threads=1)


@pytest.mark.parametrize("photo", ["coffee", "coins"])
def test_the_right_picture_is_the_true_answer_which_it_never_saw(photo):
    options = Options(cases=[f"*/{photo}", "!blur/*"], sizes=[48])
    batches = expand(with_options(load_suite("sanity"), options))
    assert len(batches) == 6
    for batch in batches:
        case = batch.load()
        (trial,) = (trial for trial in batch.trials if trial.variant == "right picture")
        seen = method_view(case, paired=trial.track == "paired")
        assert seen.reference is None
        assert np.array_equal(trial.method.apply(seen, stylebench.Context()), case.reference)


@pytest.mark.parametrize("damage", ["blur", "noise", "color", "fade", "tile", "wrong-style"])
def test_damage_starts_at_nothing_and_grows(damage):
    content = noise(70, 90)
    right = FILTERS["watercolor"](content).astype(int)
    errors = [
        np.abs(degraded(content, damage=damage, strength=strength) - right).mean()
        for strength in (0, 0.25, 0.5, 1)
    ]
    assert 0 == errors[0] < errors[1] < errors[2] < errors[3]


def test_each_damage_is_what_the_manual_says():
    content, grey = noise(64, 96), flat(64, 96, 128)
    right = degraded(content)
    assert np.array_equal(degraded(content, damage="fade"), content)
    assert np.array_equal(
        degraded(content, damage="wrong-style"), FILTERS["expressionist"](content)
    )
    assert np.array_equal(degraded(content, damage="tile"), np.tile(right[16:48, 32:64], (2, 3, 1)))
    assert np.array_equal(degraded(content, damage="move", strength=0.5)[:, 2:], right[:, :-2])
    assert damages.noisy(grey, 0.5, np.random.default_rng(0)).std() == pytest.approx(20, rel=0.02)
    assert luminance(damages.tinted(grey, 1)) == pytest.approx(128, abs=0.5)


def test_the_counts_take_a_near_tie_for_neither_detected_nor_fooled():
    script = runpy.run_path(str(SCRIPT))
    scores = pd.DataFrame(
        [[1, 2, 3], [1, 1.001, 3], [1, 0.999, 3], [1, 3, 2], [1, 0, 3]],
        columns=["right picture", "weak", "strong"],
    )
    assert script["detected"](scores, ["weak", "strong"]) == 1
    assert script["fooled"](scores, "weak", "right picture") == 1


@pytest.mark.slow
def test_the_script_tabulates_a_run(store, monkeypatch, capsys):
    options = {"sizes": [64], "metrics": ["psnr", "color"], "threads": 1, "store": store}
    table = stylebench.run("sanity", cases=["pen-sketch/coffee"], **options)
    assert set(table["status"]) == {"ok"}
    assert table["control"].all()
    assert {json.loads(p).get("filter") for p in table["params"]} == {"pen-sketch", None}
    monkeypatch.setattr(sys, "argv", ["sanity.py", "--store", str(store)])
    runpy.run_path(str(SCRIPT), run_name="__main__")
    detects, _, fools, means = capsys.readouterr().out.split("| Column |")[1:]
    assert "| `psnr-ref` | 1 | 1 | 1 | 1 | 1 | 1 |" in detects
    # Nothing is nearer to the content than a fade to it.
    assert next(row for row in fools.splitlines() if "`psnr`" in row).split(" | ")[4] == "1"
    # Nor is anything but 1 its relative distance from the style.
    assert next(row for row in means.splitlines() if "`color-rel`" in row).split(" | ")[5] == "1.00"
