"""Votes from any other platform, as a CSV file that names methods by their labels."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.spreadsheets import read_rows
from stylebench.core.text import listed, printable
from stylebench.core.votes import LEFT, QUESTIONS, RIGHT, TIE, Output, Vote
from stylebench.reports.leaderboard import Board, size_order
from stylebench.reports.people.polls import counted
from stylebench.study.key import Key

log = logging.getLogger("stylebench")

_COLUMNS = ("rater", "case", "left", "right", "winner")
_NARROWING = ("dataset", "track", "size", "seed")
_OPTIONAL = (*_NARROWING, "question")
_TIES = ("tie", "tied", "draw", "equal", "same", "both", "neither", "no preference")
_WORDS = {"left": LEFT, "right": RIGHT, **dict.fromkeys(_TIES, TIE)}


class Candidate(NamedTuple):
    """A picture that a row may mean, with the leaderboard that it is on."""

    output: Output
    dataset: str
    track: str
    size: str
    seed: str

    @property
    def board(self) -> tuple[str, ...]:
        return self.dataset, self.track, self.size


class Catalogue:
    """The pictures that a file may name. Of several that fit equally, it means the first."""

    def __init__(self, candidates: Iterable[Candidate]) -> None:
        self.pictures: dict[tuple[str, str], list[Candidate]] = {}
        for own in candidates:
            self.pictures.setdefault((own.output.case, own.output.method), []).append(own)
        self.cases = _Names("case", {case for case, _ in self.pictures})
        self.methods = _Names("method", {method for _, method in self.pictures})

    @classmethod
    def of_boards(cls, boards: Iterable[Board]) -> "Catalogue":
        """As in `study new`, the largest size and the lowest seed come first."""
        found = [(b, trial) for b in boards for trial in b.trials if trial["status"] == "ok"]
        found.sort(key=lambda own: (own[1]["enlarged"], -size_order(own[0].size), own[1]["seed"]))
        return cls(
            Candidate(Output.of(trial), b.dataset, b.track, str(b.size), str(trial["seed"]))
            for b, trial in found
        )

    @classmethod
    def of_study(cls, key: Key) -> "Catalogue":
        outputs = filter(None, key.outputs.values())
        return cls(Candidate(own, own.dataset, "", own.size, "") for own in outputs)


def read_votes(path: Path, catalogue: Catalogue, question: str) -> list[Vote]:
    """Return a file's votes, and warn of each kind of row that is left out or that was a guess."""
    header, body = read_rows(path, _COLUMNS)
    if twice := [name for name in (*_COLUMNS, *_OPTIONAL) if header.count(name) > 1]:
        raise StylebenchError(f"{path} has the column {twice[0]!r} twice.")
    rows = {
        line: dict(zip(header, cells, strict=False))
        for line, cells in body
        # Files that were joined end to end repeat their header.
        if not set(_COLUMNS) <= {cell.lower().lstrip("\ufeff") for cell in cells}
    }
    asked = {row.get("question", "").lower() or "overall" for row in rows.values()}
    if not (named := asked <= QUESTIONS.keys()):
        log.warning(
            "%s: the column question holds more than %s, and is ignored. Import each question's "
            "votes apart, with --question.",
            path,
            "|".join(QUESTIONS),
        )
    ballots, remarks = [], _Remarks(path)
    for line, row in rows.items():
        own = (named and row.get("question", "").lower()) or question
        try:
            found = _ballot(line, row, catalogue, own)
        except StylebenchError as error:
            raise StylebenchError(f"{path}, line {line}: {error}") from None
        if isinstance(found, str):
            remarks.add(line, f"left out, since {found}.")
        else:
            ballots.append(found)
    # A method may have run in both tracks, or at several sizes. A file is likely about one.
    fits = Counter(board for ballot in ballots for board in {a.board for a, _ in ballot.pairs})
    votes = [_vote(ballot, fits, remarks) for ballot in ballots]
    remarks.tell()
    if not votes:
        raise StylebenchError(f"{path} holds no votes.")
    return votes


class _Ballot(NamedTuple):
    """A row, with all the pairs of pictures that it may mean."""

    line: int
    rater: str
    question: str
    choice: float
    pairs: list[tuple[Candidate, Candidate]]


class _Remarks:
    """Says each thing once, with the number of rows that it concerns."""

    def __init__(self, path: Path) -> None:
        self._path, self._lines = path, dict[str, list[int]]()

    def add(self, line: int, text: str) -> None:
        self._lines.setdefault(text, []).append(line)

    def tell(self) -> None:
        for text, lines in self._lines.items():
            rows = counted(len(lines), "row")
            log.warning("%s, %s from line %d: %s", self._path, rows, lines[0], text)


class _Names:
    """Finds a name whatever a spreadsheet or a typist did to it, unless two then look alike."""

    def __init__(self, kind: str, names: Collection[str]) -> None:
        self._kind, self._names = kind, names
        self._alike: dict[str, list[str]] = {}
        for name in names:
            self._alike.setdefault(_folded(name), []).append(name)

    def get(self, cell: str) -> str | None:
        alike = [cell] if cell in self._names else self._alike.get(_folded(cell), [])
        return alike[0] if len(alike) == 1 else None

    def find(self, cell: str) -> str:
        if (name := self.get(cell)) is None:
            raise unknown(self._kind, cell, self._names)
        return name


def _plain(cell: str) -> str:
    """Undo what a spreadsheet does to text: a guard against formulas, and 007 saved as 7."""
    text = " ".join(printable(unicodedata.normalize("NFC", cell)).split())
    text = re.sub(r"^'(?=[-=+@])", "", text)
    return number[1] if (number := re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)) else text


def _folded(cell: str) -> str:
    return _plain(cell).casefold().replace("\\", "/")


def _ballot(line: int, row: dict[str, str], catalogue: Catalogue, question: str) -> _Ballot | str:
    """Return what a row says, or why it is no vote."""
    if empty := [name for name in _COLUMNS[:-1] if not row.get(name)]:
        raise StylebenchError(f"The {empty[0]} is missing.")
    case = catalogue.cases.find(row["case"])
    methods = [catalogue.methods.find(row[side]) for side in ("left", "right")]
    if not row.get("winner"):
        return "there is no winner. For a tie, write tie"
    if methods[0] == methods[1]:
        return "a method is compared with itself"
    sides: dict[str | None, float] = {methods[0]: LEFT, methods[1]: RIGHT}
    choice = sides.get(catalogue.methods.get(row["winner"]), _WORDS.get(_folded(row["winner"])))
    if choice is None:
        raise StylebenchError(
            f"The winner is {row['winner']!r}; it must be {methods[0]!r}, {methods[1]!r} or tie."
        )
    lefts, rights = (_fitting(catalogue, case, method, row) for method in methods)
    if not (pairs := [(a, b) for a in lefts for b in rights if a.board == b.board]):
        return "the two methods share no track or no size"
    if len(datasets := sorted({left.dataset for left, _ in pairs})) > 1:
        raise StylebenchError(f"{case} is in {listed(datasets)}; give --dataset, or such a column.")
    return _Ballot(line, _plain(row["rater"]), question, choice, pairs)


def _fitting(catalogue: Catalogue, case: str, method: str, row: dict[str, str]) -> list[Candidate]:
    given = {name: _folded(row[name]) for name in _NARROWING if row.get(name)}
    found = [
        own
        for own in catalogue.pictures.get((case, method), ())
        if all(_folded(getattr(own, name)) in (value, "") for name, value in given.items())
    ]
    if not found:
        terms = "".join(f", {name} {row[name]}" for name in given)
        raise StylebenchError(f"There is no picture of {method} on {case}{terms}.")
    return found


def _vote(ballot: _Ballot, fits: Counter[tuple[str, ...]], remarks: _Remarks) -> Vote:
    left, right = max(ballot.pairs, key=lambda pair: fits[pair[0].board])
    others = [
        (a, b) for a, b in ballot.pairs if (a.output, b.output) != (left.output, right.output)
    ]
    for name in _NARROWING:
        if any(
            (getattr(a, name), getattr(b, name)) != (getattr(left, name), getattr(right, name))
            for a, b in others
        ):
            remedy = f"--{name} or " * (name != "seed") + f"a column {name}"
            remarks.add(
                ballot.line,
                f"read as {name} {getattr(left, name)}. For another, import again with --replace "
                f"and {remedy}.",
            )
    return Vote(ballot.rater, ballot.question, left.output, right.output, ballot.choice)
