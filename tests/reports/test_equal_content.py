"""Style at equal content, on made-up curves whose true values are known."""

import json

import numpy as np
import pytest
from tables import crossed, metric, table

from stylebench.reports import equal_content, statistics
from stylebench.reports.equal_content import Curve
from stylebench.reports.leaderboard import leaderboards
from stylebench.reports.results import Results

METRICS = {
    "lpips": metric("lpips", higher=False),
    "texture": metric("texture-rel", against="style", higher=False),
}


def sweep(method, points, label="{method} (k={k})", **shared):
    """`points` are pairs of content and style. Cases differ a little, the same for all methods."""

    def cells(k, content, style):
        scores = {"lpips": content, "params": json.dumps({"k": k})}
        return lambda s, c: scores | {"texture-rel": style * 1.01 ** (s + c - 3)}

    variants = {label.format(method=method, k=k): cells(k, *p) for k, p in enumerate(points)}
    return crossed(variants, styles=4, contents=4, method=method, **shared)


def board(*rows, metrics=METRICS):
    (found,) = leaderboards(Results.of([table([row for own in rows for row in own], metrics)]))
    return found


def test_the_method_with_the_better_curve_wins_though_the_other_has_the_best_single_score():
    rows = sweep("gentle", [(0.1, 0.8), (0.5, 0.2)]), sweep("harsh", [(0.9, 0.1), (0.3, 0.8)])
    found = equal_content.equal_content(board(*rows))
    at = {level.content: level for level in found.levels}
    assert at[0.3].cells["gentle"].value == pytest.approx(0.4)
    assert at[0.5].cells["harsh"].value == pytest.approx(0.4)
    assert {at[value].contest.winner for value in (0.3, 0.4, 0.5)} == {"gentle"}
    assert found.finding.startswith("At equal content (lpips 0.3), gentle comes nearest")
    assert "not told apart" not in found.finding


def test_nothing_is_extrapolated():
    rows = sweep("a", [(0.1, 0.8), (0.32, 0.5)]), sweep("b", [(0.58, 0.3), (0.9, 0.2)])
    found = equal_content.equal_content(board(*rows))
    for level in found.levels:
        assert set(level.cells) == ({"a"} if level.content <= 0.32 else {"b"})
        assert not 0.32 < level.content < 0.58
        assert not any(cell.best for cell in level.cells.values())
    assert found.finding == ""
    (shown,) = equal_content.tables(None, [board(*rows)])
    assert [row[0] for row in shown.rows] == ["a", "b"]
    assert all(any(entry.detail for entry in row) for row in shown.entries)
    assert shown.rows[0][-1] == "0.100 to 0.320 (k)"


def test_a_curve_that_turns_back_is_read_on_its_first_pass_from_the_content():
    for points in ([(0.2, 0.9), (0.6, 0.9), (0.4, 0.1)], [(0.4, 0.1), (0.6, 0.9), (0.2, 0.9)]):
        levels = equal_content.equal_content(board(sweep("a", points))).levels
        assert max(level.content for level in levels) > 0.4
        assert [level.cells["a"].value for level in levels] == pytest.approx([0.9] * len(levels))


def test_single_settings_controls_and_circular_scores_give_no_curve():
    line = [(0.1, 0.8), (0.5, 0.2)]
    assert equal_content.equal_content(board(sweep("a", line[:1]), sweep("b", line[1:]))) is None
    assert equal_content.equal_content(board(sweep("a", [(0.3, 0.8), (0.3, 0.2)]))) is None
    metrics = METRICS | {"lpips": metric("lpips", higher=False, network="alexnet")}
    others = sweep("b", line, control=True), sweep("c", line, networks='["alexnet"]')
    found = equal_content.equal_content(board(sweep("a", line), *others, metrics=metrics))
    assert [curve.name for curve in found.curves] == ["a"]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("{method} (form=paper, k={k})", "a (form=paper)"),
        ("{method} (k={k}, peak=3)", "a (peak=3)"),
        ("step {k}", "step 0 to step 1"),
    ],
)
def test_a_curve_is_named_by_what_its_settings_share(label, name):
    found = equal_content.equal_content(board(sweep("a", [(0.1, 0.8), (0.5, 0.2)], label)))
    assert found.curves[0].name == name


def test_intervals_cover_when_the_pictures_move_the_content_as_well():
    rng, covered = np.random.default_rng(0), []
    styles, contents = (list(map(str, own.ravel())) for own in np.indices((8, 8)))

    def noise(scale, about):
        shapes = (8, 1, 1), (1, 8, 1), (8, 8, 2)
        return sum(rng.normal(0, scale, shape) for shape in shapes).reshape(64, 2) + about

    for _ in range(300):
        curve = Curve("a", "k", noise(0.05, [0.2, 0.8]), noise(0.01, [0.9, 0.3]))
        found = statistics.interval(curve.at(0.5), styles, contents)
        covered.append(found.low <= 0.6 <= found.high)
    assert 0.92 <= np.mean(covered) <= 0.99


def test_content_is_measured_by_lpips_even_where_ssim_comes_first():
    rows = sweep("a", [(0.1, 0.8), (0.5, 0.2)], ssim=0.5)
    found = equal_content.equal_content(board(rows, metrics={"ssim": metric("ssim")} | METRICS))
    assert found.content.name == "lpips"
