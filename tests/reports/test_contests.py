import numpy as np
from simulated_scores import CONTENTS, STYLES, advice_followed, full, names, noise

from stylebench.reports import statistics
from stylebench.reports.contests import Contest


def duel(gap, spreads, cases=None):
    """The gap between the means is exactly as given."""
    cases = full(5, 5) if cases is None else cases
    luck = noise(np.random.default_rng(0), cases, 2, spreads)
    found = statistics.estimate(luck - luck.mean(axis=0) + [1, 1 + gap], *names(cases))
    return Contest.of(["a", "b"], found, 1)


def test_the_advice_asks_for_the_kind_of_picture_that_the_noise_comes_from():
    by_style, by_content = duel(0.5, STYLES), duel(0.5, CONTENTS)
    assert by_style.more_pictures.styles > 2 * by_style.more_pictures.contents
    assert by_content.more_pictures.contents > 2 * by_content.more_pictures.styles
    wanted = by_style.more_pictures.styles
    assert by_style.advice == (
        f"If the gaps hold, about {wanted - 5} more styles ({wanted} in all) would tell b from a."
    )


def test_half_the_gap_needs_about_four_times_the_pictures():
    wide, narrow = (duel(gap, CONTENTS, full(1, 12)).more_pictures for gap in (0.4, 0.2))
    assert wide.styles == 0
    assert 3 <= narrow.contents / wide.contents <= 5


def test_a_win_needs_no_advice_and_equal_means_get_no_false_hope():
    assert (duel(50, STYLES).winner, duel(50, STYLES).advice) == ("b", "")
    assert duel(0, STYLES).advice == "No practical number of pictures would tell a from b."


def test_following_the_advice_mostly_settles_the_tie_without_waste():
    assert 0.65 < advice_followed(draws=100) < 0.95
