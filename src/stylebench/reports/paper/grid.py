"""What each cell of a figure shows: a row for each case, and a column for each input and method."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, Self

from stylebench.core.errors import StylebenchError
from stylebench.core.limits import TooLarge
from stylebench.core.opening import opened
from stylebench.harness.outputs import CROPPED
from stylebench.reports.leaderboard import Board
from stylebench.reports.paper.choice import Choice
from stylebench.reports.results import Trial
from stylebench.reports.sharing import grouped

log = logging.getLogger("stylebench")

INPUTS = {"content": "Content", "source": "Source", "style": "Style", "reference": "True answer"}
_MOST_ROWS = 50


class Box(NamedTuple):
    """A rectangle, with y downwards."""

    x: float
    y: float
    width: float
    height: float

    def moved(self, old: "Box", new: "Box") -> "Box":
        """Return where this lies once `old` has been laid on `new`."""
        across, down = new.width / old.width, new.height / old.height
        x, y = new.x + (self.x - old.x) * across, new.y + (self.y - old.y) * down
        return Box(x, y, self.width * across, self.height * down)

    def overlap(self, other: "Box") -> "Box | None":
        x, y = max(self.x, other.x), max(self.y, other.y)
        width = min(self.x + self.width, other.x + other.width) - x
        height = min(self.y + self.height, other.y + other.height) - y
        return Box(x, y, width, height) if min(width, height) > 0 else None

    def centred(self, width: float, height: float) -> "Box":
        x, y = self.x + (self.width - width) / 2, self.y + (self.height - height) / 2
        return Box(x, y, width, height)


class Zoom(NamedTuple):
    """A square's top left corner and side: in pixels, or as shares if none is above 1."""

    x: float
    y: float
    side: float

    @classmethod
    def parse(cls, value: Any) -> Self:
        try:
            zoom = cls(*map(float, value.split(",") if isinstance(value, str) else value))
        except (TypeError, ValueError):
            zoom = cls(0, 0, 0)
        fits = all(0 <= number < math.inf for number in zoom) and zoom.side > 0
        if not fits or (max(zoom) > 1 and zoom.side < 1):
            raise StylebenchError(
                f"--zoom {value} must be X,Y,SIDE: a square's top left corner and its side, all in "
                "pixels (96,40,48) or all as shares of the picture (0.4,0.2,0.25)."
            )
        return zoom

    def on(self, frame: Box, case: str) -> Box:
        """Return the square in pixels, moved inside the picture if it reaches over an edge."""
        x, y, side = self
        shortest = min(frame.width, frame.height)
        if max(self) <= 1:
            x, y, side = x * frame.width, y * frame.height, side * shortest
        elif x >= frame.width or y >= frame.height:
            raise StylebenchError(
                f"--zoom {x:g},{y:g},{side:g} lies outside {case}, which is {frame.width:g}×"
                f"{frame.height:g}. Give shares such as 0.4,0.2,0.25, or one --zoom for each row."
            )
        side = min(max(round(side), 1), shortest)
        x, y = min(round(x), frame.width - side), min(round(y), frame.height - side)
        return Box(x, y, side, side)


def parse_zooms(value: Any) -> list[Zoom]:
    """Read one square, or a list of them."""
    if value is None:
        return []
    several = isinstance(value, list | tuple) and not any(isinstance(v, Real) for v in value)
    return list(map(Zoom.parse, value if several else [value]))


@dataclass(frozen=True)
class Panel:
    """A picture's file, or the words that stand in for it.

    The boxes are in the pixels of `frame`, which for an output is its content. The file covers
    `area`, which is smaller than the frame if the method cropped.
    """

    path: Path | None = None
    words: str = ""
    frame: Box = Box(0, 0, 1, 1)  # noqa: RUF009
    area: Box = Box(0, 0, 1, 1)  # noqa: RUF009
    zoom: Box | None = None


@dataclass(frozen=True)
class GridRow:
    case: str
    frame: Box
    inputs: dict[str, Panel]
    outputs: list[Panel]
    trials: list[Trial]


@dataclass(frozen=True)
class Grid:
    """`roles` are the inputs that any row has, and `labels` the methods."""

    roles: list[str]
    labels: list[str]
    rows: list[GridRow]

    @classmethod
    def of(cls, board: Board, cases: list[str], labels: list[str], zooms: Sequence[Zoom]) -> Self:
        if len(cases) > _MOST_ROWS:
            raise StylebenchError(
                f"A figure has at most {_MOST_ROWS} rows, and these are {len(cases)} cases. "
                "Name fewer, or end --cases with a rule such as random:8."
            )
        if len(zooms) not in (0, 1, len(cases)):
            raise StylebenchError(
                f"There are {len(zooms)} zooms for {len(cases)} rows; give one, or one for each."
            )
        by_case, rows = grouped(board.trials, "case"), []
        # The methods of the unpaired track never saw the source.
        roles = [role for role in INPUTS if role != "source" or board.track == "paired"]
        for number, case in enumerate(cases):
            for trials in _problems(by_case[case], labels):
                row = _row(case, trials, roles, labels)
                rows.append(_zoomed(row, zooms[number % len(zooms)]) if zooms else row)
        return cls([role for role in roles if any(role in r.inputs for r in rows)], labels, rows)

    def panels(self, row: GridRow) -> list[Panel]:
        return [row.inputs.get(role, Panel()) for role in self.roles] + row.outputs

    def headings(self, choice: Choice, names: Mapping[str, str]) -> list[str]:
        inputs = [choice.label(r) if r in choice.labels else INPUTS[r] for r in self.roles]
        return inputs + [names[label] for label in self.labels]


def _problems(trials: list[Trial], labels: list[str]) -> list[list[Trial]]:
    """Keep apart the trials of benchmarks that had different pictures under one case's name."""
    known = [trial for trial in trials if isinstance(trial["style"], str)]
    bare = [trial for trial in trials if not isinstance(trial["style"], str)]
    groups = list(grouped(known, "problem").values())
    shown = [own for own in groups if any(trial["label"] in labels for trial in own)]
    return [own + bare for own in shown or groups[:1] or [[]]]


def _row(case: str, trials: list[Trial], roles: list[str], labels: list[str]) -> GridRow:
    inputs = {r: _panel(trials[0][r]) for r in roles if isinstance(trials[0][r], str)}
    # The lowest seed even where it failed: the first that worked would flatter the method.
    first = {t["label"]: t for t in sorted(trials, key=lambda t: t["seed"], reverse=True)}
    outputs = {label: _output(first.get(label)) for label in labels}
    aligned = [inputs[role] for role in ("content", "reference") if role in inputs]
    frame = next((p.frame for p in (*aligned, *outputs.values()) if p.path), Panel().frame)
    placed = [
        replace(panel, frame=frame, area=_area(first[label], panel.frame, frame))
        if panel.path
        else replace(panel, frame=frame)
        for label, panel in outputs.items()
    ]
    return GridRow(case, frame, inputs, placed, [first[n] for n in labels if n in first])


def _output(trial: Trial | None) -> Panel:
    if trial is None:
        return Panel(words="not run")
    if trial["status"] != "ok":
        return Panel(words="timed out" if trial["status"] == "timeout" else trial["status"])
    return _panel(trial["output"])


def _panel(path: object) -> Panel:
    if not isinstance(path, str) or not Path(path).is_file():
        log.warning("A picture is missing from the store: %s.", path)
        return Panel(words="missing")
    try:
        with opened(Path(path), "picture") as picture:
            frame = Box(0, 0, *picture.size)
            picture.verify()
    except StylebenchError as error:
        log.warning("%s", error)
        return Panel(words="too large" if isinstance(error, TooLarge) else "damaged")
    return Panel(Path(path), frame=frame, area=frame)


def _area(trial: Trial, own: Box, frame: Box) -> Box:
    """Return the part of the content that an output shows."""
    if CROPPED not in json.loads(trial["adjustments"]):
        return frame
    # An output that was too small was scored against a content reduced to its largest size.
    scale = max(1, max(frame.width, frame.height) / trial["largest_size"])
    width, height = min(own.width * scale, frame.width), min(own.height * scale, frame.height)
    return Box(0, 0, width, height) if trial["fit"] == "corner" else frame.centred(width, height)


def _zoomed(row: GridRow, zoom: Zoom) -> GridRow:
    if not any(panel.path for panel in (*row.inputs.values(), *row.outputs)):
        return row
    square = zoom.on(row.frame, row.case)

    def of_input(role: str, frame: Box) -> Box:
        if role in ("content", "reference"):
            return square
        # As many pixels of the style, so that its strokes can be compared with the methods'.
        side = min(square.width, frame.width, frame.height)
        return Box((frame.width - side) // 2, (frame.height - side) // 2, side, side)

    inputs = {role: replace(p, zoom=of_input(role, p.frame)) for role, p in row.inputs.items()}
    return replace(row, inputs=inputs, outputs=[replace(p, zoom=square) for p in row.outputs])
