"""The stored benchmark that a study is about."""

import os
from collections.abc import Iterable
from functools import cached_property

from stylebench.core.errors import StylebenchError, require_known
from stylebench.core.sizes import NATIVE, parse_size
from stylebench.core.text import printable
from stylebench.core.votes import QUESTIONS
from stylebench.harness.store import Store, StudyRecords, Tracking, tabulate
from stylebench.reports.leaderboard import Board, leaderboards
from stylebench.reports.results import Results, Trial
from stylebench.study.key import Key, parsed

_LONGEST_QUESTION = 300


class Studied:
    """Its table names pictures, but fetches none from a server."""

    def __init__(
        self,
        name: str | None,
        store: str | os.PathLike[str] | None,
        tracking_uri: str | None,
        experiment: str | None,
    ) -> None:
        tracking = Tracking(store, tracking_uri, experiment)
        tracking.require_existing()
        self._store = Store(tracking)
        self._benchmark = self._store.benchmark(name)
        self.name, self.run_id = self._benchmark.name, self._benchmark.run_id
        self.records = StudyRecords(self._store, self._benchmark)

    @cached_property
    def results(self) -> Results:
        table = tabulate(self._store, self._benchmark, pictures=False)
        if table.empty:
            raise StylebenchError(f"The benchmark {self.name} has no trials.")
        return Results.of([table])

    @cached_property
    def boards(self) -> list[Board]:
        return leaderboards(self.results)

    def boards_of(
        self, dataset: str | None, track: str | None, size: int | str | None
    ) -> list[Board]:
        boards, size = self.boards, None if size is None else parse_size(size) or NATIVE
        for key, value in (("dataset", dataset), ("track", track), ("size", size)):
            if value is not None:
                require_known(key, [str(value)], {str(getattr(board, key)) for board in boards})
                boards = [board for board in boards if getattr(board, key) == value]
        return boards

    def keys(self) -> dict[str, Key]:
        keys = (
            parsed(Key, text, "The store's key of a study") for text in self.records.key_documents()
        )
        return {key.study: key for key in keys}

    def with_files(self, trials: Iterable[Trial]) -> list[Trial]:
        """Return the trials with the paths of their pictures, which a server then sends."""
        trials = list(trials)
        places = [
            {
                role: (
                    trial["run_id"] if role == "output" else self.run_id,
                    name.removesuffix(".png"),
                )
                for role in ("output", "content", "style", "reference")
                if isinstance(name := trial[role], str)
            }
            for trial in trials
        ]
        paths = self._store.image_paths(place for own in places for place in own.values())
        return [
            trial | {role: paths[place] for role, place in own.items()}
            for trial, own in zip(trials, places, strict=True)
        ]


def question_of(text: str) -> str:
    """Return the name of a built-in question, or the user's own words."""
    words = " ".join(printable(text).split())
    for name, asked in QUESTIONS.items():
        if words.casefold() in (name, asked.casefold()):
            return name
    # One word is a misspelt name, unless it is in a script that has no spaces.
    if words.isascii() and " " not in words and not words.endswith("?"):
        raise StylebenchError(
            f"{text!r} is no question; give {', '.join(QUESTIONS)}, or a sentence in quotes."
        )
    if len(words) > _LONGEST_QUESTION:
        raise StylebenchError(f"The question has over {_LONGEST_QUESTION} characters; shorten it.")
    return words
