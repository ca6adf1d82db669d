"""What the votes on a benchmark come to, as tables."""

import logging
import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from stylebench.core.errors import StylebenchError, require_known
from stylebench.core.text import listed
from stylebench.reports.people.agreement import EXPLANATION, agreements, among_raters
from stylebench.reports.people.polls import Poll, StoredVotes, counted, polls
from stylebench.study.benchmark import Studied, question_of

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("stylebench")

_TABLES = ("methods", "metrics", "raters")
_MOST_NAMED = 10


def results(
    name: str | None = None,
    *,
    against: str | None = None,
    show: str = "methods",
    question: str | None = None,
    exclude_flagged: bool | None = None,
    exclude: Sequence[str] = (),
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> "pd.DataFrame":
    """Score a benchmark's methods by the votes on their present pictures.

    Args:
        name: The benchmark; by default the one that ran last.
        against: The method against which shares of wins are given; by default the best.
        show: "methods"; "metrics", for how often each agrees with the votes; or "raters".
        question: Keep to one question. By default each has its own rows.
        exclude_flagged: Whether to leave out flagged raters. None follows the decision that
            `import_votes` stored, and without one they are counted.
        exclude: Further raters to leave out.
        store: The store's folder; `./.stylebench` by default.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        A DataFrame with the best first for each question and leaderboard. docs/study.md lists its
        columns. `attrs["notes"]` says what they rest on, by question, dataset, track and size.

    Raises:
        StylebenchError: If no vote counts, or `against` has none.

    Example:
        >>> import pathlib, stylebench
        >>> small = dict(dataset="textures", cases=["brick/coffee"], sizes=[32], metrics=[])
        >>> _ = stylebench.run(methods=["identity", "style-copy"], name="two", **small)
        >>> winners = ["identity", "identity", "identity", "style-copy"]
        >>> rows = [f"{n},brick/coffee,identity,style-copy,{w}" for n, w in enumerate(winners)]
        >>> rows.insert(0, "rater,case,left,right,winner")
        >>> _ = pathlib.Path("made-up.csv").write_text("\\n".join(rows))
        >>> _ = stylebench.study.import_votes("two", "made-up.csv")
        >>> table = stylebench.study.results("two", against="style-copy")
        >>> table[["method", "score", "win_share"]].round(2).values.tolist()
        [['identity', 0.55, 0.75], ['style-copy', -0.55, nan]]
    """
    import pandas as pd

    require_known("table to show:", [show], _TABLES)
    studied = Studied(name, store, tracking_uri, experiment)
    stored = StoredVotes.of(studied.results.benchmarks[0])
    if not stored.votes:
        raise StylebenchError(f"{studied.name} has no votes; `stylebench study import` adds them.")
    named = [exclude] if isinstance(exclude, str) else list(map(str, exclude))
    require_known("rater", named, [rater.rater for rater in stored.raters])
    flagged = {None: stored.excluded, True: stored.flagged, False: frozenset()}[exclude_flagged]
    stored = stored.excluding(flagged.union(named))
    if show == "raters":
        table = pd.DataFrame(stored.raters)
        return table.assign(excluded=table["rater"].isin(stored.excluded))

    tell_of_flagged(stored)
    found = _polls(studied, stored, question)
    if against is not None:
        require_known("method with votes:", [against], {n for poll in found for n in poll.labels})
    rows, notes = [], {}
    for poll in found:
        board = poll.board
        place = {
            "question": poll.question,
            "dataset": board.dataset,
            "track": board.track,
            "size": board.size,
        }
        own = _method_rows(poll, against) if show == "methods" else _metric_rows(poll)
        rows += [row | place for row in own]
        about_metrics = [
            f"The question was “{poll.question_text}”",
            EXPLANATION,
            among_raters(poll),
        ]
        own_notes = poll.notes if show == "methods" or not poll.votes else about_metrics
        notes[tuple(place.values())] = list(filter(None, own_notes))
    if not rows:
        raise StylebenchError(f"{studied.name} has no metric's scores to set against the votes.")
    table = pd.DataFrame(rows)
    table.attrs = {"notes": notes}
    return table


def tell_of_flagged(stored: StoredVotes) -> None:
    if not (flagged := [rater for rater in stored.raters if rater.flag]):
        return
    kept = stored.flagged - stored.excluded
    fate = "counted unless you give --exclude-flagged" if kept else "left out"
    lines = [f"{rater.rater} {rater.flag}" for rater in flagged[:_MOST_NAMED]]
    if more := flagged[_MOST_NAMED:]:
        lines.append(f"and {len(more)} more, whom `study results --show raters` lists")
    log.info("Flagged as inattentive, and %s:\n  %s", fate, "\n  ".join(lines))


def _polls(studied: Studied, stored: StoredVotes, question: str | None) -> list[Poll]:
    found = [poll for board in studied.boards for poll in polls([stored], board)]
    if question is not None:
        require_known("question", [question_of(question)], {poll.question for poll in found})
        found = [poll for poll in found if poll.question == question_of(question)]
    if not any(poll.votes for poll in found):
        outdated = sum(poll.outdated for poll in found)
        excluded = len({rater for poll in found for rater in poll.excluded})
        reasons = [f"{counted(outdated, 'vote')} on pictures since replaced"] * bool(outdated)
        reasons += [f"{counted(excluded, 'rater')} whom you excluded"] * bool(excluded)
        raise StylebenchError(
            f"No vote on {studied.name} counts. Left out: "
            f"{listed(reasons) if reasons else 'checks, and votes on trials that are gone'}."
        )
    # Votes between two controls are on the leaderboards of both tracks, and need only one table.
    cast = [{(p.question, v.left["run_id"], v.right["run_id"]) for v in p.votes} for p in found]
    return [
        poll
        for number, (poll, own) in enumerate(zip(found, cast, strict=True))
        if not own or not (own in cast[:number] or any(own < other for other in cast))
    ]


def _method_rows(poll: Poll, against: str | None) -> Iterator[dict[str, Any]]:
    for standing in poll.standings:
        rival = against or next(s.label for s in poll.standings if s.group == standing.group)
        direct = poll.share(standing.label, rival)
        own = [v for v in poll.votes if standing.label in (v.left["label"], v.right["label"])]
        yield {
            "method": standing.label,
            "score": standing.score,
            "low": standing.low,
            "high": standing.high,
            "rank": standing.rank,
            "tied_with": list(standing.tied_with),
            "votes": len(own),
            "raters": len({vote.rater for vote in own}),
            "against": rival,
            "win_share": direct.value,
            "win_low": direct.low,
            "win_high": direct.high,
            "direct_votes": direct.votes,
            "group": standing.group,
        }


def _metric_rows(poll: Poll) -> Iterator[dict[str, Any]]:
    for column, share in agreements(poll):
        yield {
            "metric": column.name,
            "agreement": share.value,
            "low": share.low,
            "high": share.high,
            "votes": share.votes,
        }
