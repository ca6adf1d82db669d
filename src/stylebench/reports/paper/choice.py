"""Choose the leaderboard and the methods that a table or a figure shows, and their names."""

import glob
import logging
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from stylebench.core.errors import StylebenchError, require_known, unknown
from stylebench.core.patterns import matching
from stylebench.core.text import printable
from stylebench.reports.leaderboard import Board, main_board

log = logging.getLogger("stylebench")


@dataclass(frozen=True)
class Choice:
    """What the user asked for. `methods` are patterns, and `labels` display names by name."""

    dataset: str | None = None
    track: str | None = None
    size: int | str | None = None
    methods: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.labels:
            if not self.label(name):
                raise StylebenchError(f"The label of {name} is empty; give some text.")

    def board(
        self, boards: list[Board], wanted: Callable[[Board], bool] = lambda board: True
    ) -> Board:
        """Return the largest board that fits. One that has all that was named comes first."""
        for key in ("dataset", "track", "size"):
            if (value := getattr(self, key)) is not None:
                require_known(key, [str(value)], {str(getattr(board, key)) for board in boards})
                boards = [board for board in boards if str(getattr(board, key)) == str(value)]
        boards = self._with_all_methods(boards)
        boards = list(filter(wanted, boards)) or boards
        board = main_board(boards)
        differing = [
            f"--{key} {'|'.join(values)}"
            for key in ("dataset", "track", "size")
            if len(values := dict.fromkeys(str(getattr(other, key)) for other in boards)) > 1
        ]
        if differing:
            log.info("Showing %s. For another, give %s.", board.title, ", ".join(differing))
        return board

    def rows(self, board: Board) -> list[str]:
        """Return the labels of the chosen methods, in the order in which they were named."""
        return picked(f"method on {board.title}:", self._patterns(board) or ["*"], _labels(board))

    def label(self, name: str) -> str:
        return " ".join(printable(self.labels.get(name, name)).split())

    def method_names(self, board: Board) -> dict[str, str]:
        """Return each row's display name. A method's label passes to its variants."""
        names = {label: self.label(label) for label in _labels(board)}
        for alias, labels in sorted(aliases(board).items(), key=lambda item: len(item[0])):
            for label in labels if alias in self.labels else ():
                rest = label.removeprefix(alias) if label.startswith(f"{alias} ") else ""
                names[label] = self.label(alias) + printable(rest)
        taken: dict[str, str] = {}
        for label in self.rows(board):
            if taken.setdefault(names[label], label) != label:
                raise StylebenchError(
                    f"{taken[names[label]]} and {label} would both be shown as {names[label]!r}; "
                    "give each a label of its own."
                )
        return names

    def _with_all_methods(self, boards: list[Board]) -> list[Board]:
        if whole := [b for b in boards if has_all(self._patterns(b), _labels(b))]:
            return whole
        homes = {
            name: [b.title for b in boards if has_all([name], aliases(b))] for name in self.methods
        }
        if all(homes.values()):
            places = "; ".join(f"{name} is on ({own[0]})" for name, own in homes.items())
            raise StylebenchError(
                f"No one leaderboard has all these methods: {places}. Tracks, datasets and sizes "
                "are never mixed, so run the methods alike, or show them apart."
            )
        return boards

    def _patterns(self, board: Board) -> list[str]:
        return with_variants(self.methods, _labels(board), aliases(board))


def with_variants(
    patterns: Sequence[str], labels: Collection[str], rows_of: Mapping[str, list[str]]
) -> list[str]:
    """Let a method's name stand for all its rows, unless one is called just that."""
    spelled = []
    for pattern in rejoined(patterns, rows_of):
        if pattern not in labels and pattern in rows_of:
            spelled += rows_of[pattern]
        elif pattern not in labels and pattern.startswith("!") and pattern[1:] in rows_of:
            own = [pattern[1:]] if pattern[1:] in labels else rows_of[pattern[1:]]
            spelled += [f"!{glob.escape(label)}" for label in own]
        else:
            spelled.append(pattern)
    return spelled


def rejoined(patterns: Sequence[str], names: Collection[str]) -> list[str]:
    """Put together again any name that a flag's list has split at its own commas."""
    split = {tuple(map(str.strip, name.split(","))): name for name in names if "," in name}
    rest, whole = tuple(patterns), []
    while rest:
        fitting = (parts for parts in split if rest[: len(parts)] == parts)
        parts = max(fitting, key=len, default=rest[:1])
        whole.append(split.get(parts, rest[0]))
        rest = rest[len(parts) :]
    return whole


def aliases(board: Board) -> dict[str, list[str]]:
    """Return the rows that each name stands for: a row's label, its variant or its method."""
    trials = {trial["label"]: trial for trial in board.trials}
    found: dict[str, list[str]] = {}
    for label in _labels(board):
        for name in dict.fromkeys([label, trials[label]["variant"], trials[label]["method"]]):
            found.setdefault(name, []).append(label)
    return found


def picked(kind: str, patterns: Sequence[str], names: Collection[str]) -> list[str]:
    """Return the names that the patterns pick, in their order. Each must pick something."""
    for pattern in patterns:
        if not has_all([pattern], names):
            raise unknown(kind, pattern, names)
    if not (chosen := matching(patterns, names)):
        raise StylebenchError(f"{','.join(patterns)} leaves nothing to show.")
    return chosen


def has_all(patterns: Sequence[str], names: Collection[str]) -> bool:
    return all(p.startswith("!") or matching([p], names) for p in patterns)


def renamed(text: str, names: Mapping[str, str]) -> str:
    """Put display names into a note. Unchanged names are listed too, to stay whole."""
    if not names:
        return text
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![\w-])(?:{longest_first})(?![\w-])", lambda m: names[m[0]], text)


def _labels(board: Board) -> list[str]:
    return [row.label for row in board.rows]
