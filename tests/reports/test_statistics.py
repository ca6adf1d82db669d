from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from simulated_scores import (
    ALIKE,
    CONTENTS,
    SINGLE,
    STYLES,
    coverage,
    errors,
    full,
    lopsided,
    names,
    noise,
)

from stylebench.reports import statistics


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
    assert found.margins == pytest.approx(students_margin(values))
    gap = students_margin(values[:, 0] - values[:, 1])
    assert found.gap_margins == pytest.approx(np.array([[0, gap], [gap, 0]]))


def test_two_styles_are_held_fixed():
    values = np.random.default_rng(4).normal(size=(2, 5)) + np.array([[0], [9]])
    found = statistics.estimate(values.reshape(-1, 1), *grid(2, 5))
    assert found.margins[0] == pytest.approx(students_margin(values.mean(axis=0)))


def test_more_contents_do_not_shrink_the_noise_of_styles():
    effects = np.array([0.1, 0.5, 0.2, 0.9, 0.4])
    found = statistics.estimate(np.repeat(effects, 20)[:, None], *grid(5, 20))
    assert found.margins[0] == pytest.approx(students_margin(effects))


def test_two_factors_agree_with_listing_every_draw_of_the_bootstrap():
    cells = np.random.default_rng(1).normal(size=(4, 3)) + np.array([0, 1, 3])
    every = [list(product(range(n), repeat=n)) for n in cells.shape]
    kept = [[range(n)] for n in cells.shape]

    def variance(rows, columns):
        return np.var([cells[np.ix_(r, c)].mean() for r, c in product(rows, columns)])

    styles, contents = variance(every[0], kept[1]), variance(kept[0], every[1])
    parts = np.array([styles * 4 / 3, contents * 3 / 2])
    freedom = parts.sum() ** 2 / (parts**2 / [3, 2]).sum()
    expected = stats.t.ppf(0.975, freedom) * np.sqrt(variance(*every) + styles / 3 + contents / 2)
    found = statistics.estimate(cells.reshape(-1, 1), *grid(4, 3))
    assert found.margins[0] == pytest.approx(expected)


def test_contents_that_each_have_one_style_are_drawn_with_it():
    values = np.random.default_rng(2).normal(size=(6, 3))
    styles = [f"s{n // 3}" for n in range(18)]
    found = statistics.estimate(values.reshape(-1, 1), styles, [f"c{n}" for n in range(18)])
    assert found.margins[0] == pytest.approx(students_margin(values.mean(axis=1)))


def test_unequal_styles_agree_with_leaving_each_out():
    styles = np.repeat(range(4), [9, 3, 2, 1])
    values = np.random.default_rng(5).normal(size=15)
    shifts = np.array([values[styles != s].mean() - values.mean() for s in range(4)])
    # What each style's own effect adds to each shift.
    loads = [
        [np.mean(styles[styles != s] == k) - np.mean(styles == k) for k in range(4)]
        for s in range(4)
    ]
    spreads = np.linalg.svdvals(loads) ** 2
    freedom = spreads.sum() ** 2 / (spreads**2).sum()
    found = statistics.estimate(values[:, None], list(map(str, styles)), list(map(str, range(15))))
    expected = stats.t.ppf(0.975, freedom) * np.sqrt(3 / 4 * shifts @ shifts)
    assert found.margins[0] == pytest.approx(expected)


@pytest.mark.parametrize("cases", [full(3, 4), full(7, 4), full(10, 20), lopsided()])
@pytest.mark.parametrize("spreads", [STYLES, CONTENTS, ALIKE, SINGLE])
def test_intervals_hold_the_truth_as_often_as_they_claim(cases, spreads):
    held = coverage(cases, spreads)
    assert held > 0.935
    if spreads in (STYLES, CONTENTS) and len(cases) == np.prod(cases.max(axis=0) + 1):
        assert held < 0.965


def test_a_geometric_interval_holds_the_truth_of_skewed_times_and_stays_positive():
    cases = full(4, 3)
    times = 0.2 * np.exp(0.8 * noise(np.random.default_rng(0), cases, 500))
    found = statistics.estimate(times, *names(cases), geometric=True)
    assert found.means == pytest.approx(stats.gmean(times))
    assert (found.lows > 0).all()
    assert ((found.lows < 0.2) & (found.highs > 0.2)).mean() > 0.94


def test_twice_and_half_cancel_in_a_ratio():
    assert statistics.mean([2, 0.5], geometric=True) == pytest.approx(1)


def test_one_perfect_case_does_not_win_a_geometric_mean():
    values = np.column_stack([[0, *[0.9] * 19], [1e-7, *[0.9] * 19], [0.4] * 20, [0] * 20])
    found = statistics.estimate(values, *grid(1, 20), geometric=True)
    lucky = stats.gmean([0.0009, *[0.9] * 19])
    assert found.means == pytest.approx([lucky, lucky, 0.4, 0])
    assert (found.lows[3], found.highs[3]) == (0, 0)


def test_negative_values_get_the_arithmetic_mean():
    assert statistics.mean([-1, 4], geometric=True) == 1.5


def test_an_interval_is_cut_at_the_bounds_and_at_no_other_place():
    free = statistics.interval([0.99, 0.98, 0.7], *grid(1, 3))
    assert free.high > 1
    assert statistics.interval([0.99, 0.98, 0.7], *grid(1, 3), bounds=(-1, 1)) == (*free[:2], 1)
    # Bounds that the mean itself breaks were a wrong guess.
    assert statistics.interval([0.99, 0.98, 0.7], *grid(1, 3), bounds=(2, 3)) == free


@pytest.mark.parametrize(
    ("cases", "means", "scales"),
    [
        (full(3, 4), [0] * 10, 1),
        pytest.param(full(10, 20), [0] * 2, 1, marks=pytest.mark.slow),
        pytest.param(full(10, 20), [0] * 20, 1, marks=pytest.mark.slow),
        pytest.param(lopsided(), [0] * 8, 1, marks=pytest.mark.slow),
        pytest.param(full(7, 4), [0] * 8, [10] + [1] * 7, marks=pytest.mark.slow),
        (full(8, 5), [0] * 8 + [*range(-5, -35, -5)], 1),
    ],
)
def test_equal_methods_are_seldom_split_however_many_they_are(cases, means, scales):
    assert errors(cases, means, STYLES, scales, draws=1000)[1] < 0.08


def test_with_many_groups_of_equals_wrong_winners_and_false_splits_stay_rare():
    wrong, _, share = errors(full(10, 20), [4 * (n // 2) for n in range(12)], draws=400)
    assert wrong < 0.07
    assert share < 0.05


@pytest.mark.parametrize("seed", range(30))
def test_pairs_told_apart_agree_with_testing_every_run_of_neighbours(seed):
    rng, cases = np.random.default_rng(seed), full(1, 6)
    values = noise(rng, cases, 7) * rng.uniform(0.3, 2, 7) + rng.normal(0, 2.5, 7)
    found = statistics.estimate(values, *names(cases))
    order = list(np.argsort(found.means))

    def passing(run):
        pairs = list(combinations(run, 2))
        adjusted = stats.false_discovery_control([found.p_values[pair] for pair in pairs])
        return {pair for pair, own in zip(pairs, adjusted, strict=True) if own <= 0.05}

    def analysis_of_variance(run):
        """One-way, with repeated measures and the correction of Greenhouse and Geisser."""
        own = values[:, run] - values[:, run].mean(axis=1, keepdims=True)
        covariance = np.cov(own, rowvar=False)
        ratio = len(own) * (own.mean(axis=0) ** 2).sum() / np.trace(covariance)
        freedom = np.trace(covariance) ** 2 / (covariance**2).sum()
        return stats.f.sf(ratio, freedom, freedom * (len(own) - 1))

    expected = passing(order)
    for first, last in combinations(range(7), 2):
        if not passing(run := order[first : last + 1]) and analysis_of_variance(run) > 0.05:
            expected -= set(combinations(run, 2))
    apart = set(map(tuple, np.argwhere(statistics.told_apart(found))))
    assert apart == expected | {pair[::-1] for pair in expected}


def test_one_pair_gets_students_paired_test():
    values = np.random.default_rng(6).normal(size=(9, 2))
    found = statistics.estimate(values, *grid(1, 9))
    assert found.p_values[0, 1] == pytest.approx(stats.ttest_rel(*values.T).pvalue)


def test_holms_rule_stops_at_the_first_failure():
    found = statistics.significant(np.array([0.04, 0.001, 0.016, 0.03]))
    assert found.tolist() == [False, True, True, False]


def test_the_order_of_cases_and_other_methods_change_nothing():
    rng = np.random.default_rng(3)
    values, order = rng.normal(size=(12, 3)), rng.permutation(12)
    shuffled = [np.array(levels)[order].tolist() for levels in grid(4, 3)]
    alone = statistics.estimate(values[order, :1], *shuffled)
    values[:, 2] = np.nan
    assert statistics.estimate(values, *grid(4, 3)).margins[0] == pytest.approx(alone.margins[0])


def test_rounding_tells_nothing_apart():
    found = statistics.estimate(np.array([[0.1 + 0.2, 0.3, 0.3001]] * 3), *grid(1, 3))
    assert statistics.told_apart(found)[0].tolist() == [False, False, True]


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
