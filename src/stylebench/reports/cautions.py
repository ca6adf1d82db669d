"""Sort a report's warnings by where they apply."""

from collections import Counter
from typing import NamedTuple

from stylebench.core.text import listed
from stylebench.reports.leaderboard import Board
from stylebench.reports.results import Results
from stylebench.reports.sharing import distinct, grouped

_ENDINGS = {"failed": "failed", "timeout": "ran out of time", "skipped": "skipped"}


class Caution(NamedTuple):
    """A warning, and the columns that it is about. With none, it is about the whole table."""

    text: str
    columns: tuple[str, ...] = ()
    detail: str = ""


def general_warnings(results: Results) -> list[str]:
    """Return those that bear on every number."""
    return [text for text, metrics in results.warnings.items() if not metrics]


def absent_metrics(results: Results) -> dict[str, list[str]]:
    """Return the warnings about metrics that have no scores, each with their names."""
    present = {name for name, metric in results.metrics.items() if not metric["unavailable"]}
    return {t: own for t, own in results.warnings.items() if own and present.isdisjoint(own)}


def board_cautions(results: Results, board: Board) -> list[Caution]:
    """Return what belongs under one leaderboard: its missing trials, and doubts on its columns."""
    cautions = _unfinished(board)
    for text, metrics in results.warnings.items():
        own = (results.metrics[name] for name in metrics if name in results.metrics)
        names = (c for metric in own for c in metric.get("sets", metric)["columns"])
        if columns := tuple(name for name in names if name in board.columns):
            cautions.append(Caution(text, columns))
    return cautions


def headline_cautions(results: Results, board: Board) -> list[Caution]:
    shown = set(board.headline)
    return [c for c in board_cautions(results, board) if not c.columns or shown & set(c.columns)]


def verdict_notes(board: Board) -> list[str]:
    """Say, column by column, who does not beat a control, and then what ties remain."""
    paragraphs = (" ".join(own.text for own in board.against_controls(n)) for n in board.decisive)
    return [*filter(None, paragraphs), *board.tie_notes]


def _unfinished(board: Board) -> list[Caution]:
    """Methods that lack the same thing, such as one network's weights, share a warning."""
    alike: dict[tuple[str, int, str], list[str]] = {}
    faulty = [trial for trial in board.trials if trial["status"] != "ok"]
    for label, trials in grouped(faulty, "label").items():
        for status, own in grouped(trials, "status").items():
            reasons = Counter(t["error"] for t in own if isinstance(t["error"], str))
            reason = max(reasons, key=reasons.__getitem__, default="")
            reason = f"For example: {reason}" if len(reasons) > 1 else reason
            alike.setdefault((status, len(distinct(own, "case")), reason), []).append(label)
    cautions = []
    for (status, count, reason), labels in alike.items():
        verb = ("was " if len(labels) == 1 else "were ") * (status == "skipped")
        where = f" on {count} of the {board.cases} cases" * (count < board.cases)
        text = f"{listed(labels)} {verb}{_ENDINGS[status]}{where}."
        cautions.append(Caution(text, detail=reason))
    return cautions
