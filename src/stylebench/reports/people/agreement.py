"""How often each metric prefers the picture that a person preferred."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from stylebench.core.votes import LEFT, TIE
from stylebench.reports.people import bradley_terry
from stylebench.reports.people.bradley_terry import Share
from stylebench.reports.people.polls import Counted, Poll
from stylebench.reports.results import ScoreColumn, networks_of

EXPLANATION = (
    "The share of votes in which the metric scores the chosen picture better. Chance is 50%, and "
    "equal scores count half. Ties are left out, as are votes on a method that uses the metric's "
    "network."
)


class Agreement(NamedTuple):
    column: ScoreColumn
    share: Share


def agreements(poll: Poll) -> list[Agreement]:
    """Return the scores of single pictures, with the one that agrees most first."""
    if not poll.votes:
        return []
    columns = [c for c in poll.board.columns.values() if c.name in poll.votes[0].left]
    found = [
        Agreement(
            column,
            bradley_terry.share(
                poll.comparisons, np.array([_agrees(column, vote) for vote in poll.votes])
            ),
        )
        for column in columns
        if column.against != "cost"
    ]
    return sorted((own for own in found if own.share.votes), key=lambda own: -own.share.value)


def among_raters(poll: Poll) -> str:
    """Say how often two raters agree on the same two pictures, if any two saw the same."""
    tallies: dict[frozenset[str], Counter[tuple[str, str]]] = {}
    for vote in poll.votes:
        if vote.choice != TIE:
            runs = vote.left["run_id"], vote.right["run_id"]
            tallies.setdefault(frozenset(runs), Counter())[
                vote.rater, runs[vote.choice != LEFT]
            ] += 1
    same = every = 0
    for tally in tallies.values():
        by_rater, by_winner = Counter[str](), Counter[str]()
        for (rater, winner), count in tally.items():
            by_rater[rater] += count
            by_winner[winner] += count
        # Ordered pairs of votes, without those of one rater.
        same += _squares(by_winner) - sum(count**2 for count in tally.values())
        every += tally.total() ** 2 - _squares(by_rater)
    return (
        f"Two raters who saw the same pair agreed {same / every:.0%} of the time." if every else ""
    )


def _squares(counts: Counter[str]) -> int:
    return sum(count**2 for count in counts.values())


def _agrees(column: ScoreColumn, vote: Counted) -> float:
    circular = column.network in networks_of(vote.left) | networks_of(vote.right)
    left, right = (column.sign * trial[column.name] for trial in (vote.left, vote.right))
    unscored = vote.left["enlarged"] or math.isnan(left) or math.isnan(right)
    if circular or unscored or vote.choice == TIE:
        return math.nan
    return TIE if left == right else float((left > right) == (vote.choice == LEFT))
