from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stylebench.reports import statistics

# The variance of 2,000 draws is itself uncertain by about 3%, and its root by half that.
DRAWN = 0.05


def grid(styles, contents):
    pairs = list(product(range(styles), range(contents)))
    return [f"s{s}" for s, _ in pairs], [f"c{c}" for _, c in pairs]


def students_margin(values):
    return stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)


@pytest.mark.parametrize("count", [2, 4, 30])
def test_one_style_gives_students_paired_interval(count):
    values = np.random.default_rng(count).normal(size=(count, 2))
    found = statistics.estimate(values, *grid(1, count))
    assert found.means == pytest.approx(values.mean(axis=0))
    assert found.margins == pytest.approx(students_margin(values), rel=DRAWN)
    gap = students_margin(values[:, 0] - values[:, 1])
    assert found.gap_margins == pytest.approx(np.array([[0, gap], [gap, 0]]), rel=DRAWN)


def test_two_styles_are_held_fixed():
    values = np.random.default_rng(4).normal(size=(2, 5)) + np.array([[0], [9]])
    found = statistics.estimate(values.reshape(-1, 1), *grid(2, 5))
    assert found.margins[0] == pytest.approx(students_margin(values.mean(axis=0)), rel=DRAWN)


def test_more_contents_do_not_shrink_the_noise_of_styles():
    effects = np.array([0.1, 0.5, 0.2, 0.9, 0.4])
    found = statistics.estimate(np.repeat(effects, 20)[:, None], *grid(5, 20))
    assert found.margins[0] == pytest.approx(students_margin(effects), rel=DRAWN)


@pytest.mark.parametrize("holes", [[], [(0, 0), (1, 2), (2, 1)]])
def test_two_factors_agree_with_listing_every_possible_draw(holes):
    cells = np.random.default_rng(1).normal(size=(4, 3)) + np.array([0, 1, 3])
    for hole in holes:
        cells[hole] = np.nan
    every = [list(product(range(n), repeat=n)) for n in cells.shape]
    kept = [[range(n)] for n in cells.shape]

    def variance(rows, columns):
        drawn = (cells[np.ix_(r, c)] for r, c in product(rows, columns))
        return np.var([np.nanmean(one) for one in drawn if not np.isnan(one).all()])

    styles, contents = variance(every[0], kept[1]), variance(kept[0], every[1])
    parts = np.array([styles * 4 / 3, contents * 3 / 2])
    freedom = parts.sum() ** 2 / (parts**2 / [3, 2]).sum()
    expected = stats.t.ppf(0.975, freedom) * np.sqrt(variance(*every) + styles / 3 + contents / 2)
    there = ~np.isnan(cells.ravel())
    names = [np.array(levels)[there].tolist() for levels in grid(4, 3)]
    found = statistics.estimate(cells.reshape(-1, 1)[there], *names)
    assert found.margins[0] == pytest.approx(expected, rel=DRAWN)


def test_contents_that_each_have_one_style_are_drawn_with_it():
    values = np.random.default_rng(2).normal(size=(6, 3))
    styles = [f"s{n // 3}" for n in range(18)]
    found = statistics.estimate(values.reshape(-1, 1), styles, [f"c{n}" for n in range(18)])
    assert found.margins[0] == pytest.approx(students_margin(values.mean(axis=1)), rel=DRAWN)


@pytest.mark.parametrize("shape", [(3, 4), (7, 4), (12, 6)])
@pytest.mark.parametrize("spreads", [(1, 0, 0.1), (0, 1, 0.1), (1, 1, 1), (0, 0, 1)])
def test_intervals_hold_the_truth_as_often_as_they_claim(shape, spreads):
    rng, held = np.random.default_rng(0), []
    for _ in range(20):
        sizes = (shape[0], 1, 100), (1, shape[1], 100), (*shape, 100)
        values = sum(rng.normal(0, sd, size) for sd, size in zip(spreads, sizes, strict=True))
        found = statistics.estimate(values.reshape(-1, 100), *grid(*shape))
        held.append(np.abs(found.means) <= found.margins)
    assert np.mean(held) > 0.935
    if spreads[2] < 1:
        assert np.mean(held) < 0.975


def test_the_order_of_cases_and_other_methods_change_nothing():
    rng = np.random.default_rng(3)
    values, order = rng.normal(size=(12, 3)), rng.permutation(12)
    names = [np.array(levels)[order].tolist() for levels in grid(4, 3)]
    alone = statistics.estimate(values[order, :1], *names)
    values[:, 2] = np.nan
    assert statistics.estimate(values, *grid(4, 3)).margins[0] == pytest.approx(alone.margins[0])


def test_ranks_count_only_those_clearly_ahead():
    assert statistics.ranks(np.array([3, 2.2, 1.4, 0]), np.ones((4, 4))).tolist() == [1, 1, 2, 4]
    assert statistics.ranks(np.array([0.1 + 0.2, 0.3]), np.zeros((2, 2))).tolist() == [1, 1]


@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 3), min_size=1, max_size=8))
def test_wins_agree_with_counting(cases):
    expected = [[sum(case[i] > case[j] for case in cases) for j in range(3)] for i in range(3)]
    assert statistics.wins(np.array(cases, float)).tolist() == expected


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=10))
def test_the_front_agrees_with_comparing_every_pair(points):
    def beaten(p):
        return any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)

    expected = [n for n, point in enumerate(points) if not beaten(point)]
    assert sorted(statistics.pareto_front(points)) == expected


def test_exponents_agree_with_a_fitted_line():
    pixels, costs = np.array([1e3, 5e3, 4e4]), np.array([0.2, 0.7, 11])
    slope, _ = np.polyfit(np.log(pixels), np.log(costs), 1)
    assert statistics.exponents(pixels, costs) == pytest.approx(slope)
