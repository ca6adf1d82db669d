"""Which pairs each rater is shown, on which sides and in which order. Every function here is pure.

A static site cannot count its raters, so each of them draws one list at random. Every list is
therefore balanced by itself, and the lists together hold each pair of methods on each case.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from stylebench.core.votes import Role

# It stands in place of a method, for the wrong side of a check.
DECOY = -1
_FEWEST_ORDERS = 8
_TURNS_BEFORE_REPEAT = 5


class Turn(NamedTuple):
    """One screen. Cases and methods are numbered."""

    case: int
    left: int
    right: int
    role: Role = "pair"

    def mirrored(self) -> "Turn":
        return self._replace(left=self.right, right=self.left)


def balanced_lists(
    methods: int, cases: int, length: int, rng: np.random.Generator
) -> list[list[Turn]]:
    """Return lists of `length` different turns, or of all that there are. Each has a mirror image.

    In one list, the counts of any two pairs of methods differ by at most 1, and so do the times
    that a method is on the left and on the right.
    """
    order, shuffled = rng.permutation(methods).tolist(), rng.permutation(cases).tolist()
    pairs = [(order[a], order[b]) for a, b in _round_robin(methods)]
    # Each pair begins at another case, so that a list spreads over the cases.
    design = [
        Turn(shuffled[(lap + number * cases // len(pairs)) % cases], *pair)
        for lap in range(cases)
        for number, pair in enumerate(pairs)
    ]
    length = min(length, len(design))
    covers = math.ceil(_FEWEST_ORDERS * length / len(design))
    lists = []
    for start in range(0, covers * len(design), length):
        turns = [design[(start + step) % len(design)] for step in range(length)]
        turns = _with_even_sides(_shuffled(turns, rng))
        lists += [_shuffled(turns, rng), _shuffled([turn.mirrored() for turn in turns], rng)]
    return [lists[number] for number in rng.permutation(len(lists))]


def with_tests(
    turns: list[Turn], checks: Sequence[Turn], repeats: int, rng: np.random.Generator
) -> list[Turn]:
    """Show some early pairs again later, and spread the checks over the list.

    Repeats change sides and checks alternate, so that nobody passes by keeping to one side.
    """
    turns, repeats = list(turns), min(repeats, len(turns))
    for turn in _shuffled(turns[: max(len(turns) // 2, repeats)], rng)[:repeats]:
        earliest = min(turns.index(turn) + 1 + _TURNS_BEFORE_REPEAT, len(turns))
        turns.insert(
            rng.integers(earliest, len(turns) + 1), turn.mirrored()._replace(role="repeat")
        )
    flipped, count = rng.integers(2), len(turns)
    for number, check in reversed(list(enumerate(checks))):
        place = 1 + int((number + rng.random()) * count / len(checks))
        turns.insert(place, check.mirrored() if (number + flipped) % 2 else check)
    return turns


def spread_sample(
    styles: Sequence[str], contents: Sequence[str], count: int, rng: np.random.Generator
) -> list[int]:
    """Choose up to `count` cases, with every style and every content about equally often."""
    left, chosen = rng.permutation(len(styles)).tolist(), []
    by_style, by_content = Counter[str](), Counter[str]()
    for _ in range(min(count, len(styles))):
        case = min(left, key=lambda n: by_style[styles[n]] + by_content[contents[n]])
        left.remove(case)
        chosen.append(case)
        by_style[styles[case]] += 1
        by_content[contents[case]] += 1
    return sorted(chosen)


def _round_robin(methods: int) -> list[tuple[int, int]]:
    """Return all pairs, in rounds in which no method occurs twice."""
    rounds = methods - 1 + methods % 2
    return sorted(
        combinations(range(methods), 2),
        key=lambda pair: (2 * pair[0] if pair[1] == rounds else sum(pair)) % rounds,
    )


def _with_even_sides(turns: list[Turn]) -> list[Turn]:
    """Give each pair of methods both sides in turn, and even out what is left over by method."""
    placed, unmatched = [], dict[frozenset[int], Turn]()
    for turn in turns:
        if other := unmatched.pop(frozenset((turn.left, turn.right)), None):
            placed += [other, turn._replace(left=other.right, right=other.left)]
        else:
            unmatched[frozenset((turn.left, turn.right))] = turn
    return [*placed, *_along_trails(list(unmatched.values()))]


def _along_trails(turns: list[Turn]) -> Iterator[Turn]:
    """Chain the turns so that one's right is the next one's left.

    Only a chain's two ends are then uneven, and those are methods with an odd number of turns.
    """
    while turns:
        counts = Counter(method for turn in turns for method in (turn.left, turn.right))
        method = max(counts, key=lambda own: counts[own] % 2)
        while turn := next((t for t in turns if method in (t.left, t.right)), None):
            turns.remove(turn)
            turn = turn if turn.left == method else turn.mirrored()
            method = turn.right
            yield turn


def _shuffled(turns: list[Turn], rng: np.random.Generator) -> list[Turn]:
    return [turns[number] for number in rng.permutation(len(turns))]
