"""A benchmark's votes, sorted by leaderboard and question."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from stylebench.core.text import listed
from stylebench.core.votes import QUESTIONS, Import, Output, Vote, distinct_votes
from stylebench.reports.leaderboard import Board
from stylebench.reports.people import bradley_terry
from stylebench.reports.people.bradley_terry import FEWEST_LEVELS, Comparisons, Scores, Share
from stylebench.reports.people.raters import Rater, reviewed
from stylebench.reports.results import Trial
from stylebench.reports.statistics import CONFIDENCE, Integers, significant


@dataclass(frozen=True)
class StoredVotes:
    """All the votes on one benchmark. `excluded` are the raters whom the owner leaves out."""

    benchmark: str
    votes: list[Vote]
    raters: list[Rater]
    excluded: frozenset[str] = frozenset()

    @classmethod
    def of(cls, benchmark: Mapping[str, Any]) -> "StoredVotes":
        """Read them from a benchmark's description, as a table's `attrs` have it."""
        return _parsed(benchmark["name"], tuple(benchmark.get("votes", ())))

    @cached_property
    def flagged(self) -> frozenset[str]:
        return frozenset(rater.rater for rater in self.raters if rater.flag)

    def excluding(self, raters: Collection[str]) -> Self:
        return replace(self, excluded=frozenset(raters))


@lru_cache(maxsize=8)
def _parsed(benchmark: str, documents: tuple[str, ...]) -> StoredVotes:
    imports = [Import.from_json(text) for text in documents]
    votes = distinct_votes(imports)
    stored = StoredVotes(benchmark, votes, reviewed(votes))
    decisions = [one.exclude_flagged for one in imports if one.exclude_flagged is not None]
    return stored.excluding(stored.flagged) if decisions and decisions[-1] else stored


class Counted(NamedTuple):
    """A vote whose pictures the benchmark still has, with their trials."""

    rater: str
    left: Trial
    right: Trial
    choice: float


class Standing(NamedTuple):
    """A method's score. Only scores of one `group` compare; 1 is the largest."""

    label: str
    group: int
    score: float
    low: float
    high: float
    rank: int
    tied_with: tuple[str, ...]
    beats: frozenset[str]


@dataclass(frozen=True)
class Poll:
    """The votes on one question that count on one leaderboard.

    Attributes:
        outdated: How many more are on pictures that have since been replaced.
        flagged: The flagged raters whose votes are counted.
        excluded: The raters whose votes are left out.
    """

    board: Board
    question: str
    votes: list[Counted]
    outdated: int
    flagged: set[str]
    excluded: set[str]

    @cached_property
    def labels(self) -> list[str]:
        return sorted({side["label"] for vote in self.votes for side in (vote.left, vote.right)})

    @cached_property
    def comparisons(self) -> Comparisons:
        numbers = {label: number for number, label in enumerate(self.labels)}
        raters, lefts, rights, choices = zip(*self.votes, strict=True)
        first, second = ([numbers[trial["label"]] for trial in side] for side in (lefts, rights))
        styles, contents, cases = (
            _numbered(trial[key] for trial in lefts)
            for key in ("style_group", "content_group", "case")
        )
        return Comparisons(
            np.array(first),
            np.array(second),
            np.array(choices),
            _numbered(raters),
            styles,
            contents,
            cases,
        )

    @cached_property
    def fits(self) -> list[Scores]:
        groups = bradley_terry.connected_groups(self.comparisons) if self.votes else []
        return [bradley_terry.fit(group) for group in groups]

    @cached_property
    def standings(self) -> list[Standing]:
        """Group by group, the best first."""
        return [own for number, found in enumerate(self.fits, 1) for own in self._of(number, found)]

    def share(self, label: str, against: str | None = None) -> Share:
        """Return a method's share of wins in its votes against another, or against all."""
        votes, own = self.comparisons, self.labels.index(label)
        won = np.select(
            [votes.first == own, votes.second == own], [votes.won, 1 - votes.won], np.nan
        )
        if against is not None:
            other = self.labels.index(against) if against in self.labels else -1
            won[((votes.first != other) & (votes.second != other)) | (own == other)] = np.nan
        return bradley_terry.share(votes, won)

    @property
    def question_text(self) -> str:
        return QUESTIONS.get(self.question, self.question)

    @property
    def notes(self) -> list[str]:
        """Say what the scores rest on, and all that a reader must know before quoting them."""
        notes = [self._basis()] if self.votes else []
        if len(self.fits) > 1:
            groups = [listed([self.labels[n] for n in found.methods]) for found in self.fits]
            notes.append(
                f"Scores compare only within each of these unlinked groups: {'; '.join(groups)}."
            )
        if any(found.shrunk for found in self.fits):
            notes.append(
                "Some method won or lost every vote against the rest, so its true score may lie "
                "farther out. A made-up draw for each method keeps the scores finite."
            )
        if self.outdated:
            notes.append(f"Left out: {counted(self.outdated, 'vote')} on pictures since replaced.")
        if self.excluded:
            notes.append(f"Left out by the owner: {counted(len(self.excluded), 'rater')}.")
        if self.flagged:
            notes.append(
                f"Flagged as inattentive, but counted: {counted(len(self.flagged), 'rater')}."
            )
        return notes

    def _basis(self) -> str:
        votes = self.comparisons
        counts = {
            name: int(getattr(votes, f"{name}s").max()) + 1
            for name in ("rater", "style", "content", "case")
        }
        text = (
            f"Bradley–Terry scores from {counted(len(self.votes), 'vote')} by "
            f"{counted(counts['rater'], 'rater')} on {counted(counts.pop('case'), 'case')}, "
            f"who were asked “{self.question_text}” Intervals are at {CONFIDENCE:.0%}"
        )
        drawn = [counted(n, name) for name, n in counts.items() if n >= FEWEST_LEVELS]
        fixed = [
            f"this {name}" if n == 1 else f"these {name}s"
            for name, n in counts.items()
            if n < FEWEST_LEVELS
        ]
        text += f", and resample {listed(drawn)}" if drawn else ""
        return f"{text}. They hold for {listed(fixed)} only." if fixed else f"{text}."

    def _of(self, group: int, found: Scores) -> list[Standing]:
        labels = [self.labels[number] for number in found.methods]
        # Equal records give scores that differ in their last digits.
        scores = found.values.round(7) + 0.0
        apart, pairs = np.zeros(found.p_values.shape, bool), np.triu_indices(len(labels), 1)
        apart[pairs] = significant(found.p_values[pairs])
        apart |= apart.T
        order = np.argsort(-scores, kind="stable")
        return [
            Standing(
                labels[own],
                group,
                float(scores[own]),
                float(scores[own] - found.margins[own]),
                float(scores[own] + found.margins[own]),
                1 + int((scores > scores[own]).sum()),
                tuple(labels[n] for n in order if n != own and not apart[own, n]),
                frozenset(labels[n] for n in order if apart[own, n] and scores[own] > scores[n]),
            )
            for own in order
        ]


def polls(stored: Iterable[StoredVotes], board: Board) -> list[Poll]:
    """Return a poll for each question that was asked about a leaderboard's pictures."""
    stored = [own for own in stored if own.votes]
    finished = [trial for trial in board.trials if trial["status"] == "ok"] if stored else []
    trials = {(trial["benchmark"], Output.of(trial)): trial for trial in finished}
    # A control has one track, and stands on the leaderboards of both.
    entrants = {(trial["variant"], trial["track"]) for trial in board.trials if trial["control"]}

    def belongs(side: Output) -> bool:
        track = side.track == board.track or (side.method, side.track) in entrants
        return track and (side.dataset, side.size) == (board.dataset, str(board.size))

    by_question: dict[str, list[tuple[StoredVotes, Vote]]] = {}
    for own in stored:
        for vote in own.votes:
            if vote.role == "pair" and all(s and belongs(s) for s in (vote.left, vote.right)):
                by_question.setdefault(vote.question, []).append((own, vote))
    return [
        _poll(board, question, by_question[question], trials) for question in sorted(by_question)
    ]


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _poll(
    board: Board,
    question: str,
    votes: list[tuple[StoredVotes, Vote]],
    trials: Mapping[tuple[Any, Any], Trial],
) -> Poll:
    kept, outdated, flagged, excluded = [], 0, set(), set()
    for own, vote in votes:
        left, right = (trials.get((own.benchmark, side)) for side in (vote.left, vote.right))
        if left is None or right is None:
            outdated += 1
        elif vote.rater in own.excluded:
            excluded.add(vote.rater)
        else:
            kept.append(Counted(vote.rater, left, right, vote.choice))
            flagged |= {vote.rater} & own.flagged
    return Poll(board, question, kept, outdated, flagged, excluded)


def _numbered(names: Iterable[Hashable]) -> Integers:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int64)
