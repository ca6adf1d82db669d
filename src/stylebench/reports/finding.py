"""Say in at most three plain sentences what a leaderboard shows.

Every claim is read from the board's cells, so the sentences cannot disagree with the table.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stylebench.core.text import listed, printable
from stylebench.reports.controls import DOING_NOTHING, deed_of
from stylebench.reports.leaderboard import Board, Row, format_number, size_text
from stylebench.reports.results import TIME

_MOST_SENTENCES = 3
# A longer list of names is given as a count, since the table has them.
_MOST_NAMES, _MOST_LETTERS = 3, 70
# Stands on both sides of a method's name. `printable` keeps it out of users' text.
_EDGE = "\0"
# What the winner of each kind of column does, and what the contest is about.
_CONTESTS = {
    "raters": ("wins people's votes", "people's votes"),
    "reference": ("comes nearest the true answer", "nearness to the true answer"),
    "content": ("keeps the most content", "content"),
    "style": ("takes the most style", "style"),
    "set": ("has the best set of pictures", "the whole set of pictures"),
    "cost": ("is the fastest", "speed"),
}
_GIVEN = {"paired": "the style and its source", "unpaired": "only the style"}
# A word, perhaps with its parameters and its benchmark, cannot be taken for part of the sentence.
_PLAIN_NAME = re.compile(r"[^\s,;]+( \([^()]*\))?( \[[^\[\]]*\])?")


class Sentence(NamedTuple):
    """Methods' names are the `parts` at odd positions."""

    parts: list[str]

    @property
    def text(self) -> str:
        return "".join(self.parts)


@dataclass(frozen=True)
class Finding:
    """`scope` says what the sentences are about."""

    scope: str
    sentences: list[Sentence]

    @property
    def text(self) -> str:
        return " ".join(sentence.text for sentence in self.sentences)


def finding_of(board: Board, opening: Sequence[str] = ()) -> Finding:
    """`opening` has the sentences of further tables, of which the first takes the lead."""
    first = [printable(text).removesuffix(".") for text in opening[:1]]
    claims = first + _claims(board, _MOST_SENTENCES - len(first))
    sentences = [Sentence(f"{c[0].upper()}{c[1:]}.".split(_EDGE)) for c in claims]
    return Finding(_scope(board), sentences)


def _scope(board: Board) -> str:
    labels = {row.label for row in _methods(board)}
    count, tried = len(labels), sum(not row.control for row in board.rows)
    methods = len({trial["method"] for trial in board.trials if trial["label"] in labels})
    who = _counted(methods, "method") if count else "No method"
    who = f"{count} variants of {who}" if methods < count else who
    who += f" with results, of {tried} tried," * (count < tried)
    what = board.dataset + ("" if board.style is None else f" in the style {board.style}")
    where = f"{_counted(board.cases, 'case')} of {what} at {size_text(board.size)}"
    return printable(f"{who} on {where}, given {_GIVEN[board.track]}")


def _claims(board: Board, room: int) -> list[str]:
    methods = _methods(board)
    if not methods:
        return [_why_no_method(board)]
    if not board.shared:
        return ["the methods finished no case in common, so they cannot be compared"]
    scored = [name for name in reversed(board.headline) if _rivals(board, name)]
    firsts = {board.columns[name].against: name for name in scored}
    votes, sets = ([firsts[role]] if role in firsts else [] for role in ("raters", "set"))
    main = [*votes, *(name for name in board.decisive if name in scored)] or sets
    spare = [name for name in (*sets, TIME) if name not in main and _is_ranked(board, name)]
    if not main:
        lack = "there is no score on which a method can be ranked here"
        return [lack, *(_standing(board, name) for name in spare), *_coverage(board)][:room]

    cautions = [*_lack_of_intervals(board, main), *_coverage(board), *_against_controls(board)]
    cautions = cautions[: room - 1]
    if len(methods) == 1:
        return [_only_method(board, methods[0], main), *cautions]
    claims = _standings(board, main, room - len(cautions))
    extras = [*_advice(board, main), *(_standing(board, name) for name in spare)]
    return [*claims, *cautions, *extras][:room]


def _why_no_method(board: Board) -> str:
    tried = [row for row in board.rows if not row.control]
    if not tried and any(row.succeeded for row in board.rows):
        return "only controls ran, which show what a score is worth and are not ranked"
    if len(tried) == 1:
        return f"{_name(tried[0])} finished no case, so there is nothing to compare"
    return "no method finished a case, so there is nothing to compare"


def _only_method(board: Board, row: Row, columns: list[str]) -> str:
    others = sum(not own.control for own in board.rows) > 1
    scores = listed([_score(row, name) for name in columns])
    return f"{_name(row)} is the only method{' with results' * others}, and scores {scores}"


def _standings(board: Board, columns: list[str], room: int) -> list[str]:
    """Content and style are read together, so they share a sentence before either is dropped."""
    undecided = [name for name in columns if _all_tie(board, name)]

    def worded(*, briefly: bool) -> list[str]:
        claims = (
            _no_difference(board, undecided)
            if name in undecided
            else _standing(board, name, briefly=briefly)
            for name in columns
        )
        return list(dict.fromkeys(claims))

    claims = worded(briefly=False)
    if len(claims) > min(room, 2):
        claims[-2:] = ["; ".join(worded(briefly=True)[-2:])]
    return claims[:room]


def _no_difference(board: Board, columns: list[str]) -> str:
    some = any(len(_rivals(board, name)) < len(_methods(board)) for name in columns)
    *topics, last = (f"{_topic(board, name)} ({name})" for name in columns)
    either = " or ".join(filter(None, (", ".join(topics), last)))
    return f"no two {'ranked ' * some}methods are told apart on {either}"


def _standing(board: Board, name: str, *, briefly: bool = False) -> str:
    """Say who is ahead in one column. Only a lead beyond the noise is worded as a win."""
    leader, *rest = rivals = _rivals(board, name)
    cell, topic = leader.cells[name], _topic(board, name)
    if not rest:
        return f"only {_name(leader)} can be ranked on {topic} ({_score(leader, name)})"
    if _all_tie(board, name):
        return _no_difference(board, [name])
    among = " of those ranked" * (len(rivals) < len(_methods(board)))
    level = [row for row in rivals if row.cells[name].value == cell.value]
    if len(level) > 1:
        who = _names(level, f"{len(level)} methods")
        return f"{who} share the best score{among} for {topic} ({_score(leader, name)})"
    if not cell.rank:
        return f"{_name(leader)} has the best score{among} for {topic} ({_score(leader, name)})"
    if tied := [row for row in rest if row.label in cell.tied_with]:
        lead = f"{_name(leader)} has the best mean{among} for {topic} ({name})"
        beaten = [row for row in rest if row.label not in cell.tied_with]
        equals = _names(tied, f"{len(tied)} others" if beaten else "all the others")
        if briefly or not beaten:
            return f"{lead} but ties with {equals}"
        whom = _names(beaten, _counted(len(beaten), "method"), most=1)
        return f"{lead}: it beats {whom} but ties with {equals}"
    win, _ = _CONTESTS[board.columns[name].against]
    return f"{_name(leader)} {win}{among} ({_score(leader, name)})"


def _lack_of_intervals(board: Board, columns: list[str]) -> Iterator[str]:
    if any(row.cells[name].interval_text for name in columns for row in board.rows):
        return
    what = "one case is" if board.shared == 1 else "these cases are"
    yield f"{what} too little for an interval, so other pictures may give another result"


class _Bar(NamedTuple):
    """A control that methods should beat in a column, those tested, and those that do not."""

    column: str
    control: str
    deed: str
    tested: list[Row]
    short: list[Row]


def _against_controls(board: Board) -> Iterator[str]:
    """Give the gravest shortfall: a leader's, or else that of the most methods."""
    if not (bars := list(_bars(board))):
        return
    # Doing nothing keeps the content, so a method is first of all tested on the rest.
    bars.sort(key=lambda bar: board.columns[bar.column].against == "content")
    bar = max(bars, key=lambda bar: (bar.tested[0] in bar.short, len(bar.short)))
    column, short, alone = bar.column, bar.short, len(bar.tested) == 1
    some = len(bar.tested) < sum(not row.control for row in board.rows)
    everyone = "every ranked method" if some else "every method"
    if not short:
        deeds = listed([own.deed for own in bars if own.column == column])
        who = _name(bar.tested[0]) if alone else everyone
        yield f"on {_topic(board, column)}, {who} beats {deeds}"
        return
    control = next((row for row in board.rows if row.label == bar.control), None)
    level, sign = control.cells[column].value if control else 1, board.columns[column].sign
    if all(row.cells[column].versus[bar.control] == "worse" for row in short):
        words = "worse than"
    elif all(sign * (row.cells[column].value - level) <= 0 for row in short):
        words = "no better than"
    else:
        words = "not shown to be better than"
    if short == bar.tested and not alone:
        sure = words != "not shown to be better than"
        claim = (
            f"{everyone} is {words}"
            if sure
            else f"no {'ranked ' * some}method is shown to be better than"
        )
    else:
        who = _names(short, f"{len(short)} of the {len(bar.tested)} methods")
        claim = f"{who} {'is' if len(short) == 1 else 'are'} {words}"
    yield f"on {_topic(board, column)}, {claim} {bar.deed}"


def _bars(board: Board) -> Iterator[_Bar]:
    methods = {trial["label"]: trial["method"] for trial in board.trials if trial["control"]}
    for name in board.decisive:
        rivals = _rivals(board, name)
        for control in dict.fromkeys(c for row in rivals for c in row.cells[name].versus):
            if deed := deed_of(methods.get(control, DOING_NOTHING), board.columns[name]):
                tested = [row for row in rivals if control in row.cells[name].versus]
                short = [row for row in tested if row.cells[name].versus[control] != "better"]
                yield _Bar(name, control, deed, tested, short)


def _coverage(board: Board) -> Iterator[str]:
    behind = [row for row in _methods(board) if row.succeeded < board.cases]
    if behind and board.shared < board.cases:
        who = _names(behind, _counted(len(behind), "method"))
        yield (
            f"{who} did not finish every case, "
            f"so this rests on only {board.shared} of the {board.cases}"
        )


def _advice(board: Board, columns: list[str]) -> Iterator[str]:
    for name in (name for name in columns if name in board.contests):
        if board.contests[name].more_pictures:
            advice = printable(board.contests[name].advice).removesuffix(".")
            yield f"{advice} on {_topic(board, name)}"
            return


def _methods(board: Board) -> list[Row]:
    return [row for row in board.rows if row.succeeded and not row.control]


def _rivals(board: Board, name: str) -> list[Row]:
    """Return the rows that may be ranked in a column, the best first."""
    sign = board.columns[name].sign
    rows = (row for row in board.rows if row.competes(name))
    return sorted(rows, key=lambda row: (row.cells[name].rank, -sign * row.cells[name].value))


def _is_ranked(board: Board, name: str) -> bool:
    return name in board.columns and any(row.cells[name].rank for row in board.rows)


def _all_tie(board: Board, name: str) -> bool:
    cells = [row.cells[name] for row in _rivals(board, name)]
    return all(cell.rank and len(cell.tied_with) == len(cells) - 1 for cell in cells)


def _topic(board: Board, name: str) -> str:
    return _CONTESTS[board.columns[name].against][1]


def _score(row: Row, name: str) -> str:
    number = format_number(row.cells[name].value)
    return f"{number} s" if name == TIME else f"{name} {number}"


def _name(row: Row) -> str:
    label = printable(row.label)
    label = label if _PLAIN_NAME.fullmatch(label) else f"“{label}”"
    return f"{_EDGE}{label}{_EDGE}{' (tuned)' * bool(row.tuned)}"


def _names(rows: list[Row], count: str, most: int = _MOST_NAMES) -> str:
    """List the names, or give their `count` if that would be too long to take in."""
    text = listed([_name(row) for row in rows])
    return text if len(rows) == 1 or (len(rows) <= most and len(text) <= _MOST_LETTERS) else count


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
