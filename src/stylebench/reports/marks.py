"""The footnote marks that a number can carry, and what each does to its ranking.

Every table, figure and tooltip takes its marks from `MARKS`, so a new one is one entry there.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from operator import itemgetter

from stylebench.harness.outputs import CROPPED, REDUCED, SMALL, STRETCHED
from stylebench.reports.results import TIME, ScoreColumn, Trial, networks_of
from stylebench.reports.timings import why_no_comparison

TIE = "≈"
# All that a mark may read of a trial. Few trials differ in these, so marks are found once for each.
_FACTS = (
    *("networks", "adjustments", "lossy_format", "output_warnings", "time_kind", "reused"),
    *("machine", "threads", "contended"),
)
_facts_of = itemgetter(*_FACTS)


class Ranking(Enum):
    """What a mark means for ranks, bold type and Pareto fronts in its column."""

    AS_USUAL = auto()
    NOT_THIS_ROW = auto()
    ONLY_IF_ALL_ROWS_HAVE_IT = auto()
    NO_ROW = auto()


@dataclass(frozen=True)
class Mark:
    """A mean carries the mark if it `applies` to any of the trials that the mean covers.

    `symbol` is one character, and `latex` is how LaTeX's math mode spells it.
    """

    symbol: str
    latex: str
    note: str
    applies: Callable[[Trial, ScoreColumn], bool]
    ranking: Ranking = Ranking.AS_USUAL
    beside_points: bool = True


def _time_of_kind(kind: str) -> Callable[[Trial, ScoreColumn], bool]:
    return lambda trial, column: column.name == TIME and trial["time_kind"] == kind


def _adjusted(*names: str) -> Callable[[Trial, ScoreColumn], bool]:
    return lambda trial, column: (
        column.against != "cost" and any(f'"{name}"' in trial["adjustments"] for name in names)
    )


def _resampled(trial: Trial, column: ScoreColumn) -> bool:
    lossy = column.against != "cost" and bool(trial["lossy_format"])
    return lossy or _adjusted(REDUCED, STRETCHED)(trial, column)


MARKS = (
    Mark(
        "†",
        r"\dagger",
        "The method uses this metric's network.",
        lambda trial, column: column.network is not None and column.network in networks_of(trial),
        Ranking.NOT_THIS_ROW,
    ),
    Mark(
        "∘",
        r"\circ",
        "The pictures were reduced, stretched or saved in a lossy format, which moves scores. "
        "Reducing raises those for content.",
        _resampled,
        beside_points=False,
    ),
    Mark(
        "♯",
        r"\sharp",
        "The pictures are cropped, and were compared with the same crop of the content.",
        _adjusted(CROPPED),
    ),
    Mark(
        "∇",
        r"\nabla",
        "The pictures are too small for this size. They were scored at their own, and are not "
        "ranked.",
        _adjusted(SMALL),
        Ranking.NOT_THIS_ROW,
    ),
    Mark(
        "⋄",
        r"\diamond",
        "Some pictures show a mistake that makes scores mislead; the notes say which.",
        lambda trial, column: column.against != "cost" and trial["output_warnings"] != "[]",
    ),
    Mark(
        "*",
        r"\ast",
        "The time on pictures that the method had not seen, which is clearly longer than when "
        "it repeats a picture.",
        _time_of_kind("cold"),
    ),
    Mark(
        "¶",
        r"\P",
        "A command's time, which includes its start-up. It is ranked only if all times are such.",
        _time_of_kind("command"),
        Ranking.ONLY_IF_ALL_ROWS_HAVE_IT,
    ),
    Mark(
        "‖",
        r"\|",
        "An average over a set of cases, for which the command started once. It is ranked only "
        "if all times are such.",
        _time_of_kind("average"),
        Ranking.ONLY_IF_ALL_ROWS_HAVE_IT,
    ),
    Mark(
        "‡",
        r"\ddagger",
        "The method did not run again: its picture and its timing were reused from an earlier "
        "benchmark.",
        lambda trial, column: column.name == TIME and trial["reused"],
        beside_points=False,
    ),
    Mark(
        "§",
        r"\S",
        "Timed while other work shared the machine; not fit to publish.",
        lambda trial, column: column.name == TIME and bool(why_no_comparison([trial], TIME)),
        Ranking.NO_ROW,
    ),
    Mark(
        TIE,
        r"\approx",
        "The best mean, but no win: at least one other method is within the noise of it.",
        # The contest gives it, and no trial.
        lambda trial, column: False,
        beside_points=False,
    ),
)


def marks_of(trials: Sequence[Trial], column: ScoreColumn) -> str:
    """Return the symbols that follow a number made from these trials."""
    return _marks(frozenset(map(_facts_of, trials)), column)


def marks_by_column(trials: Sequence[Trial], columns: Iterable[ScoreColumn]) -> dict[str, str]:
    facts = frozenset(map(_facts_of, trials))
    return {column.name: _marks(facts, column) for column in columns}


def marks_of_each(trials: Sequence[Trial], columns: Iterable[ScoreColumn]) -> dict[str, list[str]]:
    """Return, by column, the symbols of each trial by itself."""
    kinds: dict[tuple[object, ...], int] = {}
    numbers = [kinds.setdefault(facts, len(kinds)) for facts in map(_facts_of, trials)]
    found = {c.name: [_marks(frozenset([facts]), c) for facts in kinds] for c in columns}
    return {name: [own[number] for number in numbers] for name, own in found.items()}


@lru_cache(maxsize=4096)
def _marks(facts: frozenset[tuple[object, ...]], column: ScoreColumn) -> str:
    trials = [dict(zip(_FACTS, own, strict=True)) for own in facts]
    return "".join(m.symbol for m in MARKS if any(m.applies(trial, column) for trial in trials))


def explain_marks(symbols: Iterable[str]) -> list[str]:
    """Return a footnote for each mark that occurs in any of these texts."""
    used = "".join(symbols)
    return [f"{mark.symbol} {mark.note}" for mark in MARKS if mark.symbol in used]


def having(ranking: Ranking, symbols: str) -> set[str]:
    return {mark.symbol for mark in MARKS if mark.ranking is ranking and mark.symbol in symbols}
