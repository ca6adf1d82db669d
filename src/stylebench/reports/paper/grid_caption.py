"""A figure's caption: how its cases were chosen, and what else a reader must know to trust it."""

import json
from collections.abc import Iterator, Mapping

from stylebench.core.text import listed
from stylebench.harness.outputs import CROPPED, REDUCED, SMALL, STRETCHED
from stylebench.reports.leaderboard import Board, size_text
from stylebench.reports.paper.grid import Grid
from stylebench.reports.sharing import distinct

_ADJUSTMENTS = {
    STRETCHED: "stretched back to the content's proportions",
    REDUCED: "reduced to this size",
    CROPPED: "cropped by the method",
    SMALL: "made smaller than they are shown",
}


def caption(grid: Grid, board: Board, dataset: str, rule: str, names: Mapping[str, str]) -> str:
    cases = ", ".join(row.case for row in grid.rows)
    sentences = [
        f"Results on {dataset} at {size_text(board.size)}, in the {board.track} track.",
        rule,
        f"From the top: {cases}." if len(grid.rows) > 1 else f"It is {cases}.",
    ]
    if any(panel.zoom for row in grid.rows for panel in row.outputs):
        sentences.append("Insets magnify the marked squares.")
    return " ".join([*sentences, *_conditions(grid, board, names), *_credits(grid)])


def _conditions(grid: Grid, board: Board, names: Mapping[str, str]) -> Iterator[str]:
    trials = [trial for row in grid.rows for trial in row.trials]

    def those(labels: set[str]) -> list[str]:
        return [names[label] for label in grid.labels if label in labels]

    if controls := those({row.label for row in board.rows if row.control}):
        yield f"{'The controls are' if controls[1:] else 'The control is'} {listed(controls)}."
    if len(distinct(board.trials, "seed")) > 1:
        yield "Each method is shown with its lowest seed."
    if tuned := those({row.label for row in board.rows if "tuned" in row.tags}):
        yield f"The parameters of {listed(tuned)} were set case by case."
    special = [trial for trial in trials if trial["method_caveat"]]
    for mode in sorted(distinct(special, "method_mode")):
        whose = those({trial["label"] for trial in special if trial["method_mode"] == mode})
        yield f"{listed(whose)} ran as “{mode}”."
    alike: dict[str, list[str]] = {}
    for kind, words in _ADJUSTMENTS.items():
        if whose := those({t["label"] for t in trials if kind in json.loads(t["adjustments"])}):
            alike.setdefault(listed(whose), []).append(words)
    for methods, done in alike.items():
        yield f"Pictures of {methods} were {listed(done)}."
    if any(trial["enlarged"] for trial in trials):
        yield "Some inputs were enlarged."


def _credits(grid: Grid) -> Iterator[str]:
    titles: dict[tuple[str, str], dict[str, None]] = {}
    for trial in (trial for row in grid.rows for trial in row.trials):
        for credit in json.loads(trial["credits"]).values():
            titles.setdefault((credit["creator"], credit["licence"]), {})[credit["title"]] = None
    by_licence: dict[str, list[str]] = {}
    for (creator, licence), own in titles.items():
        by_licence.setdefault(licence, []).append(
            listed(list(own)) + f" by {creator}" * bool(creator)
        )
    groups = [", ".join(own) + f" ({terms})" * bool(terms) for terms, own in by_licence.items()]
    if groups:
        yield f"Pictures: {'; '.join(groups)}."
