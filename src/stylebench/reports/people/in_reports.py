"""A report's column for people, and its table of how often each metric agrees with them."""

from collections.abc import Iterator

from stylebench.core.votes import QUESTIONS
from stylebench.reports.additions import Column, Entry, Table
from stylebench.reports.leaderboard import ROLES, Board, Cell
from stylebench.reports.marks import TIE
from stylebench.reports.people.agreement import EXPLANATION, agreements, among_raters
from stylebench.reports.people.bradley_terry import Share
from stylebench.reports.people.polls import Poll, StoredVotes, polls
from stylebench.reports.results import Results, ScoreColumn


def people_columns(results: Results, board: Board) -> Iterator[Column]:
    for name, poll in _named_polls(results, board).items():
        notes = poll.notes + ["Only the first group is shown."] * (len(poll.fits) > 1)
        score = ScoreColumn(name, "raters", False, True, None)
        yield Column(score, _cells(poll), f"{name}: {' '.join(notes)}")


def agreement_tables(results: Results, boards: list[Board]) -> Iterator[Table]:
    for board in boards:
        for name, poll in _named_polls(results, board).items():
            rows: list[list[str | Entry]] = [
                [column.name, ROLES[column.against], percentage(share), str(share.votes)]
                for column, share in agreements(poll)
            ]
            if rows:
                note = f"The question was “{poll.question_text}” {EXPLANATION} {among_raters(poll)}"
                header = ["metric", "compares with", "agreement", "votes"]
                yield Table(
                    f"How often each metric agrees with {name}", header, rows, note.strip(), board
                )


def percentage(share: Share) -> Entry:
    if not share.votes:
        return Entry("–")
    return Entry(f"{share.value:.0%}", f"[{100 * share.low:.0f}, {100 * share.high:.0f}]")


def _named_polls(results: Results, board: Board) -> dict[str, Poll]:
    """A question has the same name on every leaderboard."""
    stored = [StoredVotes.of(benchmark) for benchmark in results.benchmarks]
    questions = sorted({vote.question for own in stored for vote in own.votes})
    own_words = [question for question in questions if question not in QUESTIONS]
    named = {}
    for poll in polls(stored, board):
        kind = poll.question if poll.question in QUESTIONS else 1 + own_words.index(poll.question)
        name = "people" if len(questions) == 1 else f"people-{kind}"
        # A user's metric may have that name.
        named[f"{name} (votes)" if name in results.columns else name] = poll
    return named


def _cells(poll: Poll) -> dict[str, Cell]:
    """Controls have scores, but no ranks."""
    shown = [own for own in poll.standings if own.group == 1]
    controls = {row.label for row in poll.board.rows if row.control}
    rivals = [own.score for own in shown if own.label not in controls]
    cells = {}
    for own in shown:
        ranked = len(rivals) > 1 and own.label not in controls
        rank = ranked * (1 + sum(score > own.score for score in rivals))
        tied = tuple(label for label in own.tied_with if ranked and label not in controls)
        cells[own.label] = Cell(
            own.score,
            own.low,
            own.high,
            rank=rank,
            best=rank == 1 and len(set(rivals)) > 1,
            tied_with=tied,
            beats=own.beats,
            marks=TIE * (rank == 1 and bool(tied)),
        )
    return cells
