"""Which cases share a style, and which a content. Such cases are not independent of each other.

The pictures decide, since a case's name may be anything. Only the datasets that we generate are
also read by name: one filter is one style there, although no two cases need share a pixel.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Levels: TypeAlias = NDArray[np.intp]

STYLES, CONTENTS = "styles", "contents"

# The parts of these datasets' case names, as their classes document them.
_LAYOUTS = {
    "filters": (STYLES, CONTENTS),
    "matrices": ("matrix", CONTENTS, STYLES),
    "super-resolution": (STYLES, CONTENTS),
    "texture-by-numbers": (STYLES, CONTENTS),
}


class CasePictures(NamedTuple):
    """A case at one size, with the digests of its pictures. One that it lacks is empty."""

    dataset: str
    case: str
    style: str
    content: str
    reference: str = ""


class Factors(NamedTuple):
    """The names of a case's style and content, which are unique within its dataset."""

    style: str
    content: str


def factors_of(cases: Iterable[CasePictures]) -> dict[tuple[str, str], Factors]:
    """Return the factors by dataset and case. A case has the same ones at every size."""
    datasets: dict[str, set[CasePictures]] = defaultdict(set)
    for case in cases:
        datasets[case.dataset].add(case)
    found: dict[tuple[str, str], Factors] = {}
    for dataset, own in datasets.items():
        styles, contents = (_groups(dataset, own, factor) for factor in (STYLES, CONTENTS))
        found |= {(dataset, case): Factors(styles[case], contents[case]) for case in styles}
    return found


def resampled(
    styles: Sequence[str], contents: Sequence[str], *, fewest: int = 2
) -> dict[str, Levels]:
    """Return the factors to resample, "styles" and "contents", as each case's level.

    A factor that is nested in the other is drawn along with it: drawing it again would count its
    noise three times. Two levels, such as ×2 and ×4, are conditions rather than a sample, and are
    held fixed if the other factor has more.
    """
    factors = {STYLES: _levels(styles), CONTENTS: _levels(contents)}
    counts = {name: int(levels.max()) + 1 for name, levels in factors.items()}
    fewest = 3 if max(counts.values()) > 2 else fewest
    factors = {name: levels for name, levels in factors.items() if counts[name] >= fewest}
    pairs = len(set(zip(styles, contents, strict=True)))
    for name in factors:
        if len(factors) == 2 and counts[name] == pairs:
            return {other: kept for other, kept in factors.items() if other != name}
    return factors


def _levels(names: Sequence[str]) -> Levels:
    """Number the names in sorted order, so that the order of a table's rows changes nothing."""
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return np.array([numbers[name] for name in names], np.intp)


def _groups(dataset: str, cases: set[CasePictures], factor: str) -> dict[str, str]:
    """Return the name of each case's style, or of its content."""
    layout = _LAYOUTS.get(dataset, ())
    generated = all(case.case.count("/") + 1 == len(layout) for case in cases)
    clues: dict[str, set[Hashable]] = defaultdict(set)
    styles = {case.style for case in cases}
    for case in cases:
        # Two inputs with one true answer show one scene, unless the answer is only a style again.
        answer = "" if case.reference in styles else case.reference
        digests = [case.style] if factor == STYLES else [case.content, answer]
        clues[case.case].update(filter(None, digests))
        if generated:
            clues[case.case].add((factor, case.case.split("/")[layout.index(factor)]))
    groups = _joined(clues)
    names = _names(groups, "style" if factor == STYLES else "content")
    return {case: name for group, name in zip(groups, names, strict=True) for case in group}


def _joined(clues: Mapping[str, set[Hashable]]) -> list[list[str]]:
    """Group the cases that share a clue, directly or through other cases."""
    holders = defaultdict(list)
    for case, own in clues.items():
        for clue in own:
            holders[clue].append(case)
    groups, seen = [], set[str]()
    for first in sorted(clues):
        group, waiting = [], [first]
        while waiting:
            if (case := waiting.pop()) not in seen:
                seen.add(case)
                group.append(case)
                waiting += [other for clue in clues[case] for other in holders.pop(clue, ())]
        groups += [sorted(group)] * bool(group)
    return groups


def _names(groups: list[list[str]], word: str) -> list[str]:
    """Call the groups by a part of their cases' names, if one sets them apart exactly."""
    parts = [[case.split("/") for case in group] for group in groups]
    shortest = min(len(own) for group in parts for own in group)
    for position in range(shortest) if word == "style" else range(-1, -shortest - 1, -1):
        used = [{own[position] for own in group} for group in parts]
        names = [name for own in used for name in own]
        if len(names) == len(set(names)) == len(groups):
            return names
    return [f"{word} of {group[0]}" for group in groups]
