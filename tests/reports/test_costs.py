"""Exponents and stages, on tables with known answers."""

import math

import pytest
from tables import crossed, table

from stylebench.reports import costs
from stylebench.reports.leaderboard import leaderboards
from stylebench.reports.results import Results


def boards(rows, metrics=None):
    return leaderboards(Results.of([table(rows, metrics)]))


def sized(size, styles=3, **shared):
    pixels = size * size // 2
    variants = {
        "linear": lambda s, c: {"time_s": 10**s * pixels},
        "steep": lambda s, c: {"time_s": (1 + c) * pixels**1.5, "peak_mb": pixels**0.5},
    }
    return crossed(variants, styles, size=size, width=size, height=size // 2, ssim=0.5, **shared)


def test_exponents_are_fitted_to_pixels_on_the_same_cases_at_every_size():
    # The largest size has only the cheapest style, which would flatten a fit to each size's mean.
    scaling = costs.scaling(boards(sized(64) + sized(128) + sized(256, styles=1)))
    assert [g.text for g in scaling.growths["time_s"]] == ["1.00 ±0.00", "1.50 ±0.00"]
    assert [g.text for g in scaling.growths["peak_mb"]] == ["0.00 ±0.00", "0.50 ±0.00"]
    linear = scaling.growths["time_s"][0]
    assert linear.costs == pytest.approx([2048, 8192, 32768]) == linear.fit
    assert "the 3 cases" in scaling.notes[0]


def test_a_method_that_timed_out_at_one_size_keeps_its_other_points():
    late = [row | {"status": "timeout"} if row["variant"] == "steep" else row for row in sized(256)]
    _, steep = costs.scaling(boards(sized(64) + sized(128) + late)).growths["time_s"]
    assert (len(steep.pixels), steep.exponent) == (2, pytest.approx(1.5))


def test_no_exponent_comes_from_unlike_or_contended_timings():
    assert costs.scaling(boards(sized(64))).growths == {}
    assert costs.scaling(boards(sized(64) + sized(128, threads=1))).growths == {}
    busy = costs.scaling(boards(sized(64, contended=False) + sized(128, contended=True)))
    assert [g.text for g in busy.growths["time_s"]] == ["–§"] * 2


def test_stages_weigh_cases_alike_and_add_up_to_the_time():
    slow = {"variant": "a", "time_s": 10.0, "stages": '{"search": 6, "vote": 2}'}
    fast = {"variant": "a", "case": "two", "time_s": 2.0, "stages": '{"search": 2}'}
    untimed = [{"variant": "b", "case": case, "time_s": math.nan} for case in ("one", "two")]
    (board,) = boards([row | {"ssim": 0.5} for row in (slow, slow | {"seed": 1}, fast, *untimed)])
    sixth = board.rows[0].cells["time_s"].value / 6
    shares = {"search": 4 * sixth, "vote": sixth, "(outside any stage)": sixth}
    assert costs.stages(board) == {"a": pytest.approx(shares)}


def test_what_only_unseen_pictures_cost_is_no_stage():
    cold = {"time_s": 10.0, "wall_s": 4.0, "time_kind": "cold", "stages": '{"search": 3}'}
    (board,) = boards([cold | {"variant": "a", "ssim": 0.5}])
    assert costs.stages(board) == {
        "a": {"search": 3, "(outside any stage)": 1, "(only on unseen pictures)": 6}
    }
