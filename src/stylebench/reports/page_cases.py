"""The cases that the HTML page shows: their pictures, scores and commands."""

import json
import math
from collections.abc import Callable
from itertools import chain, zip_longest
from typing import Any

from stylebench.reports import commands
from stylebench.reports.gallery import Picture
from stylebench.reports.leaderboard import COSTS, Board
from stylebench.reports.marks import marks_by_column
from stylebench.reports.results import Results, Trial
from stylebench.reports.sharing import grouped

_INPUTS = {"content": "content", "source": "source", "style": "style", "reference": "true answer"}


def cases_of(
    results: Results, board: Board, add: Callable[[str], Picture], *, most: int | None
) -> dict[str, Any]:
    """Return the viewer's cases, whose pictures go through `add`.

    A small report gives the `most` cases that it has room for. It has no diagnostics, and no
    commands, which would need the pictures' own files.
    """
    measures = results.columns | COSTS
    position = {row.label: number for number, row in enumerate(board.rows)}
    # Pieces of commands recur, so each is stored once.
    pieces: dict[str, int] = {}

    def result(trial: Trial, hrefs: dict[str, str]) -> dict[str, Any]:
        made: dict[str, Any] = {"label": trial["label"], "seed": str(trial["seed"])}
        if trial["status"] != "ok":
            reason = f": {trial['error']}" if isinstance(trial["error"], str) else ""
            return made | {"fault": trial["status"] + reason}
        made["scores"] = [rounded(trial[name]) for name in measures]
        marks = marks_by_column([trial], measures.values())
        made["marks"] = {name: own for name, own in marks.items() if own}
        made["mode"] = trial["method_mode"] if trial["method_caveat"] else ""
        made |= picture(trial["output"])
        if most is None:
            made |= details(trial, hrefs)
        return {key: value for key, value in made.items() if value or key == "label"}

    def details(trial: Trial, hrefs: dict[str, str]) -> dict[str, Any]:
        named = json.loads(trial["diagnostics"]) if isinstance(trial["diagnostics"], str) else {}
        made = {"diagnostics": [{"label": name} | picture(path) for name, path in named.items()]}
        try:
            words = commands.command(trial, hrefs, results.recipes)
        except commands.NoCommand as reason:
            return made | {"noCommand": str(reason)}
        return made | {"command": [pieces.setdefault(piece, len(pieces)) for piece in words]}

    def picture(path: object) -> dict[str, str]:
        href, fault = add(path) if isinstance(path, str) else ("", "no picture")
        return {"href": href} if href else {"fault": fault}

    cases, problems = [], list(grouped(board.trials, "problem").values())
    unseen = ["source"] * (board.track != "paired")
    for trials in problems if most is None else _spread(problems, most):
        first = trials[0]
        roles = [r for r in _INPUTS if isinstance(first[r], str) and r not in unseen]
        inputs = {role: picture(first[role]) for role in roles}
        hrefs = {role: own.get("href", "") for role, own in inputs.items()}
        cases.append(
            {
                "name": first["case"],
                "style": first["style_group"],
                "content": first["content_group"],
                "enlarged": first["enlarged"],
                "shape": [first["width"], first["height"]] if _known(first["width"]) else [1, 1],
                "inputs": [
                    {"role": role, "label": _INPUTS[role]} | own for role, own in inputs.items()
                ],
                "results": [
                    result(trial, hrefs)
                    for trial in sorted(trials, key=lambda t: (position[t["label"]], t["seed"]))
                ],
            }
        )
    return {
        "measures": list(measures),
        "cases": cases,
        "leftOut": len(problems) - len(cases),
        "pieces": list(pieces),
    }


def rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _spread(problems: list[list[Trial]], count: int) -> list[list[Trial]]:
    """Keep `count` cases, taking from each style in turn, and with no regard to their scores."""
    firsts = sorted((trials[0] for trials in problems), key=lambda trial: trial["problem"])
    in_turn = chain.from_iterable(zip_longest(*grouped(firsts, "style_group").values()))
    kept = set([trial["problem"] for trial in in_turn if trial][:count])
    return [trials for trials in problems if trials[0]["problem"] in kept]


def _known(width: object) -> bool:
    return isinstance(width, int | float) and width > 0
