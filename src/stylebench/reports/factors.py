"""Which style and which content each case has, for resampling and for filtering."""

from collections import defaultdict
from collections.abc import Hashable

import pandas as pd


def with_factors(trials: pd.DataFrame) -> pd.DataFrame:
    """Add `style_group` and `content_group`, which are the same for a case at every size."""
    pictures: dict[str, dict[str, tuple[set[str], set[str]]]] = defaultdict(dict)
    rows = trials[["dataset", "case", "style", "content"]].to_numpy()
    for dataset, case, *paths in rows:
        known = pictures[dataset].setdefault(case, (set(), set()))
        for files, path in zip(known, paths, strict=True):
            # An input's file is named after the hash of its pixels.
            files.update([path.rpartition("/")[2]] if isinstance(path, str) else [])
    found = {dataset: _factors(cases) for dataset, cases in pictures.items()}
    styles, contents = ([found[row[0]][n][row[1]] for row in rows] for n in (0, 1))
    return trials.assign(style_group=styles, content_group=contents)


def _factors(cases: dict[str, tuple[set[str], set[str]]]) -> tuple[dict[str, str], dict[str, str]]:
    """Names say more than pictures: one filter is one style, whatever it is shown on."""
    parts = {case: case.split("/") for case in cases}
    lengths = {len(own) for own in parts.values()}
    by_picture = _joined({case: set(styles) for case, (styles, _) in cases.items()})
    styles = {case: f"style of {group[0]}" for group in by_picture for case in group}
    clues: dict[str, set[Hashable]] = {case: set(files) for case, (_, files) in cases.items()}
    set_content_style = lengths == {3} and all(
        len({parts[case][2] for case in group}) == 1 for group in by_picture
    )
    if lengths == {2} or set_content_style:
        styles = {case: own[2 if set_content_style else 0] for case, own in parts.items()}
        for case, own in parts.items():
            clues[case].add(("name", own[1]))
    return styles, {case: group[0] for group in _joined(clues) for case in group}


def _joined(clues: dict[str, set[Hashable]]) -> list[list[str]]:
    """Group the cases that share a clue, directly or through other cases."""
    from scipy.cluster.hierarchy import DisjointSet

    groups, first = DisjointSet(clues), dict[Hashable, str]()
    for case, own in clues.items():
        for clue in own:
            groups.merge(case, first.setdefault(clue, case))
    return [sorted(group) for group in groups.subsets()]
