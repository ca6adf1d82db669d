"""The statistics, on simulated raters whose preferences are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from simulated_raters import Population

from stylebench.reports.people.bradley_terry import Comparisons, connected_groups, fit, share

MIXED = Population(taste=0.6, by_style=0.5, by_content=0.3, by_case=0.3)


def tallied(*records):
    """Make votes of one rater on one case from (first, second, wins, losses)."""
    votes = [(a, b, won) for a, b, wins, losses in records for won in [1] * wins + [0] * losses]
    first, second, won = np.array(votes).T
    return Comparisons(first, second, won.astype(float), *[np.zeros_like(first)] * 4)


def test_two_methods_have_the_textbook_score_and_interval():
    found = fit(tallied((0, 1, 30, 10)))
    assert found.values == pytest.approx(np.log(3) * np.array([0.5, -0.5]))
    assert found.gap_margins[0, 1] == pytest.approx(1.96 * np.sqrt(1 / 30 + 1 / 10), rel=1e-4)
    assert not found.shrunk


def test_each_method_is_expected_to_win_as_often_as_it_did():
    votes = MIXED.votes(np.random.default_rng(0))
    votes = replace(votes, won=np.where(votes.cases % 5, votes.won, 0.5))
    scores = fit(votes).values
    surplus = votes.won - expit(scores[votes.first] - scores[votes.second])
    assert np.bincount(votes.first, surplus) == pytest.approx(np.bincount(votes.second, surplus))


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 2, *[st.sampled_from([0, 1, 2, 900])] * 2)))
def test_any_votes_give_finite_scores_and_intervals(records):
    votes = tallied((0, 1, 1, 0), *(own for own in records if own[0] != own[1]))
    each = np.arange(len(votes.won))
    for group in connected_groups(replace(votes, raters=each % 4, cases=votes.first)):
        found = fit(group)
        assert np.isfinite([found.values, found.margins]).all()
        assert (found.margins > 0).all()
        assert abs(found.values.sum()) < 1e-9


def test_an_unbeaten_method_leads_with_a_finite_score():
    found = fit(tallied((0, 1, 20, 0), (0, 2, 20, 0), (1, 2, 15, 5)))
    assert found.shrunk
    assert found.values[0] > found.values[1] + 3
    assert found.values[1] - found.values[2] == pytest.approx(np.log(3), abs=0.1)
    assert np.isfinite(found.margins).all()
    assert found.p_values[0, 1] < 0.05 < fit(tallied((0, 1, 3, 0))).p_values[0, 1]


def test_votes_that_all_agree_still_have_an_interval():
    votes = MIXED.votes(np.random.default_rng(0))
    found = share(votes, np.where(np.arange(len(votes.won)) % 80, np.nan, 1))
    assert (found.value, found.high, found.votes) == (1, 1, 10)
    assert 0.5 < found.low < 0.75


def test_methods_that_never_met_are_fitted_apart():
    groups = connected_groups(tallied((0, 3, 6, 2), (1, 2, 5, 5), (2, 4, 1, 3)))
    assert [fit(group).methods.tolist() for group in groups] == [[1, 2, 4], [0, 3]]


@pytest.mark.parametrize("factor", ["raters", "styles", "contents"])
def test_many_votes_from_few_that_disagree_settle_nothing(factor):
    votes = tallied((0, 1, 300, 100))
    assert fit(votes).p_values[0, 1] < 1e-9
    levels = np.arange(400) // 100
    cases = votes.cases if factor == "raters" else levels
    assert fit(replace(votes, **{"cases": cases, factor: levels})).p_values[0, 1] > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("population", [MIXED, replace(MIXED, lazy=0.3), Population(taste=0.8)])
def test_intervals_cover_and_are_not_much_too_wide(population):
    rng, truth = np.random.default_rng(1), population.scores()
    fits = [fit(population.votes(rng)) for _ in range(200)]
    errors = np.abs([found.values - truth for found in fits])
    margins = np.array([found.margins for found in fits])
    assert (errors <= margins).mean() > 0.93
    assert np.median(margins) < 1.5 * np.quantile(errors, 0.95)
