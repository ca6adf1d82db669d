import numpy as np
import pytest
from scipy import stats

from stylebench.regression.groups import Groups
from stylebench.regression.sides import _rounded_all, rounded
from stylebench.regression.statistics import (
    mean_of,
    mean_of_means,
    noise_of_changes,
    trimmed_mean,
    verdict,
)


def test_a_mean_has_students_interval():
    values = np.random.default_rng(0).normal(size=9)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert mean_of(values, 100).interval(0.1) == pytest.approx(expected)


def test_a_few_values_get_the_usual_spread():
    assert mean_of([1, 1, 1, 1], 0.2).interval(0.05) == pytest.approx((0.804, 1.196), abs=1e-3)


def test_two_groups_agree_with_welchs_test():
    a, b = np.random.default_rng(0).normal(size=5), np.random.default_rng(1).normal(0, 3, 8)
    expected = stats.ttest_ind(a, -b, equal_var=False).confidence_interval()
    assert mean_of_means([a, b]).interval(0.05) == pytest.approx(np.divide(expected, 2))


def test_the_trimmed_interval_covers_as_it_says_despite_outliers():
    rng = np.random.default_rng(0)
    intervals = [trimmed_mean(rng.standard_t(1.5, (14, 3))).interval(0.05) for _ in range(2000)]
    assert 0.935 < np.mean([low < 0 < high for low, high in intervals]) < 0.975


def test_a_slowdown_on_one_case_is_not_trimmed_away():
    assert trimmed_mean([[0, 0, 0, 0, 0, 0.6]] * 10).value == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(2, 3, "worse"), (-3, -2, "better"), (-1, 1, "unchanged"), (0.5, 3, "inconclusive")],
)
def test_verdicts(low, high, expected):
    assert verdict(low, high, 1, higher_is_better=False) == expected
    assert verdict(-high, -low, 1, higher_is_better=True) == expected


@pytest.mark.parametrize("seed", range(5))
def test_groups_agree_with_a_loop(seed):
    rng = np.random.default_rng(seed)
    keys, values = rng.integers(9, size=20), rng.integers(3, size=20).astype(float)
    groups = Groups(keys.tolist())
    places = [np.flatnonzero(keys == key) for key in dict.fromkeys(keys)]
    assert groups.means(values) == pytest.approx([values[own].mean() for own in places])
    assert groups.squares(values) == pytest.approx([values[o].var() * len(o) for o in places])
    assert groups.highest(values).tolist() == [own[values[own].argmax()] for own in places]
    assert (groups.vary(values), groups.vary(keys / 3)) == (True, False)


def test_the_noise_of_a_change_is_students():
    old, new = np.random.default_rng(0).normal(size=(2, 7))
    variances, freedoms = noise_of_changes(old, new, Groups("aaabbbb"))
    expected = stats.ttest_ind(new[3:], old[3:])
    assert (new - old)[3:].mean() / np.sqrt(variances[1]) == pytest.approx(expected.statistic)
    assert freedoms.tolist() == [4, expected.df]


def test_scores_are_rounded_together_as_they_are_one_by_one():
    rng = np.random.default_rng(0)
    halves = (rng.integers(10**5, 10**6, 3000) + 0.5) / 10.0 ** rng.integers(0, 12, 3000)
    powers = 10.0 ** np.arange(-30, 30)
    values = [rng.normal(size=3000) * 10.0 ** rng.integers(-25, 25, 3000), [0, np.nan, np.inf]]
    values += [np.nextafter(exact, way) for exact in (halves, powers) for way in (0, exact, np.inf)]
    values = np.concatenate(values)
    assert np.array_equal(_rounded_all(values), [*map(rounded, values)], equal_nan=True)
