"""Which raters seem not to have looked at the pictures."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stylebench.core.votes import LEFT, RIGHT, TIE, Vote

# Where two results are equally good, an attentive rater changes half of the answers on them.
_MOST_CHANGED = 0.75
_FEWEST_REPEATS, _FEWEST_UNPLANNED_REPEATS = 2, 4
_ONE_SIDED_BY_CHANCE = 0.001


class Rater(NamedTuple):
    """`flag` says why the rater is flagged, and is empty if they are not."""

    rater: str
    votes: int
    checks: int
    missed: int
    repeats: int
    changed: int
    left_share: float
    flag: str


def reviewed(votes: Sequence[Vote]) -> list[Rater]:
    """Return each rater's record, in the order of their names."""
    by_rater: dict[str, list[Vote]] = {}
    for vote in votes:
        by_rater.setdefault(vote.rater, []).append(vote)
    everyone = _sides(votes)
    return [_review(by_rater[name], everyone) for name in sorted(by_rater)]


def _review(votes: list[Vote], everyone: tuple[int, int]) -> Rater:
    checks = [vote for vote in votes if vote.role == "check"]
    missed = sum(vote.choice != (LEFT if vote.left else RIGHT) for vote in checks)
    repeats, changed = _second_answers(votes)
    left, right = _sides(votes)
    fewest = _FEWEST_REPEATS if votes[0].study else _FEWEST_UNPLANNED_REPEATS
    faults = {
        f"missed {missed} of {len(checks)} checks": missed > 0,
        f"changed {changed} of {repeats} repeated answers": (
            repeats >= fewest and changed > _MOST_CHANGED * repeats
        ),
        f"chose the {'left' if left > right else 'right'} {max(left, right)} times in "
        f"{left + right}": _is_one_sided(left, right, everyone[0] - left, everyone[1] - right),
    }
    flag = "; ".join(text for text, found in faults.items() if found)
    counted = sum(vote.role == "pair" for vote in votes)
    left_share = left / (left + right) if left + right else float("nan")
    return Rater(votes[0].rater, counted, len(checks), missed, repeats, changed, left_share, flag)


def _second_answers(votes: list[Vote]) -> tuple[int, int]:
    """Count the pairs that were answered again, and the answers that changed."""
    first: dict[object, object] = {}
    repeats = changed = 0
    for vote in votes:
        if vote.role != "check" and vote.choice != TIE:
            pair = vote.question, frozenset((vote.left, vote.right))
            winner = vote.left if vote.choice == LEFT else vote.right
            repeats += pair in first
            changed += first.setdefault(pair, winner) != winner
    return repeats, changed


def _sides(votes: Iterable[Vote]) -> tuple[int, int]:
    choices = [vote.choice for vote in votes]
    return choices.count(LEFT), choices.count(RIGHT)


def _is_one_sided(left: int, right: int, others_left: int, others_right: int) -> bool:
    """A file from elsewhere may have the best method on one side, so the others' habit counts."""
    from scipy.special import bdtr

    others = others_right if left < right else others_left
    usual = max(0.5, (others + 1) / (others_left + others_right + 2))
    return bool(left + right) and bdtr(min(left, right), left + right, 1 - usual) < (
        _ONE_SIDED_BY_CHANCE / 2
    )
