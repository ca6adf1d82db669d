"""The image grids, and the copies of the pictures that they show."""

import hashlib
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.limits import TooLarge
from stylebench.core.opening import opened
from stylebench.reports.leaderboard import Trial, size_order, size_text

_INPUTS = {"content": "content", "source": "source", "style": "style", "reference": "true answer"}


@dataclass(frozen=True)
class Tile:
    """A picture's address in the report, and the words that go under it or stand in for it."""

    href: str = ""
    text: str = ""


@dataclass(frozen=True)
class Grid:
    title: str
    header: list[tuple[str, str]]
    rows: list[tuple[str, list[Tile]]]


def grids(trials: pd.DataFrame, folder: Path) -> list[Grid]:
    """Return one dataset's grids, largest size first, copying the pictures under `folder`."""
    copies: dict[str, Tile] = {}

    def picture(path: object) -> Tile:
        if not isinstance(path, str):
            return Tile()
        if path not in copies:
            copies[path] = _copy(Path(path), folder)
        return copies[path]

    made = []
    for size in sorted(trials["size"].unique(), key=size_order, reverse=True):
        sized = trials[trials["size"] == size].sort_values("control", kind="stable")
        roles = [role for role in _INPUTS if sized[role].notna().any()]
        entrants = sized[["label", "track", "control"]].drop_duplicates().to_numpy().tolist()
        header = [(_INPUTS[role], "") for role in roles]
        header += [(label, "control" if control else track) for label, track, control in entrants]
        rows = []
        for (_, seed), case in sized.groupby(["problem", "seed"], sort=False):
            records = case.to_dict("records")
            outputs = {
                (r["label"], r["track"]): _labelled(picture(r["output"]), r)
                if r["status"] == "ok"
                else Tile(text=r["status"])
                for r in records
            }
            tiles = [picture(records[0][role]) for role in roles]
            tiles += [outputs.get((label, track), Tile()) for label, track, _ in entrants]
            caption = records[0]["case"] + (f", seed {seed}" if sized["seed"].nunique() > 1 else "")
            rows.append((caption + " (enlarged: timing only)" * records[0]["enlarged"], tiles))
        made.append(Grid(size_text(size), header, rows))
    return made


def picture_credits(trials: pd.DataFrame) -> list[dict[str, str]]:
    found = (credit for text in trials["credits"].unique() for credit in json.loads(text).values())
    return list({json.dumps(credit): credit for credit in found}.values())


def _labelled(tile: Tile, trial: Trial) -> Tile:
    return Tile(tile.href, trial["method_mode"]) if tile.href and trial["method_caveat"] else tile


def _copy(path: Path, folder: Path) -> Tile:
    if not path.is_file():
        return Tile(text="missing from the store")
    try:
        with opened(path, "picture") as picture:
            picture.verify()
    except TooLarge:
        pass
    except StylebenchError:
        return Tile(text="damaged in the store")
    href = f"images/{hashlib.sha256(path.read_bytes()).hexdigest()[:20]}.png"
    if not (folder / href).exists():
        with atomic(folder / href) as partial:
            shutil.copyfile(path, partial)
    return Tile(href)
