"""Score a benchmark's pictures and sets, never beside a trial that is being timed."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from stylebench.core.case import Image
from stylebench.core.factors import CasePictures, factors_of
from stylebench.harness.execution import Executor
from stylebench.harness.planning import Plan, builtin_suites, load_suite
from stylebench.harness.runner import CaseTrials
from stylebench.harness.scoring import (
    Member,
    Request,
    Score,
    Scorer,
    SetScoring,
    known_scores,
    note_failure,
    picture_request,
    scores_from,
)
from stylebench.harness.sets import small_set_warning
from stylebench.harness.store import BenchmarkWriter, Record, StoredSets

log = logging.getLogger("stylebench")

Progress = Callable[[float, str], None]
# A trial, the metrics that it lacks, and its pictures unless they must be read from the store.
_Due = tuple[Record, list[Scorer], dict[str, Image] | None]
_Scored = tuple[Record, dict[str, Score]]


class Evaluation:
    """The scoring of one run.

    Where trials run one at a time, each case is scored between them. Where they run side by side,
    no machine is ever known to be free, so all scoring waits for the last trial.
    """

    def __init__(
        self,
        plan: Plan,
        executor: Executor,
        benchmark: BenchmarkWriter,
        progress: Progress | None,
        *,
        force: bool,
    ) -> None:
        self._benchmark, self._progress, self._force = benchmark, progress, force
        self._scoring = executor.open_scoring(plan.suite.timeout, plan.suite.metric_device)
        self._patterns = plan.suite.metrics
        self._between_trials = not executor.shares_machines
        self._of_pictures = [scorer for scorer in plan.scorers if scorer.columns]
        self._of_sets = [scorer for scorer in plan.scorers if scorer.set_columns]
        # Rough weights of the trials, the pictures that wait, and each metric of sets.
        self._stages = [4, int(not self._between_trials), *[2] * len(self._of_sets)]
        self._records: list[Record] = []
        self._waiting: list[_Due] = []

    def report_trials(self, share: float, what: str) -> None:
        """Pass on the runner's progress. The run is not done when its trials are."""
        if share < 1:
            self._report(0, share, what)

    def add(self, case: CaseTrials) -> None:
        """Score a case whose trials have ended, or put it off until `finish`."""
        known: list[_Scored] = []
        due: list[_Due] = []
        for record, images in case.pictures():
            scores = known_scores(self._of_pictures, record.scored_hashes, case.inputs.scores)
            known.append((record, scores))
            self._records.append(record)
            lacking = [s for s in self._of_pictures if not s.unavailable and s.name not in scores]
            if self._between_trials:
                due.append((record, lacking, images))
            elif lacking:
                self._waiting.append((record, lacking, None))
        self._benchmark.add_scores(chain(known, self._scores(due)))
        self._scoring.rest()

    def finish(self) -> None:
        """Score what is waiting, and then the whole benchmark's sets."""
        self._benchmark.add_scores(self._reported(self._scores(self._waiting)))
        for scorer in self._of_pictures:
            scores = (record.scores.get(scorer.name) for record in self._records)
            if scorer.unavailable and any(not score or score.failed for score in scores):
                self._went_without(scorer)
        sets = self._benchmark.sets()
        for stage, scorer in enumerate(self._of_sets, 2):
            self._score_sets(scorer, sets, partial(self._report, stage, what=scorer.name))
        self._report(len(self._stages) - 1, 1.0, "done")

    def close(self) -> None:
        self._scoring.close()

    def _scores(self, due: list[_Due]) -> Iterator[_Scored]:
        for (record, scorers), answers in self._scoring.answers(self._requests(due)):
            yield record, scores_from(scorers, answers, record.scored_hashes)

    def _reported(self, scores: Iterator[_Scored]) -> Iterator[_Scored]:
        for done, scored in enumerate(scores, 1):
            yield scored
            self._report(1, done / len(self._waiting), "scoring")

    def _requests(self, due: list[_Due]) -> Iterator[tuple[tuple[Record, list[Scorer]], Request]]:
        for record, lacking, images in due:
            if scorers := [scorer for scorer in lacking if not scorer.unavailable]:
                hashes = record.scored_hashes
                roles = (role for role in hashes if role != "source")
                images = images or {role: self._benchmark.picture(record, role) for role in roles}
                yield (record, scorers), picture_request(scorers, images, hashes)

    def _score_sets(
        self, scorer: Scorer, sets: StoredSets, report: Callable[[float], None]
    ) -> None:
        for pictures in sorted({len(whole.records) for whole in sets.complete}):
            if warning := small_set_warning(scorer.name, scorer.description(), pictures):
                log.warning("%s", warning)
        due = sets.complete if self._force else sets.lacking(scorer)
        if not scorer.unavailable:
            members = [(whole, self._members(whole.records)) for whole in due]
            scoring = SetScoring(scorer, self._scoring, sets.features_folder, force=self._force)
            for whole, score in scoring.scores(members, report):
                sets.write(whole, scorer, score)
        if scorer.unavailable and due:
            self._went_without(scorer)

    def _went_without(self, scorer: Scorer) -> None:
        """An unavailable metric fails a run only if the user named it, and not a built-in suite."""
        built_in = (load_suite(name).suite.metrics for name in builtin_suites())
        if scorer.explicit and self._patterns not in built_in:
            note_failure(scorer.name)

    def _members(self, records: list[Record]) -> list[Member]:
        roles = "style", "content", "reference"
        factors = factors_of(
            CasePictures(facts.dataset, facts.case, *(facts.images.get(role, "") for role in roles))
            for facts in (record.facts for record in records)
        )
        return [
            Member(
                record.scored_hashes,
                partial(self._benchmark.picture, record),
                *factors[record.facts.dataset, record.facts.case],
            )
            for record in records
        ]

    def _report(self, stage: int, share: float, what: str) -> None:
        """Give the progress within a stage as a share of the whole run."""
        if self._progress:
            done = sum(self._stages[:stage]) + share * self._stages[stage]
            self._progress(done / sum(self._stages), what)
