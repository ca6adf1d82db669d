"""Which of a file's votes the store has already.

A vote from a site has an identity. A row of a CSV file has none: the same file may come again with
other delimiters, in another order or with more rows, while a second round may repeat many rows of
the first by chance. Only a second round also contradicts the first.
"""

import logging
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from stylebench.core.errors import StylebenchError
from stylebench.core.votes import Import, Vote, distinct_votes
from stylebench.reports.people.polls import counted

log = logging.getLogger("stylebench")

# People who vote again change more of their answers than this.
_MOST_CORRECTED = 0.1


def new_answers(votes: Iterable[Vote], earlier: Sequence[Import]) -> list[Vote]:
    """Return the votes from sites that are new. One that contradicts an earlier one is not."""
    known = {(v.study, v.rater, v.turn): v for v in distinct_votes(earlier) if v.study}
    count, differing = len(known), set()
    for vote in votes:
        if known.setdefault((vote.study, vote.rater, vote.turn), vote) != vote:
            differing.add(vote.rater)
    for rater in sorted(differing):
        log.warning("Two files of the rater %s disagree. The one that was read first holds.", rater)
    return list(known.values())[count:]


def new_rows(source: object, votes: Sequence[Vote], earlier: Sequence[Import]) -> list[Vote]:
    """Return a CSV file's votes, less those of each earlier import that it agrees with."""
    known, contradicted = Counter[Hashable](), []
    for one in {one.digest: one for one in earlier}.values():
        stored = [vote for vote in one.votes if vote.role == "pair"]
        if not _contradictions(stored, votes):
            known.update(map(_row, stored))
        elif _same_pictures(stored, votes):
            contradicted.append((one.source, stored))
    new = []
    for vote in votes:
        known[_row(vote)] -= 1
        new += [vote] * (known[_row(vote)] < 0)
    for other, stored in contradicted if new else ():
        screens = {*map(_screen, stored)}, {*map(_screen, votes)}
        shared, changed = len(screens[0] & screens[1]), _contradictions(stored, votes)
        if 2 * shared > min(map(len, screens)) and changed <= _MOST_CORRECTED * shared:
            raise StylebenchError(
                f"{source} repeats {other}, but for {counted(changed, 'winner')}. If it is a "
                "correction, import all your files again with --replace. If it is a new round, "
                "give its raters new names."
            )
        log.warning(
            "%s has other answers than %s by the same raters, and counts as a new round. If it is "
            "a correction, import all your files again with --replace.",
            source,
            other,
        )
    return new


def _screen(vote: Vote) -> Hashable:
    """The pixels are no part of it: an old file must not pass for votes on new pictures."""
    assert vote.left and vote.right
    place = vote.left.dataset, vote.left.case
    return vote.rater, vote.question, place, vote.left.method, vote.right.method


def _row(vote: Vote) -> tuple[Hashable, float]:
    return _screen(vote), vote.choice


def _contradictions(first: Sequence[Vote], second: Sequence[Vote]) -> int:
    """Count the screens on which each has an answer that the other lacks."""
    rows = Counter(map(_row, first)), Counter(map(_row, second))
    only_first, only_second = ({screen for screen, _ in a - b} for a, b in (rows, rows[::-1]))
    return len(only_first & only_second)


def _same_pictures(first: Sequence[Vote], second: Sequence[Vote]) -> bool:
    seen = {_screen(vote): (vote.left, vote.right) for vote in first}
    return all(seen.get(_screen(v), (v.left, v.right)) == (v.left, v.right) for v in second)
