"""Test each method against the controls, and say so where it does not beat one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from stylebench.core.text import listed
from stylebench.reports import statistics
from stylebench.reports.results import ScoreColumn
from stylebench.reports.statistics import Estimates

Verdict: TypeAlias = Literal["better", "tied", "worse"]

DOING_NOTHING = "identity"
# What each control does, and the kinds of column on which any real method must beat it. On the
# other kinds it wins by design, and losing to it says nothing.
_BARS = {
    DOING_NOTHING: ("doing nothing", ("style", "reference")),
    "color-transfer": ("recolouring", ("style", "reference")),
    "style-copy": ("copying the style", ("content", "reference")),
}


class ControlFinding(NamedTuple):
    """Methods that do not beat one control in one column, and a sentence that says so."""

    labels: tuple[str, ...]
    control: str
    column: str
    verdict: Verdict
    text: str


def verdicts(found: Estimates, methods: Sequence[int], control: int, sign: int) -> list[Verdict]:
    """Judge each method against one control, given how many methods there are."""
    stands = statistics.significant(found.p_values[methods, control])
    ahead = sign * found.gaps[methods, control] > 0
    return [
        "tied" if not sure else "better" if own else "worse"
        for sure, own in zip(stands, ahead, strict=True)
    ]


def with_unchanged(found: Estimates) -> Estimates:
    """Add a last method that scores 1 on every case, as doing nothing does in a `-rel` column."""
    return replace(
        found,
        means=np.append(found.means, 1),
        centres=np.append(found.centres, 0 if found.geometric else 1),
        covariances={name: np.pad(own, (0, 1)) for name, own in found.covariances.items()},
    )


def deed_of(method: str, column: ScoreColumn) -> str:
    """Say what a control does, or return "" if methods need not beat it in this column."""
    deed, kinds = _BARS.get(method, ("", ()))
    return deed if column.against in kinds else ""


def findings(
    column: ScoreColumn, control: str, method: str, judged: Mapping[str, tuple[Verdict, bool]]
) -> Iterator[ControlFinding]:
    """Word the verdicts against the row `control`, which is a run of `method`.

    `judged` has each label's verdict, and whether its mean is the better one.
    """
    if not (deed := deed_of(method, column)):
        return
    wordings: tuple[tuple[Verdict, bool, str], ...] = (
        ("worse", False, "worse than"),
        ("tied", False, "no better than"),
        ("tied", True, "not shown to be better than"),
    )
    for verdict, ahead, words in wordings:
        if labels := tuple(label for label, own in judged.items() if own == (verdict, ahead)):
            verb = "is" if len(labels) == 1 else "are"
            text = f"On {column.name}, {listed(labels)} {verb} {words} {deed} ({control})."
            yield ControlFinding(labels, control, column.name, verdict, text)
