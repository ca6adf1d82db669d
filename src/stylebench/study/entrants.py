"""Choose the trials whose pictures a study shows."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.patterns import matching
from stylebench.core.text import listed
from stylebench.reports.leaderboard import Board, size_order
from stylebench.reports.results import Trial
from stylebench.study.schedule import spread_sample

log = logging.getLogger("stylebench")


def entrants(
    boards: list[Board],
    methods: Sequence[str],
    cases: Sequence[str],
    most_cases: int,
    rng: np.random.Generator,
) -> tuple[Board, list[list[Trial]]]:
    """Return one leaderboard, and for each chosen case a trial of each chosen method.

    Of the leaderboards that have all that was named, it is the one with the most pairs to show.
    """
    trials = [trial for board in boards for trial in board.trials]
    for kind, patterns in (("method", methods), ("case", cases)):
        if lacking := _lacking(patterns, _names(trials, kind)):
            raise unknown(kind, lacking, _names(trials, kind))
    whole = [board for board in boards if not _lacking(methods, _names(board.trials, "method"))]
    if not whole:
        raise StylebenchError(
            f"{listed(methods)} share no leaderboard. A study has one dataset, track and size."
        )
    grids = [(board, _grid(board, methods, cases)) for board in whole]
    if not (grids := [(board, grid) for board, grid in grids if grid and len(grid[0]) > 1]):
        raise StylebenchError(
            "A study needs two methods of one track that both finished a case. Choose them with "
            "--methods; controls take part only when they are named there."
        )
    board, grid = max(grids, key=lambda own: _merit(*own))
    if len(grids) > 1:
        log.info(
            "The study shows %s. For another, give %s.",
            board.title,
            other_choices(b for b, _ in grids),
        )
    tried = matching(cases or ["*"], {trial["case"] for trial in board.trials})
    if len(grid) < len(tried):
        log.warning(
            "All methods finished only %d of %d cases; the study keeps to those.",
            len(grid),
            len(tried),
        )
    if len({trial["seed"] for trial in board.trials}) > 1:
        log.info("Each method is shown with its lowest seed.")
    if len(grid) > most_cases:
        log.info("The study shows %d of %d cases; --max-cases changes that.", most_cases, len(grid))
    styles, contents = ([row[0][key] for row in grid] for key in ("style_group", "content_group"))
    return board, [grid[case] for case in spread_sample(styles, contents, most_cases, rng)]


def other_choices(boards: Iterable[Board]) -> str:
    """Name the flags that tell these leaderboards apart, with their values."""
    boards = list(boards)
    values = {
        key: dict.fromkeys(str(getattr(board, key)) for board in boards)
        for key in ("dataset", "track", "size")
    }
    return " ".join(f"--{key} {'|'.join(own)}" for key, own in values.items() if len(own) > 1)


def _names(trials: Iterable[Trial], kind: str) -> set[str]:
    keys = ("method", "variant") if kind == "method" else ("case",)
    return {trial[key] for trial in trials for key in keys}


def _lacking(patterns: Sequence[str], names: set[str]) -> str | None:
    return next((p for p in patterns if not p.startswith("!") and not matching([p], names)), None)


def _chosen(trials: list[Trial], patterns: Sequence[str]) -> list[str]:
    """Return the variants that the patterns pick. A method's name stands for all its variants."""
    methods = {trial["variant"]: trial["method"] for trial in trials}
    only_exclusions = all(pattern.startswith("!") for pattern in patterns)
    chosen = {trial["variant"] for trial in trials if only_exclusions and not trial["control"]}
    for pattern in patterns:
        plain = pattern if pattern in methods else pattern.removeprefix("!")
        found = {*matching([plain], methods)} or {v for v, m in methods.items() if m == plain}
        chosen = chosen | found if plain == pattern else chosen - found
    return sorted(chosen)


def _grid(board: Board, methods: Sequence[str], cases: Sequence[str]) -> list[list[Trial]]:
    finished = [trial for trial in board.trials if trial["status"] == "ok"]
    finished.sort(key=lambda trial: -trial["seed"])
    trials = {(trial["case"], trial["problem"], trial["variant"]): trial for trial in finished}
    variants = _chosen(finished, methods)
    wanted = set(matching(cases or ["*"], {trial["case"] for trial in finished}))
    return [
        [trials[*case, variant] for variant in variants]
        for case in sorted({place[:2] for place in trials if place[0] in wanted})
        if all((*case, variant) in trials for variant in variants)
    ]


def _merit(board: Board, grid: list[list[Trial]]) -> tuple[bool, int, float]:
    """Enlarged inputs count for timing only."""
    methods = len(grid[0])
    enlarged = any(row[0]["enlarged"] for row in grid)
    return not enlarged, len(grid) * methods * (methods - 1), size_order(board.size)
