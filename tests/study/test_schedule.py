"""Every list is balanced by itself, whatever the numbers of methods, cases and pairs."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from stylebench.study.power import votes_needed
from stylebench.study.schedule import DECOY, Turn, balanced_lists, spread_sample, with_tests

SIZES = st.integers(2, 9), st.integers(1, 8), st.integers(5, 45), st.integers(0, 99)


def unordered(turn):
    return frozenset((turn.left, turn.right))


@given(*SIZES)
def test_pairs_and_sides_are_balanced(methods, cases, length, seed):
    lists = balanced_lists(methods, cases, length, np.random.default_rng(seed))
    pairs = list(map(frozenset, combinations(range(methods), 2)))
    for turns in lists:
        distinct = {(turn.case, unordered(turn)) for turn in turns}
        assert len(distinct) == len(turns) == min(length, len(pairs) * cases)
        counts = Counter(map(unordered, turns))
        assert np.ptp([counts[pair] for pair in pairs]) <= 1
        lefts, rights = Counter(t.left for t in turns), Counter(t.right for t in turns)
        assert all(abs(lefts[method] - rights[method]) <= 1 for method in range(methods))
        assert np.ptp([lefts[method] + rights[method] for method in range(methods)]) <= 3
    everywhere = Counter(turn for turns in lists for turn in turns)
    assert len(everywhere) == 2 * len(pairs) * cases
    assert np.ptp(list(everywhere.values())) <= 1
    assert all(count == everywhere[turn.mirrored()] for turn, count in everywhere.items())


@given(*SIZES, st.integers(0, 5), st.integers(0, 6))
def test_repeats_come_later_on_the_other_side(methods, cases, length, seed, checks, repeats):
    rng = np.random.default_rng(seed)
    plain = balanced_lists(methods, cases, length, rng)[0]
    turns = with_tests(plain, [Turn(0, 0, DECOY, "check")] * checks, repeats, rng)
    assert [turn for turn in turns if turn.role == "pair"] == plain
    again = [place for place, turn in enumerate(turns) if turn.role == "repeat"]
    assert len(again) == min(repeats, len(plain))
    assert all(turns[n].mirrored()._replace(role="pair") in turns[:n] for n in again)
    decoy_left = [turn.left == DECOY for turn in turns if turn.role == "check"]
    assert len(decoy_left) == checks
    assert abs(2 * sum(decoy_left) - checks) <= 1


def test_a_sample_of_cases_is_spread_over_styles_and_contents():
    styles, contents = zip(*product("abcdefghij", "klmnopqrstuvwxyzABCD"), strict=True)
    chosen = spread_sample(styles, contents, 40, np.random.default_rng(0))
    assert len(set(chosen)) == 40
    for factor, each in ((styles, 4), (contents, 2)):
        counts = Counter(factor[case] for case in chosen)
        assert all(abs(counts[level] - each) <= 1 for level in factor)


@pytest.mark.parametrize("preference", [0.55, 0.6, 0.7])
def test_the_votes_needed_have_their_power(preference):
    votes = votes_needed(preference)
    threshold = np.floor(votes / 2 + 1.96 * np.sqrt(votes) / 2)
    assert binom.sf(threshold, votes, preference) == pytest.approx(0.8, abs=0.035)
