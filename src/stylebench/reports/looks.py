"""Give each leaderboard row one colour and one marker for all of a report's figures."""

from typing import NamedTuple

import pandas as pd

_COLOURS = (
    *("#0b63b6", "#d55e00", "#009e73", "#b5519b", "#c79200"),
    *("#3aa6d8", "#6a4fc4", "#8c564b", "#c2263a", "#6f8f1d"),
)
_CONTROL_COLOUR = "#6b7280"
_MARKERS = ("circle", "square", "diamond", "triangle-up", "triangle-down")


class Look(NamedTuple):
    colour: str
    marker: str
    hollow: bool


def looks(trials: pd.DataFrame) -> dict[str, Look]:
    """A method's variants share its colour, unless it is the only method."""
    rows = trials.drop_duplicates("label")[["label", "method", "control"]].to_numpy().tolist()
    controls = [label for label, _, control in rows if control]
    made = {
        label: Look(_CONTROL_COLOUR, _MARKERS[n % len(_MARKERS)], True)
        for n, label in enumerate(controls)
    }
    families: dict[str, list[str]] = {}
    for label, method, control in rows:
        if not control:
            families.setdefault(method, []).append(label)
    for n, labels in enumerate(families.values()):
        for variant, label in enumerate(labels):
            colour = _COLOURS[(variant if len(families) == 1 else n) % len(_COLOURS)]
            # Markers differ between methods too, for print in grey.
            marker = _MARKERS[(n + n // len(_COLOURS) + variant) % len(_MARKERS)]
            made[label] = Look(colour, marker, False)
    return made
